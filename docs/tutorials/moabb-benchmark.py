# # From `moabb.benchmark` to a published page
#
# [MOABB](https://github.com/NeuroTechX/moabb) scores pipelines on public EEG data sets. This
# tutorial hands it this package's pipelines, and turns its results into a web page and the
# material for a paper.
#
# ## Choose the data and the pipelines
#
# So that nothing is downloaded, we use MOABB's `FakeDataset`, which is pure noise. For real data,
# set `dataset` to a code such as `"BNCI2014-001"`. The command `moabb-dsfilters list` shows all
# codes and all pipelines.

import mne
import moabb
from moabb.datasets.fake import FakeDataset
from moabb.evaluations import WithinSessionEvaluation
from moabb.paradigms import LeftRightImagery

import moabb_dsfilters
from moabb_dsfilters.datasets import SimulatedImagery

mne.set_log_level("error")
hands = ["left_hand", "right_hand"]
dataset = FakeDataset(
    hands, n_sessions=2, n_runs=1, n_subjects=3, seed=0, n_events=40, duration=160
)
dataset.code = "Noise"
pipelines = moabb_dsfilters.pipelines_dir(["SPEC-CSP", "TS+LR"], dataset=dataset)

# `pipelines` is now a folder of pipelines in MOABB's format. MOABB gives a pipeline only bare
# arrays, so `pipelines_dir` has read one subject, and has written the sampling rate and the
# electrodes into those files. Give it the same data sets as MOABB. It also takes a list.
#
# ## Run MOABB
#
# The *paradigm* says which classes to use, here the left and the right hand. The *evaluation* says
# what to train and test on, here five folds within each recording session, and then one session
# after the other.

scores = moabb.benchmark(
    pipelines,
    evaluations=["WithinSession", "CrossSession"],
    paradigms=["LeftRightImagery"],
    include_datasets=[dataset],
    results="moabb-cache",
    output="moabb-results",
    n_jobs=1,
)

# ## Make the page
#
# Give `report` the table that MOABB has returned, since MOABB's output folder keeps only the last
# evaluation. It prints the ranking.

page = moabb_dsfilters.report(scores, "noise-site")

# On noise, the scores scatter around the chance level of 50, and no lead is significant.
#
# ## Your own recordings, or some subjects only
#
# `moabb.benchmark` runs only MOABB's own data sets, and always downloads and runs **all of their
# subjects**, even if you pass an object that has fewer. MOABB's evaluation classes take any data
# set. Here that is the simulation. It could also be `PhysionetMI(subjects=[1, 2])`, or
# [your own folder](../recordings.md), as in
# `RecordingsFolder("my-study", events={"left_hand": "T1", "right_hand": "T2"}, interval=(0, 3))`.
# There, `events` gives each class's marker, and `interval` the seconds after it that make a trial.

dataset = SimulatedImagery(range(1, 7), n_sessions=1)
names = ["DS-Fusion", "CSP+LDA", "TS+LR"]
configs = moabb_dsfilters.pipeline_configs(names, dataset=dataset)
evaluation = WithinSessionEvaluation(
    LeftRightImagery(), [dataset], random_state=42, hdf5_path="moabb-cache"
)
scores = evaluation.process({config["name"]: config["pipeline"] for config in configs})

# This table does not say which paradigm and evaluation it comes from, so tell `report`.

page = moabb_dsfilters.report(
    scores, "site", paradigm="LeftRightImagery", evaluation="WithinSession"
)

# Each pipeline is compared with a reference, which is the best of MOABB's Riemannian baselines
# unless you pass `reference=`. [Leaderboards](../leaderboards.md#what-the-columns-mean) explains
# every column.
#
# ## Publish it

print(*sorted(path.name for path in page.parent.iterdir()), sep="\n")

# `leaderboard.html` needs no other file, so you can mail it, or put it on any web host. On GitHub
# Pages, commit it as `docs/index.html`. For a paper, take the tables from `leaderboard.tex`, the
# figures from `leaderboard-figures`, the methods paragraph from `leaderboard-methods.tex`, and its
# references from `leaderboard.bib`.
#
# [This package's own runner](../running.md) does all these steps in one command, with the same
# scores, and is quicker.
