"""The papers' rivals against their definitions."""

import numpy as np
import pytest
from planted import BAND, NAMES, SFREQ, assert_same_up_to_sign, band_noise, planted, similarity
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy.linalg import eigh, solve_toeplitz
from scipy.optimize import approx_fprime
from scipy.signal import hilbert, lfilter
from scipy.stats import norm
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from moabb_dsfilters import AR, CSSP, CSSSP, FBCSP, META, PLV, SBCSP, DSFeatures, FisherCSP
from moabb_dsfilters._core.arrays import Contrast
from moabb_dsfilters._core.information import parzen_information
from moabb_dsfilters._core.temporal import lagged_covariances, top_share


def class_covariances(X, y):
    return [np.mean([np.cov(x, bias=True) for x in X[y == label]], axis=0) for label in (1, 0)]


def two_csp_filters(X, y):
    plus, minus = class_covariances(X, y)
    shares, W = eigh(plus, plus + minus)
    return 2**0.5 * W.T[[0, -1] if 0.5 - shares[0] > shares[-1] - 0.5 else [-1, 0]]


def in_band(X, low, high):
    f = np.fft.rfftfreq(X.shape[-1], 1 / SFREQ)
    return np.fft.irfft(np.fft.rfft(X) * (f >= low) * (f < high))


def spectral_classes(seed=0):
    """Two classes of equal power, one at 10 Hz and one at 20 Hz."""
    generator, y = np.random.default_rng(seed), np.arange(40) % 2
    X = generator.normal(size=(40, 3, 200))
    low, high = (band_noise(generator, (40, 200), band) for band in ((9, 11), (19, 21)))
    rhythm = np.where(y[:, None], high, low)
    X[:, 0] += 2 * rhythm / rhythm.std(axis=1, keepdims=True)
    return X, y


@pytest.mark.parametrize("lag", [0, 3])
def test_cssp_is_csp_on_the_stacked_signal(lag):
    X, y, _ = planted()
    stacked = np.concatenate([X[..., lag:], X[..., :-lag]], axis=1) if lag else X
    expected = np.log((two_csp_filters(stacked, y) @ stacked).var(axis=-1))
    found = CSSP(2, delays=lag / SFREQ, shrinkage=0, sfreq=SFREQ).fit_transform(X, y)
    np.testing.assert_allclose(found, expected, atol=1e-8)


@pytest.mark.parametrize("cv", [3, "loo"])
def test_cssp_picks_the_delay_that_tells_the_rhythms_apart(cv):
    cssp = CSSP(2, delays=[0, 0.05, 0.1], cv=cv, sfreq=SFREQ).fit(*spectral_classes())
    assert cssp.delays_[0] == 0.05  # half a period of one rhythm, a whole one of the other


def test_csssp_objective_and_gradient():
    X, y, _ = planted(10)
    X = X - X.mean(axis=-1, keepdims=True)
    taps = np.array([1, 0.4, -0.3, 0.2])
    class_lags = Contrast(y == 1, y == 0).means(lagged_covariances(X, 4, 1))
    plus, minus = class_covariances(np.apply_along_axis(np.convolve, -1, X, taps), y)
    share, gradient = top_share(taps, class_lags)
    assert share == pytest.approx(eigh(plus, plus + minus)[0][-1], abs=1e-8)
    numeric = approx_fprime(taps, lambda b: top_share(b, class_lags)[0], 1e-7)
    np.testing.assert_allclose(gradient, numeric, atol=1e-6)


def test_csssp_learns_each_classes_band_and_is_sparse_under_its_penalty():
    X, y = spectral_classes()
    csssp = CSSSP(2, penalties=0.1, sfreq=SFREQ).fit(X, y)
    gains = np.abs(np.fft.rfft(csssp.taps_, 100))
    assert gains[0, 20] > 3 * gains[0, 10]
    assert gains[1, 10] > 3 * gains[1, 20]
    source = csssp.filters_[0] @ (X[0] - X[0].mean(axis=1, keepdims=True))
    power = (np.convolve(source, csssp.taps_[0]) ** 2).sum() / 200
    assert csssp.transform(X[:1])[0, 0] == pytest.approx(np.log(power), abs=1e-8)
    assert not CSSSP(2, penalties=100, sfreq=SFREQ).fit(X, y).taps_[:, 1:].any()


