# # Your own method beside the baselines
#
# You have an idea for a decoder, and want to know whether it beats the established ones. This
# tutorial scores it on the same trials and folds as they get, and tests the difference.
#
# ## Write the method
#
# Any scikit-learn pipeline will do. Its first step gets an array of shape (trials, channels,
# samples), which is already filtered to 8-32 Hz. Its last step is a classifier. This one classifies
# the logarithm of each channel's power.

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

import moabb_dsfilters


class LogPower(TransformerMixin, BaseEstimator):
    def fit(self, X, y):
        return self

    def transform(self, X):
        return np.log(X.var(axis=-1))


mine = make_pipeline(LogPower(), LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"))

# ## Rank it
#
# Give `benchmark` the data, and a list of bundled names and your own pipelines. `TS+LR` (tangent
# space and logistic regression) and `CSP+LDA` (common spatial patterns and linear discriminant
# analysis) are two of MOABB's baselines. With `reference`, every pipeline is compared with yours.
#
# The data here is simulated. For real data, replace `"simulated"` with a name such as
# `"BNCI2014_001"`, or with the path of [your own folder](../recordings.md). Leave out `subjects`
# and `sessions` to use them all. For a folder, first run `moabb-dsfilters inspect FOLDER`. It shows
# whether you need to say where the trials are. If it suggests `--events` and `--interval`, pass
# them to `benchmark`, as in `events={"left_hand": "T1", "right_hand": "T2"}, interval=(0, 3)`.

results = moabb_dsfilters.benchmark(
    "simulated",
    subjects="1-8",
    sessions=[0],
    pipelines=[{"Mine": mine}, "CSP+LDA", "TS+LR", "DS-Fusion"],
    reference="Mine",
    output="my-results",
)

# ## Read the table
#
# The score is the ROC-AUC in percent, where 50 is guessing. "vs Mine" is each pipeline's mean
# difference from yours, with its 95% confidence interval, so a negative number means that yours is
# better. "Wins" counts the subjects for whom that pipeline beats yours. A difference is significant
# if p is below 0.05. That p is *corrected*, which means that it is raised to allow for the number
# of comparisons in the table. "Worst fifth" is the mean score of the subjects for whom yours does
# worst. The page `my-results/leaderboard.html` shows the same differences as a plot.
#
# `results` is a pandas table with a row for each subject, session and pipeline, for plots of your
# own.

by_subject = results.pivot_table("score", "subject", "pipeline")
ax = by_subject.plot(marker="o", linestyle="", ylabel="ROC-AUC", figsize=(7, 3.2))
ax.legend(bbox_to_anchor=(1, 1))
figure = ax.figure
figure.savefig("subjects.png", bbox_inches="tight")

# ## Improve it, and run again
#
# Do not choose a parameter by looking at these scores, because they would then be too high. Give
# the candidates as a `param_grid`, and the choice is made inside each training fold. Scores that
# are in the output folder already are not computed again.

tuned = {"pipeline": mine, "param_grid": {"shrinkage": [0.01, 0.1, 0.5]}}
results = moabb_dsfilters.benchmark(
    "simulated",
    subjects="1-8",
    sessions=[0],
    pipelines=[{"Mine": mine, "Mine, tuned": tuned}, "TS+LR"],
    reference="Mine",
    output="my-results",
)

# [Your own method](../own-methods.md) covers steps that need Epochs, neural networks, and saved
# models.
