name: DS-Atlas
description: Other people's class means on this cap, with no labels
only_by_name: true
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - moabb-dsfilters
  - https://doi.org/10.1109/TBME.2004.827072
pipeline:
  - name: DSAtlas
    from: moabb_dsfilters
