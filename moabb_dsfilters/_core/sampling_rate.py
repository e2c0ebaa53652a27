"""The sampling rate of bare arrays, read off the band-pass that MOABB applied to them."""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import convolve1d
from scipy.signal.windows import blackmanharris

from .arrays import Floats, centered

_USUAL_RATES = np.array([100, 125, 128, 160, 200, 250, 256, 300, 400, 500, 512, 600, 1000, 1024,
                         1200, 2000, 2048])  # fmt: skip
_MAX_SIGNALS = 512
_FIRST_BIN = 4  # the taper spreads the mean over those below
_FLOOR = np.log(1e-5)  # of the peak; leakage and rounding hide the filter's skirts below it
_CLEAN_MISFIT, _WORST_MISFIT = 0.6, 1.6  # in natural-log units of power


class RateEstimate(NamedTuple):
    """A rate in Hz, and whether the spectrum looked like that of one band-pass alone."""

    sfreq: float
    clean: bool


def rate_from_passband(trials: Floats, passband: tuple[float, float]) -> RateEstimate | None:
    """Find the rate at which the spectrum is a power law times the band-pass's response.

    The filter is a 4th-order Butterworth run both ways. Returns None if no rate fits.
    """
    n_times = trials.shape[-1]
    taper = blackmanharris(n_times, sym=False)
    spectrum = _mean_log_spectrum(trials, taper)
    if spectrum is None:
        return None
    rates = np.geomspace(2.1 * passband[1], 4200, 300)
    responses = _log_responses(np.divide.outer(passband, rates), taper)
    misfits = _misfits(spectrum, responses)
    if not misfits.min() < _WORST_MISFIT:
        return None
    clean = bool(misfits.min() < _CLEAN_MISFIT)
    if not clean:
        # A second filter is usually a low-pass, which leaves the lower edge as it was.
        below_upper_edge = slice(np.flatnonzero(spectrum > _FLOOR / 4)[-1] * 3 // 4)
        edge_misfits = _misfits(spectrum[below_upper_edge], responses[:, below_upper_edge])
        misfits = np.where(
            np.abs(np.log(rates / rates[misfits.argmin()])) < 0.3, edge_misfits, np.inf
        )
    return RateEstimate(_rounded(rates[misfits.argmin()], n_times, 0.06 if clean else 0.2), clean)


def _mean_log_spectrum(trials: Floats, taper: Floats) -> Floats | None:
    n_trials, n_channels, _ = trials.shape
    signals = centered(trials[:: max(1, n_trials * n_channels // _MAX_SIGNALS)])
    power = np.abs(fft.rfft(signals * taper)[..., _FIRST_BIN:-1]) ** 2
    power = power[(power > 0).all(axis=-1)]
    if not power.size:
        return None
    spectrum = np.log(power).mean(axis=0)
    return spectrum - spectrum.max()


def _log_responses(edges: Floats, taper: Floats) -> Floats:
    """Return the filter's gain as the taper blurs it, for edges (2, n) in cycles per sample."""
    warped = np.tan(np.pi * np.arange(1, len(taper) // 2 + 1) / (len(taper) + 1e-6))
    low, high = np.tan(np.pi * edges)[..., None]
    gain = (1 + ((warped**2 - low * high) / (warped * (high - low))) ** 8) ** -2.0
    lobe = np.abs(fft.fft(taper)[np.arange(-3, 4)]) ** 2
    return np.log(convolve1d(gain, lobe / lobe.sum()) + 1e-30)[:, _FIRST_BIN - 1 : -1]


def _misfits(spectrum: Floats, responses: Floats) -> Floats:
    """Score each response by the mean absolute residual after fitting a level and a slope."""
    log_f = np.log(np.arange(len(spectrum)) + _FIRST_BIN)
    # Weighting by 1/f gives the two skirts equal say.
    weights = ((spectrum > _FLOOR) | (responses > _FLOOR / 4)) * np.exp(-log_f)
    weights /= weights.sum(axis=1, keepdims=True)

    def deviations(values: Floats) -> Floats:
        return values - np.vecdot(weights, values)[:, None]

    residual = deviations(np.maximum(spectrum, 2 * _FLOOR) - np.maximum(responses, 2 * _FLOOR))
    log_f = deviations(log_f)
    slope = np.vecdot(weights * residual, log_f) / (np.vecdot(weights, log_f**2) + 1e-12)
    misfits = np.vecdot(weights, np.abs(residual - slope.clip(-3, 0.5)[:, None] * log_f))
    return np.where((responses > np.log(0.25)).sum(axis=1) >= 8, misfits, np.inf)


def _rounded(rate: float, n_times: int, tolerance: float) -> float:
    """Prefer a usual rate nearby that makes the trial last a whole number of half seconds."""
    distance = np.abs(np.log(_USUAL_RATES / rate))
    half_seconds = 2 * np.array([[n_times], [n_times - 1]]) / _USUAL_RATES
    is_round = (np.abs(half_seconds - half_seconds.round()) < 1e-9).any(axis=0)
    for plausible in (is_round & (distance < tolerance), distance < 0.03):
        if plausible.any():
            return float(_USUAL_RATES[np.where(plausible, distance, np.inf).argmin()])
    return float(round(rate))
