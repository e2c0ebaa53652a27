"""Seeds, repeats, a user's splitter, and a competition's own split."""

from pathlib import Path

import lab
import numpy as np
import pandas as pd
import pytest
from methods import by_moabb, power_and_lda, recording, run
from moabb.paradigms import LeftRightImagery
from moabb.pipelines.features import LogVariance
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import (
    KFold,
    LeaveOneGroupOut,
    PredefinedSplit,
    StratifiedShuffleSplit,
    cross_val_score,
)
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

import moabb_dsfilters as ds
from moabb_dsfilters.exceptions import ConfigError, StudyWarning

pytestmark = pytest.mark.usefixtures("in_scratch")

MINE = {"Mine": power_and_lda()}
GRID = {"svc__C": [0.03, 1, 30], "svc__kernel": ["linear", "rbf"]}
SEARCHED = {"name": "Mine", "pipeline": make_pipeline(LogVariance(), SVC()), "param_grid": GRID}
SINGLE_PRECISION = 1e-6


def scores_in_order(results):
    return results.sort_values(["subject", "session"])["score"].to_numpy()


@pytest.mark.parametrize(
    ("name", "seed"),
    [("WithinSession", 0), ("WithinSubject", 7), ("CrossSession", 1), ("CrossSubject", 2**32 - 1)],
)
def test_any_seed_gives_moabbs_folds_and_searches(name, seed):
    dataset = recording([1, 2] if "Subject" in name else [1], n_sessions=2, n_trials=20)
    folds = 2 if "Within" in name else None
    pipelines, grids = {"Mine": SEARCHED["pipeline"]}, {"Mine": GRID}
    expected = by_moabb(pipelines, grids, dataset, name, random_state=seed, n_splits=folds)
    found = run([SEARCHED], None, dataset, evaluation=name, seed=seed, folds=folds)
    np.testing.assert_array_equal(scores_in_order(found), scores_in_order(expected))
    assert set(found["seed"]) == {seed}


def test_the_seed_reaches_unseeded_steps_and_leaves_seeded_ones():
    def forest(seed):
        return make_pipeline(LogVariance(), ExtraTreesClassifier(3, random_state=seed))

    pipelines = {"unseeded": forest(None), "5": forest(5), "6": forest(6), "ACM": "ACM+TS+SVM"}
    options = {"evaluation": "cross-session", "seed": 5, "save_models": True}
    found = run(pipelines, "out", recording(n_sessions=2, n_trials=12), **options)
    scores = found.groupby("pipeline")["score"].apply(list)
    assert scores["unseeded"] == scores["5"] != scores["6"]
    assert ds.load_model("out", "ACM", session=0)[-1].random_state == 5


@pytest.mark.parametrize("options", [{}, {"evaluation": "within-subject"}, {"train_sizes": [4]}])
def test_repeats_average_consecutive_seeds(options):
    dataset = recording([1, 2])
    singles = [run(MINE, "out", dataset, seed=seed, folds=2, **options) for seed in (7, 8, 9)]
    found = run(MINE, "out", dataset, seed=7, repeats=3, folds=2, **options)
    expected = np.mean([single["score"] for single in singles], axis=0)
    np.testing.assert_allclose(found["score"], expected, atol=SINGLE_PRECISION)
    assert found["settings"][0].endswith("; seed 7; mean of 3 seeds")
    assert found["class_counts"][0] == singles[0]["class_counts"][0] or "train_sizes" in options


def test_repeats_load_once_and_keep_each_seeds_predictions_and_models(monkeypatch):
    dataset, loads = recording(), []
    read = type(dataset)._get_single_subject_data
    monkeypatch.setattr(
        type(dataset), "_get_single_subject_data", lambda *a: loads.append(1) or read(*a)
    )
    run(MINE, "out", dataset, repeats=2, predictions=True, save_models=True)
    assert len(loads) == 1
    predictions = pd.read_csv("out/predictions.csv")
    assert predictions.groupby("seed").size().to_dict() == {42: 30, 43: 30}
    rows = predictions.query("seed == 43 and fold == 2")
    X = LeftRightImagery().get_data(dataset)[0][rows["trial"]]
    assert ds.load_model("out", seed=43, fold=2).predict(X).tolist() == rows["predicted"].tolist()
    assert "seed 42, 43" in ds.report("out", "page", verbose=False).read_text("utf-8")


