name: CSP+AR+DS
description: META combination of CSP, AR and DS features
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - "Dornhege, Blankertz, Curio and Mueller (2004), IEEE Transactions on Biomedical Engineering 51(6), 993-1002"
  - https://doi.org/10.1155/2007/57180
pipeline:
  - name: META
    from: moabb_dsfilters
    parameters:
      families:
        - - {name: CSSP, from: moabb_dsfilters, parameters: {delays: 0}}  # plain CSP
        - - {name: AR, from: moabb_dsfilters}
        - - {name: DSFeatures, from: moabb_dsfilters}
      passband: [8, 32]
