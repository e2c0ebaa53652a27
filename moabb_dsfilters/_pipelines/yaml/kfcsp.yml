name: KFCSP
description: Kernel Fisher CSP
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - "Bhalla (2014), IJIRSET 3(12)"
  - "Fattahi et al. (2013), Neurocomputing 119"
pipeline:
  - name: KernelFisherCSP
    from: moabb_dsfilters
    parameters:
      width: 5
      n_components: 10
      delayed_copies: true
      shrinkage: auto
      max_samples: 300
      kernel_shrinkage: 0.05
      clip: true
  - name: LinearDiscriminantAnalysis
    from: sklearn.discriminant_analysis
    parameters:
      solver: lsqr
      shrinkage: 0.15
