"""The options that change trials, folds and metric give what MOABB gives for the same values."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from moabb.evaluations import WithinSessionEvaluation
from moabb.evaluations.splitters import LearningCurveSplitter
from moabb.paradigms import LeftRightImagery
from sklearn.metrics import cohen_kappa_score, make_scorer, roc_auc_score
from sklearn.model_selection import LeaveOneGroupOut

import moabb_dsfilters as ds
from moabb_dsfilters._pipelines.registry import bundled
from moabb_dsfilters.datasets import SimulatedImagery

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


class Noise(SimulatedImagery):
    """Sessions of runs of labels, such as ``[["lrlr", "llrr"]]``, with a weak effect in a band."""

    def __init__(self, sessions=(["lr" * 5, "llrr" * 3], ["rl" * 6] * 2), band=(10, 14), gain=0.15):
        super().__init__([1], n_sessions=len(sessions))
        self.layout, self.band, self.gain, self.interval = sessions, band, gain, [1, 3]

    def _get_single_subject_data(self, subject):
        return {
            f"{day}day": {str(n): self._run(labels, [day, n]) for n, labels in enumerate(runs)}
            for day, runs in enumerate(self.layout)
        }

    def _run(self, labels, seed):
        signals = np.random.default_rng(seed).normal(size=(6, 200 * (4 * len(labels) + 1)))
        rhythm = mne.filter.filter_data(signals[5], 200, *self.band, verbose="error")
        for index, label in enumerate(labels):
            span = slice(800 * index + 200, 800 * index + 600)
            signals["lr".index(label), span] += self.gain * rhythm[span] / rhythm.std()
        info = mne.create_info(["C4", "C3", "Cz", "Pz", "EOG"], 200, ["eeg"] * 4 + ["eog"])
        names = [{"l": "left_hand", "r": "right_hand"}[label] for label in labels]
        raw = mne.io.RawArray(1e-5 * signals[:5], info, verbose="error")
        return raw.set_annotations(mne.Annotations(4 * np.arange(len(labels)), 0, names))


def run(folder, dataset=None, pipelines="TS+LR", **options):
    return ds.benchmark(dataset or Noise(), None, pipelines, folder, verbose=False, **options)


def assert_as_moabb(ours, folder, dataset, name="TS+LR", paradigm=(), **evaluation):
    [config] = ds.pipeline_configs([name])
    theirs = WithinSessionEvaluation(
        LeftRightImagery(**dict(paradigm)), [dataset], 42, hdf5_path=str(folder), **evaluation
    ).process(
        {name: config["pipeline"]}, {name: config["param_grid"]} if "param_grid" in config else None
    )
    columns = theirs.columns.drop("time")
    key = [each for each in ("session", "data_size", "permutation") if each in columns]
    tables = [each[columns].sort_values(key, ignore_index=True) for each in (ours, theirs)]
    pd.testing.assert_frame_equal(*tables, check_dtype=False, check_exact=True)


@pytest.mark.parametrize(
    ("options", "paradigm", "evaluation"),
    [
        ({"band": "4,40", "resample": "96"}, {"fmin": 4, "fmax": 40, "resample": 96}, {}),
        ({"interval": (0.25, 1.5)}, {"tmin": 0.25, "tmax": 1.5}, {}),
        ({"channels": "cz,EOG,C3"}, {"channels": ["Cz", "EOG", "C3"]}, {}),
        ({"exclude": "Cz,EOG"}, {"channels": ["C4", "C3", "Pz"]}, {}),
        ({"folds": 3}, {}, {"n_splits": 3}),
        ({"folds": "runs"}, {}, {"cv_class": LeaveOneGroupOut, "groups": "run"}),
        ({"metric": "balanced-accuracy"}, {"scorer": "balanced_accuracy"}, {}),
    ],
)
def test_option_equals_moabbs(tmp_path, options, paradigm, evaluation):
    ours = run(tmp_path, **options)
    assert_as_moabb(ours, tmp_path, Noise(), paradigm=paradigm, **evaluation)
    assert "metric" in options or ours["settings"].iloc[0]


def test_grid_is_searched_by_the_metric(tmp_path):
    dataset = Noise([["lr" * 10]])
    ours = run(tmp_path, dataset, "TS+SVM", metric="kappa", folds=2)
    paradigm = {"scorer": make_scorer(cohen_kappa_score)}
    assert_as_moabb(ours, tmp_path, dataset, "TS+SVM", paradigm, n_splits=2)


@pytest.mark.parametrize(("sizes", "policy"), [([3, 6], "per_class"), ([0.5, 1.0], "ratio")])
@pytest.mark.writes_pages
def test_learning_curve_equals_moabbs_and_is_drawn(tmp_path, sizes, policy):
    ours = run(tmp_path, train_sizes=sizes)
    options = {"data_size": {"policy": policy, "value": sizes}, "n_perms": 5}
    assert_as_moabb(ours, tmp_path, Noise(), cv_class=LearningCurveSplitter, cv_kwargs=options)
    [picture] = (tmp_path / "leaderboard-parts").glob("*.png")
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert "data:image/png" in (tmp_path / "leaderboard.html").read_text("utf-8")
    assert len(pd.read_csv(tmp_path / "leaderboard.csv").columns) == 3


def test_too_large_a_training_size_costs_only_itself(tmp_path):
    with pytest.raises(ds.BenchmarkError, match="cannot train on 50.*--train-sizes") as raised:
        run(tmp_path, train_sizes="4,50")
    assert set(raised.value.results["train_size"]) == {4}


def test_sessions_by_name_or_number(tmp_path):
    whole = run(tmp_path).set_index("session")["score"]
    for name in ("1", "1day", 1):
        assert run(tmp_path, sessions=name).set_index("session")["score"].equals(whole[["1day"]])
    with pytest.raises(ds.BenchmarkError, match="no session 7, only 0day, 1day"):
        run(tmp_path, sessions=7)


@pytest.mark.parametrize("option", ["channels", "exclude"])
def test_mistyped_channel_is_refused(tmp_path, option):
    with pytest.raises(ds.BenchmarkError, match="Unknown channel 'C33'. Did you mean 'C3'"):
        run(tmp_path, **{option: "C4,C33"})


def test_defaults_spelled_out_are_no_settings(tmp_path):
    assert "settings" not in run(tmp_path, band=(8, 32), interval=(0, 2), folds=5, metric="AUC")


def test_our_pipelines_follow_the_band(tmp_path):
    names = "DS-Fusion,DS+S+T,SPEC-CSP,LDS-CSP,FBCSP,CSP+DS"
    results = run(tmp_path, Noise([["lr" * 12]], (62, 68), 1), names, band=(50, 95), folds=2)
    assert results["score"].min() > 0.9
    paper = bundled()["LDS-CSP-paper"]
    assert replace(paper, band=(50, 95)).at_rate(200).key == paper.key
    assert len(run(tmp_path, pipelines="DS-Fusion", resample=64, folds=2)) == 2


@pytest.mark.writes_pages
def test_thin_session_is_scored_as_moabb_does_and_a_hopeless_one_left_out(tmp_path):
    thin = [["lr" * 8], ["llllrrrrrrrr"]]
    with pytest.warns(UserWarning, match="session 2day is left out: it has too few trials"):
        ours = run(tmp_path, Noise([*thin, ["lllr"]]))
    assert_as_moabb(ours.assign(n_sessions=2), tmp_path, Noise(thin))
    assert "1 of 5 test folds lack a class" in (tmp_path / "leaderboard.md").read_text("utf-8")
    across = run(tmp_path, Noise([*thin, ["lll"]]), evaluation="cross-session")
    assert across["session"].tolist() == ["0day", "1day"]


def test_predictions_give_the_scores_and_chronological_folds_are_blocks(tmp_path):
    run(tmp_path, folds="chronological")
    results = run(tmp_path, folds="chronological", predictions=True)
    trials = pd.read_csv(tmp_path / "predictions.csv")
    for (session, own), score in zip(trials.groupby("session"), results["score"], strict=True):
        assert own["trial"].tolist() == list(range(22 if session == "0day" else 24))
        assert own["fold"].is_monotonic_increasing
        folds = [roc_auc_score(each["label"], each["output"]) for _, each in own.groupby("fold")]
        assert np.mean(folds) == pytest.approx(score)
    assert ((trials["output"] > 0) == (trials["predicted"] == "right_hand")).all()


def test_predictions_of_three_classes_have_an_output_for_each(tmp_path):
    dataset, file = SimulatedImagery([1], n_sessions=1, n_trials=5), tmp_path / "a" / "trials.csv"
    results = run(tmp_path, dataset, "FgMDM", paradigm="MotorImagery", predictions=file)
    trials = pd.read_csv(file)
    assert (trials["label"] == trials["predicted"]).mean() == pytest.approx(results["score"][0])
    assert trials.filter(like="output_").idxmax(axis=1).equals("output_" + trials["predicted"])


def test_classes_recorded_one_after_the_other(tmp_path):
    dataset = Noise([["l" * 10, "r" * 10]])
    with pytest.warns(UserWarning, match="each class is cut up by itself"):
        assert len(run(tmp_path, dataset, folds="chronological")) == 1
    with pytest.raises(ds.BenchmarkError, match="would have no left_hand to train on"):
        run(tmp_path, dataset, folds="runs")
