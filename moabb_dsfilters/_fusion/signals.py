"""The smooth design's view of the trials: their spectra inside the band, in single precision."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .._core.arrays import Floats, by_blocks
from .._core.spectra import band_bins

_SHORTEST = 1.0  # seconds; shorter trials are padded, so that every narrow band has bins


@dataclass(frozen=True)
class Spectra:
    """DFT coefficients (n_trials, n_signals, n_bins), whose squares sum to the variance."""

    values: NDArray[np.complex64]
    frequencies: Floats
    bins: slice
    n_points: int

    @classmethod
    def of(
        cls, signals: Floats, rate: float, band: tuple[float, float], gains: Floats | float
    ) -> "Spectra":
        n_times = signals.shape[-1]
        n_points = fft.next_fast_len(max(n_times, round(_SHORTEST * rate)), real=True)
        bins, frequencies = band_bins(n_points, rate, band, closed=False)
        scale = np.float32(gains * np.sqrt(2 / (n_times * n_points)))
        values = by_blocks(lambda block: fft.rfft(block * scale, n_points)[..., bins], signals)
        return cls(values, frequencies, bins, n_points)  # type: ignore[arg-type]

    def through(self, filters: Floats) -> "Spectra":
        mixed = filters.astype(np.float32) @ self.values.view(np.float32)
        return replace(self, values=mixed.view(np.complex64))

    def covariances(self, bins: slice = slice(None)) -> Floats:
        parts = self.values[..., bins].view(np.float32)
        return products(parts)

    def weighted_covariances(self, weights: Floats) -> Floats:
        parts = self.values.view(np.float32)
        return (parts * np.repeat(weights, 2).astype(np.float32)) @ parts.swapaxes(1, 2)

    def lagged_covariances(self, lags: Floats) -> Floats:
        """Of the signals stacked with copies of them, delayed by ``lags`` seconds."""
        delays = np.exp(-2j * np.pi * lags[:, None, None] * self.frequencies).astype(np.complex64)
        stacked = (self.values[:, None] * delays).view(np.float32)
        return products(stacked.reshape(len(stacked), -1, stacked.shape[-1]))

    def waves(self) -> Floats:
        whole = np.zeros((*self.values.shape[:2], self.n_points // 2 + 1), dtype=np.complex64)
        whole[..., self.bins] = self.values
        return fft.irfft(whole, self.n_points, norm="forward").astype(float)


def products(signals: Floats) -> Floats:
    """Return ``X X'`` for each trial. The copy avoids BLAS's symmetric routine, which is slower."""
    return by_blocks(lambda block: block.copy() @ block.swapaxes(1, 2), signals)
