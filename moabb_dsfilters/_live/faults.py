"""Finding what an amplifier has spoilt in a stream, and keeping it out of the band-pass.

A jump of a few millivolts would ring in the filter for seconds. So the steps into, within and out
of a fault are taken out of the signal, and only the windows that hold the fault itself are lost.
"""

from dataclasses import dataclass
from functools import cache
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._core.arrays import Floats, Mask

_JUMP = 30  # times a channel's median step; blinks and muscle stay below it
_HELD = 0.03  # seconds at a channel's extreme, or of samples that have come before
_LEAST_HELD = 4  # samples
_LEAST_REPEATED = 32  # values; fewer recur by chance where an amplifier's steps are coarse
_MOST_STEPS = 256  # for a median


class Fault(NamedTuple):
    sample: int  # the last one that it spoils, counted in the piece
    kind: str
    channel: int | None  # None where all have it


@dataclass(frozen=True)
class Cleaner:
    """What it remembers of the stream. All arrays have a row for each channel."""

    is_watched: Mask  # a fault on a channel that the model does not read spoils nothing
    recent: Floats  # the latest samples, as they came
    held: Floats  # the last finite sample
    removed: Floats
    has_moved: Mask

    @classmethod
    def at_start(cls, piece: Floats, is_watched: Mask) -> "Cleaner":
        first = piece[np.arange(len(piece)), np.isfinite(piece).argmax(axis=1)]
        held, zeros = np.nan_to_num(first, posinf=0, neginf=0), np.zeros(len(piece))
        return cls(is_watched, piece[:, :0], held, zeros, zeros > 0)

    def clean(
        self, piece: Floats, sfreq: float, memory: int
    ) -> tuple[Floats, Fault | None, "Cleaner"]:
        """Return the piece without its faults, the last of those, and the next cleaner."""
        signal = np.hstack([self.recent, np.where(np.isfinite(piece), piece, np.nan)])
        steps, new = np.abs(np.diff(signal, prepend=signal[:, :1])), slice(-piece.shape[1], None)
        has_moved = self.has_moved | (steps > 0).any(axis=1)
        n_held = max(_LEAST_HELD, round(_HELD * sfreq))
        # Each marks the samples whose step from the one before is not to be believed.
        found = {
            "missing samples": np.isnan(steps)[:, new],
            "a dropped or repeated packet": _repeated(signal, n_held)[:, new],
            "saturation": _saturated(signal, (steps == 0) & has_moved[:, None], n_held)[:, new],
            "a jump": steps[:, new] > _JUMP * _usual_steps(steps)[:, None],
        }
        filled = _filled(np.column_stack([self.held, signal[:, new]]))
        is_spoilt = np.any(list(found.values()), axis=0)
        removed = self.removed[:, None] + np.cumsum(np.diff(filled) * is_spoilt, axis=1)
        recent, held = signal[:, -memory:].copy(), filled[:, -1].copy()
        after = Cleaner(self.is_watched, recent, held, removed[:, -1].copy(), has_moved)
        return filled[:, 1:] - removed, self._last_fault(found), after

    def _last_fault(self, found: dict[str, Mask]) -> Fault | None:
        found = {kind: own & self.is_watched[:, None] for kind, own in found.items()}
        if not len(samples := np.flatnonzero(np.any(list(found.values()), axis=(0, 1)))):
            return None
        kind = next(kind for kind, own in found.items() if own.any())
        channels = np.flatnonzero(found[kind].any(axis=1))
        is_everywhere = len(channels) == self.is_watched.sum()
        return Fault(int(samples[-1]), kind, None if is_everywhere else int(channels[0]))


def _repeated(signal: Floats, n_held: int) -> Mask:
    """Mark where all channels go through values that they have gone through before."""
    length = max(n_held, ceil(_LEAST_REPEATED / len(signal)))
    marked = np.zeros(signal.shape[1], dtype=bool)
    if length < len(marked):
        # Sums of the values' bits, which wrap around, stand for each sample and each stretch.
        bits = signal.view(np.uint64)
        mixed = (bits ^ bits >> np.uint64(32)).T @ _multipliers(len(signal))
        stretches = sliding_window_view(mixed ^ mixed >> np.uint64(32), length)
        _, firsts = np.unique(stretches @ _multipliers(length), return_index=True)
        marked[length - 1 :] = True
        marked[firsts + length - 1] = False
    return np.broadcast_to(marked, signal.shape)


@cache
def _multipliers(count: int) -> NDArray[np.uint64]:
    return np.random.default_rng(0).integers(2**64, size=count, dtype=np.uint64) | np.uint64(1)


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
    marked = np.zeros_like(is_still)
    for channel in np.flatnonzero(is_still.sum(axis=1) >= n_held):
        rails = np.nanmin(signal[channel]), np.nanmax(signal[channel])
        at_rail = is_still[channel] & np.isin(signal[channel], rails)
        marked[channel, n_held - 1 :] = sliding_window_view(at_rail, n_held).all(axis=1)
    return marked


def _filled(signal: Floats) -> Floats:
    """Repeat the last finite sample through each gap."""
    places = np.where(np.isfinite(signal), np.arange(signal.shape[1]), 0)
    return np.take_along_axis(signal, np.maximum.accumulate(places, axis=1), axis=1)
