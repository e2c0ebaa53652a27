"""Epochs for the steps that cannot take arrays."""

import traceback

import mne
import numpy as np

from .._core.arrays import Indices
from .._fingerprint.origins import PACKAGE
from .trials import Trials


def as_epochs(trials: Trials, indices: Indices, *, labelled: bool) -> mne.EpochsArray:
    """Return what MOABB gives with ``return_epochs=True``: Epochs in volts.

    The events of trials that are to be predicted would give their classes away.
    """
    X = trials.X[indices]
    X /= trials.unit_factor
    names = trials.y[indices] if labelled else ["unknown"] * len(indices)
    event_id = {str(name): trials.event_id.get(name, 0) for name in np.unique(names)}
    events = np.zeros((len(indices), 3), dtype=int)
    events[:, 0], events[:, 2] = indices * X.shape[-1], [event_id[name] for name in names]
    metadata = trials.metadata.iloc[indices]
    return mne.EpochsArray(X, trials.info, events, trials.tmin, event_id, metadata=metadata)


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
