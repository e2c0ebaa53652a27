"""EDF and BDF. MNE joins the records of a paused recording, but leaves its cues where they were."""

import re
from pathlib import Path

import mne
import numpy as np

from ..markers import is_rejection
from ..recording import Marker, add_markers

# An onset, perhaps a duration, and texts. The first of each record states when the record starts.
_TIMED_TEXTS = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)\0")


def read_edf(path: Path) -> mne.io.BaseRaw:
    # As a trigger channel, MNE would round EDF's codes down, and drop their signs.
    options = {"stim_channel": None} if path.suffix.lower() == ".edf" else {}
    try:
        encoding, raw = "utf-8", mne.io.read_raw(path, **options)
    except Exception:  # MNE raises a bare one for annotations that are not UTF-8
        encoding, raw = "latin1", mne.io.read_raw(path, encoding="latin1", **options)
    with path.open("rb") as file:
        header = file.read(256)
    if header[195:197] == b"+D":
        _place_cues(raw, _annotation_records(path, header), encoding)
    return raw


def _annotation_records(path: Path, header: bytes) -> list[bytes]:
    n_signals, sample_bytes = int(header[252:256]), 3 if header[0] == 255 else 2
    content = np.memmap(path, np.uint8, "r")

    def field(offset: int, width: int) -> list[bytes]:
        start = 256 + offset * n_signals
        return [row.tobytes() for row in content[start:][: width * n_signals].reshape(-1, width)]

    sizes = [sample_bytes * int(each) for each in field(216, 8)]
    is_text = np.repeat([b"Annotations" in label for label in field(0, 16)], sizes)
    body = content[256 * (n_signals + 1) :]
    records = body[: len(body) - len(body) % sum(sizes)].reshape(-1, sum(sizes))
    return [record.tobytes() for record in records[:, is_text]]


def _place_cues(raw: mne.io.BaseRaw, records: list[bytes], encoding: str) -> None:
    entries = [_TIMED_TEXTS.findall(record) for record in records]
    if not all(entries):
        raise ValueError("it is discontinuous (EDF+D), and a record does not say when it starts")
    sfreq, length = raw.info["sfreq"], raw.n_times // len(records)
    starts = np.array([float(own[0][0]) for own in entries])
    pauses = np.diff(starts) * sfreq - length  # in samples
    if np.all(np.abs(np.cumsum(pauses)) < 0.5):
        return
    if pauses.min() < -1:
        raise ValueError("it is discontinuous (EDF+D), and its records overlap in time")
    markers = [Marker((n + 1) * length, "boundary") for n in np.flatnonzero(pauses > 1).tolist()]
    for onset, duration, texts in (entry for own in entries for entry in own):
        record = max(0, int(np.searchsorted(starts, float(onset) + 0.5 / sfreq, "right")) - 1)
        offset = round((float(onset) - starts[record]) * sfreq)
        for name in filter(None, texts.decode(encoding, "replace").split("\x14")):
            # A cue within a pause has no samples, but a bad stretch may last beyond it.
            is_lost = offset > length and not is_rejection(name)
            sample = -1 if is_lost else record * length + min(offset, length)
            markers.append(Marker(sample, name.partition("@@")[0], float(duration or 0)))
    add_markers(raw.set_annotations(None), markers)
