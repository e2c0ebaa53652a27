name: DS+T-paper
description: DS+T as Song and Epps set it
keeps_band: true
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - https://doi.org/10.1155/2007/57180
pipeline:
  - name: DSFeatures
    from: moabb_dsfilters
    parameters:
      n_pairs: 20
      learn_spatial: false
      learn_temporal: true
      smoothing: 0.0
      normalize: false
      compress: false
      artifact_threshold: null
      band: [8, 40]
      passband: [8, 32]
  - name: StandardScaler
    from: sklearn.preprocessing
  - name: SVC
    from: sklearn.svm
    parameters:
      kernel: linear
