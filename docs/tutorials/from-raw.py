# # From a recording to a score and scalp maps
#
# You have an MNE `Raw` in which someone imagines moving the left and the right hand. This tutorial
# cuts it into trials, measures how well they can be told apart, and draws what the decoder has
# learned.
#
# ## The recording
#
# A simulated recording stands in for yours, so that nothing is downloaded. To use your own, write
# `raw = mne.io.read_raw("my_file.edf", preload=True)` in place of the line that sets `raw`.

import mne
import numpy as np
from sklearn.model_selection import StratifiedKFold, cross_val_score

from moabb_dsfilters import get_pipeline, plots
from moabb_dsfilters.datasets import SimulatedImagery

mne.set_log_level("error")
raw = SimulatedImagery([1], n_sessions=1).get_data()[1]["0"]["0"]
print(raw.annotations.count())

# The annotations mark the cues, which tell the person what to imagine. If yours have other names,
# put them into the next step, as in `mne.events_from_annotations(raw, {"T1": 1, "T2": 2})`. If they
# are in a trigger channel, use `mne.find_events` there. If the person has several runs, join them
# first with `raw = mne.concatenate_raws(runs)`, because one run has too few trials.
#
# ## Cut the trials
#
# Imagined movement changes the power of rhythms between 8 and 32 Hz, so filter to that band first.
# The pipelines expect it, and do not filter for you. Then keep the three seconds after each cue.

raw.filter(8, 32, method="iir")
events, _ = mne.events_from_annotations(raw, {"left_hand": 1, "right_hand": 2})
epochs = mne.Epochs(raw, events, {"left": 1, "right": 2}, 0, 3, baseline=None, preload=True)
labels = np.where(epochs.events[:, 2] == 1, "left", "right")
print(epochs.get_data().shape)

# That is the number of trials, channels and samples. The pipelines leave out channels that are
# marked bad, or whose type is not EEG. They find the electrodes' positions in the montage, or else
# from names such as `C3`.
#
# ## Score two pipelines
#
# A *pipeline* is a scikit-learn estimator that goes from trials to classes. `DS-Fusion` is
# [the one to try first](../pipelines.md#which-pipeline-should-i-use). `CSP+LDA`, common spatial
# patterns with linear discriminant analysis, is the classic method. Passing `epochs.info` tells a
# pipeline the sampling rate and the channels, so that it can take plain arrays.

folds = StratifiedKFold(5, shuffle=True, random_state=42)
for name in ("DS-Fusion", "CSP+LDA"):
    pipeline = get_pipeline(name, epochs.info)
    scores = cross_val_score(pipeline, epochs.get_data(), labels, cv=folds, scoring="roc_auc")
    print(f"{name}: {scores.mean():.2f}")

# The score is the ROC-AUC, the probability that a right-hand trial gets a higher output than a
# left-hand one. It is 0.5 for guessing and 1 for a perfect decoder. With about 50 trials it moves
# by 0.1 from noise alone, so one recording cannot tell you which pipeline is better.
#
# ## Draw the scalp maps
#
# Fit a pipeline on all trials, and draw its *patterns*, which show where on the scalp each of its
# sources appears. SPEC-CSP, a variant of CSP, also learns which frequencies to use.

spec_csp = get_pipeline("SPEC-CSP").set_params(speccsp__n_filters=4).fit(epochs, labels)
figure = plots.plot_spec_csp(spec_csp)
figure.savefig("spec-csp.png")

# Each title says for which class that source is stronger, and the plot below it shows the weight of
# each frequency. Red and blue are opposite signs, and a whole map may come out flipped. Look for
# patterns over the hand areas, like the first and the third here. Imagining one hand weakens the
# rhythms on the opposite side. A pattern at the forehead or at the edge of the cap suggests that
# the decoder uses eye or muscle activity.
#
# DS-Fusion shows which channels and which part of the trial it relies on. It is a vote of
# [four classifiers](../ds-fusion.md#the-method), its *members*, and the figure also shows how much
# each of them adds to the decision.

fusion = get_pipeline("DS-Fusion").fit(epochs, labels)
figure = plots.plot_fusion(fusion)
figure.savefig("ds-fusion.png")

# ## Where to go next
#
# - For a folder of many recordings, [the runner](../recordings.md) does all of the above for you.
# - [Pictures](../pictures.md) shows the other plots.
