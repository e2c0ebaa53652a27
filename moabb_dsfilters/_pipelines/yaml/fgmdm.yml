name: FgMDM
description: MOABB's baseline, geodesic filtering and minimum distance to the mean
baseline: true
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - "Barachant, Bonnet, Congedo and Jutten (2010), Riemannian geometry applied to BCI classification, LVA/ICA"
pipeline:
  - name: Covariances
    from: pyriemann.estimation
    parameters:
      estimator: oas
  - name: FgMDM
    from: moabb_dsfilters
    parameters:
      metric: riemann
