"""Fisher's ratio, and the two ways in which the papers maximise it."""

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import minimize

from .arrays import Contrast, Floats, masked_mean
from .covariance import principal_axes
from .csp import csp_filters

_TINY = np.finfo(float).tiny


def fisher_ratio(features: Floats, contrast: Contrast) -> Floats:
    """Return (mean difference)² / (sum of class variances) over the first axis."""
    positive, negative = (features[mask] for mask in contrast)
    spread = positive.var(axis=0) + negative.var(axis=0)
    difference = positive.mean(axis=0) - negative.mean(axis=0)
    # The second term bounds the ratio where the classes have no spread.
    return difference**2 / (spread + 1e-15 * difference**2 + _TINY)


def learn_filter_pairs(
    forms: Floats, contrast: Contrast, gamma: float, n_iter: int
) -> tuple[Floats, Floats]:
    """Maximise the Fisher ratio of ``a' C b`` by Song and Epps's Algorithm 1.

    ``forms`` holds C as (n_trials, n_pairs, size, size). Returns a and b, each (n_pairs, size)
    with unit norm. Both start from the first basis filter, which is the prefilter.
    """
    a = b = np.tile(np.eye(forms.shape[-1])[0], (forms.shape[1], 1))
    for _ in range(n_iter):
        b = _discriminant(np.einsum("pi,npij->npj", a, forms), contrast, gamma, fallback=b)
        a = _discriminant(np.einsum("npij,pj->npi", forms, b), contrast, gamma, fallback=a)
    return a, b


def _discriminant(vectors: Floats, contrast: Contrast, gamma: float, fallback: Floats) -> Floats:
    """Solve Eq. 6. V has rank one, so its leading eigenvector is one linear solve."""
    size = vectors.shape[-1]
    means = contrast.means(vectors)
    within = np.zeros((vectors.shape[1], size, size))
    for mask, mean in zip(contrast, means, strict=True):
        deviations = (vectors[mask] - mean).swapaxes(0, 1)
        within += deviations.swapaxes(1, 2) @ deviations / mask.sum()
    level = np.trace(within, axis1=1, axis2=2)[:, None, None] / size
    within = within / np.where(level > 0, level, 1) + gamma * np.eye(size)
    direction = np.linalg.solve(within, (means[0] - means[1])[..., None])[..., 0]
    norm = np.linalg.norm(direction, axis=1, keepdims=True)
    norm = np.where(direction[:, :1] < 0, -norm, norm)
    return np.divide(direction, norm, out=fallback.copy(), where=norm != 0)


def log_energy_criterion(
    w: Floats, energies: Floats, contrast: Contrast, floor: float
) -> tuple[float, Floats]:
    """Return Fisher's ratio of ``log(w' S w)`` (Bhalla, Eqs. 5-9) and its gradient in w."""
    projected = (energies.reshape(-1, len(w)) @ w).reshape(len(energies), -1)
    energy = np.maximum(projected @ w, _TINY**0.5)
    features = np.log(energy)
    masks = np.array(contrast, dtype=float)
    averages = masks / masks.sum(axis=1, keepdims=True)
    means = averages @ features
    deviations = features - means[:, None]
    difference = means[0] - means[1]
    spread = (averages * deviations**2).sum() + floor + 1e-12
    ratio = difference**2 / spread
    slopes = difference * (averages[0] - averages[1]) - ratio * (averages * deviations).sum(axis=0)
    return ratio, 4 / spread * (slopes / energy) @ projected


def fisher_filters(
    energies: Floats, starts: Floats, contrast: Contrast, floor: float, max_iter: int
) -> Floats:
    """Maximise the log-energy criterion from each start in turn; filters are rows.

    The mean of ``energies`` (n_trials, size, size) must be the identity. Zero average correlation
    with the earlier filters then means being orthogonal to them.
    """
    filters = np.empty((0, energies.shape[-1]))
    for start in starts:
        free = null_space(filters) if len(filters) else np.eye(len(start))

        def loss(coordinates: Floats, free: Floats = free) -> tuple[float, Floats]:
            ratio, gradient = log_energy_criterion(free @ coordinates, energies, contrast, floor)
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
