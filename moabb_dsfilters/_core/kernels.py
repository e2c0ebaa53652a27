"""Kernels between time samples."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats


class Kernel(NamedTuple):
    """``exp(-|x - y|² / width)`` if Gaussian, ``(x'y / width + 1) ** degree`` if polynomial."""

    name: str
    width: float
    degree: int

    def __call__(self, landmarks: Floats, signals: Floats) -> Floats:
        """Compare (n_landmarks, size) with each sample of (..., size, n_times)."""
        values = (landmarks / self.width) @ signals
        if self.name == "polynomial":
            return (values + 1) ** self.degree
        values *= 2
        values -= np.einsum("...ct,...ct->...t", signals, signals)[..., None, :] / self.width
        values -= (landmarks**2).sum(axis=1)[:, None] / self.width
        return np.exp(values, out=values)
