# MOABB searches every order and lag from 1 to 10, which means 640 x 640 matrices at 64 channels.
name: ACM+TS+SVM
description: MOABB's baseline, delay embedding, tangent space and SVM, on a reduced grid
note: Searched on a reduced grid (orders 1, 2, 3, 5, 7, 10; lags 1, 4, 7, 10; at most 128 stacked channels).
baseline: true
caveat: reduced grid
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - https://arxiv.org/abs/2302.04508
pipeline:
  - name: AugmentedTangentSVM
    from: moabb_dsfilters
    parameters:
      orders: [1, 2, 3, 5, 7, 10]
      lags: [1, 4, 7, 10]
      max_dimension: 128
