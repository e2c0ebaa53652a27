"""FIF and EEGLAB files, which may hold a continuous signal or epochs."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
from pymatreader import read_mat

from ..recording import Content, remarks_of


def read_fif(path: Path) -> Content:
    return _either(path, mne.io.read_raw_fif, partial(mne.read_epochs, proj=False, preload=False))


def read_eeglab(path: Path) -> Content:
    content = _either(path, mne.io.read_raw_eeglab, mne.read_epochs_eeglab)
    if isinstance(content, mne.BaseEpochs):
        remarks_of(content).cut_around = _locking_events(path)
    return content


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
