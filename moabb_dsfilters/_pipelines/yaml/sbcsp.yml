name: SBCSP
description: Sub-band CSP scores, fused by an SVM
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - "Novi, Guan, Dat and Xue (2007), Sub-band common spatial pattern (SBCSP) for brain-computer interface, IEEE/EMBS Neural Engineering"
pipeline:
  - name: SBCSP
    from: moabb_dsfilters
    parameters:
      passband: [8, 32]
  - name: StandardScaler
    from: sklearn.preprocessing
  - name: SVC
    from: sklearn.svm
    parameters:
      kernel: linear
