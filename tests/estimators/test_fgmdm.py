"""The quick FgMDM is pyRiemann's."""

import tracemalloc

import numpy as np
import pytest
from pyriemann import classification
from pyriemann.estimation import Covariances
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import moabb_dsfilters as ds
from moabb_dsfilters._core.discriminant import shrinkage_lda_weights


def covariances(counts, n_channels, seed=0):
    y = np.repeat(np.arange(len(counts)), counts)
    X = np.random.default_rng(seed).normal(size=(len(y), n_channels, 4 * n_channels + 50))
    X[np.arange(len(y)), y] *= 0.7
    return Covariances("oas").transform(X), np.array(list("dcba"))[y]


@pytest.mark.parametrize("counts", [(9, 14), (7, 12, 9), (3, 8, 8, 5)])
def test_weights_are_scikit_learns(counts):
    codes = np.repeat(np.arange(len(counts)), counts)
    generator = np.random.default_rng(0)
    features = generator.normal(size=(len(codes), 120)) * generator.lognormal(size=120)
    features[:, 0] = 1
    expected = LinearDiscriminantAnalysis("lsqr", "auto").fit(features, codes).coef_
    np.testing.assert_allclose(shrinkage_lda_weights(features, codes), expected, atol=1e-9)


@pytest.mark.parametrize("options", [{}, {"metric": "logeuclid"}, {"tsupdate": True}])
@pytest.mark.parametrize("n_channels", [4, 14])
@pytest.mark.parametrize("counts", [(9, 14), (7, 12, 9), (8, 8, 8, 8)])
def test_outputs_are_pyriemanns(counts, n_channels, options):
    (X, y), (unseen, _) = (covariances(counts, n_channels, seed) for seed in (0, 1))
    ours, theirs = (each(**options).fit(X, y) for each in (ds.FgMDM, classification.FgMDM))
    # pyRiemann's mean stops at a step of 1e-8, or after 50 steps.
    np.testing.assert_allclose(ours.transform(unseen), theirs.transform(unseen), atol=1e-5)
    np.testing.assert_allclose(ours.predict_proba(unseen), theirs.predict_proba(unseen), atol=1e-5)
    assert ours.predict(unseen).tolist() == theirs.predict(unseen).tolist()


def test_two_trials_a_class_give_finite_distances():
    X, y = covariances((2, 2), 8)
    assert np.isfinite(ds.FgMDM().fit(X, y).transform(X)).all()


def test_no_matrix_of_features_by_features_is_made():
    X, y = covariances((5, 5), 96)
    tracemalloc.start()
    ds.FgMDM().fit(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * (96 * 97 // 2) ** 2 / 10


def test_distances_may_be_a_data_frame():
    X, y = covariances((9, 14), 4, 0)
    model = ds.FgMDM().set_output(transform="pandas").fit(X, y)
    distances = model.transform(X)
    assert distances.idxmin(axis=1).tolist() == [f"distance:{each}" for each in model.predict(X)]
