"""What a user's steps do to the rate and the channels, found by sending tones through them.

Shapes alone cannot tell: half as many samples may be a crop or a decimation, and as many channels
may be in another order. What the tones leave in doubt is not told to anyone.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import mne
import numpy as np
from scipy import fft
from scipy.signal.windows import hann

from .._core.arrays import Floats

Description = dict[str, Any]  # sfreq, ch_names, exclude and positions; None where unknown

_TONE = 12.0  # Hz: inside any band for motor imagery, and below any usable Nyquist frequency
_FLOOR = 1e-3  # of noise, for steps that divide by each channel's spread
_LOWEST_SHARE = 1 / 8  # of the rate that a step could have before upsampling


def described_after(transform: Callable[[Any], Any], X: Any, before: Description) -> Description:
    """Describe the output of fitted steps, given trials like ``X`` that ``before`` describes."""
    is_epochs = isinstance(X, mne.BaseEpochs)
    data = X.get_data() if is_epochs else np.asarray(X)
    output = transform(X[:2].copy())
    if np.ndim(output) != 3 or data.ndim != 3 or before.get("sfreq") is None:
        return {}
    sfreq, (n_channels, n_times) = before["sfreq"], data.shape[1:]
    after = {"sfreq": sfreq if output.shape[-1] == n_times else None}
    with suppress(Exception):
        tones = data.std() * _tones(n_channels, n_times, sfreq)
        heard = transform(mne.EpochsArray(tones, X.info, tmin=X.tmin) if is_epochs else tones)
        after["sfreq"] = after["sfreq"] or _rate(heard, sfreq, n_times)
        if after["sfreq"] and (picks := _origins(heard, after["sfreq"])) is not None:
            after |= _of_channels(picks, before)
    return after


def _tones(n_channels: int, n_times: int, sfreq: float) -> Floats:
    """One trial for each channel, with the tone on that channel alone."""
    trials = _FLOOR * np.random.default_rng(0).normal(size=(n_channels, n_channels, n_times))
    channels = np.arange(n_channels)
    trials[channels, channels] += np.sin(2 * np.pi * _TONE * np.arange(n_times) / sfreq)
    return trials


def _rate(heard: Floats, sfreq: float, n_times_before: int) -> float | None:
    n_times = heard.shape[-1]
    centred = (heard - heard.mean(axis=-1, keepdims=True)).reshape(-1, n_times) * hann(n_times)
    power = (np.abs(fft.rfft(centred)) ** 2).max(axis=-1)
    n_points = 256 * n_times
    peak = np.abs(fft.rfft(centred[power.argmax()], n_points)).argmax()
    measured = _TONE * n_points / max(peak, 1)
    decimated = sfreq / max(1, round(sfreq / measured))
    rate = decimated if np.isclose(measured, decimated, rtol=3e-3) else float(round(measured))
    # Squaring a signal moves the tone too, but then the trial would seem to have grown longer.
    has_grown = n_times / rate > 1.02 * n_times_before / sfreq
    is_possible = rate == sfreq or (not has_grown and sfreq / rate >= _LOWEST_SHARE)
    return rate if is_possible else None


def _origins(heard: Floats, sfreq: float) -> list[int] | None:
    """Return the channel that each output mostly is, unless outputs are mixtures of the same."""
    times = np.arange(heard.shape[-1]) / sfreq
    strength = np.abs(heard @ (hann(len(times)) * np.exp(2j * np.pi * _TONE * times)))
    picks = strength.argmax(axis=0).tolist()
    runner_up = np.sort(strength, axis=0)[-2] if len(strength) > 1 else 0
    is_clear = np.all(strength.max(axis=0) > 1.5 * runner_up)
    return picks if is_clear and len(set(picks)) == len(picks) else None


def _of_channels(picks: list[int], before: Description) -> Description:
    if before.get("ch_names") is None:
        return {}
    names, positions = [before["ch_names"][pick] for pick in picks], before.get("positions")
    return {
        "ch_names": names,
        "exclude": [name for name in before.get("exclude") or () if name in names] or None,
        "positions": positions and [positions[pick] for pick in picks],
    }
