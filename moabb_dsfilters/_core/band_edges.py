"""Where a band-pass has cut the spectrum of trials off."""

from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.signal import butter, sosfreqz
from scipy.signal.windows import blackmanharris

from .arrays import Floats, centered

Edges = tuple[float, float]  # in cycles a sample

_MOST_TRIALS, _MOST_CHANNELS = 8, 6
_BELOW_PEAK, _BELOW_LEVEL = np.log(1e3), np.log(300)  # in power


def spectral_edges(trials: Floats) -> Edges | None:
    """Return where the spectrum has fallen 25 dB below its level in the band."""
    n_trials, n_channels, n_times = trials.shape
    some = trials[:: 1 + n_trials // _MOST_TRIALS, :: 1 + n_channels // _MOST_CHANNELS]
    power = np.abs(fft.rfft(centered(some) * _taper(n_times))) ** 2
    power = power[(power > 0).all(axis=-1)]
    return _edges(np.log(power).mean(axis=0), n_times) if len(power) else None


def edges_of_band(band: tuple[float, float], sfreq: float) -> Edges:
    """Return the edges that MOABB's band-pass would give a long trial with a 1/f spectrum."""
    n_times = round(60 * sfreq)
    frequencies = fft.rfftfreq(n_times, 1 / sfreq)
    sections = butter(4, (band[0], min(band[1], 0.49 * sfreq)), "bandpass", fs=sfreq, output="sos")
    gain = np.abs(sosfreqz(sections, frequencies, fs=sfreq)[1]) ** 4  # it runs both ways
    return _edges(np.log(gain / (frequencies + 0.1) + 1e-30), n_times)


def _edges(spectrum: Floats, n_times: int) -> Edges:
    # The median, unlike the peak, hardly depends on how strong a person's rhythm is.
    level = np.median(spectrum[spectrum > spectrum.max() - _BELOW_PEAK])
    # The band is the stretch that is most above that limit, so a line of hum is no part of it.
    gains = np.cumsum(np.r_[0, np.clip(spectrum - (level - _BELOW_LEVEL), -1, 1)])
    high = int(np.argmax(gains - np.minimum.accumulate(gains)))
    return int(np.argmin(gains[: high + 1])) / n_times, high / n_times


@lru_cache(maxsize=8)
def _taper(n_times: int) -> Floats:
    return blackmanharris(n_times, sym=False)
