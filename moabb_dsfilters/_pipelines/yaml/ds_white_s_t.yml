name: DS-white+S+T
description: DS features on whitened channels, learned spatial and temporal filters
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - https://doi.org/10.1155/2007/57180
pipeline:
  - name: DSFeatures
    from: moabb_dsfilters
    parameters:
      prefilter: whiten
      band: [7, 32]
      shrinkage: auto
      decimate: true
      clip: true
      passband: [8, 32]
  - name: StandardScaler
    from: sklearn.preprocessing
  - name: LogisticRegression
    from: sklearn.linear_model
    parameters:
      C: 0.05
      max_iter: 1000
