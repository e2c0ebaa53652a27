# The recordings that the defaults were chosen on, as one study and one leaderboard:
#   moabb-dsfilters run --study benchmarks/development.yml --jobs 2
# CONTRIBUTING.md says what $DSFILTERS_TEST_DATA holds.
output: ../results/development
controls: true
pipelines:
  [DS-Fusion, DS-Fusion-atlas, DS-Fusion-white, DS+S+T, DS-white+S+T, SPEC-CSP, LDS-CSP, FCSP, KFCSP,
   CSP+LDA, TS+LR, TS+EL, TS+SVM, FgMDM, ACM+TS+SVM]
datasets:
  - dataset: $DSFILTERS_TEST_DATA/labs/riken
  - dataset: $DSFILTERS_TEST_DATA/labs/bci4als
  - dataset: $DSFILTERS_TEST_DATA/labs/cybathlon
  - dataset: $DSFILTERS_TEST_DATA/labs/competition2-iii
  - dataset: $DSFILTERS_TEST_DATA/labs/competition2-iv
  - dataset: $DSFILTERS_TEST_DATA/graz2b
    evaluation: [within-session, cross-session]
  - dataset: PhysionetMI
    subjects: 1-7,15,42
    tasks:
      - [left_hand, right_hand]
      - [right_hand, feet]
      - [hands, feet]
      - [left_hand, right_hand, hands, feet]
