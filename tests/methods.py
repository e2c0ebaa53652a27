"""A researcher's own steps, a small data set to try them on, and unmodified MOABB's scores."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from moabb import evaluations
from moabb.paradigms import LeftRightImagery
from moabb.pipelines.features import LogVariance
from planted import NAMES, SFREQ, planted
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.pipeline import make_pipeline

import moabb_dsfilters as ds
from moabb_dsfilters.datasets import ArrayDataset

CHANNELS = NAMES[2:8]
POWER = {"name": "LogVariance", "from": "moabb.pipelines.features"}
LINEAR = {"name": "LinearDiscriminantAnalysis", "from": "sklearn.discriminant_analysis"}


def recording(subjects=(1,), n_sessions=1, n_trials=30, name="Lab", seed=0, **options):
    """The effect is weak, so that different pipelines get different scores."""

    def session(subject, number):
        X, y, _ = planted(n_trials, seed=100 * seed + 10 * subject + number, strength=1.15)
        return X[:, 2:8], np.array(["left_hand", "right_hand"])[y]

    data = {each: {n: session(each, n) for n in range(n_sessions)} for each in subjects}
    return ArrayDataset(data, SFREQ, CHANNELS, name=name, **options)


def run(pipelines, output=None, dataset=None, **options):
    """Without an ``output``, nothing stored can be reused."""
    output = output or tempfile.mkdtemp(dir=Path.cwd())
    return ds.benchmark(dataset or recording(), None, pipelines, output, verbose=False, **options)


def scores(pipelines, output=None, dataset=None, **options):
    return run(pipelines, output, dataset, **options).groupby("pipeline")["score"].mean().to_dict()


def by_moabb(pipelines, grids=None, dataset=None, name="WithinSession", paradigm=(), **options):
    evaluation = getattr(evaluations, f"{name}Evaluation")(
        LeftRightImagery(**dict(paradigm)),
        [dataset or recording()],
        hdf5_path=tempfile.mkdtemp(dir=Path.cwd()),
        **{"random_state": 42} | options,
    )
    return evaluation.process(pipelines, grids)


def moabbs_score(*steps, grid=None, **options):
    results = by_moabb({"it": make_pipeline(*steps)}, grid and {"it": grid}, **options)
    return pytest.approx(results["score"].mean(), abs=1e-6)  # MOABB keeps single precision


def power_and_lda(*front):
    return make_pipeline(*front, LogVariance(), LDA())


class Stateless(TransformerMixin, BaseEstimator):
    def fit(self, X, y=None):
        return self

    def __sklearn_is_fitted__(self):
        return True


class Pick(Stateless):
    """Keeps some channels, and every nth sample from ``start`` on."""

    def __init__(self, channels=None, every=1, start=0):
        self.channels, self.every, self.start = channels, every, start

    def transform(self, X):
        return X[:, self.channels or slice(None), self.start :: self.every]


class Fade(Stateless):
    """Changes the very array that it is given."""

    def transform(self, X):
        X[..., X.shape[-1] // 2 :] *= 0.01
        return X
