name: FCSP
description: Fisher CSP
paradigms: [LeftRightImagery, MotorImagery]
citations:
  - "Bhalla (2014), IJIRSET 3(12)"
  - "Fattahi et al. (2013), Neurocomputing 119"
pipeline:
  - name: FisherCSP
    from: moabb_dsfilters
    parameters:
      clip: true
  - name: LinearDiscriminantAnalysis
    from: sklearn.discriminant_analysis
    parameters:
      solver: lsqr
      shrinkage: auto
