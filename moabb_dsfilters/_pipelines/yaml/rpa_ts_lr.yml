name: RPA+TS+LR
description: Transfer by Riemannian Procrustes analysis, then TS+LR
only_by_name: true
baseline: true
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - https://doi.org/10.1109/TBME.2018.2889705
pipeline:
  - name: ProcrustesTSLR
    from: moabb_dsfilters
