"""Kernels between time samples."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats


class Kernel(NamedTuple):
    """``exp(-|x - y|² / width)`` if Gaussian, ``(x'y / width + 1) ** degree`` if polynomial."""

    name: str
    width: float
    degree: int

    def __call__(self, landmarks: Floats, signals: Floats, precision: type = float) -> Floats:
        """Compare (n_landmarks, size) with each sample of (..., size, n_times).

        ``precision`` is that of the Gaussian's exponentials, which take most of the time.
        """
        if self.name == "polynomial":
            return ((landmarks / self.width) @ signals + 1) ** self.degree
        # Two more coordinates make one matrix product of 2 x'y - |y|² - |x|².
        left = np.column_stack(
            [2 * landmarks, np.ones(len(landmarks)), np.vecdot(landmarks, landmarks)]
        )
        right = np.empty((*signals.shape[:-2], left.shape[1], signals.shape[-1]), precision)
        right[..., :-2, :], right[..., -1, :] = signals, -1
        right[..., -2, :] = -np.einsum("...ct,...ct->...t", signals, signals)
        values: Floats = (left / self.width).astype(precision) @ right
        return np.exp(values, out=values).astype(float, copy=False)
