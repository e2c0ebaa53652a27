"""``--permutations`` equals fitting anew on each shuffle, and repeats only what reads labels."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from methods import Stateless, power_and_lda, recording, run
from moabb.pipelines.features import LogVariance
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.feature_selection import SelectKBest
from sklearn.metrics import get_scorer
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from studies import tasks_of

import moabb_dsfilters as ds
from moabb_dsfilters._evaluation.label_use import reads_labels
from moabb_dsfilters._evaluation.loading import load
from moabb_dsfilters._evaluation.permutations import plan_shuffles
from moabb_dsfilters._evaluation.trials import pool
from moabb_dsfilters._scoring import inner_folds
from moabb_dsfilters.exceptions import ConfigError

pytestmark = pytest.mark.usefixtures("in_scratch")
SELECTING = make_pipeline(LogVariance(), StandardScaler(), SelectKBest(k=2), LDA())


def drawn(dataset, **options):
    [task] = tasks_of({"dataset": dataset, "pipelines": "TS+LR", **options})
    parts = [load(*task.source.for_subject(subject), ()) for subject in task.subject_groups[0]]
    trials = pool(parts)
    splits = task.cv.split_repeatedly(trials, 1, task.metrics, [])
    return np.concatenate([part.X for part in parts]), trials, splits


@pytest.mark.parametrize(
    ("evaluation", "metric", "grid"),
    [
        ("within-session", "roc_auc", None),
        ("within-subject", "accuracy", None),
        ("cross-session", "balanced_accuracy", {"selectkbest__k": [1, 4]}),
        ("cross-subject", "roc_auc", None),
    ],
)
def test_p_is_that_of_scikit_learn_fitted_anew_on_each_shuffle(evaluation, metric, grid):
    n_sessions = 1 if evaluation == "within-session" else 2
    dataset = recording([1, 2] if evaluation == "cross-subject" else [1], n_sessions, 20, seed=3)
    X, trials, splits = drawn(dataset, evaluation=evaluation, metric=metric)
    model = GridSearchCV(SELECTING, grid, scoring=metric, cv=inner_folds()) if grid else SELECTING

    def score(y):
        rows = []
        for split in splits:
            fitted = clone(model).fit(X[split.train], y[split.train])
            for test in split.tests:
                rows.append(
                    (
                        trials.metadata["session"].iloc[test[0]],
                        get_scorer(metric)(fitted, X[test], y[test]),
                    )
                )
        return pd.DataFrame(rows).groupby(0)[1].mean().mean()

    shuffled = np.array([score(y) for y in plan_shuffles(trials, splits, 7).of(trials.y)])
    expected = (1 + np.sum(shuffled >= score(trials.y) - 1e-9)) / 8
    mine = {"name": "Mine", "pipeline": SELECTING, "param_grid": grid}
    found = run([mine], None, dataset, evaluation=evaluation, metric=metric, permutations=7)
    assert found["permutation_p"].iloc[0] == pytest.approx(expected)


def test_shuffles_keep_the_classes_of_each_run_and_fold_and_of_overlapping_trials():
    _, trials, splits = drawn(recording(n_trials=60))
    trials.metadata["run"] = np.arange(60) // 30
    folds = np.empty(60, int)
    for split in splits:
        folds[split.test] = split.number
    cells = 10 * trials.metadata["run"] + folds
    groups, pair = np.arange(60), np.flatnonzero((cells == 1) & (trials.y == "left_hand"))[:2]
    groups[pair] = pair[0]
    object.__setattr__(trials, "groups", groups)
    shuffles = list(plan_shuffles(trials, splits, 20).of(trials.y))
    assert len({tuple(y) for y in shuffles}) == 20
    for y in shuffles:
        assert pd.crosstab(cells, y).equals(pd.crosstab(cells, trials.y))
        assert len(set(y[pair])) == 1


def test_a_step_that_ignores_the_labels_is_fitted_no_more_often_for_more_shuffles(monkeypatch):
    fits, fit = [], StandardScaler.fit
    monkeypatch.setattr(StandardScaler, "fit", lambda *given: fits.append(1) or fit(*given))
    counts = []
    for n in (2, 6):
        run({"Mine": SELECTING}, permutations=n)
        counts.append(len(fits) - sum(counts))
    assert counts[0] == counts[1]


class Catching(Stateless):
    def __init__(self, use):
        self.use = use

    def fit(self, X, y=None):
        try:
            self.use(y)
        except TypeError:
            return self
        return self

    def transform(self, X):
        return X


@pytest.mark.parametrize(
    "use", [np.asarray, np.unique, len, list, str, lambda y: y == 0, lambda y: isinstance(y, list)]
)
def test_any_look_at_the_labels_is_noticed(use):
    assert reads_labels(Catching(use), np.eye(3), np.eye(3))
    assert not reads_labels(Catching(id), np.eye(3), np.eye(3))


@pytest.mark.writes_pages
def test_p_is_stored_shown_and_the_same_in_workers(computed):
    mine = {"Mine": power_and_lda()}
    plain, first = run(mine, "out"), run(mine, "out", permutations=19, repeats=1)
    assert first["score"].equals(plain["score"]) and len(computed) == 2
    assert "By the permutation test, Mine is" in Path("out/leaderboard.md").read_text("utf-8")
    assert "permutation_p" not in run(mine, "out")
    assert run(mine, "out", permutations=19).equals(first) and len(computed) == 2
    page = ds.report("out", "site", verbose=False).read_text("utf-8")
    assert "permutation test with 19 shuffles" in page
    in_workers = run(mine, permutations=19, jobs=2, repeats=2)
    assert in_workers["permutation_p"].equals(first["permutation_p"])


def test_a_learning_curve_refuses_permutations():
    with pytest.raises(ConfigError, match="--permutations is not for a learning curve"):
        run("TS+LR", permutations=9, train_sizes=[4])
