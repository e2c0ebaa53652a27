"""The Riemannian mean by Newton's method, and the tangent space there."""

import numpy as np

from .arrays import Floats, by_blocks
from .tangent import as_vectors, of_eigenvalues

_LAST_STEP = 2e-3  # taken to first order, which leaves an error below its square
_MOST_STEPS, _MOST_CG_STEPS = 50, 20


def mean_and_tangents(covariances: Floats) -> tuple[Floats, Floats]:
    """Return the mean's inverse square root, and the covariances' tangent vectors at the mean.

    Each step decomposes every matrix once, as a step of pyRiemann's gradient descent does. That
    decomposition also gives the Hessian, so two or three steps do in place of dozens.
    """
    whitener = _first_guess(covariances)
    for _ in range(_MOST_STEPS):
        logs, axes = _decomposed(whitener @ covariances @ whitener.T)
        gradient = _composed(axes, logs).mean(axis=0)
        hessian = _Hessian(axes, logs)
        step = hessian.solve(gradient)
        size = float(np.linalg.norm(step))
        whitener = of_eigenvalues(-step / max(2, size), np.exp) @ whitener
        if size < _LAST_STEP:
            break
    # The whitener is the symmetric one after a rotation, which the tangent vectors must share.
    left, values, right = np.linalg.svd(whitener)
    moved = -hessian.in_own_axes(step).astype(float)
    diagonal = np.arange(len(step))
    moved[:, diagonal, diagonal] += logs
    axes = (left @ right).T @ axes
    return right.T * values @ right, as_vectors(axes @ moved @ axes.swapaxes(1, 2))


def tangents_at(covariances: Floats, whitener: Floats) -> Floats:
    def vectors(block: Floats) -> Floats:
        logs, axes = _decomposed(whitener @ block @ whitener)
        return as_vectors(_composed(axes, logs))

    return by_blocks(vectors, covariances)


def curvatures(logs: Floats) -> Floats:
    """How fast each entry of a logarithm changes, in its eigenbasis, as the mean moves."""
    logs = logs.astype(np.float32)
    halves = np.abs(logs[..., :, None] - logs[..., None, :]) / 2 + np.float32(1e-4)
    return halves / np.tanh(halves)


def _first_guess(covariances: Floats) -> Floats:
    """Whiten by the midpoint of the arithmetic and harmonic means: right to third order."""
    logs, axes = _decomposed(covariances.mean(axis=0))
    whitener = (axes * np.exp(-logs / 2)).T
    try:
        inverses = np.linalg.inv(whitener @ covariances @ whitener.T).mean(axis=0)
    except np.linalg.LinAlgError:
        raise _indefinite() from None
    logs, axes = _decomposed((inverses + inverses.T) / 2)
    return (axes * np.exp(logs / 4)).T @ whitener


def _decomposed(matrices: Floats) -> tuple[Floats, Floats]:
    """Return the logarithms of the eigenvalues, and the eigenvectors."""
    if not np.isfinite(matrices).all():
        raise _indefinite()
    values, axes = np.linalg.eigh(matrices)
    if values.min() <= 0:
        raise _indefinite()
    return np.log(values), axes


def _composed(axes: Floats, values: Floats) -> Floats:
    return (axes * values[..., None, :]) @ axes.swapaxes(-1, -2)


def _indefinite() -> ValueError:
    return ValueError("Matrices must be positive definite. Add regularization to avoid this error.")


class _Hessian:
    """Of half the mean squared distance. Single precision will do: it only sets the step."""

    def __init__(self, axes: Floats, logs: Floats) -> None:
        self._axes, self._curvatures = axes.astype(np.float32), curvatures(logs)

    def in_own_axes(self, direction: Floats) -> Floats:
        """How each matrix's logarithm changes, in its eigenbasis, as the mean moves."""
        turned = self._axes.swapaxes(1, 2) @ (direction.astype(np.float32) @ self._axes)
        turned *= self._curvatures
        return turned

    def solve(self, gradient: Floats) -> Floats:
        """Conjugate gradients, no more exactly than Newton's own error warrants."""
        norm = float(np.linalg.norm(gradient))
        enough = max(1e-7, norm * min(0.01, norm / 10))
        step, residual, direction = np.zeros_like(gradient), gradient.copy(), gradient
        for _ in range(_MOST_CG_STEPS):
            if (before := np.vdot(residual, residual)) <= enough**2:
                break
            changes = self._axes @ self.in_own_axes(direction) @ self._axes.swapaxes(1, 2)
            image = changes.mean(axis=0, dtype=float)
            length = before / np.vdot(direction, image)
            step, residual = step + length * direction, residual - length * image
            direction = residual + np.vdot(residual, residual) / before * direction
        return (step + step.T) / 2
