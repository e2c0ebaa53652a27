name: MDWM
description: Transfer by minimum distance to weighted means
only_by_name: true
baseline: true
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - "Kalunga, Chevallier and Barthelemy (2018), EUSIPCO"
pipeline:
  - name: TransferMDWM
    from: moabb_dsfilters
