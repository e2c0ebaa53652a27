"""Covariance matrices, their shrinkage, and the subspace that they span."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .arrays import Floats, by_blocks, time_means

# pyRiemann's names.
ESTIMATORS = ("scm", "cov", "oas", "lwf", "sch", "mcd", "hub", "stu", "tyl", "corr")

# Far above what rounding leaves of a removed component, far below any recorded one.
_RANK_TOLERANCE = 1e-10


def covariances(signals: Floats, estimator: str = "scm") -> Floats:
    """Estimate (n, n_channels, n_channels) covariances from (n, n_channels, n_samples)."""
    if estimator == "scm":
        return by_blocks(_sample_covariances, signals)
    # Imported on demand: pyRiemann loads Matplotlib.
    from pyriemann.geometry.covariance import covariances as estimate

    options = {"random_state": 0} if estimator == "mcd" else {}
    n_channels = signals.shape[1]
    return np.reshape(estimate(signals, estimator, **options), (-1, n_channels, n_channels))


def _sample_covariances(block: Floats) -> Floats:
    def about_the_mean(signals: Floats) -> tuple[Floats, Floats, Floats]:
        means = time_means(signals)
        result = second_moments(signals)
        result -= means[:, :, None] * means[:, None, :]
        return result, np.diagonal(result, axis1=1, axis2=2), means

    return _without_cancellation(about_the_mean, block)


def variances(signals: Floats) -> Floats:
    """Return (n, n_channels) variances, exactly zero where a signal is constant."""

    def about_the_mean(block: Floats) -> tuple[Floats, Floats, Floats]:
        means = time_means(block)
        result = np.vecdot(block, block) / block.shape[-1] - means**2
        return result, result, means

    return by_blocks(partial(_without_cancellation, about_the_mean), signals)


def _without_cancellation(
    moments: Callable[[Floats], tuple[Floats, Floats, Floats]], block: Floats
) -> Floats:
    """Take moments from the samples as they are, which saves a copy, unless offsets dominate."""
    result, spread, means = moments(block)
    return result if (means**2 <= 100 * spread).all() else moments(block - block[..., :1])[0]


def covariances_within(signals: Floats, basis: Floats, estimator: str) -> Floats:
    """Estimate channel covariances inside the span of ``basis``, where they have full rank.

    Some of pyRiemann's estimators have absolute thresholds, so they see signals of unit size.
    A flat trial gets a zero matrix.
    """
    n_channels, rank = basis.shape
    if rank < n_channels:
        return basis @ covariances_within(basis.T @ signals, np.eye(rank), estimator) @ basis.T
    size = np.sqrt(variances(signals).mean(axis=-1))
    live = size > 0
    scale = np.median(size[live]) if live.any() else 1.0
    result = np.zeros((len(signals), rank, rank))
    if live.any():
        result[live] = by_blocks(lambda block: covariances(block / scale, estimator), signals[live])
    return result * scale**2


def second_moments(signals: Floats) -> Floats:
    """Return ``X X' / n_samples`` for each X in (..., n_channels, n_samples)."""
    moments = signals @ signals.swapaxes(-1, -2)
    moments /= signals.shape[-1]
    return moments


def traces(matrices: Floats) -> Floats:
    return np.trace(matrices, axis1=-2, axis2=-1)


def shrunk(matrices: Floats, shrinkage: float) -> Floats:
    """Move each matrix towards the multiple of the identity that has the same trace."""
    size = matrices.shape[-1]
    level = traces(matrices)[..., None] / size
    result = (1 - shrinkage) * matrices
    result[..., np.arange(size), np.arange(size)] += shrinkage * level
    return result


def principal_axes(covariance: Floats, tolerance: float = _RANK_TOLERANCE) -> tuple[Floats, Floats]:
    """Return the non-zero eigenvalues (rank,) and their eigenvectors (n_channels, rank)."""
    values, vectors = np.linalg.eigh(covariance)
    kept = values > tolerance * values[-1]
    return values[kept], vectors[:, kept]


def filtered_power(filters: Floats, matrices: Floats) -> Floats:
    """Return ``w' S w`` (n_matrices, n_filters) for each row w of ``filters``."""
    size = matrices.shape[-1]
    projected = (matrices.reshape(-1, size) @ filters.T).reshape(len(matrices), size, -1)
    return np.einsum("ncf,fc->nf", projected, filters)


def patterns_of(filters: Floats, covariance: Floats) -> Floats:
    """Regress the channels on each filter's output: the source's map on the scalp."""
    projected = filters @ covariance
    power = np.einsum("fc,fc->f", projected, filters)
    return projected / np.where(power > 0, power, 1)[:, None]
