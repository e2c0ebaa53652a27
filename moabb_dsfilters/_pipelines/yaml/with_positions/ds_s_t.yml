name: DS+S+T
description: DS features, learned spatial and temporal filters
twin: DS-white+S+T
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - https://doi.org/10.1155/2007/57180
pipeline:
  - name: DSFeatures
    from: moabb_dsfilters
    parameters:
      learn_spatial: true
      learn_temporal: true
      decimate: true
      clip: true
      passband: [8, 32]
  - name: StandardScaler
    from: sklearn.preprocessing
  - name: LogisticRegression
    from: sklearn.linear_model
    parameters:
      C: 0.1
      max_iter: 1000
