"""A few signals stacked with delayed copies of themselves, and whitened."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, by_blocks, centered, time_means
from .covariance import principal_axes, second_moments, shrunk

_DELAY = 0.3  # of the signals' mean period
_SHRINKAGE = 0.005


class DelayEmbedding(NamedTuple):
    lag: int
    n_copies: int
    whitener: Floats

    @classmethod
    def of(cls, signals: Floats, n_copies: int) -> "DelayEmbedding":
        """Learn from (n_trials, n_signals, n_times). It needs no sampling rate."""
        signals = centered(signals)
        # A sinusoid's steps are 2 sin(pi / period) times its own size.
        steps = np.sqrt(np.mean(np.diff(signals) ** 2) / np.mean(signals**2))
        period = np.pi / np.arcsin(min(1, steps / 2))
        lag = max(1, min(round(_DELAY * period), signals.shape[-1] // (2 * n_copies)))
        n_copies = min(n_copies, signals.shape[-1] // 2)
        stacked = cls(lag, n_copies, np.eye(n_copies * signals.shape[1]))(signals)
        values, axes = principal_axes(shrunk(second_moments(stacked).mean(axis=0), _SHRINKAGE))
        return cls(lag, n_copies, (axes / np.sqrt(values)) @ axes.T)

    def __call__(self, signals: Floats) -> Floats:
        length = signals.shape[-1] - (self.n_copies - 1) * self.lag
        if length < 1:
            raise ValueError(
                f"The trials are too short: {signals.shape[-1]} samples, for delayed copies that "
                f"span {(self.n_copies - 1) * self.lag}. Use trials as long as those in training."
            )
        starts = self.lag * np.arange(self.n_copies)
        copies = [signals[..., start : start + length] for start in starts]
        return self.whitener @ np.concatenate(copies, axis=-2)


def stacked_scatter(trials: Floats, order: int, lag: int) -> Floats:
    """Return each trial's scatter matrix after MOABB's stacking of ``order`` delayed copies.

    Only the first row of blocks takes a pass over the samples. Each later block is the one above
    and to the left of it, with the window moved on by ``lag`` samples.
    """
    size, length = trials.shape[1], trials.shape[2] - order * lag * (order > 1)
    starts = range(0, order * lag, lag)

    def of_block(block: Floats) -> Floats:
        x = centered(block)
        copies = [x[..., start : start + length] for start in starts]
        heads = np.concatenate([each[..., :lag] for each in copies], axis=1)
        tails = np.concatenate([x[..., start + length :][..., :lag] for start in starts], axis=1)
        moved = np.concatenate([tails, heads], axis=2) @ np.concatenate([tails, -heads], axis=2).mT
        scatter = np.empty_like(moved)
        scatter[:, :size] = np.concatenate([copies[0] @ each.mT for each in copies], axis=2)
        scatter[:, :, :size] = scatter[:, :size].mT
        for row in range(size, order * size, size):
            above = np.s_[:, row - size : row, :-size]
            scatter[:, row : row + size, size:] = scatter[above] + moved[above]
        means = np.concatenate([time_means(each) for each in copies], axis=1)
        scatter -= length * means[:, :, None] * means[:, None, :]
        return scatter

    return by_blocks(of_block, trials, (order * size) ** 2)
