name: Recenter+TS+LR
description: Transfer by recentring each person, then TS+LR
only_by_name: true
baseline: true
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - https://doi.org/10.1109/TBME.2017.2742541
pipeline:
  - name: RecenteredTSLR
    from: moabb_dsfilters
