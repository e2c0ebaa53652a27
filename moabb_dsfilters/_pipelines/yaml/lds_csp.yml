name: LDS-CSP
description: CSP band power tracked by a Kalman filter
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - https://doi.org/10.1007/978-3-642-24955-6_84
pipeline:
  - name: LDSCSP
    from: moabb_dsfilters
    parameters:
      n_filters: 10
      band: [7, 31]
      band_width: 8
      shrinkage: auto
      clip: true
      passband: [8, 32]
  - name: LinearDiscriminantAnalysis
    from: sklearn.discriminant_analysis
    parameters:
      solver: lsqr
      shrinkage: auto
