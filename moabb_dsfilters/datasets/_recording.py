"""One of the user's files: its EEG, and the markers in it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import mne_bids
import numpy as np

from .._core.arrays import Floats
from .._input.channels import signal_channels

# EDF, BDF and GDF files call every channel EEG.
_NOT_EEG = re.compile(r"([hv]?eog|e[ck]g|emg|resp|gsr|trig|stim|status|marker|event|exg)", re.I)
_PADDING = 1.0  # seconds; the paradigm's band-pass has rung out by then

Marker = tuple[int, str, float]  # sample, name, seconds


@dataclass
class Recording:
    """A continuous signal. For a file of epochs, ``span`` is their time range around a marker."""

    info: mne.Info
    markers: list[Marker]
    bad_spans: list[tuple[float, float]]
    samples: Callable[[list[str]], Floats]
    span: tuple[float, float] | None = None

    @property
    def eeg_channels(self) -> list[str]:
        return [name for name in signal_channels(self.info) if not _NOT_EEG.match(name)]


def open_recording(path: Path, bids_root: Path | None) -> Recording:
    """Read a file's header and markers; the samples are read on demand."""
    try:
        with mne.use_log_level("error"):
            content = _read(path, bids_root)
            is_epochs = isinstance(content, mne.BaseEpochs)
            return _from_epochs(content) if is_epochs else _from_raw(content)
    except Exception as error:  # each reader has exceptions of its own
        raise ValueError(f"{path} cannot be read: {str(error) or type(error).__name__}") from None


def _read(path: Path, bids_root: Path | None) -> Any:
    name = path.name.lower()
    if re.search(r"[-_]epo\.fif", name):
        return mne.read_epochs(path, proj=False, preload=False)
    if bids_root is not None:
        location = mne_bids.get_bids_path_from_fname(path, check=False).update(root=bids_root)
        return mne_bids.read_raw_bids(location)
    if name.endswith(".set"):
        return _either(path, mne.io.read_raw_eeglab, mne.read_epochs_eeglab)
    if name.endswith((".fif", ".fif.gz")):
        return _either(path, mne.io.read_raw_fif, mne.read_epochs)
    return mne.io.read_raw(path)


def _either(path: Path, read_raw: Any, read_epochs: Any) -> Any:
    try:
        return read_raw(path)
    except (TypeError, ValueError) as error:
        try:
            return read_epochs(path)
        except (TypeError, ValueError):
            raise error from None


def _from_raw(raw: mne.io.BaseRaw) -> Recording:
    sfreq, notes = raw.info["sfreq"], raw.annotations
    markers, bad_spans = [], []
    for onset, seconds, name in zip(notes.onset, notes.duration, notes.description, strict=True):
        sample = round(onset * sfreq) - raw.first_samp
        if name.lower().startswith("bad"):
            bad_spans.append((sample, sample + seconds * sfreq))
        elif not name.lower().startswith(("edge", "boundary", "new segment")):
            markers.append((sample, str(name), float(seconds)))
    if len(triggers := mne.pick_types(raw.info, stim=True)):
        names = [raw.ch_names[index] for index in triggers]
        channel = next((name for name in ("STI101", "STI 014") if name in names), names[0])
        # The upper bits of BioSemi's status channel report the amplifier's state.
        mask = 0xFFFF if channel.lower() == "status" else None
        events = mne.find_events(raw, channel, consecutive=True, shortest_event=1, mask=mask)
        markers += [(sample - raw.first_samp, str(code), 0.0) for sample, _, code in events]
    return Recording(raw.info, sorted(markers), bad_spans, lambda picks: raw.get_data(picks))


def _from_epochs(epochs: mne.BaseEpochs) -> Recording:
    """Lay the epochs end to end, each between mirror images that no trial may reach into."""
    sfreq, n_times = epochs.info["sfreq"], len(epochs.times)
    pad = round(_PADDING * sfreq)
    # The marker must lie inside the signal even if the epoch starts after it.
    before = pad + max(0, round(epochs.tmin * sfreq))
    firsts = before + (before + n_times + pad) * np.arange(len(epochs.events))
    names = {code: name for name, code in epochs.event_id.items()}
    markers = [
        (first - round(epochs.tmin * sfreq), names[code], 0.0)
        for first, code in zip(firsts.tolist(), epochs.events[:, 2], strict=True)
    ]
    bad_spans = [(first - before, first - 0.5) for first in firsts]
    bad_spans += [(first + n_times + 1.5, first + n_times + pad - 1) for first in firsts]

    def samples(picks: list[str]) -> Floats:
        widths = ((0, 0), (0, 0), (before, pad))
        data = epochs.get_data(picks, verbose="error")
        return np.hstack(list(np.pad(data, widths, "reflect", reflect_type="odd")))

    return Recording(epochs.info, markers, bad_spans, samples, (epochs.tmin, epochs.tmax))
