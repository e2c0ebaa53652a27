name: CSSP
description: CSP with a delayed copy of the signal
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - "Lemm, Blankertz, Curio and Mueller (2005), IEEE Transactions on Biomedical Engineering 52(9), 1541-1548"
pipeline:
  - name: CSSP
    from: moabb_dsfilters
    parameters:
      passband: [8, 32]
  - name: LinearDiscriminantAnalysis
    from: sklearn.discriminant_analysis
    parameters:
      solver: lsqr
      shrinkage: auto
