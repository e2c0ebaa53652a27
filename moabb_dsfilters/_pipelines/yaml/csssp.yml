name: CSSSP
description: CSP with a sparse FIR filter for each class
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - "Dornhege, Blankertz, Krauledat, Losch, Curio and Mueller (2006), Advances in Neural Information Processing Systems 18, 315-322"
pipeline:
  - name: CSSSP
    from: moabb_dsfilters
    parameters:
      passband: [8, 32]
  - name: LinearDiscriminantAnalysis
    from: sklearn.discriminant_analysis
    parameters:
      solver: lsqr
      shrinkage: auto
