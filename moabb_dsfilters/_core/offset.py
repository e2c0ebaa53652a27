"""Following the shift that a new person or day gives to decision values, without labels.

A running mean would take a long run of one class for a shift. This is a Bayesian filter on a grid:
a value is the offset, plus its class's mean, plus noise, and the mix of classes may change at any
time. Each output is followed by itself, as one class against the rest.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import correlate1d

from .arrays import Floats

# All in units of the decision values' spread in training.
_OFFSETS = np.linspace(-8, 8, 161)
_SEPARATIONS = np.array([0.3, 0.6, 1.0, 1.4, 1.8, 2.3])
_NOISES = np.array([0.2, 0.33, 0.5, 0.7, 1.0, 1.6])
_SPREAD_FIRMNESS = 3
_DRIFT = 0.025  # a trial

_MIX_PRIOR = np.array([0.04, 0.06, 0.8, 0.06, 0.04])
_MIX_CHANGE = 0.01  # the chance, at each trial, that the mix is drawn anew
_OUTLIERS = 1e-3


class Expectation(NamedTuple):
    """What training says of the decision values. ``doubt`` is 1 for a stranger, less for a day."""

    spread: Floats  # (n_outputs,), like the next
    separation: Floats  # between a class and the rest, in spreads
    doubt: float

    @classmethod
    def of(cls, values: Floats, targets: Floats, doubt: float) -> "Expectation":
        spread, is_own = np.maximum(values.std(axis=0), 1e-12), targets > 0
        gap = values.mean(axis=0, where=is_own) - values.mean(axis=0, where=~is_own)
        return cls(spread, np.maximum(gap / spread, _SEPARATIONS[0]), doubt)


class OffsetTracker:
    def __init__(self, expected: Expectation) -> None:
        self._spread, share = expected.spread, 1 / max(2, len(expected.spread))
        self._mixes = np.array([0.01, share / 2, share, (1 + share) / 2, 0.99])
        # The axes are class (this one or another), offset, separation and noise.
        sides = np.array([1 - share, -share])[:, None, None, None]
        self._means = _OFFSETS[:, None, None] + sides * _SEPARATIONS[:, None]
        offsets = (1 + (_OFFSETS / expected.doubt) ** 2 / 4) ** -2.5  # some people lie far out
        # A run of one class shows by having less spread than training leads one to expect.
        spreads = np.sqrt(share * (1 - share) * _SEPARATIONS[:, None] ** 2 + _NOISES**2)
        changes = np.log(_SEPARATIONS[:, None] / expected.separation[:, None, None])
        shapes = np.exp(
            -0.5 * (changes**2 + (_SPREAD_FIRMNESS * np.log(spreads)) ** 2) / expected.doubt**2
        )
        self._belief = (offsets[:, None, None] * shapes[:, None])[..., None] * _MIX_PRIOR

    @property
    def offset(self) -> Floats:
        """The expected offset of each output, given the values so far."""
        marginal = self._belief.sum(axis=(2, 3, 4))
        return self._spread * (marginal @ _OFFSETS) / marginal.sum(axis=1)

    def update(self, values: Floats) -> None:
        """Take in one trial's decision values (n_outputs,)."""
        distances = (values / self._spread)[:, None, None, None, None] - self._means
        densities = np.exp(-0.5 * (distances / _NOISES) ** 2) / _NOISES + _OUTLIERS
        own, other = densities[:, 0, ..., None], densities[:, 1, ..., None]
        belief = self._belief * (other + (own - other) * self._mixes)
        belief += _MIX_CHANGE * (belief.sum(axis=-1, keepdims=True) * _MIX_PRIOR - belief)
        leak = (_DRIFT / (_OFFSETS[1] - _OFFSETS[0])) ** 2 / 2
        belief = correlate1d(belief, [leak, 1 - 2 * leak, leak], axis=1)
        self._belief = belief / belief.sum(axis=(1, 2, 3, 4), keepdims=True) + 1e-30

    def follow(self, sequence: Floats) -> Floats:
        """Take in (n_trials, n_outputs); return the offset as it was known before each trial."""
        offsets = np.empty(sequence.shape)
        for index, values in enumerate(sequence):
            offsets[index] = self.offset
            self.update(values)
        return offsets
