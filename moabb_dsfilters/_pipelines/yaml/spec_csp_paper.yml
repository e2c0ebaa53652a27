name: SPEC-CSP-paper
description: SPEC-CSP as Tomioka et al. set it
keeps_band: true
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - "Tomioka, Dornhege, Nolte, Blankertz, Aihara and Mueller (2006), technical report METR 2006-40, University of Tokyo"
pipeline:
  - name: SpecCSP
    from: moabb_dsfilters
    parameters:
      shrinkage: 0.0
      artifact_threshold: null
      passband: [8, 32]
  - name: LinearDiscriminantAnalysis
    from: sklearn.discriminant_analysis
