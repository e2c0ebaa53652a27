"""Continuous recordings in the form that MOABB's paradigms cut into trials."""

from collections.abc import Iterable, Sequence

import mne
import numpy as np

from .._core.arrays import Floats


def bridge_gaps(signals: Floats) -> None:
    """Join the samples around NaN in place, which a band-pass would spread everywhere."""
    for signal in signals:
        if (gaps := ~np.isfinite(signal)).any():
            known = np.flatnonzero(~gaps)
            signal[gaps] = (
                np.interp(np.flatnonzero(gaps), known, signal[known]) if known.size else 0
            )


def labelled_raw(
    volts: Floats,
    sfreq: float,
    ch_names: Sequence[str],
    positions: Floats,
    cues: Iterable[tuple[int, str]],
    bad_spans: Iterable[tuple[float, float]] = (),
) -> mne.io.RawArray:
    """Build EEG with a class annotated at each cue's sample; ``bad_spans`` are in samples too.

    Rows of ``positions`` that are NaN leave their channels unplaced.
    """
    raw = mne.io.RawArray(volts, mne.create_info(list(ch_names), sfreq, "eeg"), verbose="error")
    placed = {
        name: position
        for name, position in zip(ch_names, positions, strict=True)
        if np.isfinite(position).all()
    }
    if placed:
        montage = mne.channels.make_dig_montage(placed, coord_frame="head")
        raw.set_montage(montage, on_missing="ignore", verbose="error")
    marks = [(sample / sfreq, 0.0, name) for sample, name in cues]
    marks += [(start / sfreq, (stop - start) / sfreq, "BAD_span") for start, stop in bad_spans]
    if marks:
        raw.set_annotations(mne.Annotations(*map(list, zip(*marks, strict=True))), verbose="error")
    return raw
