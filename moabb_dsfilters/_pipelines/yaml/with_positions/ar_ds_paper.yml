name: AR+DS-paper
description: AR+DS as Song and Epps set it
keeps_band: true
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - "Dornhege, Blankertz, Curio and Mueller (2004), IEEE Transactions on Biomedical Engineering 51(6), 993-1002"
  - https://doi.org/10.1155/2007/57180
pipeline:
  - name: META
    from: moabb_dsfilters
    parameters:
      families:
        - - {name: AR, from: moabb_dsfilters}
        - - name: DSFeatures
            from: moabb_dsfilters
            parameters: {n_pairs: 20, smoothing: 0.0, normalize: false, compress: false, band: [8, 40], artifact_threshold: null}
      cv: null
      passband: [8, 32]
