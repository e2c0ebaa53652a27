name: DS-paper
description: DS as Song and Epps set it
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
      learn_temporal: false
      smoothing: 0.0
      normalize: false
      compress: false
      artifact_threshold: null
  - name: StandardScaler
    from: sklearn.preprocessing
  - name: SVC
    from: sklearn.svm
    parameters:
      kernel: linear
