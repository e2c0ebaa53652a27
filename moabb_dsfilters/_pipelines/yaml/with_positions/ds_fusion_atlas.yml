name: DS-Fusion-atlas
description: DS-Fusion with the atlas as its prior
twin: DS-Fusion-white
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - moabb-dsfilters
  - https://doi.org/10.1155/2007/57180
  - https://arxiv.org/abs/2302.04508
  - https://doi.org/10.1007/978-3-642-24955-6_84
  - https://doi.org/10.1016/j.neucom.2012.12.039
  - https://doi.org/10.1109/TBME.2004.827072
pipeline:
  - name: DSFusionAtlas
    from: moabb_dsfilters
    parameters:
      band: [7, 32]
