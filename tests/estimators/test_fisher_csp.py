"""Fisher CSP and its kernel version against a literal transcription of Bhalla."""

from itertools import product

import numpy as np
import pytest
from planted import held_out_auc, planted, rounding_of, similarity
from scipy.linalg import eigh, null_space
from scipy.optimize import minimize, root

from moabb_dsfilters import FisherCSP, KernelFisherCSP
from moabb_dsfilters._core.arrays import Contrast
from moabb_dsfilters._core.fisher import log_energy_criterion

PAPER = {"n_components": None, "shrinkage": 0, "variance_floor": 0, "artifact_threshold": None}


def features_of(w, mapped):
    return np.array([np.log(w @ (phi @ phi.T) @ w / phi.shape[1]) for phi in mapped])  # Eq. 7


def eq6(w, mapped, y):
    f = features_of(w, mapped)
    means = [f[y == label].mean() for label in (0, 1)]
    variances = [((f[y == label] - means[label]) ** 2).mean() for label in (0, 1)]
    return (means[0] - means[1]) ** 2 / (variances[0] + variances[1])


def slope(function, x):
    """Differentiate exactly, by a complex step."""
    return np.array([function(x + 1e-30j * e).imag / 1e-30 for e in np.eye(len(x))])


def literal(mapped, y, n_filters):
    """Start each filter from CSP (Eqs. 1-2) and climb Eq. 6, uncorrelated with the earlier ones."""
    S = np.array([phi @ phi.T for phi in mapped])
    classes = [np.mean([s / np.trace(s) for s in S[y == label]], axis=0) for label in (0, 1)]
    shares, W = eigh(classes[1], sum(classes))
    starts = W.T[[0, -1] if 0.5 - shares[0] > shares[-1] - 0.5 else [-1, 0]][:n_filters]
    filters = []
    for start in starts:
        white = np.linalg.inv(np.linalg.cholesky(S.mean(0))).T
        free = white @ null_space(filters @ S.mean(0) @ white) if filters else white

        def J(x, free=free):
            return eq6(free @ x, mapped, y)

        x = free.T @ S.mean(0) @ start
        x = minimize(lambda x: -np.log1p(J(x)), x / np.linalg.norm(x), method="BFGS").x
        x = root(lambda x: slope(J, x) + (x @ x - 1) * x, x / np.linalg.norm(x), tol=1e-13).x
        filters.append(free @ x)
    return np.array([features_of(w, mapped) for w in filters]).T


def small():
    X, y, _ = planted(30, n_times=60, strength=1.6)
    X = X[:, [3, 4, 5]]
    return X - X.mean(axis=-1, keepdims=True), y


def assert_same_features(found, expected):
    np.testing.assert_allclose(
        found - found.mean(0), expected - expected.mean(0), atol=rounding_of("FisherCSP"), rtol=0
    )


def test_fcsp_equals_the_papers_optimum():
    X, y = small()
    assert_same_features(FisherCSP(2, **PAPER).fit(X, y).transform(X), literal(X, y, 2))


def test_polynomial_kfcsp_equals_fcsp_on_the_explicit_feature_map():
    X, y = small()
    X = X[:, [0, 2]]
    model = KernelFisherCSP(2, kernel="polynomial", kernel_shrinkage=0, max_iter=500, **PAPER)
    model.fit(X, y)
    z = model.filters_ @ X / np.sqrt(model.kernel_width_[0])
    a, b = z[:, 0], z[:, 1]
    terms = [a * a, b * b, 2**0.5 * a * b, 2**0.5 * a, 2**0.5 * b, np.ones_like(a)]
    assert_same_features(model.transform(X), literal(np.stack(terms, axis=1), y, 2))


def test_gaussian_kfcsp_equals_the_papers_optimum_in_the_landmarks_span():
    X, y = small()
    model = KernelFisherCSP(2, n_landmarks=5, kernel_shrinkage=0, max_iter=500, **PAPER).fit(X, y)
    landmarks, c = model.landmarks_[0], model.kernel_width_[0]

    def gram(samples):
        values = [np.exp(-np.sum((u - v) ** 2) / c) for u, v in product(landmarks, samples)]
        return np.reshape(values, (len(landmarks), -1))

    to_orthonormal = np.linalg.inv(np.linalg.cholesky(gram(landmarks)))
    mapped = [to_orthonormal @ gram((model.filters_ @ x).T) for x in X]
    assert_same_features(model.transform(X), literal(mapped, y, 2))


def test_gradient_is_that_of_the_criterion():
    X, y = small()
    w, energies = np.array([0.3, -1.0, 0.5]), X @ X.swapaxes(1, 2) / X.shape[-1]
    ratio, gradient = log_energy_criterion(energies, Contrast(y == 1, y == 0), 0.0)(w)
    assert ratio == pytest.approx(eq6(w, X, y), rel=1e-9)
    np.testing.assert_allclose(gradient, slope(lambda w: eq6(w, X, y), w), rtol=1e-8)


@pytest.mark.parametrize("method", [FisherCSP, KernelFisherCSP])
def test_finds_the_planted_sources(method):
    X, y, patterns = planted(120)
    found = method().fit(X, y).patterns_[:2]
    assert all(max(similarity(pattern, each) for each in found) > 0.9 for pattern in patterns)


def test_kernel_separates_classes_of_equal_covariance():
    def trials(seed):
        X = np.random.default_rng(seed).normal(size=(60, 2, 300))
        X[1::2, 0] = np.sign(X[1::2, 0])  # the same variance, another shape
        return X / X.std(axis=-1, keepdims=True), np.arange(60) % 2

    assert held_out_auc(KernelFisherCSP(), *trials(0), *trials(1)) > 0.95
    assert held_out_auc(FisherCSP(), *trials(0), *trials(1)) < 0.7
