"""Inner products of tangent vectors in several folds, for a fraction of the exact cost.

One guess at the mean serves all folds, so each matrix is decomposed once, in single precision.
Each fold then moves to its own mean by one step, taken to first order.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack

from .arrays import Floats
from .riemann import curvatures

_SINGLE_RANGE = 3e4  # of eigenvalues, within which single precision gives their logarithms to 1%
_FOR_THE_GUESS = 64  # matrices


class RoughProducts(NamedTuple):
    """``error`` exceeds the typical error of a linear function of the vectors, over its spread."""

    products: Floats
    error: float


def rough_products(covariances: Floats, trainings: Sequence[Any]) -> Iterator[RoughProducts]:
    """Yield all matrices' products at the mean of each set of training indices.

    Raises LinAlgError if a matrix is not clearly positive definite.
    """
    logs, axes, rounding = _decomposed_near_mean(covariances)
    tangents = np.empty_like(axes)
    for tangent, own_logs, own_axes in zip(tangents, logs, axes, strict=True):
        np.matmul(own_axes * own_logs, own_axes.T, out=tangent)
    gradients = np.array([_mean_of(tangents, train) for train in trainings])
    changes = np.empty((len(gradients), *axes.shape), np.float32)
    for index, (own_logs, own) in enumerate(zip(logs, axes, strict=True)):
        changes[:, index] = own @ (own.T @ gradients @ own * curvatures(own_logs)) @ own.T
    for train, gradient, change in zip(trainings, gradients, changes, strict=True):
        change *= -np.vdot(gradient, gradient) / np.vdot(gradient, _mean_of(change, train))
        change += tangents
        change -= (residual := _mean_of(change, train))
        vectors = change.reshape(len(change), -1)
        products = (vectors @ vectors.T).astype(float)
        size = np.sqrt(products.diagonal().mean())
        yield RoughProducts(products, float(np.linalg.norm(residual) / size + rounding))


def _mean_of(matrices: Floats, indices: Any) -> Floats:
    weights = np.bincount(indices, minlength=len(matrices)) / len(indices)
    return np.tensordot(weights.astype(np.float32), matrices, axes=1)


def _decomposed_near_mean(covariances: Floats) -> tuple[Floats, Floats, float]:
    """Return the log eigenvalues and the eigenvectors after whitening, and the rounding error."""
    values, axes = np.linalg.eigh(covariances.mean(axis=0))
    _require_positive(values[0] - 1e-15 * values[-1])
    whitener, rounding = (axes / np.sqrt(values)).T, 1e-15 * values[-1] / values[0]
    # Half-way to the harmonic mean is right to third order, as in `riemann._first_guess`.
    some = covariances[:: 1 + (len(covariances) - 1) // _FOR_THE_GUESS]
    inverses = sum(np.linalg.inv(whitener @ each @ whitener.T) for each in some) / len(some)
    values, axes = np.linalg.eigh(inverses)
    _require_positive(values[0])
    whitener = (axes * values**0.25).T @ whitener
    logs, all_axes = (
        np.empty(covariances.shape[:2], np.float32),
        np.empty(covariances.shape, np.float32),
    )
    for index, covariance in enumerate(covariances):
        white = whitener @ covariance @ whitener.T
        values, axes, failed = lapack.ssyevd(white)
        if failed or not values[-1] < _SINGLE_RANGE * values[0]:
            values, axes = np.linalg.eigh(white)
        _require_positive(values[0])
        logs[index], all_axes[index] = np.log(values), axes
    return logs, all_axes, rounding


def _require_positive(value: float) -> None:
    if not value > 0:
        raise np.linalg.LinAlgError
