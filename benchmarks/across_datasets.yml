# The atlas against pipelines that are trained on PhysioNet, each given the same unlabelled trials:
#   moabb-dsfilters run --study benchmarks/across_datasets.yml --jobs 2 --dataset PhysionetMI,graz2b
# Name PhysionetMI and one other data set at a time, so that PhysioNet alone trains for it.
output: ../results/across-datasets
pipelines: [DS-Atlas, Recenter+TS+LR, DS-Fusion-transfer]
evaluation: cross-dataset
calibration: unlabeled-20p
metric: [roc-auc, accuracy]
datasets:
  - {dataset: PhysionetMI, subjects: "1-7,15,42"}
  - $DSFILTERS_TEST_DATA/graz2b
  - $DSFILTERS_TEST_DATA/labs/riken
  - $DSFILTERS_TEST_DATA/labs/bci4als
  - $DSFILTERS_TEST_DATA/labs/competition2-iii
