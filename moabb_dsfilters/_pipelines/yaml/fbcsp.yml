name: FBCSP
description: Filter-bank CSP, selected by mutual information
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - "Ang, Chin, Zhang and Guan (2008), Filter bank common spatial pattern (FBCSP) in brain-computer interface, IJCNN"
pipeline:
  - name: FBCSP
    from: moabb_dsfilters
    parameters:
      passband: [8, 32]
  - name: LinearDiscriminantAnalysis
    from: sklearn.discriminant_analysis
    parameters:
      solver: lsqr
      shrinkage: auto
