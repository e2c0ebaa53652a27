"""What OpenViBE's three formats share: samples and stimulations, both timed in seconds."""

from collections.abc import Iterable, Sequence

import mne
import numpy as np

from ...._core.arrays import Floats
from ..recording import Marker
from .clock import samples_at
from .signals import as_raw

Stimulation = tuple[float, float, float]  # its time, its code and its duration

LATEST_STIMULATION = 5.0  # seconds between a stimulation's date and the place where it is saved
_ROUNDING = 0.002  # seconds; the converter to MATLAB keeps times to 1/1024 s


def openvibe_raw(
    signals: Floats,
    names: Sequence[str],
    sfreq: float,
    stamps: Floats,
    stimulations: Iterable[Stimulation],
) -> mne.io.BaseRaw:
    """A stream need not start at time 0, and may have pauses."""
    if not 1 <= sfreq <= 1e6:
        raise ValueError(f"it states a sampling rate of {sfreq:g} Hz")
    events = np.array(list(stimulations), float).reshape(-1, 3)
    if len(stamps) < 2 or not (np.isfinite(stamps).all() and np.isfinite(events).all()):
        raise ValueError("it has no samples, or one of its times is not a number")
    # The CSV writer's Precision rounds the times too.
    units = [u for u in (0.1, 0.01) if np.allclose(stamps / u, np.round(stamps / u), rtol=0)]
    jumps, rounding = np.diff(stamps) - 1 / sfreq, max([_ROUNDING, *units])
    if jumps.min() < -rounding:
        raise ValueError(f"its time stamps run backwards after {stamps[jumps.argmin()]:g} s")
    starts = np.r_[0, 1 + np.flatnonzero(jumps > rounding)]
    first_of_stretch = np.repeat(starts, np.diff(starts, append=len(stamps)))
    exact = stamps[first_of_stretch] + (np.arange(len(stamps)) - first_of_stretch) / sfreq
    if len(starts) > max(2, len(stamps) / sfreq) or np.abs(exact - stamps).max() > 2 * rounding:
        raise ValueError(f"its times do not fit its sampling rate of {sfreq:g} Hz")
    markers = [Marker(start, "boundary") for start in starts[1:].tolist()]
    for sample, (time, code, seconds) in zip(
        samples_at(events[:, 0], exact, sfreq), events, strict=True
    ):
        is_in_a_pause = 0 <= sample < len(exact) and abs(exact[sample] - time) > 1 / sfreq
        markers.append(Marker(-1 if is_in_a_pause else sample, f"{code:.15g}", seconds))
    return as_raw(signals, names, sfreq, markers)
