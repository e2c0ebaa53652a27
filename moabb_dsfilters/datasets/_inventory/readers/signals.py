"""From bare numbers to MNE's objects, for formats without types of channel or units."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence

import mne
import numpy as np

from ...._checks import abridged
from ...._core.arrays import Floats
from ..channels import are_electrodes
from ..recording import Marker, add_markers, remarks_of

_JUDGED = 20_000  # samples
_QUIETEST_EEG = 0.2  # microvolts between two samples


def as_raw(
    signals: Floats,
    names: Sequence[str],
    sfreq: float,
    markers: Iterable[Marker],
    doubtful: Collection[str] = (),
) -> mne.io.BaseRaw:
    """``signals`` are (n_channels, n_times), and are changed in place."""
    info, volts, notes = _describe(signals[:, :_JUDGED], names, sfreq, doubtful)
    signals *= volts
    raw = mne.io.RawArray(signals, info)
    remarks_of(raw).notes += notes
    return add_markers(raw, markers)


def as_epochs(
    trials: Floats,
    names: Sequence[str],
    sfreq: float,
    labels: Sequence[str],
    doubtful: Collection[str] = (),
) -> mne.BaseEpochs:
    """``trials`` are (n_trials, n_channels, n_times), and are changed in place."""
    some = trials[:: 1 + trials[:, 0].size // _JUDGED]
    info, volts, notes = _describe(np.hstack(list(some)), names, sfreq, doubtful)
    trials *= volts
    codes = {label: code for code, label in enumerate(sorted(set(labels)), 1)}
    events = [(index * trials.shape[2], 0, codes[label]) for index, label in enumerate(labels)]
    epochs = mne.EpochsArray(trials, info, np.array(events), event_id=codes)
    remarks_of(epochs).notes += notes
    return epochs


def numbered(n_channels: int) -> list[str]:
    return [f"Channel {number}" for number in range(1, n_channels + 1)]


def completed(names: Sequence[str], n_channels: int) -> list[str]:
    """Number the channels that have no name."""
    padded = [*map(str.strip, names), *[""] * n_channels]
    return [name or usual for name, usual in zip(padded, numbered(n_channels), strict=False)]


def _describe(
    signals: Floats, names: Sequence[str], sfreq: float, doubtful: Collection[str]
) -> tuple[mne.Info, float, list[str]]:
    """Return the channels, the volts in a unit, and notes."""
    if signals.shape[1] < 2:
        raise ValueError("it has no samples")
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"it has two channels named {abridged(repeated)}")
    signals = np.nan_to_num(signals, posinf=0, neginf=0).clip(-1e30, 1e30)
    steps = np.diff(signals)
    sizes, changing = np.abs(steps).mean(axis=1), np.mean(steps != 0, axis=1)
    is_counting = np.abs(np.sign(steps).sum(axis=1)) > 0.85 * np.sum(steps != 0, axis=1)
    is_doubtful = np.isin(names, list(doubtful))
    is_like_eeg = (changing > 0.5) & ~is_counting & ~is_doubtful
    if not is_like_eeg.any():
        return mne.create_info(list(names), sfreq, "eeg"), 1e-6, []
    usual_size = np.median(sizes[is_like_eeg])
    volts = 1.0 if usual_size < 1e-3 else 1e-6
    is_faint = (sizes < usual_size / 50) & (sizes * volts < _QUIETEST_EEG * 1e-6)
    is_whole = np.all(signals == signals.round(), axis=1)
    is_whole &= np.mean(is_whole[is_like_eeg]) < 0.5  # among channels that have decimals
    # An unused channel is constant. It keeps its place, so that --channel-names can count it.
    is_sensor = (is_counting | is_faint | is_whole | (changing < 0.25)) & (changing > 0)
    is_sensor &= ~are_electrodes(names) & ~is_doubtful
    notes = [
        f"{abridged(np.array(names)[flags])} not taken for EEG, judging by the {evidence}"
        " (see --channels)"
        for flags, evidence in ((is_sensor, "samples"), (is_doubtful, "heading"))
        if flags.any()
    ]
    kinds = np.where(is_sensor | is_doubtful, "misc", "eeg").tolist()
    return mne.create_info(list(names), sfreq, kinds), volts, notes
