"""Fourier coefficients inside a band, and band power over time."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import fft
from scipy.signal import minimum_phase
from scipy.signal.windows import hann

from .arrays import Floats, by_blocks, centered, time_means


def band_bins(
    n_samples: int, sfreq: float, band: tuple[float, float], *, closed: bool = True
) -> tuple[slice, Floats]:
    """Return the DFT bins in ``band`` and their frequencies; ``closed`` keeps the upper edge."""
    low, high = (edge * n_samples / sfreq for edge in band)
    slack = 1e-9  # a bin on an edge must not depend on rounding
    start = max(1, int(np.ceil(low - slack)))
    stop = min(n_samples // 2 + 1, int(np.ceil(high + (slack if closed else -slack))))
    return slice(start, max(start, stop)), np.arange(start, stop) * sfreq / n_samples


def power_span(trials: Floats) -> tuple[float, float] | None:
    """Return the frequencies, in cycles a sample, that leave out 1% of the power on each side."""
    some = trials[:: 1 + len(trials) // 4, :: 1 + trials.shape[1] // 4]  # a few are enough
    some = some - some.mean(axis=-1, keepdims=True)
    if not (largest := np.abs(some).max()):
        return None
    power = (np.abs(fft.rfft(some / largest * np.hanning(some.shape[-1]))) ** 2).sum(axis=(0, 1))
    low, high = np.searchsorted(np.cumsum(power), np.array([0.01, 0.99]) * power.sum())
    return float(low / some.shape[-1]), float(high / some.shape[-1])


def band_edges(band: tuple[float, float], width: float) -> Floats:
    """Cut ``band`` into equal parts, as near to ``width`` Hz wide as fits."""
    return np.linspace(*band, max(1, round((band[1] - band[0]) / width)) + 1)


def _one_sided_gain(n_samples: int, bins: slice) -> Floats:
    """Count each bin twice for its negative frequency, which the Nyquist bin lacks."""
    return np.where(2 * np.arange(bins.start, bins.stop) == n_samples, 1.0, 2.0)


def welch_coefficients(trials: Floats, length: int, bins: slice, pad: bool = False) -> Floats:
    """Fourier-transform half-overlapping Hann segments of (n_trials, n_channels, n_times).

    Returns (n_trials, n_bins, 2 n_segments, n_channels), real and imaginary parts side by side,
    scaled so that ``Z' Z`` for one trial and bin is the real part of Welch's cross-spectrum.
    With ``pad``, the first segment is centred on the first sample, and zeros lie beyond the ends.
    """
    times = np.arange(length)
    taper = hann(length, sym=False)
    phase = 2 * np.pi * np.outer(np.arange(bins.start, bins.stop), times) / length
    n_times, margin = trials.shape[-1], pad * (length // 2)
    starts = range(-margin, n_times + margin - length + 1, length - length // 2)
    insides = [slice(max(0, -start), n_times - start) for start in starts]
    gain = _one_sided_gain(length, bins) / (
        length * sum((taper[each] ** 2).sum() for each in insides)
    )
    waves = np.stack([np.cos(phase), np.sin(phase)], axis=1) * taper * np.sqrt(gain)[:, None, None]
    # Centring the waves removes each segment's mean without touching the data.
    pieces = [centered(waves.reshape(-1, length)[:, inside]) for inside in insides]

    def transform(block: Floats) -> Floats:
        parts = np.empty((len(block), 2 * len(gain), len(starts), block.shape[1]))
        for index, (piece, start) in enumerate(zip(pieces, starts, strict=True)):
            segment = block[..., max(0, start) : start + length]
            np.matmul(piece, segment.swapaxes(1, 2), out=parts[:, :, index])
        return parts.reshape(len(block), len(gain), -1, block.shape[1])

    return by_blocks(transform, trials)


def welch_weights_as_fir(weights: Floats, length: int, bins: slice) -> Floats:
    """Find causal filters (n, length) that pass the power which Welch's weighted bins measure."""
    taper = hann(length, sym=False)
    lags = np.arange(1 - length, length)
    waves = np.cos(2 * np.pi * np.outer(np.arange(bins.start, bins.stop), lags) / length)
    overlap = np.correlate(taper, taper, "full") / (length * (taper**2).sum())
    autocorrelations = (weights * _one_sided_gain(length, bins)) @ waves * overlap
    return np.array([minimum_phase(each) for each in autocorrelations])


