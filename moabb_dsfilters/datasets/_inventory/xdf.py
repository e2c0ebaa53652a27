"""LabRecorder's XDF files: one stream of EEG, and any number of marker streams."""

import logging
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pyxdf
from scipy.ndimage import median_filter

from ..._checks import abridged
from ..._core.arrays import Floats
from .model import OptionError
from .recording import Marker, Recording, from_raw
from .triggers import codes_of, trigger_events

_VOLTS = {"v": 1.0, "volt": 1.0, "volts": 1.0, "mv": 1e-3, "millivolts": 1e-3}
_MARKER_TYPES = re.compile(r"marker|event|trigger|stim", re.IGNORECASE)
_NOT_EEG = ("eog", "ecg", "emg", "stim")


def read_xdf(path: Path, wanted: str | None) -> Recording:
    logger = logging.getLogger("pyxdf")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        # pyxdf's straight line through the stamps misplaces cues by seconds if samples are lost.
        streams, header = pyxdf.load_xdf(path, dejitter_timestamps=False)
    finally:
        logger.setLevel(level)
    eeg = _eeg_stream(streams, wanted)
    sfreq, stamps = float(_text(eeg["info"], "nominal_srate")), eeg["time_stamps"]
    recording = from_raw(_as_raw(eeg, sfreq, _text(header["info"], "datetime")))
    clock = np.maximum.accumulate(stamps)
    recording.markers += [Marker(sample, "boundary") for sample in _gaps(stamps, sfreq)]
    for stream in streams:
        name = _text(stream["info"], "name")
        if stream is not eeg and (events := _events(stream)) is not None:
            recording.markers += [
                Marker(_sample_at(time, clock, sfreq), text, source=name) for time, text in events
            ]
        elif stream is not eeg:
            recording.notes.append(f"the stream {name} is not read (see --stream)")
    recording.markers.sort()
    if abs(lost := 1 - (len(stamps) - 1) / sfreq / (stamps[-1] - stamps[0])) > 0.01:
        recording.notes.append(
            f"it has {abs(lost):.0%} {'fewer' if lost > 0 else 'more'} samples than {sfreq:g} Hz "
            "would "
            "give; markers are placed by the time stamps"
        )
    return recording


def _text(element: Any, key: str) -> str:
    return str(((element or {}).get(key) or [""])[0] or "").strip()


def _is_regular(stream: Any) -> bool:
    info = stream["info"]
    return float(_text(info, "nominal_srate")) > 0 and _text(info, "channel_format") != "string"


def _eeg_stream(streams: list[Any], wanted: str | None) -> Any:
    signals = [each for each in streams if _is_regular(each) and len(each["time_stamps"]) > 1]
    fitting = [each for each in signals if _text(each["info"], "name") == wanted]
    if wanted is None:
        fitting = [
            each for each in signals if _text(each["info"], "type").lower() in ("eeg", "exg")
        ]
        fitting = fitting or [
            each for each in signals if not _MARKER_TYPES.search(_text(each["info"], "type"))
        ]
    if len(fitting) != 1:
        names = abridged(_text(each["info"], "name") for each in signals) or "none"
        raise OptionError(
            f"its streams of signals are: {names}. Name that of the EEG with --stream.", "--stream"
        )
    return fitting[0]


def _as_raw(stream: Any, sfreq: float, started: str) -> mne.io.BaseRaw:
    values = stream["time_series"].T.astype(float, order="C")
    described = ((stream["info"].get("desc") or [None])[0] or {}).get("channels") or [None]
    channels = (described[0] or {}).get("channel") or []
    if len(channels) != len(values):
        channels = [None] * len(values)
    names, kinds = [], []
    for number, (channel, row) in enumerate(zip(channels, values, strict=True), 1):
        names.append(_text(channel, "label") or f"Channel {number}")
        kind = _text(channel, "type").lower() or "eeg"
        kind = "stim" if _MARKER_TYPES.search(kind) else "eeg" if kind == "exg" else kind
        kinds.append(kind if kind in ("eeg", *_NOT_EEG) else "misc")
        row *= 1 if kind == "stim" else _VOLTS.get(_text(channel, "unit").lower(), 1e-6)
    raw = mne.io.RawArray(values, mne.create_info(names, sfreq, kinds))
    try:
        return raw.set_meas_date(datetime.fromisoformat(started).replace(tzinfo=UTC))
    except ValueError:  # older files have no date
        return raw


def _gaps(stamps: Floats, sfreq: float) -> list[int]:
    """Find where samples are lost: a step in time that jitter does not explain, and that lasts."""
    delays = stamps - np.arange(len(stamps)) / sfreq
    jitter = np.percentile(np.abs(np.diff(delays)), 99)
    steady = median_filter(delays, 2 * round(sfreq) + 1, mode="nearest")
    return (1 + np.flatnonzero(np.diff(steady) > max(0.05, 20 * jitter))).tolist()


def _sample_at(time: float, clock: Floats, sfreq: float) -> int:
    outside = time - np.clip(time, clock[0], clock[-1])
    return round(np.interp(time, clock, np.arange(len(clock))) + outside * sfreq)


def _events(stream: Any) -> list[tuple[float, str]] | None:
    """Return (time, marker) pairs, or None if the stream is a signal."""
    stamps, rows = stream["time_stamps"], stream["time_series"]
    if not _is_regular(stream):
        texts = ([re.sub(r"(?<=\d)\.0+$", "", str(value)) for value in row] for row in rows)
        return [
            (time, "/".join(filter(None, row))) for time, row in zip(stamps, texts, strict=True)
        ]
    if not (len(stamps) and _MARKER_TYPES.search(_text(stream["info"], "type"))):
        return None
    codes = codes_of(rows[:, 0].astype(float), "")
    sfreq = float(_text(stream["info"], "nominal_srate"))
    return (
        None if codes is None else [(stamps[at], str(n)) for at, n in trigger_events(codes, sfreq)]
    )
