name: LDS-CSP-paper
description: LDS-CSP as Wu et al. set it
keeps_band: true
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - https://doi.org/10.1007/978-3-642-24955-6_84
pipeline:
  - name: LDSCSP
    from: moabb_dsfilters
    parameters:
      band: [8, 20]
      band_width: 2.0
      prefilter: true
      initial_mean: first
      log: false
      shrinkage: 0.0
      artifact_threshold: null
      passband: [8, 32]
  - name: StandardScaler
    from: sklearn.preprocessing
  - name: SVC
    from: sklearn.svm
    parameters:
      kernel: rbf
param_grid:
  ldscsp__process_noise: [0.03, 0.1, 0.25, 0.5, 1.0]
