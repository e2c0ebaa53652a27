"""What a researcher's steps are given, what they may do, and what they must not see."""

import threading
from pathlib import Path

import mne
import numpy as np
import pytest
from methods import CHANNELS, Fade, Pick, Stateless, moabbs_score, power_and_lda, run, scores
from moabb.pipelines.features import Convert_Epoch_Array, LogVariance, Resampler_Epoch
from planted import SFREQ
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.ensemble import RandomForestClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import moabb_dsfilters as ds
from moabb_dsfilters._estimators.tangent_space import QuickTangentSpace
from moabb_dsfilters._results.schema import ADAPTS_IN_TEST

pytestmark = pytest.mark.usefixtures("in_scratch")


def score(*steps, **keys):
    return scores([{"name": "Mine", "pipeline": make_pipeline(*steps)} | keys])["Mine"]


@pytest.mark.parametrize("keys", [{}, {"return_epochs": True}], ids=["found out", "stated"])
def test_steps_that_need_epochs_get_moabbs(keys):
    steps = Resampler_Epoch(50), Convert_Epoch_Array(), LogVariance(), LogisticRegression()
    assert score(*steps, **keys) == moabbs_score(*steps, return_epochs=True)


class ReadsEvents(Stateless):
    def transform(self, epochs):
        noise = np.log(epochs.get_data().var(axis=-1))[:, :1]
        return epochs.events[:, 2:] + 1e-3 * noise


def test_epochs_do_not_give_the_test_labels_away():
    assert score(ReadsEvents(), LDA(), return_epochs=True) < 0.8


def told(*front, **parameters):
    """Return the SPEC-CSP that a run has fitted after some other steps."""
    output = Path(f"out{len(list(Path().iterdir()))}")
    pipeline = make_pipeline(*front, ds.SpecCSP(2, band=(8, 20), **parameters), LDA())
    run({"Mine": pipeline}, output, save_models=True, folds=2)
    return ds.load_model(output, fold=1)[-2]


@pytest.mark.parametrize(
    ("front", "sfreq", "names"),
    [
        ([Pick(every=2)], SFREQ / 2, CHANNELS),
        ([Pick(start=100)], SFREQ, CHANNELS),
        ([Pick([3, 1, 2])], SFREQ, ["C4", "C3", "Cz"]),
        ([Pick([3, 1, 2]), Pick([1, 0], every=2, start=20)], SFREQ / 2, ["C3", "C4"]),
        ([Resampler_Epoch(80)], 80, CHANNELS),
        ([FunctionTransformer(lambda X: X[:, 1:] + X[:, :-1])], SFREQ, None),
    ],
    ids=["thinned", "cropped", "picked", "both", "resampled", "mixed"],
)
def test_our_step_is_told_what_earlier_steps_leave(front, sfreq, names):
    step = told(*front)
    assert (step.sfreq_, step.ch_names_) == (sfreq, names)


def test_our_step_is_told_inside_a_users_search_unless_that_varies_what_comes_before():
    def search(grid, **stated):
        steps = Pick(every=2), ds.SpecCSP(2, n_iter=1, band=(8, 20), **stated), LDA()
        return GridSearchCV(make_pipeline(*steps), grid, cv=2)

    grid = {"speccsp__n_filters": [2, 4]}
    found = scores({"Told": search(grid), "Stated": search(grid, sfreq=50)}, folds=2)
    assert found["Told"] == found["Stated"]
    with pytest.raises(ds.BenchmarkError, match="SpecCSP needs the sampling rate"):
        run(search({"pick__every": [1, 2]}))


def test_a_failure_names_the_users_line():
    with pytest.raises(
        ds.BenchmarkError, match=r"IndexError.*\(methods.py, line \d+, in transform"
    ):
        run(power_and_lda(Pick([99])))


def test_what_the_user_states_is_kept():
    names = [f"E{number}" for number in range(6)]
    with pytest.warns(UserWarning, match="keeps the sfreq=90 .* sampled at 100"):
        step = told(sfreq=90, ch_names=names)
    assert (step.sfreq_, step.ch_names_) == (90, names)


def test_a_step_that_changes_its_input_harms_no_other_pipeline():
    found = scores({"Before": power_and_lda(), "Fade": power_and_lda(Fade()), "After": "SPEC-CSP"})
    assert found["Before"] == moabbs_score(LogVariance(), LDA())
    assert found["Fade"] == moabbs_score(Fade(), LogVariance(), LDA())
    assert found["After"] == scores("SPEC-CSP")["SPEC-CSP"]


def with_noise(X):
    return X + np.random.normal(size=X.shape)  # noqa: NPY002


