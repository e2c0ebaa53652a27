"""Subjects' trials, exactly as MOABB's paradigm gives them, with the recording's Info."""

import hashlib
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import abridged
from .._core.arrays import Floats
from .._input.channels import recorded_positions


@dataclass
class LabelledData:
    """Trials in microvolts, their labels, and each one's subject, session and run."""

    X: Floats
    y: NDArray[np.str_]
    metadata: pd.DataFrame
    info: mne.Info

    @cached_property
    def fingerprint(self) -> str:
        """A digest of everything here that a score could depend on."""
        digest = hashlib.sha256(self.X.data)
        digest.update(recorded_positions(self.info).round(6).tobytes())
        described = (self.X.shape, self.y.tolist(), self.info["sfreq"], self.info.ch_names)
        digest.update(f"{described}{self.metadata.to_csv(lineterminator=';')}".encode())
        return digest.hexdigest()


def load(dataset: Any, paradigm: Any, subjects: Sequence[int]) -> LabelledData:
    """Run the paradigm's own processing, stopping at Epochs to keep the rate and the montage."""
    with mne.use_log_level("error"), warnings.catch_warnings():
        # MOABB's loaders use names that MNE is retiring; a user can do nothing about that.
        warnings.simplefilter("ignore", FutureWarning)
        processing = paradigm.make_process_pipelines(dataset, return_epochs=True)[0]
        labelling = paradigm.make_labels_pipeline(dataset, return_epochs=True)
        recordings = dataset.get_data(list(subjects), process_pipeline=processing)
        runs = {
            (subject, session, run): epochs
            for subject, sessions in recordings.items()
            for session, session_runs in sessions.items()
            for run, epochs in session_runs.items()
            if epochs is not None and len(epochs)
        }
    if not runs:
        raise ValueError(f"There are no trials of {abridged(paradigm.used_events(dataset))}.")
    first = next(iter(runs.values()))
    X = np.concatenate([_aligned(epochs, first, key) for key, epochs in runs.items()], dtype=float)
    X *= dataset.unit_factor
    y = np.concatenate([labelling.transform(epochs) for epochs in runs.values()])
    origins = [key for key, epochs in runs.items() for _ in range(len(epochs))]
    metadata = pd.DataFrame(origins, columns=["subject", "session", "run"])
    info = first.info.copy()
    info["bads"] = []  # whatever the paradigm has kept, MOABB's own evaluation would use
    return LabelledData(np.ascontiguousarray(X), y, metadata, info)


def _aligned(epochs: mne.BaseEpochs, first: mne.BaseEpochs, origin: tuple[Any, ...]) -> Floats:
    """Return a run's samples with the first run's channel order."""
    where = "Subject {}, session {}, run {}".format(*origin)
    if epochs.info["sfreq"] != first.info["sfreq"]:
        raise ValueError(
            f"{where} is sampled at {epochs.info['sfreq']:g} Hz, and the first run at "
            f"{first.info['sfreq']:g} Hz. Leave it out, or resample."
        )
    if different := set(epochs.ch_names) ^ set(first.ch_names):
        raise ValueError(
            f"{where} and the first run differ in the channels {abridged(sorted(different))}."
        )
    data = epochs.get_data(copy=False)
    order = [epochs.ch_names.index(name) for name in first.ch_names]
    return data if epochs.ch_names == first.ch_names else data[:, order]
