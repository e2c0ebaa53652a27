"""Statistics of signals at time lags: FIR-filtered covariances, autoregression and phase."""

import numpy as np
from scipy import fft
from scipy.optimize import minimize

from .arrays import Floats, by_blocks, centered
from .csp import joint_diagonalization
from .spectra import band_bins


def lagged_covariances(trials: Floats, n_lags: int, step: int) -> Floats:
    """Return (n_trials, n_lags, c, c): the covariance, then ``C(lag) + C(lag)'`` for each lag."""
    n_times = trials.shape[-1]

    def stack(block: Floats) -> Floats:
        x = centered(block)
        lags = range(0, n_lags * step, step)
        lagged = np.stack(
            [x[..., lag:] @ x[..., : n_times - lag].swapaxes(1, 2) for lag in lags], 1
        )
        lagged[:, 1:] += lagged[:, 1:].swapaxes(2, 3).copy()
        return lagged / n_times

    return by_blocks(stack, trials)


def autocorrelation(signals: Floats, n_lags: int, step: int = 1) -> Floats:
    """Return the sums of ``x[t] x[t + lag]`` along the last axis, for lags from 0."""
    n_times = signals.shape[-1]
    lags = range(0, n_lags * step, step)
    return np.stack([np.vecdot(signals[..., k:], signals[..., : n_times - k]) for k in lags], -1)


def top_share(taps: Floats, class_lags: Floats) -> tuple[float, Floats]:
    """Return the first class's largest share of power after the FIR filter, and its gradient.

    ``class_lags`` holds the two classes' mean lagged covariances, (2, n_taps, c, c).
    """
    filtered = np.tensordot(autocorrelation(taps, len(taps)), class_lags, axes=(0, 1))
    shares, filters = joint_diagonalization(*filtered, top_only=True)
    own, other = class_lags @ filters[-1] @ filters[-1]
    by_lag = own - shares[-1] * (own + other)
    both_ways = np.concatenate([by_lag[:0:-1], [2 * by_lag[0]], by_lag[1:]])
    return shares[-1], np.convolve(both_ways, taps, "valid")


def sparse_fir(class_lags: Floats, penalty: float, max_iter: int) -> Floats:
    """Maximise `top_share` less ``penalty`` times the mean size of the taps after the first."""
    n_free = class_lags.shape[1] - 1

    # Splitting each tap into its positive and negative parts makes the L1 norm smooth.
    def taps_of(parts: Floats) -> Floats:
        return np.concatenate([[1.0], parts[:n_free] - parts[n_free:]])

    def loss(parts: Floats) -> tuple[float, Floats]:
        share, gradient = top_share(taps_of(parts), class_lags)
        slope = penalty / n_free
        return slope * parts.sum() - share, slope - np.concatenate([gradient[1:], -gradient[1:]])

    start, bounds = np.zeros(2 * n_free), [(0, None)] * (2 * n_free)
    options = {"maxiter": max_iter, "ftol": 1e-7}
    return taps_of(
        minimize(loss, start, jac=True, bounds=bounds, method="L-BFGS-B", options=options).x
    )


def yule_walker(trials: Floats, order: int, step: int) -> Floats:
    """Return autoregressive coefficients (n_trials, n_channels, order); zero if flat."""
    moments = by_blocks(
        lambda block: autocorrelation(centered(block - block[..., :1]), order + 1, step), trials
    )
    moments[..., 0] = np.where(moments[..., 0] > 0, moments[..., 0], 1)
    lags = np.abs(np.subtract.outer(range(order), range(order)))
    return np.linalg.solve(moments[..., lags], moments[..., 1:, None])[..., 0]


def phasors(signals: Floats, sfreq: float, band: tuple[float, float]) -> Floats:
    """Return ``exp(i phase)`` of the analytic signal in ``band``; zero for a flat signal."""
    n_times = signals.shape[-1]
    bins = band_bins(n_times, sfreq, band)[0]
    spectrum = np.zeros(signals.shape, dtype=complex)
    spectrum[..., bins] = fft.rfft(signals - signals[..., :1])[..., bins]
    analytic = fft.ifft(spectrum)
    return analytic / np.maximum(np.abs(analytic), np.finfo(float).tiny)


def phase_locking(unit: Floats) -> Floats:
    """Return the phase-locking values (..., c, c) of phasors (..., c, n_times)."""
    return np.abs(unit @ unit.conj().swapaxes(-1, -2)) / unit.shape[-1]
