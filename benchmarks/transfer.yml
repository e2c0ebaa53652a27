# Transfer on the development recordings:
#   moabb-dsfilters run --study benchmarks/transfer.yml --jobs 2
output: ../results/transfer
evaluation: cross-subject
predictions: true
datasets:
  - dataset: PhysionetMI
    subjects: 1-7,15,42
    tasks: [[left_hand, right_hand], [hands, feet]]
    calibration: [labeled-50p, unlabeled-50p]
  - dataset: $DSFILTERS_TEST_DATA/physionet-executed
    events: left_hand=T1,right_hand=T2
    interval: 0,3
    calibration: [labeled-50p, unlabeled-50p]
  - &days
    dataset: $DSFILTERS_TEST_DATA/graz2b
    evaluation: cross-session
    pipelines: [DS-Fusion, DS-Fusion-online]
  - <<: *days
    dataset: $DSFILTERS_TEST_DATA/labs/bci4als
