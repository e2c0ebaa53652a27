name: CSP+AR-paper
description: CSP+AR as Song and Epps set it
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
        - - {name: CSSP, from: moabb_dsfilters, parameters: {delays: 0, shrinkage: 0.0, artifact_threshold: null}}  # plain CSP
        - - {name: AR, from: moabb_dsfilters}
      cv: null
      passband: [8, 32]
