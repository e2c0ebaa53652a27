name: CSSSP-paper
description: CSSSP as Tomioka et al. set it
keeps_band: true
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - "Dornhege, Blankertz, Krauledat, Losch, Curio and Mueller (2006), Advances in Neural Information Processing Systems 18, 315-322"
pipeline:
  - name: CSSSP
    from: moabb_dsfilters
    parameters:
      cv: 5
      n_repeats: 2
      shrinkage: 0.0
      artifact_threshold: null
      passband: [8, 32]
  - name: LinearDiscriminantAnalysis
    from: sklearn.discriminant_analysis
