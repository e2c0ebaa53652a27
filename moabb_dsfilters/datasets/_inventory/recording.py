"""One recording as it was saved: its channels, its markers, and its samples on demand."""

import re
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import mne
import numpy as np

from ..._core.arrays import Floats
from .triggers import codes_of, trigger_events

_PADDING = 1.0  # seconds; the paradigm's band-pass has rung out by then
_TRIGGER_NAME = re.compile(r"(eeg )?(sti\b|sti\d|stim|trig|status|marker|mrk|event)", re.IGNORECASE)
_SOURCE, _ALIAS = "dsfilters_source", "dsfilters_alias"  # among an annotation's extras

Content: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs  # what a reader returns


class Marker(NamedTuple):
    """``alias`` is what else the file calls it, and counts only where no name is a class."""

    sample: int
    name: str
    seconds: float = 0.0
    source: str = "annotations"
    alias: str = ""


@dataclass
class Remarks:
    """What a built-in reader knows, and MNE's objects have no field for."""

    notes: list[str] = field(default_factory=list)
    other_columns: list[str] = field(default_factory=list)  # counters, clocks, markers and sensors
    cut_around: list[str] | None = None  # each epoch's own event, if it holds others too


def remarks_of(content: Content) -> Remarks:
    if not isinstance(content.info.get("temp"), Remarks):
        content.info["temp"] = Remarks()
    return content.info["temp"]


def add_markers(raw: mne.io.BaseRaw, markers: Iterable[Marker]) -> mne.io.BaseRaw:
    """``set_annotations`` would crop those outside the signal, which the inventory counts."""
    if markers := list(markers):
        samples, names, seconds, *rest = zip(*markers, strict=True)
        extras = [{_SOURCE: source, _ALIAS: alias} for source, alias in zip(*rest, strict=True)]
        raw.annotations.append(np.array(samples) / raw.info["sfreq"], seconds, names, extras=extras)
    return raw


@dataclass
class Recording:
    """A continuous signal. For a file of epochs, ``span`` is their time range around a marker."""

    info: mne.Info
    n_samples: int
    markers: list[Marker]
    samples: Callable[[list[str]], Floats]  # in volts
    span: tuple[float, float] | None = None
    padding: list[tuple[float, float]] = field(default_factory=list)  # between epochs, in samples
    table: list[Marker] | None = None  # of an events file, which wins over the recording's own
    trigger: str | None = None
    first_samp: int = 0
    notes: list[str] = field(default_factory=list)
    other_columns: list[str] = field(default_factory=list)


def header_checksum(recording: Recording) -> int:
    """Sum up the markers and channels, whichever of a recording's files they have come from."""
    info = recording.info
    channels = (info.ch_names, info.get_channel_types(), sorted(info["bads"]))
    times = (info["sfreq"], recording.n_samples, recording.span)
    return zlib.crc32(ascii((channels, times, recording.markers, recording.table)).encode())


def signal_checksums(names: Sequence[str], signals: Floats) -> dict[str, int]:
    """In single precision, since a worker on another machine may round the last digit otherwise."""
    with np.errstate(over="ignore"):
        return {
            name: zlib.crc32(signal.astype(np.float32).data)
            for name, signal in zip(names, signals, strict=True)
        }


def from_content(content: Content) -> Recording:
    remarks = remarks_of(content)
    if isinstance(content, mne.BaseEpochs):
        recording = from_epochs(content, remarks.cut_around)
    else:
        recording = _from_raw(content)
    recording.info = content.info.copy()  # the tables beside a file will change it
    recording.notes, recording.other_columns = list(remarks.notes), remarks.other_columns
    return recording


def _places(info: mne.Info, names: Iterable[str]) -> list[int]:
    """MNE refuses to pick a channel by a name that is also a type, such as ``stim``."""
    return [info.ch_names.index(name) for name in names]


def _from_raw(raw: mne.io.BaseRaw) -> Recording:
    def samples(picks: list[str]) -> Floats:
        return raw.get_data(_places(raw.info, picks))

    sfreq = raw.info["sfreq"]
    markers = [
        Marker(
            round(each["onset"] * sfreq) - raw.first_samp,
            str(each["description"]),
            float(each["duration"]),
            each["extras"].get(_SOURCE, "annotations"),
            each["extras"].get(_ALIAS, ""),
        )
        for each in raw.annotations
    ]
    recording = Recording(raw.info, raw.n_times, markers, samples, first_samp=raw.first_samp)
    for name in _trigger_channels(raw.info):
        if (codes := codes_of(samples([name])[0], name)) is not None and np.ptp(codes):
            events = trigger_events(codes, sfreq)
            markers += [Marker(sample, str(code), source=name) for sample, code in events]
            recording.trigger = name
            break
    markers.sort()
    return recording


def _trigger_channels(info: mne.Info) -> list[str]:
    """In the order to try them: MNE's usual ones, then by type, then by name."""
    typed = [
        info.ch_names[index] for index in mne.pick_types(info, stim=True, meg=False, exclude=())
    ]
    usual = [name for name in ("STI101", "STI 014") if name in typed]
    return list(dict.fromkeys([*usual, *typed, *filter(_TRIGGER_NAME.match, info.ch_names)]))


def from_epochs(epochs: mne.BaseEpochs, names: Sequence[str] | None = None) -> Recording:
    """``names`` are the events that the epochs are cut around, if they hold others too."""
    by_code = {code: name for name, code in epochs.event_id.items()}
    whole = [by_code[code] for code in epochs.events[:, 2]]
    return from_trials(
        epochs.info,
        lambda picks: epochs.get_data(_places(epochs.info, picks), verbose="error"),
        list(zip(names or whole, whole, strict=True)),
        epochs.tmin,
        len(epochs.times),
    )


def from_trials(
    info: mne.Info,
    trials: Callable[[list[str]], Floats],
    names: Sequence[tuple[str, str]],
    tmin: float,
    n_times: int,
) -> Recording:
    """Lay the trials end to end, each between mirror images that no trial may reach into."""
    sfreq = info["sfreq"]
    pad, offset = round(_PADDING * sfreq), round(tmin * sfreq)
    # The marker must lie inside the signal even if the epoch starts after it, or ends before.
    before, after = pad + max(0, offset), pad + max(0, -offset - n_times)
    firsts = (before + (before + n_times + after) * np.arange(len(names))).tolist()
    markers = [
        Marker(first - offset, name, alias=alias)
        for first, (name, alias) in zip(firsts, names, strict=True)
    ]
    padding = [(first - before, first - 0.5) for first in firsts]
    padding += [(first + n_times + 1.5, first + n_times + after - 1) for first in firsts]

    def samples(picks: list[str]) -> Floats:
        widths = ((0, 0), (0, 0), (before, after))
        return np.hstack(list(np.pad(trials(picks), widths, "reflect", reflect_type="odd")))

    span = (tmin, tmin + (n_times - 1) / sfreq)
    return Recording(info, len(names) * (before + n_times + after), markers, samples, span, padding)