def test_unseeded_steps_get_seed_42_and_stated_seeds_stay():
    forests = {str(seed): RandomForestClassifier(3, random_state=seed) for seed in (None, 42, 0)}
    found = scores({name: make_pipeline(LogVariance(), each) for name, each in forests.items()})
    assert found["None"] == found["42"] != found["0"]
    assert found["0"] == moabbs_score(LogVariance(), forests["0"])


def test_global_generator_is_seeded_and_the_callers_is_left_alone():
    found, draws = set(), []
    for seed in (1, 2):
        np.random.seed(seed)  # noqa: NPY002
        found.add(score(LogVariance(), FunctionTransformer(with_noise), LDA()))
        draws.append(np.random.random() == np.random.RandomState(seed).random())  # noqa: NPY002
    assert len(found) == 1
    assert all(draws)


def with_offsets(X):
    return X + np.arange(6)[:, None]


def uncentred(X):
    return Covariances("oas", assume_centered=True).transform(X)


@pytest.mark.parametrize("grid", [None, {"logisticregression__C": [0.1, 10]}])
def test_kwds_that_moabbs_clone_drops_are_kept(grid):
    front = FunctionTransformer(with_offsets)
    rest = TangentSpace(), LogisticRegression()
    stated = front, Covariances("oas", assume_centered=True), *rest
    right = moabbs_score(front, FunctionTransformer(uncentred), *rest, grid=grid)
    plain = make_pipeline(front, Covariances("oas"), *rest)
    found = scores(
        [
            {"name": "Plain", "pipeline": plain, "param_grid": grid},
            {"name": "Stated", "pipeline": make_pipeline(*stated), "param_grid": grid},
        ]
    )
    assert found["Stated"] == right
    assert found["Plain"] == moabbs_score(*stated, grid=grid) != found["Stated"]


def test_objects_share_work_with_yaml(monkeypatch):
    fits, fit_transform = [], QuickTangentSpace.fit_transform
    monkeypatch.setattr(
        QuickTangentSpace, "fit_transform", lambda *args: fits.append(1) or fit_transform(*args)
    )
    run(["TS+LR", make_pipeline(Covariances("oas"), TangentSpace(), LDA())])
    assert len(fits) == 5


class BatchMedian(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        self.classes_ = np.unique(y)
        return self

    def decision_function(self, X):
        return X[:, 3] - np.median(X[:, 3])


def test_whatever_sees_other_test_trials_is_ranked_apart():
    def tangent(**options):
        return make_pipeline(Covariances("oas"), TangentSpace(**options), LogisticRegression())

    centred = FunctionTransformer(lambda X: X - X.mean(axis=0))
    adapting = [
        {"name": "Switch", "pipeline": tangent(tsupdate=1)},
        {"name": "Grid", "pipeline": tangent(), "param_grid": {"tsupdate": [False, True]}},
        {"name": "Varied", "pipeline": "DS-Fusion-transfer", "parameters": {"online": True}},
        {"name": "Declared", "pipeline": power_and_lda(), "adapts": True},
        {"name": "Step", "pipeline": make_pipeline(LogVariance(), centred, LDA())},
        {"name": "Shared", "pipeline": make_pipeline(LogVariance(), centred, LogisticRegression())},
        {"name": "Last", "pipeline": make_pipeline(LogVariance(), BatchMedian())},
    ]
    noisy = make_pipeline(LogVariance(), FunctionTransformer(with_noise), LDA())
    with pytest.warns(UserWarning, match="depends on the other test trials"):
        results = run([*adapting, {"Plain": tangent(), "Noisy": noisy}, "SPEC-CSP"], folds=2)
    is_apart = results["settings"].str.contains(ADAPTS_IN_TEST)
    assert set(results["pipeline"][is_apart]) == {each["name"] for each in adapting}


class Locked(Stateless):
    def fit(self, X, y=None):
        self.lock_ = threading.Lock()
        return self

    def transform(self, X):
        return X


def test_a_step_that_cannot_be_copied_keeps_its_score_and_is_said_to_be_unchecked():
    with pytest.warns(UserWarning, match="Locked cannot be copied, so it is not checked"):
        assert score(Locked(), LogVariance(), LDA()) == score(LogVariance(), LDA())


def test_a_frozen_step_is_marked_as_pretrained():
    trials = np.random.default_rng(0).normal(size=(20, 6, 200))
    frozen = FrozenEstimator(make_pipeline(Covariances(), TangentSpace()).fit(trials))
    assert "pretrained" in run({"Mine": make_pipeline(frozen, LDA())})["note"].item()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_grid_value_that_a_step_would_not_notice_is_pointed_out():
    pipeline = make_pipeline(mne.decoding.CSP(2), LDA())
    config = {"name": "CSP", "pipeline": pipeline, "param_grid": {"reg": [0.1, 0.9]}}
    with pytest.warns(UserWarning, match="searching csp__reg may have no effect"):
        run([config], dry_run=True)
