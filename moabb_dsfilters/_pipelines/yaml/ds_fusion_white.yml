name: DS-Fusion-white
description: DS-Fusion without its sensorimotor prior
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - moabb-dsfilters
  - https://doi.org/10.1155/2007/57180
  - https://arxiv.org/abs/2302.04508
  - https://doi.org/10.1007/978-3-642-24955-6_84
  - https://doi.org/10.1016/j.neucom.2012.12.039
pipeline:
  - name: DSFusion
    from: moabb_dsfilters
    parameters:
      sensorimotor: false
      design: smooth
      members: [channels, sources, lags, lds-csp]
      band: [7, 32]
      passband: [8, 32]
