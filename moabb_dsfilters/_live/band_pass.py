"""The causal band-pass, for a stream and for a recording."""

import warnings
from typing import Any

import mne
import numpy as np
from scipy.signal import butter, sosfilt, sosfilt_zi

from .._checks import check_band
from .._core.arrays import Floats
from ..exceptions import DataWarning


class BandPass:
    """MOABB's 4th-order Butterworth band-pass, run forwards only."""

    def __init__(self, band: Any, sfreq: float) -> None:
        low, high = check_band("band", band, sfreq)
        if low == 0 or high == sfreq / 2:
            raise ValueError(f"band must lie strictly between 0 and {sfreq / 2:g} Hz: {band!r}.")
        self.band = (float(low), float(high))
        self._sections = butter(4, (low, high), "bandpass", fs=sfreq, output="sos")

    def __call__(self, signal: Floats, state: Floats | None) -> tuple[Floats, Floats]:
        if state is None:  # as if the first sample had always been there, so offsets do not ring
            state = sosfilt_zi(self._sections)[:, None] * signal[None, :, :1]
        return sosfilt(self._sections, signal, zi=state)

    def of_recording(self, signal: Floats, joins: list[int]) -> Floats:
        """Start afresh at each of the ``joins``, and leave out the steps into and out of a gap."""
        runs = [run for run in np.split(signal, joins, axis=1) if run.size]
        filtered = np.hstack([self(_without_gaps(run), None)[0] for run in runs])
        if (is_missing := ~np.isfinite(signal)).any():
            warnings.warn(
                f"{is_missing.any(axis=0).sum()} samples are missing, and stay NaN. Drop the "
                "trials that have them.",
                DataWarning,
                stacklevel=2,
            )
            filtered[is_missing] = np.nan
        return filtered


def joins_of(raw: mne.io.BaseRaw) -> list[int]:
    """Return the samples at which MNE's own filters would start afresh."""
    notes = raw.annotations
    is_join = [text.lower().startswith(("edge", "bad_acq_skip")) for text in notes.description]
    times = np.r_[notes.onset[is_join], (notes.onset + notes.duration)[is_join]] - raw.first_time
    return sorted(set(np.round(times * raw.info["sfreq"]).astype(int).clip(0).tolist()))


def _without_gaps(signal: Floats) -> Floats:
    if np.isfinite(signal).all():
        return signal
    steps = np.diff(np.where(np.isfinite(signal), signal, np.nan), prepend=np.nan)
    return np.nancumsum(steps, axis=1)
