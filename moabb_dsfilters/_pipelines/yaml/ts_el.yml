name: TS+EL
description: MOABB's baseline, tangent space and a tuned elastic net
baseline: true
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - https://doi.org/10.1109/TBME.2022.3154885
pipeline:
  - name: Covariances
    from: pyriemann.estimation
    parameters:
      estimator: oas
  - name: TangentSpace
    from: pyriemann.tangentspace
    parameters:
      metric: riemann
  - name: LogisticRegression
    from: sklearn.linear_model
    parameters:
      l1_ratio: 0.7
      solver: saga
      max_iter: 1000
      random_state: 42
param_grid:
  logisticregression__l1_ratio: [0.2, 0.3, 0.45, 0.65, 0.75]
