"""When in the trial the classes differ."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .arrays import Contrast, Floats, centered, log_power

_STEP, _SMOOTHING = 0.125, 0.25  # seconds
_UNIFORM_SHARE = 0.1  # so that no part of the trial is ignored altogether


def class_difference_over_time(sources: Floats, contrast: Contrast, sfreq: float) -> Floats:
    """Project the classes' difference in log power, step by step, on its mean over the trial."""
    step = max(1, round(_STEP * sfreq))
    n_steps = sources.shape[-1] // step
    windows = centered(sources)[..., : n_steps * step].reshape(*sources.shape[:2], n_steps, step)
    power = np.vecdot(windows, windows) / step
    power = gaussian_filter1d(power, _SMOOTHING / _STEP, mode="nearest")
    positive, negative = contrast.means(log_power(power))
    return (positive - negative).mean(axis=1) @ (positive - negative)


def time_weights(difference: Floats, n_times: int) -> Floats:
    """Spread a difference by steps over the samples, as weights with a mean of about 1."""
    strength = np.maximum(difference, 0) + np.finfo(float).tiny
    weights = _UNIFORM_SHARE + (1 - _UNIFORM_SHARE) * strength / strength.mean()
    centers = (np.arange(len(weights)) + 0.5) * n_times / len(weights)
    return np.interp(np.arange(n_times), centers, weights)
