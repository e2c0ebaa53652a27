"""LDS-CSP against a literal transcription of Wu, Shi and Lu."""

import numpy as np
import pytest
from planted import BAND, SFREQ, planted, similarity
from scipy.linalg import eigh
from scipy.stats import multivariate_normal

from moabb_dsfilters import LDSCSP
from moabb_dsfilters._core import kalman

PARAMETERS = (0.9, 1.3, 0.25, 0.8, 0.5, 0.1)  # A, C, Gamma, Sigma, mu0, V0


def model(*values):
    return kalman.Model(*np.array(values, dtype=float)[:, None])


def recursions(Y, A, C, Gamma, Sigma, mu0, V0):
    K = V0 * C / (C * V0 * C + Sigma)
    mu, V, P = [mu0 + K * (Y[0] - C * mu0)], [(1 - K * C) * V0], []
    for t in range(1, len(Y)):
        P.append(A * V[-1] * A + Gamma)
        K = P[-1] * C / (C * P[-1] * C + Sigma)
        mu.append(A * mu[-1] + K * (Y[t] - C * A * mu[-1]))
        V.append((1 - K * C) * P[-1])
    smoothed = list(mu)
    for t in reversed(range(len(Y) - 1)):
        smoothed[t] = mu[t] + V[t] * A / P[t] * (smoothed[t + 1] - A * mu[t])
    return {"filter": mu, "smoother": smoothed, None: Y}


def joint_gaussian(n, A, C, Gamma, Sigma, mu0, V0):
    """The states' prior mean and covariance, and the observations' covariance."""
    spread = np.tril(A ** np.abs(np.subtract.outer(range(n), range(n))))
    states = spread @ np.diag([V0] + [Gamma] * (n - 1)) @ spread.T
    return mu0 * spread[:, 0], states, C * C * states + Sigma * np.eye(n)


@pytest.mark.parametrize("inference", ["filter", "smoother", None])
def test_equals_the_papers_procedure(inference):
    X, y, _ = planted(12)
    f = np.fft.rfftfreq(200, 1 / SFREQ)

    def band(x, low, high):
        return np.fft.irfft(np.fft.rfft(x) * (f >= low) * (f < high))

    means = [np.mean([np.cov(band(x, 8, 20)) for x in X[y == label]], axis=0) for label in (1, 0)]
    shares, W = eigh(means[0], sum(means))
    ends = W.T[[0, -1] if 0.5 - shares[0] > shares[-1] - 0.5 else [-1, 0]]
    expected = np.zeros((len(X), 2, 6))
    for trial, source, index in np.ndindex(expected.shape):
        signal = band(ends[source] @ X[trial], 8 + 2 * index, 10 + 2 * index)
        Y = signal[::2].reshape(10, 10).var(axis=1)  # 0.2 s windows at 2.5 times 20 Hz
        expected[trial, source, index] = np.mean(recursions(Y, 1, 1, 0.25, 1, Y[0], 0.1)[inference])
    expected = expected.reshape(len(X), -1)
    lds = LDSCSP(2, band=(8, 20), band_width=2, prefilter=True, inference=inference, shrinkage=0)
    found = lds.set_params(initial_mean="first", log=False, sfreq=SFREQ).fit(X, y).transform(X)
    np.testing.assert_allclose(
        found / found.mean(0), expected / expected.mean(0), atol=1e-8, rtol=0
    )


def test_filter_and_smoother_are_the_gaussian_posterior():
    Y = np.random.default_rng(0).normal(size=7)
    mean, states, observed = joint_gaussian(7, *PARAMETERS)
    gain = PARAMETERS[1] * states @ np.linalg.inv(observed)
    smoothed = kalman.kalman_smoother(Y[None, None], model(*PARAMETERS))
    np.testing.assert_allclose(
        smoothed.means[0, 0], mean + gain @ (Y - PARAMETERS[1] * mean), 1e-10
    )
    np.testing.assert_allclose(
        smoothed.variances[0], np.diag(states - PARAMETERS[1] * gain @ states)
    )
    filtered = kalman.kalman_filter(Y[None, None], model(*PARAMETERS)).means[0, 0]
    np.testing.assert_allclose(filtered, recursions(Y, *PARAMETERS)["filter"], 1e-10)


def test_em_raises_the_likelihood_and_finds_the_dynamics():
    def distribution(parameters):
        mean, _, observed = joint_gaussian(20, *parameters)
        return multivariate_normal(parameters[1] * mean, observed, seed=0)

    Y = distribution(PARAMETERS).rvs(400)
    estimate, likelihoods = model(0.5, 1, 1, 2, 0, 1), []
    for _ in range(80):
        likelihoods.append(distribution(np.ravel(estimate)).logpdf(Y).sum())
        estimate = kalman.em_step(Y[:, None], estimate)
    assert (np.diff(likelihoods) > 0).all()
    assert likelihoods[-1] > distribution(PARAMETERS).logpdf(Y).sum() - 5
    assert estimate.transition[0] == pytest.approx(0.9, abs=0.03)
    assert estimate.observation_noise[0] == pytest.approx(0.8, abs=0.08)


@pytest.mark.parametrize("em_iterations", [0, 5])
def test_finds_the_planted_sources_and_band(em_iterations):
    X, y, patterns = planted(120)
    lds = LDSCSP(2, band_width=2, em_iterations=em_iterations, sfreq=SFREQ)
    features = lds.fit_transform(X, y)
    gaps = np.abs(features[y == 1].mean(0) - features[y == 0].mean(0)).reshape(2, -1)
    assert all(BAND[0] <= lds.bands_[best].mean() <= BAND[1] for best in gaps.argmax(axis=1))
    assert all(max(similarity(p, each) for each in lds.patterns_) > 0.95 for p in patterns)
    assert (lds.lds_.process_noise != 0.25).all() == bool(em_iterations)
    assert np.diff(lds.band_power(X)).std() < np.diff(lds.band_power(X, smoothed=False)).std()
