name: KFCSP-paper
description: KFCSP as Bhalla set it
keeps_band: true
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - "Bhalla (2014), IJIRSET 3(12)"
  - "Fattahi et al. (2013), Neurocomputing 119"
pipeline:
  - name: KernelFisherCSP
    from: moabb_dsfilters
    parameters:
      n_components: null
      n_landmarks: 64
      shrinkage: 0.0
      kernel_shrinkage: 0.0
      variance_floor: 0.0
      max_iter: 15
      artifact_threshold: null
  - name: LinearDiscriminantAnalysis
    from: sklearn.discriminant_analysis
