"""Families of spatial filters for DS features: a prefilter times polynomials.

Each function returns operators of shape (degree + 1, n_channels, n_channels). Row i of operator
k is electrode i's filter for the k-th polynomial; operator 0 is the prefilter itself.
"""

import numpy as np
from numpy.polynomial.legendre import legvander

from .arrays import Floats
from .covariance import principal_axes

_STRIP_WIDTH = 0.65  # radians, about 6 cm


def bell(n: Floats, kappa: float) -> Floats:
    """Song and Epps's band-pass weighting, ``exp(-kappa n (n + 1)) n (n + 1)``."""
    return np.exp(-kappa * n * (n + 1)) * n * (n + 1)


def polynomials(points: Floats, low: float, high: float, degree: int) -> Floats:
    """Evaluate Legendre polynomials, orthogonal on [low, high]: (n_points, degree + 1)."""
    half_range = (high - low) / 2 or 1.0
    return legvander((points - (low + high) / 2) / half_range, degree)


def on_unit_sphere(positions: Floats) -> Floats:
    """Project (n_channels, 3) positions onto the least-squares sphere through them."""
    offsets = positions - positions.mean(axis=0)
    squares = (offsets**2).sum(axis=1)
    # The cut-off keeps the centre in the electrodes' plane when they all lie near one.
    center = np.linalg.lstsq(2 * offsets, squares - squares.mean(), rcond=0.02)[0]
    radii = np.linalg.norm(offsets - center, axis=1, keepdims=True)
    if radii.min() < 0.1 * radii.max():
        raise ValueError("The positions do not lie on a head. Give 3-D positions, not a flat map.")
    return (offsets - center) / radii


def spline_operators(
    positions: Floats, degree: int, kappa: float, n_legendre: int, smoothing: float
) -> Floats:
    """Reweight the spherical spline's Legendre components (Song and Epps, Eqs. 8-10)."""
    unit = on_unit_sphere(positions)
    size = len(unit)
    n = np.arange(1.0, n_legendre + 1)
    components = legvander(np.clip(unit @ unit.T, -1, 1), n_legendre)[..., 1:]
    components = components * (2 * n + 1) / (4 * np.pi * (n * (n + 1)) ** 4)
    # The coefficients sum to zero, so solve for them among the vectors that do.
    zero_sum = principal_axes(np.eye(size) - 1 / size)[1]
    system = zero_sum.T @ (components.sum(axis=-1) + smoothing * np.eye(size)) @ zero_sum
    to_coefficients = zero_sum @ np.linalg.pinv(system, hermitian=True) @ zero_sum.T
    weights = bell(n, kappa)[:, None] * polynomials(n, 1, n_legendre, degree)
    return np.moveaxis(components @ weights, -1, 0) @ to_coefficients


def whitening_operators(covariance: Floats, degree: int, shrinkage: float) -> Floats:
    """Reweight the symmetric whitener by polynomials in the log eigenvalues."""
    values, axes = principal_axes(covariance)
    values = (1 - shrinkage) * values + shrinkage * values.mean()
    logs = np.log(values)
    weights = polynomials(logs, logs[0], logs[-1], degree) / np.sqrt(values)[:, None]
    return (axes * weights.T[:, None, :]) @ axes.T


def sensorimotor_prior(positions: Floats) -> Floats:
    """Weight electrodes from 1 on the arc from C3 to C4 down to 1/2 far from it.

    The axes must be MNE's: x to the right, y to the nose, z up.
    """
    sideways = np.linspace(-np.pi / 4, np.pi / 4, 9)
    arc = np.column_stack([np.sin(sideways), np.zeros(9), np.cos(sideways)])
    angle = np.arccos(np.clip(on_unit_sphere(positions) @ arc.T, -1, 1)).min(axis=1)
    return 0.5 + 0.5 * np.exp(-0.5 * (angle / _STRIP_WIDTH) ** 2)
