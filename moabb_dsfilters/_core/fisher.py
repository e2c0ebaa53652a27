"""Fisher's ratio, and the two ways in which the papers maximise it."""

from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import minimize

from .arrays import Contrast, Floats, masked_mean
from .covariance import principal_axes
from .csp import csp_filters

# Given an end of the pairs (0 or 1) and its coefficients (n_pairs, size), returns ``a' C`` or
# ``C b`` as (n_pairs, size, n_trials). The matrices C themselves would take much longer.
Forms = Callable[[int, Floats], Floats]

_TINY = np.finfo(float).tiny


def fisher_ratio(features: Floats, contrast: Contrast) -> Floats:
    """Return (mean difference)² / (sum of class variances) over the first axis."""
    positive, negative = (features[mask] for mask in contrast)
    spread = positive.var(axis=0) + negative.var(axis=0)
    difference = positive.mean(axis=0) - negative.mean(axis=0)
    # The second term bounds the ratio where the classes have no spread.
    return difference**2 / (spread + 1e-15 * difference**2 + _TINY)


def learn_filter_pairs(
    forms: Forms, shape: tuple[int, int], contrast: Contrast, gamma: float, n_iter: int
) -> Floats:
    """Maximise the Fisher ratio of ``a' C b`` by Song and Epps's Algorithm 1.

    ``shape`` is (n_pairs, size). Returns a and b as (n_pairs, 2, size), with unit norm. Both start
    from the first basis filter, which is the prefilter.
    """
    pairs = np.zeros((shape[0], 2, shape[1]))
    pairs[..., 0] = 1
    for _, fixed in product(range(n_iter), (0, 1)):
        vectors = forms(fixed, pairs[:, fixed])
        pairs[:, 1 - fixed] = _discriminant(vectors, contrast, gamma, fallback=pairs[:, 1 - fixed])
    return pairs


def _discriminant(vectors: Floats, contrast: Contrast, gamma: float, fallback: Floats) -> Floats:
    """Solve Eq. 6. V has rank one, so its leading eigenvector is one linear solve."""
    size, averages = vectors.shape[1], contrast.averages
    means = vectors @ averages.T
    deviations = vectors - means @ np.array(contrast, dtype=float)
    within = deviations * averages.sum(axis=0) @ deviations.swapaxes(1, 2)
    level = np.trace(within, axis1=1, axis2=2)[:, None, None] / size
    within = within / np.where(level > 0, level, 1) + gamma * np.eye(size)
    direction = np.linalg.solve(within, means[..., :1] - means[..., 1:])[..., 0]
    norm = np.linalg.norm(direction, axis=1, keepdims=True)
    norm = np.where(direction[:, :1] < 0, -norm, norm)
    return np.divide(direction, norm, out=fallback.copy(), where=norm != 0)


def log_energy_criterion(
    energies: Floats, contrast: Contrast, floor: float
) -> Callable[[Floats], tuple[float, Floats]]:
    """Return Fisher's ratio of ``log(w' S w)`` (Bhalla, Eqs. 5-9), with its gradient, given w."""
    rows, masks = energies.reshape(-1, energies.shape[-1]), np.array(contrast, dtype=float)
    averages = contrast.averages
    weights, signed = averages[0] + averages[1], averages[0] - averages[1]

    def criterion(w: Floats) -> tuple[float, Floats]:
        projected = (rows @ w).reshape(len(energies), -1)
        energy = np.maximum(projected @ w, _TINY**0.5)
        features = np.log(energy)
        means = averages @ features
        deviations = features - means @ masks
        weighted, difference = weights * deviations, means[0] - means[1]
        spread = weighted @ deviations + floor + 1e-12
        ratio = difference**2 / spread
        slopes = difference * signed - ratio * weighted
        return ratio, (slopes / energy) @ projected * (4 / spread)

    return criterion


def fisher_filters(
    energies: Floats, starts: Floats, contrast: Contrast, floor: float, max_iter: int
) -> Floats:
    """Maximise the log-energy criterion from each start in turn; filters are rows.

    The mean of ``energies`` (n_trials, size, size) must be the identity. Zero average correlation
    with the earlier filters then means being orthogonal to them.
    """
    filters = np.empty((0, energies.shape[-1]))
    criterion = log_energy_criterion(energies, contrast, floor)
    for start in starts:
        free = null_space(filters) if len(filters) else np.eye(len(start))

        def loss(coordinates: Floats, free: Floats = free) -> tuple[float, Floats]:
            ratio, gradient = criterion(free @ coordinates)
            return -np.log1p(ratio), -(gradient @ free) / (1 + ratio)

        coordinates = start @ free / np.linalg.norm(start)
        if np.linalg.norm(coordinates) < 1e-8:  # an earlier filter has moved onto this start
            coordinates = np.ones(free.shape[1])
        coordinates = coordinates / np.linalg.norm(coordinates)
        if max_iter:
            options = {"maxiter": max_iter, "ftol": 1e-14, "gtol": 1e-8}
            coordinates = minimize(
                loss, coordinates, jac=True, method="L-BFGS-B", options=options
            ).x
        filters = np.vstack([filters, free @ coordinates / np.linalg.norm(coordinates)])
    return filters


def fisher_csp(
    energies: Floats,
    traces: Floats,
    contrast: Contrast,
    n_filters: int,
    floor: float,
    max_iter: int,
) -> Floats:
    """Maximise Fisher's ratio on ``energies`` (n_trials, size, size), starting from CSP.

    That CSP divides each trial by its entry in ``traces`` (Bhalla, Eq. 1).
    """
    values, axes = principal_axes(masked_mean(energies, contrast.both))
    whitener = axes / np.sqrt(values)
    white = whitener.T @ energies[contrast.both] @ whitener
    kept = Contrast(*(mask[contrast.both] for mask in contrast))
    starts = csp_filters(
        kept.means(white, traces[contrast.both]), np.eye(len(values)), n_filters, 0.0
    )
    return fisher_filters(white, starts, kept, floor, max_iter) @ whitener.T


def lda_weights(features: Floats, contrast: Contrast) -> tuple[Floats, float]:
    """Fisher's discriminant: ``features @ weights + offset`` is the log-likelihood ratio."""
    means = contrast.means(features)
    residuals = np.vstack(
        [features[mask] - mean for mask, mean in zip(contrast, means, strict=True)]
    )
    within = residuals.T @ residuals / len(residuals) + 1e-10 * np.eye(features.shape[1])
    weights = np.linalg.solve(within, means[0] - means[1])
    return weights, float(-weights @ means.mean(axis=0))
