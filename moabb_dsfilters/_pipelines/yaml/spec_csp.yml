name: SPEC-CSP
description: Spectrally weighted CSP
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - "Tomioka, Dornhege, Nolte, Blankertz, Aihara and Mueller (2006), technical report METR 2006-40, University of Tokyo"
pipeline:
  - name: SpecCSP
    from: moabb_dsfilters
    parameters:
      n_filters: 10
      p_prime: -0.4
      q_prime: 0.5
      band: [7, 32]
      n_iter: 1
      pad: true
      shrinkage: auto
      clip: true
      passband: [8, 32]
  - name: LinearDiscriminantAnalysis
    from: sklearn.discriminant_analysis
    parameters:
      solver: lsqr
      shrinkage: auto
