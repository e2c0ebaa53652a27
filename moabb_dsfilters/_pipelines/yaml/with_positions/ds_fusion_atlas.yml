name: DS-Fusion-atlas
description: DS-Fusion with the atlas as its prior
twin: DS-Fusion-white
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - https://doi.org/10.1155/2007/57180
  - https://doi.org/10.1109/TBME.2004.827072
pipeline:
  - name: DSFusionAtlas
    from: moabb_dsfilters
    parameters:
      band: [7, 32]
