name: DS-Fusion-transfer
description: DS-Fusion from other people, adapted to the target's calibration trials
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - moabb-dsfilters
  - https://doi.org/10.1155/2007/57180
  - https://doi.org/10.1007/978-3-642-24955-6_84
  - https://doi.org/10.1016/j.neucom.2012.12.039
pipeline:
  - name: DSFusionTransfer
    from: moabb_dsfilters
    parameters:
      passband: [8, 32]
