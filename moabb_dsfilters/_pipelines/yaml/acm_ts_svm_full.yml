name: ACM+TS+SVM-full
description: MOABB's baseline, delay embedding, tangent space and SVM, on its whole grid
only_by_name: true
baseline: true
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - https://arxiv.org/abs/2302.04508
pipeline:
  - name: AugmentedTangentSVM
    from: moabb_dsfilters
