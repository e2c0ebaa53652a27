"""pyRiemann's tangent space, with a quicker way to the same mean."""

from typing import Any, Self

import numpy as np
from pyriemann.tangentspace import TangentSpace

from .._core.arrays import Floats
from .._core.riemann import mean_and_tangents, tangents_at

# Beyond this, rounding errors shape the result, and only pyRiemann's own steps repeat its own.
_WORST_CONDITION = 1e12


class QuickTangentSpace(TangentSpace):
    """For the Riemannian metric, without ``tsupdate`` or sample weights."""

    def __init__(self) -> None:
        super().__init__()

    def fit(self, X: Floats, y: Any = None) -> Self:
        self.fit_transform(X)
        return self

    def fit_transform(self, X: Floats, y: Any = None) -> Floats:
        self._whitener = None
        if not _is_workable(X):
            return super().fit_transform(X)
        self._whitener, vectors = mean_and_tangents(X)
        self.reference_ = np.linalg.inv(self._whitener @ self._whitener)
        return vectors

    def transform(self, X: Floats) -> Floats:
        return super().transform(X) if self._whitener is None else tangents_at(X, self._whitener)


def _is_workable(X: Any) -> bool:
    if not (
        isinstance(X, np.ndarray) and X.ndim == 3 and X.dtype == float and np.isfinite(X).all()
    ):
        return False
    values = np.linalg.eigvalsh(X.mean(axis=0))
    return bool(values[-1] < _WORST_CONDITION * values[0])
