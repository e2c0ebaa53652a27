"""The test of whether trials were cut from the same samples. Likeness only names the suspects.

Both sides are cut into pieces. At each frequency, the product of one piece's spectrum with the next
is noise of its own, which no filter, gain, reference or order of channels changes. Hum and what the
cue evokes agree as well between the wrong pieces, and an artefact is too short to move the median.
"""

from math import ceil

import numpy as np
from scipy import fft
from scipy.signal import butter, sosfiltfilt
from scipy.special import betainc

from ..._core.arrays import Floats, centered

PROOF, DOUBT = 1e-12, 1e-5  # chances
_BAND = (4, 35)
_PIECES = (8, 32, 128)  # long ones outlast a filter's ringing, and many give more evidence
_SHORTEST = 8  # samples
_ROUNDING = 1e-6


def chance_of_agreement(first: Floats, second: Floats, rates: tuple[float, float]) -> float:
    """Return how likely separate trials (n_trials, n_channels, n_times) are to agree so well."""
    some = slice(None, None, 1 + len(first) // _PIECES[-1])
    a, b = _below_hum(first[some], rates[0]), _below_hum(second[some], rates[1])
    seconds = min(a.shape[-1] / rates[0], b.shape[-1] / rates[1])
    freedom = max(_freedom(a), _freedom(b))
    chances = [
        _chance(_links(a, rates[0], seconds, n), _links(b, rates[1], seconds, n), freedom)
        for n in {1, 4, *(ceil(n_pieces / a.shape[1]) for n_pieces in _PIECES)}
        if seconds / n * min(rates) >= _SHORTEST
    ]
    return min(chances, default=1)


def without_common(trials: Floats) -> Floats:
    """Return two forms: one is the same under any reference, and the other under any gains."""

    def scaled(signals: Floats) -> Floats:
        return signals / (np.abs(signals).mean(axis=(0, 2), keepdims=True) + 1e-300)

    def referenced(signals: Floats) -> Floats:
        return signals - signals.mean(axis=1, keepdims=True) * (signals.shape[1] > 1)

    return np.array([scaled(referenced(trials)), referenced(scaled(trials))])


def _below_hum(trials: Floats, sfreq: float) -> Floats:
    low_pass = butter(6, min(_BAND[1], 0.49 * sfreq), fs=sfreq, output="sos")
    return sosfiltfilt(low_pass, without_common(trials), padlen=0)


def _links(forms: Floats, sfreq: float, seconds: float, n_parts: int) -> np.ndarray:
    """Return (form, link, frequency). Neighbours are the same part of consecutive trials."""
    length = seconds / n_parts
    starts = (np.arange(n_parts) * length * sfreq).astype(int)
    pieces = centered(forms[..., starts[:, None] + np.arange(int(length * sfreq))])
    bins = slice(max(1, round(_BAND[0] * length)), round(_BAND[1] * length) + 1)
    spectra = fft.rfft(pieces * np.hanning(pieces.shape[-1]))[..., bins]
    spectra = np.concatenate(np.moveaxis(spectra, 3, 0), axis=1)
    spectra /= np.abs(spectra).mean(axis=1, keepdims=True) + 1e-300
    return np.sum(spectra[:, 1:] * spectra[:, :-1].conj(), axis=2)


def _chance(first: np.ndarray, second: np.ndarray, most_links: float) -> float:
    n_links, n_bins = first.shape[1], min(first.shape[2], second.shape[2])
    if n_links < 3 or not n_bins:
        return 1.0
    first, second = (np.log(links[..., :n_bins] + 1e-300) for links in (first, second))
    turns = np.angle(np.exp(1j * (first - second).imag))
    # A flat piece has no phase, and so cannot agree.
    misfits = np.where(first.real > -100, np.hypot((first - second).real, turns), np.inf)
    # Hum may keep its phase by the clock, but only noise changes its size from piece to piece.
    wrong = np.hstack([first.real - np.roll(second.real, shift, axis=1) for shift in (1, -1)])
    spread = np.clip(1.48 * np.median(np.abs(wrong), axis=1), _ROUNDING, 1)
    shares = ((np.median(misfits, axis=1) + _ROUNDING) / spread) ** 2 / 2
    # The median of uniform numbers has a beta distribution, and each frequency was one try.
    half = (min(n_links, most_links) + 1) / 2
    return float(spread.size * betainc(half, half, min(shares.min(), 1)))


def _freedom(forms: Floats) -> float:
    """Return time times bandwidth. In a narrow band, more pieces than that tell nothing new."""
    steps = np.diff(forms[0])
    power = np.mean(np.abs(fft.rfft(steps * np.hanning(steps.shape[-1]))) ** 2, axis=(0, 1))
    return len(steps) * power.sum() ** 2 / (np.sum(power**2) + 1e-300)
