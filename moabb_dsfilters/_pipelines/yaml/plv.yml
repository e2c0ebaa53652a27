name: PLV
description: Phase-locking values and synchrony rates of whitened channels
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - "Song, Gordon and Gysels (2006), Advances in Neural Information Processing Systems 18, 1265-1272"
pipeline:
  - name: PLV
    from: moabb_dsfilters
    parameters:
      whiten: true
      passband: [8, 32]
  - name: StandardScaler
    from: sklearn.preprocessing
  - name: LogisticRegression
    from: sklearn.linear_model
    parameters:
      C: 0.1
      max_iter: 1000
