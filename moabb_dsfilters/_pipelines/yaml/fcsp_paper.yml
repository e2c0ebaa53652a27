name: FCSP-paper
description: FCSP as Bhalla set it
keeps_band: true
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - "Bhalla (2014), IJIRSET 3(12)"
  - "Fattahi et al. (2013), Neurocomputing 119"
pipeline:
  - name: FisherCSP
    from: moabb_dsfilters
    parameters:
      n_components: null
      shrinkage: 0.0
      variance_floor: 0.0
      max_iter: 30
      artifact_threshold: null
  - name: LinearDiscriminantAnalysis
    from: sklearn.discriminant_analysis
