# Fifteen PhysioNet subjects on whom no choice rests. Run it only on a frozen design:
#   moabb-dsfilters run --study benchmarks/held_out.yml --jobs 2
output: ../results/held-out
controls: true
predictions: true
datasets:
  - dataset: $DSFILTERS_TEST_DATA/physionet-test
    events: left_hand=T1,right_hand=T2
    interval: 0,3
    pipelines:
      [DS-Fusion, DS-Fusion-atlas, DS-Atlas, DS-Fusion-white,
       DS+S+T, DS-white+S+T, SPEC-CSP, LDS-CSP, FCSP, KFCSP,
       CSP+LDA, TS+LR, TS+EL, TS+SVM, FgMDM, ACM+TS+SVM]
  - dataset: $DSFILTERS_TEST_DATA/physionet-test
    events: left_hand=T1,right_hand=T2
    interval: 0,3
    evaluation: cross-subject
    calibration: [labeled-50p, unlabeled-50p]
