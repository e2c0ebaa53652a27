"""pyRiemann's CSP, with a quicker way to the same rotations for three classes or more."""

import warnings
from typing import Any

import numpy as np
from pyriemann.geometry.ajd import ajd_pham

from .._core.arrays import Floats
from .._core.pham import pham
from ..exceptions import PipelineWarning

# Beyond this, rounding errors shape the result, and only pyRiemann's own steps repeat its own.
_WORST_CONDITION = 1e10


def grouped_pham(
    X: Floats, *, init: Any = None, eps: float, n_iter_max: int
) -> tuple[Floats, Floats]:
    """An ``ajd_method`` for pyRiemann. Saved models name this function."""
    if X.dtype != float or init is not None or not _is_workable(X):
        return ajd_pham(X, init=init, eps=eps, n_iter_max=n_iter_max)
    basis, diagonals, has_converged = pham(X, eps, n_iter_max)
    if not has_converged:
        warnings.warn("Convergence not reached", PipelineWarning, stacklevel=2)
    return basis, diagonals


def _is_workable(X: Floats) -> bool:
    if not np.isfinite(X).all():
        return False
    values = np.linalg.eigvalsh(X)
    return bool(np.all(values[:, -1] < _WORST_CONDITION * values[:, 0]))
