"""The atlas's view of trials: narrow bands, from just after the cue."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._core.arrays import Floats, Mask
from .._core.decimation import decimated, decimation_step
from .._fusion.signals import Spectra
from .._input.trials import Trials

CENTRES = np.array([9.0, 10.3, 11.8, 13.5, 16.0, 19.0, 22.5, 26.5])  # Hz
_WIDTH = 0.1  # of each band's Gaussian, in log frequency
_SPAN = (7.0, 32.0)
_SHORTEST = 0.4  # seconds
_LOUDEST = 2  # times the median: no trial has more say in a mean


@dataclass(frozen=True)
class Bands:
    """The trials' DFT coefficients as real numbers, and each band's gain for each of those."""

    parts: Floats  # (n_trials, n_channels, n_parts)
    gains: Floats  # (n_bands, n_parts); bands above the Nyquist frequency are left out

    @classmethod
    def of(cls, trials: Trials, picks: NDArray[np.intp], tmin: float, gain: float) -> "Bands":
        """``tmin`` is when the trials begin after the cue, and ``gain`` makes them about 1."""
        trials.require_duration(_SHORTEST, "the atlas")
        step = decimation_step(trials.rate, _SPAN)
        signals, rate = trials.per_trial(decimated, step, np.float32)[:, picks], trials.rate / step
        if not len(centres := CENTRES[0.45 * rate > CENTRES]):
            raise ValueError(f"At {rate:g} Hz the trials have no mu rhythm for the atlas to read.")
        weights = _time_weights(tmin + np.arange(signals.shape[-1]) / rate)
        spectra = Spectra.of(signals, rate, _SPAN, gain * np.sqrt(weights))
        gains = np.exp(-0.5 * (np.log(spectra.frequencies / centres[:, None]) / _WIDTH) ** 2)
        gains[gains < 1e-3] = 0
        return cls(spectra.values.view(np.float32), np.repeat(gains, 2, axis=1).astype(np.float32))

    def through(self, matrix: Floats) -> "Bands":
        return Bands(matrix.astype(np.float32) @ self.parts, self.gains)

    def total_powers(self) -> Floats:
        """Summed over the channels: (n_trials, n_bands)."""
        return np.einsum("ncp,ncp->np", self.parts, self.parts) @ self.gains.T

    def mean_covariances(self, among: Mask) -> Floats:
        """Return (n_bands, n_channels, n_channels)."""
        powers = self.total_powers()[among]
        shares = np.minimum(1, _LOUDEST * np.median(powers, axis=0) / (powers + 1e-30))
        parts, means = self.parts[among].swapaxes(0, 1), []
        for band, gains in enumerate(self.gains):
            inside = _inside(gains)
            weighted = parts[..., inside] * np.sqrt(shares[:, band, None] * gains[inside])
            flat = weighted.reshape(len(weighted), -1).astype(float)
            means.append(flat @ flat.T / len(powers))
        return np.array(means)

    def powers(self, filters: Floats) -> Floats:
        """Of each band's own filters (n_bands, n_filters, n_channels), for each trial."""
        powers = [
            (own.astype(np.float32) @ self.parts[..., _inside(gains)]) ** 2 @ gains[_inside(gains)]
            for own, gains in zip(filters, self.gains, strict=True)
        ]
        return np.stack(powers, axis=1).astype(float)


def _inside(gains: Floats) -> slice:
    first, *_, last = np.flatnonzero(gains)
    return slice(first, last + 1)


def _time_weights(times: Floats) -> Floats:
    """The rhythms take some tenths of a second to answer the cue, and recover in long trials."""
    rise = np.clip((times - 0.1) / 0.4, 0.01, 1)
    return rise * np.clip(np.exp((2.5 - times) / 2), 0.4, 1)