@pytest.mark.parametrize("options", [{"seed": -1}, {"seed": "x"}, {"repeats": 0}, {"folds": KFold}])
def test_wrong_values_are_refused_by_name(options):
    with pytest.raises(ConfigError, match=next(iter(options))):
        run(MINE, **options)


@pytest.mark.parametrize(
    "splitter",
    [
        StratifiedShuffleSplit(3, test_size=0.3, random_state=np.random.RandomState(0)),
        PredefinedSplit([-1] * 20 + [0] * 10),
    ],
)
def test_a_users_splitter_scores_as_in_scikit_learn(splitter):
    found = run(MINE, folds=splitter)
    X, y, _ = LeftRightImagery().get_data(recording())
    expected = cross_val_score(MINE["Mine"], X, y, cv=splitter, scoring="roc_auc").mean()
    assert found["score"].item() == pytest.approx(expected, abs=SINGLE_PRECISION)
    assert type(splitter).__name__ in found["settings"].item()


def test_an_unseeded_splitter_follows_the_seed_and_a_seeded_one_says_that_it_does_not():
    with pytest.warns(StudyWarning, match="keeps its random_state"):
        seeded = run(MINE, folds=KFold(3, shuffle=True, random_state=8), seed=1)
    assert run(MINE, folds=KFold(3, shuffle=True), seed=8)["score"].equals(seeded["score"])


def test_a_users_splitter_gets_the_runs_as_groups():
    for number in (1, 2, 3):
        lab.save(lab.recording(number), Path("lab"), f"sub-1_run-{number}_raw.fif")
    by_runs = lab.run(Path("lab"), folds="runs")
    assert lab.run(Path("lab"), folds=LeaveOneGroupOut())["score"].equals(by_runs["score"])


@pytest.mark.filterwarnings("ignore:.*overlap")
def test_a_users_splitter_never_trains_on_a_trial_that_overlaps_a_test():
    raw = lab.recording(labels=np.repeat([0, 1] * 6, 2))
    raw.annotations.onset[1::2] -= 3  # each second trial begins a second after the first
    lab.save(raw, Path("lab"), "sub-1_raw.fif")
    folds = PredefinedSplit([0, -1] * 4 + [-1] * 16)
    assert lab.run(Path("lab"), folds=folds, cue="both")["samples"].item() == 16 + 4


class Leaky:
    def split(self, X, y, groups):
        yield np.arange(len(y)), np.arange(10)


@pytest.mark.parametrize(
    ("splitter", "cause"),
    [(Leaky(), "both the training and the test"), (KFold(99), "cannot be split by KFold")],
)
def test_a_splitter_that_cannot_work_is_named(splitter, cause):
    with pytest.raises(ds.BenchmarkError, match=cause):
        run(MINE, folds=splitter)


def test_test_sessions_are_scored_by_one_fit_on_the_others():
    dataset = recording(n_sessions=4)
    found = run(MINE, "out", dataset, test_sessions="1,3")
    X, y, metadata = LeftRightImagery().get_data(dataset)
    train = metadata["session"].isin(["0", "2"])
    outputs = power_and_lda().fit(X[train], y[train]).decision_function(X)
    expected = [
        roc_auc_score(y[rows], outputs[rows])
        for rows in (metadata["session"] == "1", metadata["session"] == "3")
    ]
    assert found["score"].tolist() == pytest.approx(expected, abs=SINGLE_PRECISION)
    assert found[["session", "evaluation"]].to_numpy().tolist() == [
        ["1", "CrossSession"],
        ["3", "CrossSession"],
    ]
    methods = ds.report("out", "page", verbose=False).with_name("leaderboard-methods.tex")
    assert "on fixed test sessions" in methods.read_text("utf-8")


@pytest.mark.parametrize(("names", "cause"), [("5", "no session 5"), ("0,1", "leaves no session")])
def test_test_sessions_that_leave_nothing_are_named(names, cause):
    with pytest.raises(ds.BenchmarkError, match=cause):
        run(MINE, None, recording(n_sessions=2), test_sessions=names)


def test_a_session_that_a_splitter_never_tests_is_named():
    folds = PredefinedSplit([-1] * 40 + [0] * 20)
    with pytest.warns(UserWarning, match="tests no trial of session 0"):
        run(MINE, None, recording(n_sessions=2), folds=folds, evaluation="within-subject")
