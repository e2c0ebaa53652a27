name: AR
description: Autoregressive coefficients of each channel
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - "Dornhege, Blankertz, Curio and Mueller (2004), IEEE Transactions on Biomedical Engineering 51(6), 993-1002"
  - https://doi.org/10.1155/2007/57180
pipeline:
  - name: AR
    from: moabb_dsfilters
    parameters:
      passband: [8, 32]
  - name: StandardScaler
    from: sklearn.preprocessing
  - name: LogisticRegression
    from: sklearn.linear_model
    parameters:
      C: 0.1
      max_iter: 1000
