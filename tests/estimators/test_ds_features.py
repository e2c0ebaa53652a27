"""DS features against a literal transcription of Song and Epps."""

import numpy as np
import pytest
from planted import BAND, NAMES, SFREQ, assert_same_up_to_sign, band_noise, planted, similarity
from scipy.linalg import eigh, fractional_matrix_power, logm
from scipy.special import eval_legendre

from moabb_dsfilters import DSFeatures
from moabb_dsfilters._core.spatial_bases import on_unit_sphere
from moabb_dsfilters._input.channels import positions_by_name

ELECTRODES = on_unit_sphere(positions_by_name(NAMES))
N = np.arange(1, 21)
PAPER = {"normalize": False, "compress": False, "artifact_threshold": None, "sfreq": SFREQ}


def bell(n, kappa):
    return np.exp(-kappa * n * (n + 1)) * n * (n + 1)


def legendre_columns(x, low, high):
    return np.array([eval_legendre(k, 2 * (x - low) / (high - low) - 1) for k in range(7)]).T


def temporal_basis(f):
    """The bell times polynomials, made orthonormal over the band."""
    Q, grid = (
        bell(2 * x, 0.001)[:, None] * legendre_columns(x, 8, 32)
        for x in (f, np.linspace(8, 32, 100))
    )
    return Q @ np.linalg.inv(np.linalg.cholesky(grid.T @ grid)).T


def eq8(e):
    return np.array(
        [
            [
                (2 * n + 1) / (4 * np.pi * (n * (n + 1)) ** 4) * eval_legendre(n, e @ other)
                for n in N
            ]
            for other in ELECTRODES
        ]
    )


def eq9_coefficients(trial, smoothing):
    size = len(trial)
    system = np.ones((size + 1, size + 1))
    system[:size, :size] = [eq8(e).sum(axis=1) for e in ELECTRODES] + smoothing * np.eye(size)
    system[size, size] = 0
    return np.linalg.solve(system, np.vstack([trial, np.zeros(trial.shape[1])]))[:size]


def eq4(values, y):
    plus, minus = values[y == 1], values[y == 0]
    return (plus.mean() - minus.mean()) ** 2 / (plus.var() + minus.var())


def eq6(forms, fixed, y):
    products = [[C @ fixed for C in forms[y == label]] for label in (1, 0)]
    means = [np.mean(each, axis=0) for each in products]
    V = np.outer(means[0] - means[1], means[0] - means[1])
    W = sum(
        np.mean([np.outer(z, z) for z in each], axis=0) - np.outer(mean, mean)
        for each, mean in zip(products, means, strict=True)
    )
    gamma = 0.1 * np.trace(W) / len(W) / (fixed @ fixed)
    return eigh(V + V.T, W + W.T + 2 * gamma * (fixed @ fixed) * np.eye(len(W)))[1][:, -1]


def algorithm1(forms, y):
    a = np.eye(7)[0]
    for _ in range(2):
        b = eq6(forms.swapaxes(1, 2), a, y)
        a = eq6(forms, b, y)
    return a, b


def literal(bases, y, spatial, temporal, oriented_like):
    """``bases`` is (trial, electrode, time, polynomial): each electrode's candidate signals."""
    length = bases.shape[2]
    S = np.einsum("nit,njt->nij", bases[..., 0], bases[..., 0]) / length
    ratios = {(i, j): eq4(S[:, i, j], y) for i in range(len(NAMES)) for j in range(i + 1)}
    pairs = sorted(ratios, key=ratios.get, reverse=True)[: len(oriented_like)]
    assert [sorted(pair) for pair in pairs] == np.sort(oriented_like).tolist()
    features = []
    for i, j in oriented_like:
        a = b = np.eye(7)[0]
        if spatial:
            a, b = algorithm1(bases[:, i].swapaxes(1, 2) @ bases[:, j] / length, y)
        u, v = bases[:, i] @ a, bases[:, j] @ b
        if temporal:
            f = np.abs(np.fft.fftfreq(length, 1 / SFREQ))
            Q = ((f >= 8) & (f <= 32))[:, None] * temporal_basis(f)
            cross = (np.fft.fft(u).conj() * np.fft.fft(v)).real
            a, b = algorithm1(np.array([Q.T @ np.diag(each) @ Q for each in cross]), y)
            u, v = (np.fft.ifft(np.fft.fft(s) * (Q @ w)).real for s, w in ((u, a), (v, b)))
        features.append((u * v).sum(axis=1) / length)
    return np.array(features)


