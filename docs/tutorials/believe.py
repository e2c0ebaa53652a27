# # Can I believe this score?
#
# A decoder uses whatever tells the classes apart, and that need not be imagery. In this tutorial we
# plant such a *confound* in simulated recordings, watch it raise a score, and let the controls find
# it.
#
# ## Plant a confound
#
# Suppose that the cue is an arrow at the left or the right of the screen. The visual cortex on the
# opposite side responds to it. We imitate that with a short burst at P2 or P1, just after each
# cue, and save three people's recordings in a folder.

from pathlib import Path

import numpy as np
import pandas as pd

import moabb_dsfilters
from moabb_dsfilters.datasets import SimulatedImagery

Path("lab").mkdir(exist_ok=True)
for subject, sessions in SimulatedImagery([2, 4, 6], n_sessions=1).get_data().items():
    raw = sessions["0"]["0"]
    for hand, channel in [("left_hand", "P2"), ("right_hand", "P1")]:
        response = np.zeros(raw.n_times)
        for onset in raw.annotations.onset[raw.annotations.description == hand]:
            time = raw.times - onset - 0.25
            response += 2e-5 * np.exp(-((time / 0.08) ** 2)) * np.sin(2 * np.pi * 14 * time)
        raw.apply_function(lambda signal, added=response: signal + added, picks=channel)
    raw.save(f"lab/sub-{subject}_raw.fif", overwrite=True, verbose="error")

# ## Score it, with controls
#
# With `controls=True`, or `--controls` on the command line, each pipeline is scored a second time
# on the *motor view*. That keeps only the sensorimotor channels, from 0.5 s after the cue. Small
# fixed classifiers also try the places where imagery should be weak or absent.

results = moabb_dsfilters.benchmark(
    "lab", pipelines=["TS+LR", "DS-Fusion"], output="checked", controls=True
)

# The first table looks excellent. The second one, on the motor view, is what is left without the
# response to the cue. The sentences below them name the cause: the first half second tells the
# classes apart far better than a later half second does, and imagery would not do that.
#
# One control is not checked, because this cap has no electrode near the eyes. That is not a pass:
# these recordings simply cannot say whether the eyes moved.
#
# ## Look at the numbers
#
# `checked/leaderboard.html` shows the same with a plot. `controls.csv` has each subject's scores,
# where 0.5 is chance.

controls = pd.read_csv("checked/controls.csv")
print(controls.pivot_table("score", ["control", "pipeline"], "subject").round(2))

# ## Test the explanation
#
# A control is evidence, and no proof. If the response to the cue is the cause, then leaving out
# either its time or its place must lower the score. A *variant* tries such a change on the same
# folds, and compares it with the plain task.

moabb_dsfilters.benchmark(
    "lab",
    pipelines=["TS+LR"],
    output="ablation",
    variants={"late": {"interval": (0.5, 3)}, "no P1, P2": {"exclude": ["P1", "P2"]}},
    verbose=False,
)
variants = pd.read_csv("ablation/variants.csv")
print(variants.groupby("variant")[["plain_score", "score"]].mean().round(2))

# Both do. In a paper, give the score on the motor view beside the usual one, and say what the
# controls found. Better still, record with a cue that looks alike for all classes.
#
# [Controls](../controls.md) describes each control and its limits, and [Variants](../variants.md)
# shows how to sweep a parameter. To see when a pipeline's score rises, draw its
# [course over the trial](../pictures.md#scores-over-time).
