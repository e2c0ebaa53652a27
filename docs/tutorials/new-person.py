# # A new person, with no calibration
#
# A decoder usually needs some dozens of labelled trials from each person before it works. This
# tutorial decodes the left against the right hand without any. It uses the *atlas* that comes with
# this package, which holds what imagining those movements did to the EEG of nine other people.
#
# ## The recording
#
# A simulated person stands in for yours. Your cap needs electrodes near C3 and C4, with their usual
# names or with a montage. Filter the signal to 8-32 Hz, and let the trials start at the cue.

import mne
import numpy as np
from sklearn.metrics import roc_auc_score

from moabb_dsfilters import DSAtlas, OnlineDecoder, get_pipeline, plots
from moabb_dsfilters.datasets import SimulatedImagery

mne.set_log_level("error")
raw = SimulatedImagery([1], n_sessions=1).get_data()[1]["0"]["0"]
hands = {"left_hand": 1, "right_hand": 2}
events, _ = mne.events_from_annotations(raw, hands)
filtered = raw.copy().filter(8, 32, method="iir")
epochs = mne.Epochs(filtered, events, hands, 0, 3, baseline=None, preload=True)
labels = np.where(epochs.events[:, 2] == 1, "left_hand", "right_hand")

# If your cues have other names, say which is which, as in
# `mne.events_from_annotations(raw, {"T1": 1, "T2": 2})`. If you have Epochs already, filter them
# with `epochs.filter(8, 32, method="iir")`, and go on from here.
#
# ## Decode without labels
#
# `fit` gets the first ten trials, but not their labels. It learns only how strong this person's
# signals are, and where to put the threshold between the hands, so both hands should be among those
# trials. We use the labels afterwards, to check the answers.

first, later = slice(10), slice(10, None)
decoder = get_pipeline("DS-Atlas").fit(epochs[first])
print(decoder.predict(epochs[10:14]))
print(f"Accuracy: {decoder.score(epochs[later], labels[later]):.2f}")
print(f"ROC-AUC: {roc_auc_score(labels[later], decoder.decision_function(epochs[later])):.2f}")

# Both scores are 0.5 for guessing. On real people, expect [about two right answers in
# three](../atlas.md#results), and much variation between them. Without labels the decoder cannot
# notice if left and right are swapped, so check it on a few trials whose class you know.
#
# This is what the atlas expects to see on this cap, in the mu and the beta rhythm. Red means more
# power while the person imagines the right hand than the left one, and blue means less.

figure = plots.plot_atlas(decoder)
figure.savefig("atlas.png")

# ## Add labels as they come
#
# Once you have two labelled trials of each hand, use `DS-Fusion-atlas`. It starts from the atlas,
# and relies more on the person's own trials the more there are. Plain `DS-Fusion` has only those.

for name in ("DS-Fusion-atlas", "DS-Fusion"):
    model = get_pipeline(name).fit(epochs[first], labels[first])
    print(f"{name}: {roc_auc_score(labels[later], model.decision_function(epochs[later])):.2f}")

# One recording cannot show which is better. On real people with five trials of each hand,
# `DS-Fusion-atlas` is [5 to 17 points ahead of `DS-Fusion`](../atlas.md#results), and 0 to 17 on
# the motor view. It is only 0 to 4 points ahead of `DS-Atlas`, and for some people it is behind.
# Ten labelled trials therefore add little to the atlas.
#
# ## Decode a live stream
#
# `OnlineDecoder` takes the unfiltered signal as it arrives, in chunks of any length. Here we replay
# the recording. It learns from the first 20 seconds, and then gives an answer at every step, which
# is about the last `window` seconds.

live = OnlineDecoder(DSAtlas(), raw.info, window=2.0, step=1.0)
for chunk in np.array_split(raw.get_data(tmax=25), 100, axis=1):
    for value, time in zip(live.push(chunk)[:, 0], live.times_, strict=True):
        print(f"{time:.0f} s: {'right' if value > 0 else 'left'}")

# It always names one of the hands, also while the person rests.
#
# [Decoding without calibration](../atlas.md) has the results on real people, and shows how to build
# an atlas from your lab's recordings. [Online decoding](../online.md) says more about streams.