@pytest.mark.parametrize("smoothing", [0.0, 1e-5])
@pytest.mark.parametrize("temporal", [False, True])
@pytest.mark.parametrize("spatial", [False, True])
def test_equals_the_papers_equations(spatial, temporal, smoothing):
    X, y, _ = planted(16, n_times=100)
    weights = bell(N, 0.01)[:, None] * legendre_columns(N, 1, 20)
    P = [eq8(e) for e in ELECTRODES]
    coefficients = [eq9_coefficients(x - x.mean(axis=1, keepdims=True), smoothing) for x in X]
    bases = np.array([[C.T @ each @ weights for each in P] for C in coefficients])  # Eq. 10
    ds = DSFeatures(5, learn_spatial=spatial, learn_temporal=temporal, smoothing=smoothing)
    ds.set_params(ch_names=NAMES, **PAPER).fit(X, y)
    assert_same_up_to_sign(ds.transform(X).T, literal(bases, y, spatial, temporal, ds.pairs_))


def test_whitened_variant_equals_its_definition():
    X, y, _ = planted(16, n_times=100)
    X = X - X.mean(axis=-1, keepdims=True)
    mean = np.mean([np.cov(x, bias=True) for x in X], axis=0)
    mean = 0.95 * mean + 0.05 * np.trace(mean) / len(mean) * np.eye(len(mean))
    low, high = np.log(np.linalg.eigvalsh(mean)[[0, -1]])
    t = 2 * (logm(mean) - low * np.eye(len(mean))) / (high - low) - np.eye(len(mean))
    legendre = [np.eye(len(mean)), t]
    for k in range(1, 6):
        legendre.append(((2 * k + 1) * t @ legendre[k] - k * legendre[k - 1]) / (k + 1))
    bases = np.stack([p @ fractional_matrix_power(mean, -0.5) @ X for p in legendre], axis=-1)
    ds = DSFeatures(5, prefilter="whiten", **PAPER).fit(X, y)
    assert_same_up_to_sign(ds.transform(X).T, literal(bases, y, True, True, ds.pairs_))


@pytest.mark.parametrize("prefilter", ["spline", "whiten"])
def test_finds_the_planted_electrodes_and_band(prefilter):
    X, y, patterns = planted(120)
    ds = DSFeatures(20, prefilter=prefilter, ch_names=NAMES, **PAPER).fit(X, y)
    assert {"C3", "C4"} & {NAMES[channel] for channel in ds.pairs_[0]}
    peaks = ds.frequencies_[np.abs(ds.spectral_weights_[:4]).argmax(axis=1)]
    assert BAND[0] <= np.median(peaks) <= BAND[1]
    for pattern in patterns:
        assert max(similarity(pattern, each) for each in ds.patterns_.reshape(-1, len(NAMES))) > 0.9


@pytest.mark.parametrize("band", [(10, 13), (17, 20), (24, 27)])
def test_temporal_filters_find_a_faint_band_in_noise(band):
    generator, y = np.random.default_rng(0), np.arange(400) % 2
    X = generator.normal(size=(400, 2, 200))
    X[:, 0] += 0.4 * y[:, None] * band_noise(generator, (400, 200), band)
    ds = DSFeatures(1, prefilter="whiten", learn_spatial=False, **PAPER).fit(X, y)
    assert band[0] <= ds.frequencies_[ds.spectral_weights_[0].argmax()] <= band[1]


def test_normalising_removes_a_trials_overall_gain():
    X, y, _ = planted()
    ds = DSFeatures(5, prefilter="whiten", sfreq=SFREQ).fit(X, y)
    np.testing.assert_allclose(ds.transform(3 * X), ds.transform(X), atol=1e-10)


def test_sphere_is_fitted_before_projecting():
    np.testing.assert_allclose(
        on_unit_sphere(90 * ELECTRODES + [5, -20, 40]), ELECTRODES, atol=1e-9
    )


def test_spline_without_positions_is_an_error_not_another_method():
    X, y, _ = planted()
    with pytest.raises(ValueError, match="needs electrode positions.*whiten"):
        DSFeatures(sfreq=SFREQ).fit(X, y)
    with pytest.raises(ValueError, match="No position is known for E1"):
        DSFeatures(sfreq=SFREQ, ch_names=["E1", *NAMES[1:]]).fit(X, y)
    flat_map = [[x, y, 0] for x in (-1, 0, 1) for y in (-1, 0, 1)]
    with pytest.raises(ValueError, match="do not lie on a head"):
        DSFeatures(sfreq=SFREQ, positions=flat_map).fit(X[:, :9], y)
