"""Array types, and the blocks of trials that keep temporary arrays in the CPU cache."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

_BLOCK_VALUES = 2**17


class Contrast(NamedTuple):
    """A two-class problem, as masks over the trials. Those in neither are not learned from."""

    positive: Mask
    negative: Mask

    @property
    def both(self) -> Mask:
        return self.positive | self.negative

    @property
    def averages(self) -> Floats:
        """The weights (2, n_trials) that average each class."""
        masks = np.array(self, dtype=float)
        return masks / masks.sum(axis=1, keepdims=True)

    def means(self, values: Floats, divisors: Floats | None = None) -> Floats:
        """Average ``values`` (n_trials, ...), each over its divisor, by class: (2, ...)."""
        weights = self.averages
        if divisors is not None:
            weights /= np.where(divisors > 0, divisors, 1)
        return np.tensordot(weights, values, axes=1)


def by_blocks(function: Callable[[Floats], Floats], trials: Floats, largest: int = 0) -> Floats:
    """Return ``function(trials)``, computed on a few trials at a time.

    ``largest`` is the size of its largest array for one trial, if that exceeds the trial's own.
    """
    size = max(1, _BLOCK_VALUES // max(1, trials[0].size, largest))
    first = function(trials[:size])
    result = np.empty((len(trials), *first.shape[1:]), dtype=first.dtype)
    result[:size] = first
    for start in range(size, len(trials), size):
        result[start : start + size] = function(trials[start : start + size])
    return result


def masked_mean(values: Floats, mask: Mask) -> Floats:
    """Average the trials in ``mask`` without copying them."""
    return np.tensordot(mask / mask.sum(), values, axes=1)


def balanced_mean(values: Floats, codes: NDArray[np.intp]) -> Floats:
    """Average the classes' means, so that a surplus of one class moves nothing."""
    return np.mean([values[codes == code].mean(axis=0) for code in np.unique(codes)], axis=0)


def time_means(signals: Floats) -> Floats:
    """Average over the last axis, by a matrix product: it is twice as fast as ``mean``."""
    return signals @ np.full(signals.shape[-1], 1 / signals.shape[-1])


def centered(signals: Floats) -> Floats:
    """Subtract each signal's mean over time."""
    return signals - time_means(signals)[..., None]


def log_power(power: Floats) -> Floats:
    """Take the log of powers whose typical value is 1, keeping it finite at zero."""
    return np.log(np.maximum(power, 1e-12))