def weighted_cospectra(
    trials: Floats, filter_pairs: Floats, bins: slice, weights: Floats, *, own: bool = False
) -> Floats:
    """Split each filtered pair's covariance into the DFT bins' shares, and sum them with weights.

    ``filter_pairs`` is (n_pairs, 2, n_channels), and ``weights`` (n_sums, n_bins). The result is
    (n_trials, n_pairs, n_sums), or (n_trials, n_pairs) if each pair has its ``own`` row of weights.
    """
    _, n_channels, n_times = trials.shape
    filters, n_pairs = np.concatenate(filter_pairs.swapaxes(0, 1)), len(filter_pairs)
    # Each bin has a real and an imaginary part.
    weights = np.repeat(weights * _one_sided_gain(n_times, bins) / n_times**2, 2, axis=1)

    def coefficients(signals: Floats) -> Floats:
        return np.ascontiguousarray(fft.rfft(signals)[..., bins]).view(float)

    def sums(filtered: Floats) -> Floats:
        products = filtered[:, :n_pairs]
        products *= filtered[:, n_pairs:]
        return np.vecdot(products, weights) if own else products @ weights.T

    def of_block(block: Floats) -> Floats:
        # Filtering and transforming commute, so transform whichever are fewer.
        if len(filters) < n_channels / 2:
            return sums(coefficients(filters @ block))
        largest = len(filters) * weights.shape[1]
        return by_blocks(lambda some: sums(filters @ some), coefficients(block), largest)

    return by_blocks(of_block, trials)


def windowed_band_variance(
    signals: Floats, sfreq: float, bands: Sequence[tuple[float, float]], window: float
) -> Floats:
    """Split (n_trials, n_signals, n_times) into bands and take the variance in each window.

    Returns (n_trials, n_signals, n_bands, n_windows). A band keeps the DFT bins in [low, high).
    It is rebuilt at 2.5 times the highest band edge, so the cost hardly grows with ``sfreq``.
    """
    n_times = signals.shape[-1]
    per_window = max(4, int(np.ceil(2.5 * max(high for _, high in bands) * window - 1e-9)))
    n_points = round(n_times / sfreq / window * per_window)
    if n_points - (fast := fft.prev_fast_len(n_points, real=True)) <= n_points / 500:
        n_points = fast  # a prime length would make the FFT several times slower
    n_windows = n_points // per_window
    selections = [band_bins(n_times, sfreq, band, closed=False)[0] for band in bands]

    def windows(coefficients: Any, bins: slice) -> Floats:
        whole = np.zeros((*coefficients.shape[:-1], n_points // 2 + 1), dtype=complex)
        whole[..., bins] = coefficients
        waves = fft.irfft(whole, n_points, norm="forward")[..., : n_windows * per_window]
        return centered(waves.reshape(-1, per_window)).reshape(*whole.shape[:-1], -1)

    # That step is linear. With few bins and many signals, its matrix is quicker than the FFT.
    matrices = {
        index: windows(np.eye(size).view(complex), bins)
        for index, bins in enumerate(selections)
        if 0 < (size := 2 * (bins.stop - bins.start)) <= min(80, signals[..., 0].size / 4)
    }

    def variances(block: Floats) -> Floats:
        spectrum = fft.rfft(block, norm="forward").reshape(-1, n_times // 2 + 1)
        result = np.empty((len(spectrum), len(bands), n_windows))
        for index, bins in enumerate(selections):
            if index in matrices:
                waves = spectrum[:, bins].view(float) @ matrices[index]
            else:
                waves = windows(spectrum[:, bins], bins)
            squares = np.square(waves, out=waves).reshape(-1, per_window)
            result[:, index] = time_means(squares).reshape(-1, n_windows)
        return result.reshape(*block.shape[:2], len(bands), n_windows)

    return by_blocks(variances, signals)


def band_limited(trials: Floats, sfreq: float, band: tuple[float, float]) -> Floats:
    """Keep the DFT bins in [low, high)."""
    n_times = trials.shape[-1]
    gain = np.zeros(n_times // 2 + 1)
    gain[band_bins(n_times, sfreq, band, closed=False)[0]] = 1
    return by_blocks(lambda block: fft.irfft(fft.rfft(block) * gain, n_times), trials)


def band_covariances(
    trials: Floats, sfreq: float, edges: Floats, taper: Floats | float = 1.0
) -> Floats:
    """Return (n_trials, n_bands, n_channels, n_channels) for the bands between ``edges``."""
    n_times = trials.shape[-1]
    bands = [band_bins(n_times, sfreq, band, closed=False)[0] for band in pairwise(edges)]

    def covariances(block: Floats) -> Floats:
        signals = centered(block)
        signals *= taper * np.sqrt(2) / n_times
        spectrum = fft.rfft(signals)
        parts = [spectrum[..., bins].view(float) for bins in bands]
        return np.stack([part @ part.swapaxes(1, 2) for part in parts], axis=1)

    return by_blocks(covariances, trials)
