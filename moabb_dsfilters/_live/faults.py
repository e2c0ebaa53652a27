"""Finding what an amplifier has spoilt in a stream, and keeping it out of the band-pass.

A jump of a few millivolts would ring in the filter for seconds. So the steps into, within and out
of a fault are taken out of the signal, and only the windows that hold the fault itself are lost.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._core.arrays import Floats, Mask

_JUMP = 30  # times a channel's median step; blinks and muscle stay below it
_SATURATED = 0.03  # seconds at a channel's extreme, and at least _LEAST_HELD samples
_LEAST_HELD = 4
_MOST_STEPS = 256  # for a median


class Fault(NamedTuple):
    sample: int  # the last one that it spoils, counted in the piece
    kind: str
    channel: int | None  # None where all have it


@dataclass(frozen=True)
class Cleaner:
    """What it remembers of the stream: the latest samples as they came, and what it has removed."""

    recent: Floats  # (n_channels, n_samples)
    held: Floats  # (n_channels,): the last finite sample
    removed: Floats  # (n_channels,)

    @classmethod
    def at_start(cls, piece: Floats) -> "Cleaner":
        first = piece[np.arange(len(piece)), np.isfinite(piece).argmax(axis=1)]
        return cls(piece[:, :0], np.nan_to_num(first, posinf=0, neginf=0), np.zeros(len(piece)))

    def clean(
        self, piece: Floats, sfreq: float, memory: int
    ) -> tuple[Floats, Fault | None, "Cleaner"]:
        """Return the piece without its faults, the last of those, and the next cleaner."""
        signal = np.hstack([self.recent, np.where(np.isfinite(piece), piece, np.nan)])
        found = {kind: own[:, -piece.shape[1] :] for kind, own in _faults(signal, sfreq).items()}
        is_spoilt = np.any(list(found.values()), axis=0)
        recent = signal[:, -memory:].copy()
        if not is_spoilt.any():
            after = Cleaner(recent, piece[:, -1].copy(), self.removed)
            return piece - self.removed[:, None], None, after
        filled = _filled(np.column_stack([self.held, signal[:, -piece.shape[1] :]]))
        steps = np.diff(filled) * is_spoilt
        removed = self.removed[:, None] + np.cumsum(steps, axis=1)
        sample = int(np.flatnonzero(is_spoilt.any(axis=0))[-1])
        kind = next(kind for kind, own in found.items() if own.any())
        channels = np.flatnonzero(found[kind].any(axis=1))
        fault = Fault(sample, kind, None if len(channels) == len(piece) else int(channels[0]))
        return filled[:, 1:] - removed, fault, Cleaner(recent, filled[:, -1], removed[:, -1])


def _faults(signal: Floats, sfreq: float) -> dict[str, Mask]:
    """Mark the samples whose step from the one before is not to be believed, by kind."""
    steps = np.abs(np.diff(signal, prepend=signal[:, :1]))
    is_still = steps == 0
    is_still[:, 0] = False
    is_dropped = np.broadcast_to(is_still.all(axis=0) | ~signal.any(axis=0), signal.shape)
    return {
        "missing samples": np.isnan(steps),
        "a dropped packet": is_dropped if len(signal) > 1 else np.zeros_like(is_still),
        "saturation": _saturated(signal, is_still, max(_LEAST_HELD, round(_SATURATED * sfreq))),
        "a jump": steps > _JUMP * _usual_steps(steps)[:, None],
    }


def _usual_steps(steps: Floats) -> Floats:
    """Each channel's median step among those that move; infinite if too few do to tell."""
    some = steps[:, :: 1 + steps.shape[1] // _MOST_STEPS]
    moving = np.sort(np.where(some > 0, some, np.inf), axis=1)
    counts = np.isfinite(moving).sum(axis=1)
    medians = moving[np.arange(len(moving)), counts // 2]
    # A channel that has been stuck is judged by the others.
    others = np.median(medians[counts >= _LEAST_HELD]) if counts.max() >= _LEAST_HELD else np.inf
    return np.where(counts >= _LEAST_HELD, medians, others)


def _saturated(signal: Floats, is_still: Mask, n_held: int) -> Mask:
    """A channel that is flat throughout is dead instead, and the model has to do without it."""
    marked = np.zeros_like(is_still)
    suspects = np.flatnonzero(is_still.sum(axis=1) >= n_held - 1)
    for channel in suspects[np.isfinite(signal[suspects]).any(axis=1)]:
        low, high = np.nanmin(signal[channel]), np.nanmax(signal[channel])
        if low < high:
            at_rail = is_still[channel] & np.isin(signal[channel], (low, high))
            marked[channel, n_held - 2 :] = sliding_window_view(at_rail, n_held - 1).all(axis=1)
    return marked


def _filled(signal: Floats) -> Floats:
    """Repeat the last finite sample through each gap."""
    places = np.where(np.isfinite(signal), np.arange(signal.shape[1]), 0)
    return np.take_along_axis(signal, np.maximum.accumulate(places, axis=1), axis=1)