def test_ar_solves_yule_walker_and_finds_planted_coefficients():
    X = lfilter([1], [1, -0.9, 0.5], np.random.default_rng(0).normal(size=(4, 1, 20_000)))
    found = AR(2, lag_spacing=None).fit_transform(X, [0, 1, 0, 1])
    x = X[0, 0] - X[0, 0].mean()
    r = [x[lag:] @ x[: len(x) - lag] for lag in range(3)]
    np.testing.assert_allclose(found[0], solve_toeplitz(r[:2], r[1:]), atol=1e-8)
    np.testing.assert_allclose(found.mean(axis=0), [0.9, -0.5], atol=0.02)


def test_parzen_information_follows_its_definition():
    y = np.arange(30) % 3 == 0
    f = np.random.default_rng(0).normal(size=30) + y

    def joint(value, own):
        width = (4 / (3 * len(own))) ** 0.2 * own.std(ddof=1)
        return norm.pdf(value, own, width).mean() * len(own) / len(f)

    posteriors = np.array([[joint(value, f[y]), joint(value, f[~y])] for value in f])
    posteriors /= posteriors.sum(axis=1, keepdims=True)
    entropy = -(np.log2(1 / 3) / 3 + 2 * np.log2(2 / 3) / 3)
    expected = entropy + (posteriors * np.log2(posteriors)).sum(axis=1).mean()
    assert parzen_information(f[:, None], Contrast(y, ~y))[0] == pytest.approx(expected, abs=1e-8)


def test_fbcsp_keeps_the_planted_band_and_the_partner():
    X, y, patterns = planted(80)
    fbcsp = FBCSP(n_best=1, band=(7, 31), shrinkage=0, sfreq=SFREQ).fit(X, y)
    assert fbcsp.get_feature_names_out().tolist() == ["csp0_19-23Hz", "csp1_19-23Hz"]
    narrow = in_band(X, *BAND)
    expected = np.log((two_csp_filters(narrow, y) @ narrow).var(axis=-1))
    np.testing.assert_allclose(fbcsp.transform(X), expected, atol=1e-8)
    found = fbcsp.patterns_[fbcsp.selected_]
    assert all(max(similarity(p, each) for each in found) > 0.95 for p in patterns)


def test_sbcsp_scores_are_each_bands_discriminant():
    X, y, _ = planted()
    scores = SBCSP(2, shrinkage=0, sfreq=SFREQ).fit_transform(X, y)
    narrow = in_band(X, 20, 24)
    power = np.log((two_csp_filters(narrow, y) @ narrow).var(axis=-1))
    assert_same_up_to_sign(
        scores[:, 3], LinearDiscriminantAnalysis().fit(power, y).decision_function(power)
    )


def test_plv_finds_the_locked_pair_and_follows_its_definition():
    generator, y = np.random.default_rng(0), np.arange(30) % 2
    X = band_noise(generator, (30, 4, 200), (8, 15))
    X[y == 1, 3] = hilbert(X[y == 1, 1]).imag + 0.4 * X[y == 1, 3]
    plv = PLV(1, sfreq=SFREQ).fit(X, y)
    assert plv.pairs_.tolist() == [[1, 3]]
    phase = np.angle(hilbert(in_band(X, 8, 15.1)))
    locked = np.exp(1j * (phase[:, 1] - phase[:, 3]))
    windows = np.abs([locked[:, start : start + 50].mean(axis=1) for start in range(0, 151, 25)])
    expected = np.column_stack([np.abs(locked.mean(axis=1)), (windows > 0.7).mean(axis=0)])
    np.testing.assert_allclose(plv.transform(X), expected, atol=1e-8)


def test_meta_is_an_lda_on_ldas_of_any_families():
    X, y, _ = planted()
    families = [FisherCSP(2), make_pipeline(Covariances("oas"), TangentSpace())]
    lda = {"solver": "lsqr", "shrinkage": "auto"}
    outputs = np.column_stack(
        [
            make_pipeline(family, LinearDiscriminantAnalysis(**lda)).fit(X, y).decision_function(X)
            for family in families
        ]
    )
    expected = LinearDiscriminantAnalysis(**lda).fit(outputs, y).decision_function(outputs)
    np.testing.assert_allclose(META(families, cv=None).fit(X, y).decision_function(X), expected)


def test_meta_tells_its_families_about_the_recording_without_changing_them():
    X, y, _ = planted()
    family = DSFeatures(4)
    meta = META([family, AR()], sfreq=SFREQ, ch_names=NAMES).fit(X, y)
    assert meta.score(*planted(seed=1)[:2]) > 0.9
    assert family.sfreq is None
