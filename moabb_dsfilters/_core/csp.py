"""Common spatial patterns."""

import numpy as np
from scipy.linalg import eigh

from .arrays import Floats
from .covariance import principal_axes, shrunk


def joint_diagonalization(
    positive: Floats, negative: Floats, *, top_only: bool = False
) -> tuple[Floats, Floats]:
    """Solve ``positive w = share (positive + negative) w``.

    Returns the positive class's shares of power in ascending order, and the filters as rows,
    scaled so that the two classes' powers sum to 1. With ``top_only``, all but the last may be
    left out.
    """
    total = positive + negative
    if _is_well_conditioned(total):
        subset = [len(total) - 1] * 2 if top_only else None
        shares, vectors = eigh(positive, total, subset_by_index=subset, check_finite=False)
        return shares, vectors.T
    values, axes = principal_axes(total)
    whitener = axes / np.sqrt(values)
    shares, vectors = np.linalg.eigh(whitener.T @ positive @ whitener)
    return shares, (whitener @ vectors).T


def _is_well_conditioned(matrix: Floats) -> bool:
    try:
        pivots = np.diag(np.linalg.cholesky(matrix)) ** 2
    except np.linalg.LinAlgError:
        return False
    return bool(pivots.min() > 1e-7 * pivots.max())


def csp_filters(class_means: Floats, basis: Floats, n_filters: int, shrinkage: float) -> Floats:
    """Return up to ``n_filters`` CSP filters, as rows, inside the span of ``basis``.

    They come from the two ends of the eigenvalue spectrum in turn, the more extreme of each
    pair first, so that exchanging the classes changes nothing.
    """
    shares, filters = joint_diagonalization(*shrunk(basis.T @ class_means @ basis, shrinkage))
    ranks = np.arange(len(shares))
    order = np.lexsort((-np.abs(shares - 0.5), np.minimum(ranks, ranks[::-1])))
    return with_positive_peak(np.sqrt(2) * filters[order[:n_filters]] @ basis.T)


def with_positive_peak(filters: Floats) -> Floats:
    """Fix each row's arbitrary sign: its largest weight is positive."""
    peaks = np.take_along_axis(filters, np.abs(filters).argmax(axis=1)[:, None], axis=1)
    return np.where(peaks < 0, -filters, filters)
