"""SPEC-CSP against a literal transcription of Tomioka et al."""

import numpy as np
import pytest
from planted import BAND, SFREQ, assert_same_up_to_sign, planted, similarity
from scipy.linalg import eigh
from scipy.signal import csd, lfilter

from moabb_dsfilters import SpecCSP


def table1(X, y, p_prime, q_prime, prior, n_of=2, n_steps=4):
    f, V = csd(X[:, :, None], X[:, None], SFREQ, "hann", nperseg=64, noverlap=32)
    in_band = (f >= 7) & (f <= 30)
    f, V = f[in_band], V.real[..., in_band] * SFREQ / 64
    alphas = [np.ones(len(f))]
    for _ in range(n_steps):
        solved = [eigh(V[y == 1].mean(0) @ a, V[y == 0].mean(0) @ a) for a in alphas]  # Eq. 2
        minus = solved[np.argmin([values[0] for values, _ in solved])][1][:, :n_of]
        plus = solved[np.argmax([values[-1] for values, _ in solved])][1][:, ::-1][:, :n_of]
        W, alphas = np.hstack([minus, plus]).T, []
        for w, own in zip(W, [0] * n_of + [1] * n_of, strict=True):
            s = np.einsum("i,nijk,j->nk", w, V, w)
            mine, theirs = s[y == own], s[y != own]
            gap = mine.mean(0) - theirs.mean(0)
            optimum = np.where(gap >= 0, gap / (mine.var(0) + theirs.var(0)), 0)  # Eq. 4
            beta = (mine.mean(0) + theirs.mean(0)) / 2 if prior is None else prior(f)  # Eq. 6
            alpha = optimum**q_prime * beta ** (p_prime + q_prime)  # Eq. 5
            alphas.append(alpha / alpha.sum())
    return W, np.array(alphas), np.log(np.einsum("fi,nijk,fj,fk->nf", W, V, W, alphas))  # Eq. 1


@pytest.mark.parametrize(
    ("p_prime", "q_prime", "prior"),
    [(0, 1, None), (-1, 1, None), (0.5, 2.5, None), (0, 0, None), (0, 1, lambda f: 1 / f)],
)
def test_equals_table_1(p_prime, q_prime, prior):
    X, y, _ = planted(20)
    filters, weights, features = table1(X, y, p_prime, q_prime, prior)
    csp = SpecCSP(4, p_prime=p_prime, q_prime=q_prime, prior=prior, n_iter=4, shrinkage=0)
    found = csp.set_params(sfreq=SFREQ).fit(X, y).transform(X)
    assert_same_up_to_sign(csp.filters_, filters)
    np.testing.assert_allclose(csp.spectral_weights_, weights, atol=1e-8, rtol=0)
    # A filter's scale is arbitrary, and shifts its log power.
    np.testing.assert_allclose(
        found - found.mean(0), features - features.mean(0), atol=1e-8, rtol=0
    )


def test_finds_the_planted_sources_and_band():
    X, y, patterns = planted(120)
    csp = SpecCSP(2, sfreq=SFREQ).fit(X, y)
    in_band = (csp.frequencies_ > BAND[0] - 2) & (csp.frequencies_ < BAND[1] + 2)
    assert csp.spectral_weights_[:, in_band].sum(axis=1).min() > 0.7
    assert all(
        BAND[0] <= peak <= BAND[1] for peak in csp.frequencies_[csp.spectral_weights_.argmax(1)]
    )
    assert min(map(similarity, csp.patterns_, patterns)) > 0.98


def test_prior_given_as_points_confines_the_weights():
    X, y, _ = planted()
    csp = SpecCSP(prior=[[8, 1], [14, 1]], p_prime=-2, sfreq=SFREQ).fit(X, y)
    assert not csp.spectral_weights_[:, csp.frequencies_ > 14].any()
    np.testing.assert_allclose(csp.spectral_weights_.sum(axis=1), 1)


def test_filter_that_never_favours_its_class_gets_uniform_weights():
    noise = np.random.default_rng(0).normal(size=(20, 1, 200))
    csp = SpecCSP(2, sfreq=SFREQ).fit(np.vstack([noise, 2 * noise]), np.repeat([0, 1], 20))
    np.testing.assert_allclose(csp.spectral_weights_[0], 1 / len(csp.frequencies_))


def test_causal_filters_pass_the_power_that_the_features_measure():
    X, y, _ = planted()
    csp = SpecCSP(sfreq=SFREQ).fit(X, y)
    long = planted(2, n_times=40_000).X
    outputs = [
        lfilter(b, 1, w @ long) for b, w in zip(csp.causal_filters(), csp.filters_, strict=True)
    ]
    np.testing.assert_allclose(np.log(np.var(outputs, axis=-1)).T, csp.transform(long), atol=0.03)
