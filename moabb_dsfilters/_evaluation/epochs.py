"""Epochs for the steps that cannot take arrays."""

import traceback
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._fingerprint.origins import PACKAGE
from .trials import Indices


@dataclass(frozen=True)
class EpochsMaker:
    """Makes trials what MOABB gives with ``return_epochs=True``: Epochs in volts."""

    info: mne.Info
    tmin: float
    volt: float  # in the arrays' unit
    event_id: dict[str, int]
    y: Any
    metadata: pd.DataFrame

    def __call__(self, X: Floats, trials: Indices, *, labelled: bool) -> mne.EpochsArray:
        """The events of trials that are to be predicted would give their classes away."""
        names = self.y[trials] if labelled else ["unknown"] * len(trials)
        event_id = {str(name): self.event_id.get(name, 0) for name in np.unique(names)}
        events = np.zeros((len(trials), 3), dtype=int)
        events[:, 0], events[:, 2] = trials * X.shape[-1], [event_id[name] for name in names]
        X /= self.volt
        return mne.EpochsArray(
            X, self.info, events, self.tmin, event_id, metadata=self.metadata.iloc[trials]
        )


def asks_for_epochs(error: Exception) -> bool:
    """Whether a step has said, in so many words, that an array is not what it takes."""
    if isinstance(error, AttributeError) and isinstance(error.obj, np.ndarray):
        return hasattr(mne.EpochsArray, error.name or "") or error.name in ("info", "events")
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    # Our steps take both. A search raises an error of its own, which quotes their tracebacks.
    is_ours = frame.f_globals.get("__name__", "").startswith(f"{PACKAGE}.") or PACKAGE in str(error)
    return "Epochs" in str(error) and not is_ours


def may_need_epochs(error: Exception) -> bool:
    """A numerical failure is never retried: volts could hide it, and give another score."""
    return asks_for_epochs(error) or isinstance(error, AssertionError | AttributeError | TypeError)
