"""Covariances as vectors in a Riemannian tangent space, weighted by what they say about a class."""

from collections.abc import Callable

import numpy as np

from .arrays import Floats, Mask, by_blocks
from .covariance import shrunk, traces

_TINY = np.finfo(float).tiny


def of_eigenvalues(matrices: Floats, function: Callable[[Floats], Floats]) -> Floats:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2)


def mean_whitener(covariances: Floats, shrinkage: float, among: Mask) -> Floats:
    """Return the inverse square root of the trials' mean, each counted at the median's power.

    It stands in for the Riemannian mean, which takes an eigendecomposition of every trial in each
    of its iterations, and scores no better.
    """
    power = traces(covariances).astype(float)
    shares = np.divide(
        np.median(power[among]), power, np.zeros(len(power)), where=among & (power > 0)
    )
    mean = np.tensordot(
        (shares / among.sum()).astype(covariances.dtype), covariances, axes=1
    ).astype(float)
    return of_eigenvalues(shrunk(mean, shrinkage), lambda values: np.maximum(values, _TINY) ** -0.5)


def tangent_vectors(covariances: Floats, whitener: Floats, shrinkage: float) -> Floats:
    """Return the upper triangles of ``log(W C W)``, scaled to keep the Frobenius norm."""

    def vectors(block: Floats) -> Floats:
        whitened = whitener @ shrunk(block, shrinkage) @ whitener
        logs = of_eigenvalues(whitened, lambda values: np.log(np.maximum(values, 1e-12)))
        return as_vectors(logs)

    return by_blocks(vectors, covariances)


def as_vectors(matrices: Floats) -> Floats:
    """Return the upper triangles of symmetric matrices, scaled to keep the Frobenius norm."""
    rows, columns = np.triu_indices(matrices.shape[-1])
    return matrices[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2))


def as_matrices(vectors: Floats, size: int) -> Floats:
    """Undo the vectorisation: (..., size (size + 1) / 2) becomes (..., size, size)."""
    rows, columns = np.triu_indices(size)
    matrices = np.zeros((*vectors.shape[:-1], size, size))
    entries = vectors / np.where(rows == columns, 1, np.sqrt(2))
    matrices[..., rows, columns] = matrices[..., columns, rows] = entries
    return matrices


def relevance_weights(evidence: Floats, prior: Floats) -> tuple[Floats, Floats]:
    """Weight each pair of channels by its own correlation with the class, and its channels'.

    ``evidence`` is (n_bands, n_pairs) and ``prior`` (n_channels,). Returns the pairs' weights, and
    the channels' relevance, which averages over many pairs and so is far less noisy.
    """
    pairs = evidence + _TINY
    pairs /= pairs.mean()
    rows, columns = np.triu_indices(len(prior))
    square = np.zeros((len(prior), len(prior)))
    square[rows, columns] = square[columns, rows] = pairs.mean(axis=0)
    channels = prior * square.sum(axis=1)
    channels /= channels.mean()
    return np.sqrt(pairs * channels[rows] * channels[columns]), channels
