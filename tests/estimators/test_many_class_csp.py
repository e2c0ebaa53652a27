"""pyRiemann's CSP for three classes or more, with its rotations taken in groups."""

import numpy as np
import pytest
from pyriemann.geometry.ajd import ajd_pham
from pyriemann.spatialfilters import CSP
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from moabb_dsfilters._estimators.quick_csp import grouped_pham
from moabb_dsfilters._pipelines.flatten import steps_to_fit

pytestmark = pytest.mark.filterwarnings("ignore:Convergence not reached")


def covariances(n_matrices, size):
    signals = np.random.default_rng(size).normal(size=(n_matrices, size, 5 * size))
    return signals @ signals.mT


@pytest.mark.parametrize("size", [2, 3, 8, 13])
@pytest.mark.parametrize("n_sweeps", [1, 3])
def test_rotations_are_pyriemanns(size, n_sweeps):
    matrices, options = covariances(4, size), {"eps": 1e-6, "n_iter_max": n_sweeps}
    pairs = zip(grouped_pham(matrices, **options), ajd_pham(matrices, **options), strict=True)
    for ours, theirs in pairs:
        np.testing.assert_allclose(ours, theirs, atol=1e-8 * np.abs(theirs).max())


def test_a_users_csp_is_replaced_by_a_copy_with_the_same_features():
    matrices, labels, own = covariances(30, 6), np.arange(30) % 3, CSP(4)
    link, _ = steps_to_fit(make_pipeline(own, SVC()))
    assert (own.ajd_method, link.estimator.ajd_method) == ("ajd_pham", grouped_pham)
    expected = own.fit_transform(matrices, labels)
    np.testing.assert_allclose(link.estimator.fit_transform(matrices, labels), expected, atol=1e-6)


def test_singular_matrices_are_left_to_pyriemann():
    matrices = covariances(3, 4)
    matrices[:, 0] *= 1e-7
    matrices[:, :, 0] *= 1e-7
    options = {"eps": 1e-6, "n_iter_max": 5}
    assert np.array_equal(grouped_pham(matrices, **options)[0], ajd_pham(matrices, **options)[0])
