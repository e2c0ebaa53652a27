"""LabRecorder's XDF files: one stream of EEG, and any number of marker streams."""

import logging
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import mne
import pyxdf

from ...._checks import abridged
from ..model import OptionError
from ..recording import Marker, add_markers, remarks_of
from ..triggers import codes_of, trigger_events
from .clock import cuts_in, samples_at, surplus_note

_VOLTS = {"v": 1.0, "volt": 1.0, "volts": 1.0, "mv": 1e-3, "millivolts": 1e-3}
_MARKER_TYPES = re.compile(r"marker|event|trigger|stim", re.IGNORECASE)
_NOT_EEG = ("eog", "ecg", "emg", "stim")


def read_xdf(path: Path, stream: str | None = None) -> mne.io.BaseRaw:
    logger = logging.getLogger("pyxdf")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        # pyxdf's straight line through the stamps misplaces cues by seconds if samples are lost.
        streams, header = pyxdf.load_xdf(path, dejitter_timestamps=False)
    finally:
        logger.setLevel(level)
    eeg = _eeg_stream(streams, stream)
    sfreq, stamps = float(_text(eeg["info"], "nominal_srate")), eeg["time_stamps"]
    raw = _as_raw(eeg, sfreq, _text(header["info"], "datetime"))
    markers, notes = cuts_in(stamps, sfreq), remarks_of(raw).notes
    for other in (each for each in streams if each is not eeg):
        name = _text(other["info"], "name")
        if (events := _events(other)) is None:
            notes.append(f"the stream {name} is not read (see --stream)")
        else:
            samples = samples_at([time for time, _ in events], stamps, sfreq)
            markers += [
                Marker(sample, text, source=name)
                for sample, (_, text) in zip(samples, events, strict=True)
            ]
    notes += surplus_note(stamps, sfreq)
    return add_markers(raw, markers)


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
            f"it is unclear which stream is the EEG. Its signal streams are: {names}. Name one "
            "with --stream.",
            "--stream",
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
