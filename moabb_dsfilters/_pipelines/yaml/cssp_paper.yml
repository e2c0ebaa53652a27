name: CSSP-paper
description: CSSP as Tomioka et al. set it
keeps_band: true
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - "Lemm, Blankertz, Curio and Mueller (2005), IEEE Transactions on Biomedical Engineering 52(9), 1541-1548"
pipeline:
  - name: CSSP
    from: moabb_dsfilters
    parameters:
      cv: loo
      shrinkage: 0.0
      artifact_threshold: null
      passband: [8, 32]
  - name: LinearDiscriminantAnalysis
    from: sklearn.discriminant_analysis
