"""Opening a file of any format as a `Recording`."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne
import numpy as np
from pymatreader import read_mat

from .recording import Recording, from_epochs, from_raw
from .walk import format_of
from .xdf import read_xdf

_CODEPAGE = re.compile("Codepage=(.+)")


def read_recording(path: Path, stream: str | None) -> Recording:
    """Read a file's header and markers; where the format allows, the samples are read later."""
    kind = format_of(path.name) or ""
    if kind.startswith(".xdf"):
        return read_xdf(path, stream)
    if kind.startswith(".fif"):
        content = _either(path, mne.io.read_raw_fif, _read_fif_epochs)
    elif kind == ".set":
        content = _either(path, mne.io.read_raw_eeglab, mne.read_epochs_eeglab)
        if isinstance(content, mne.BaseEpochs):
            return from_epochs(content, _locking_events(path))
    elif kind == ".edf":  # MNE would round its trigger codes down, and drop their signs
        content = _read_edf(path)
    elif kind in (".vhdr", ".ahdr"):
        content = _read_brainvision(path)
    else:
        content = mne.io.read_raw(path)
    return from_epochs(content) if isinstance(content, mne.BaseEpochs) else from_raw(content)


def _read_fif_epochs(path: Path) -> mne.BaseEpochs:
    return mne.read_epochs(path, proj=False, preload=False)


def _read_edf(path: Path) -> mne.io.BaseRaw:
    try:
        return mne.io.read_raw_edf(path, stim_channel=None)
    except Exception:  # MNE raises a bare one for annotations that are not UTF-8
        return mne.io.read_raw_edf(path, stim_channel=None, encoding="latin1")


def _either(path: Path, read_raw: Any, read_epochs: Any) -> Any:
    if re.search(r"[-_]epo\.fif", path.name.lower()):
        return read_epochs(path)
    try:
        return read_raw(path)
    except (TypeError, ValueError) as error:
        try:
            return read_epochs(path)
        except (TypeError, ValueError):
            raise error from None


def _read_brainvision(path: Path) -> mne.io.BaseRaw:
    """The header still has the old names of files that were renamed with it.

    MNE 1.11 cannot be told other names, so it is given a corrected copy of the header.
    """
    header = _header_text(path)
    endings = {"DataFile": (".eeg", ".dat"), "MarkerFile": (f".{path.suffix[1].lower()}mrk",)}
    is_renamed = False
    for key, own_endings in endings.items():
        if line := re.search(rf"^{key}[ \t]*=(.*)", header, re.MULTILINE | re.IGNORECASE):
            named = path.parent / line[1].strip()
            part = next(filter(Path.exists, map(path.with_suffix, own_endings)), named)
            is_renamed |= part != named
            header = header.replace(line[0], f"{key}={part.absolute()}", 1)
    if not is_renamed:
        return mne.io.read_raw(path)
    with TemporaryDirectory() as folder:
        corrected = Path(folder, path.name)
        corrected.write_bytes(_CODEPAGE.sub("Codepage=UTF-8", header).encode())
        return mne.io.read_raw(corrected)


def _header_text(path: Path) -> str:
    """Decode a BrainVision header as MNE does."""
    content = path.read_bytes()
    stated = _CODEPAGE.search(content.decode("ascii", "ignore"))
    codepage = stated[1].strip() if stated else "utf-8"
    try:
        return content.decode("cp1252" if codepage == "ANSI" else codepage)
    except UnicodeDecodeError:
        return content.decode("latin-1")


def _locking_events(path: Path) -> list[str] | None:
    """Name each EEGLAB epoch by its events at time 0. MNE joins all that fall within it."""
    content = read_mat(path, variable_names=["EEG", "epoch", "srate"])
    eeg = content.get("EEG", content)
    epochs = eeg.get("epoch")
    if not isinstance(epochs, dict) or "eventlatency" not in epochs:
        return None
    names = []
    for kinds, latencies in zip(epochs["eventtype"], epochs["eventlatency"], strict=True):
        pairs = zip(np.ravel(np.array(kinds, object)), np.ravel(latencies), strict=True)
        at_zero = [str(kind) for kind, ms in pairs if abs(ms) <= 1500 / eeg["srate"]]
        names.append("/".join(dict.fromkeys(at_zero)))
    return names if all(names) else None
