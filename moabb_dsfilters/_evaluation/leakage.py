"""Finding out by trial whether a step's answer for one test trial depends on the others."""

import warnings
from copy import deepcopy
from typing import Any

import mne
import numpy as np

from ..exceptions import PipelineWarning
from .seeding import reseed

# Of the outputs' spread. With equal shapes and places, rounding is nearly always equal too.
_TOLERANCE = 1e-4


def peeks(step: Any, method: str, X: Any, seed: int) -> bool:
    """Replace every other trial, and see whether the output for the rest changes."""
    try:
        twin = deepcopy(step)  # the step itself might learn from being asked
    except Exception:
        warnings.warn(
            f"The fitted {type(step).__name__} cannot be copied, so it is not checked for using "
            "other test trials. If it uses them, define the pipeline with `adapts: true`.",
            PipelineWarning,
            stacklevel=2,
        )
        return False
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            everyone = np.arange(len(X))
            usual = _output(twin, method, X, everyone, seed)
        except Exception:  # the trials cannot be indexed, or the real call will fail too
            return False
        if len(everyone) < 2:
            return False
        try:
            changed = _output(deepcopy(step), method, X, np.where(everyone % 2, everyone, 1), seed)
        except Exception:  # the same trials, which it took in other company
            return True
        if _agree(usual, changed):
            return False
        # A step that answers at random differs from itself as well.
        return _agree(usual, _output(deepcopy(step), method, X, everyone, seed))


def _output(step: Any, method: str, X: Any, trials: Any, seed: int) -> Any:
    reseed(seed)
    output = getattr(step, method)(getattr(X, "iloc", X)[trials])
    if isinstance(output, mne.BaseEpochs):
        output = output.get_data()
    return np.asarray(output).astype(complex if np.iscomplexobj(output) else float)[1::2]


def _agree(first: Any, second: Any) -> bool:
    if first.shape != second.shape:
        return False
    finite = first[np.isfinite(first)]
    spread = finite.std() + 1e-6 * np.abs(finite).max() if finite.size else 0
    return bool(np.allclose(first, second, rtol=0, atol=_TOLERANCE * spread, equal_nan=True))
