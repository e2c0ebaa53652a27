"""Finding what an amplifier has spoilt in a stream, and keeping it out of the band-pass.

A jump of a few millivolts would ring in the filter for seconds. So the steps into, within and out
of a fault are taken out of the signal, and only the windows that hold the fault itself are lost.
"""

from dataclasses import dataclass, replace
from functools import cache
from math import ceil, inf, log
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._core.arrays import Floats, Mask

_JUMP = 30  # times a channel's median step; blinks and muscle stay below it
_HELD = 0.03  # seconds at a channel's extreme, or of samples that have come before
_LEAST_HELD = 4  # samples
_LEAST_REPEATED = 32  # values; fewer recur by chance where an amplifier's steps are coarse
_MOST_STEPS = 256  # for a median
_DEAD = 100  # times smaller than the channels' usual step
_BY_CHANCE = 1e-10  # that a sound channel stands still for as long as a dead one must
_LARGEST = 1e100  # a sample beyond it would overflow in the band-pass
_BURST = 0.5  # seconds in which more than a spike's two jumps are a burst
RINGING = 0.5  # seconds after which the band-pass has forgotten a fault that got into it


class Fault(NamedTuple):
    sample: int  # the last one that it spoils, counted in the piece
    kind: str
    channel: int | None  # None where all have it


@dataclass(frozen=True)
class Cleaner:
    """What it remembers of the stream. All arrays have a row for each channel."""

    is_watched: Mask  # a fault on a channel that the model does not read spoils nothing
    recent: Floats  # the latest samples, as they came
    level: Floats  # the last cleaned sample
    has_moved: Mask
    usual_steps: Floats  # the last that were known, for the end of a long dropout

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "removed" in state:  # from a version that kept the sum of the spoilt steps
            level = state.pop("held") - state.pop("removed")
            state |= {"level": level, "usual_steps": np.full(len(level), np.inf)}
        vars(self).update(state)

    @classmethod
    def at_start(cls, level: Floats, is_watched: Mask, were_live: Mask | bool) -> "Cleaner":
        """A channel that never moves is a fault only if it has moved in training."""
        unknown, has_moved = np.full(len(level), np.inf), np.broadcast_to(were_live, len(level))
        return cls(is_watched, np.empty((len(level), 0)), level, has_moved, unknown)

    def clean(
        self, piece: Floats, sfreq: float, memory: int
    ) -> tuple[Floats, Fault | None, "Cleaner"]:
        """Return the piece without its faults, the last of those, and the next cleaner."""
        signal = np.hstack([self.recent, np.where(np.abs(piece) < _LARGEST, piece, np.nan)])
        changes, new = np.diff(signal, prepend=signal[:, :1]), slice(-piece.shape[1], None)
        steps, n_held = np.abs(changes), max(_LEAST_HELD, round(_HELD * sfreq))
        usual = _usual_steps(steps)
        usual = np.where(np.isfinite(usual), usual, self.usual_steps)
        # The upper quartile is that of a live channel, even if most have died.
        known = np.sort(usual[np.isfinite(usual)])
        of_others = known[3 * len(known) // 4] if len(known) else 0
        is_still = steps <= of_others / _DEAD
        usual = np.where(usual <= of_others / _DEAD, of_others, usual)
        has_moved = self.has_moved | (~is_still & np.isfinite(steps)).any(axis=1)
        is_still &= has_moved[:, None]
        is_jump = steps > _JUMP * usual[:, None]
        # Each marks the samples whose step from the one before is not to be believed.
        found = {
            "missing samples": np.isnan(steps),
            "a dropped or repeated packet": _repeated(signal, n_held),
            "saturation": _saturated(signal, is_still, n_held),
            "a jump": is_jump,
            "a dead channel": _dead(is_still, n_held),
        }
        # Neither is the step that ends a standstill.
        for kind in ("a dropped or repeated packet", "saturation", "a dead channel"):
            found[kind] = found[kind] | np.pad(found[kind], ((0, 0), (1, 0)))[:, :-1]
        found = {kind: marks[:, new] for kind, marks in found.items()}
        # Only sound steps are added up, since a sum with garbage in it has lost all its digits.
        believed = np.where(np.any(list(found.values()), axis=0), 0, changes[:, new])
        cleaned = self.level[:, None] + np.cumsum(believed, axis=1)
        fault = self._last_fault(found)
        # Between the jumps of a burst lie steps that are almost as large, and those ring.
        if (
            fault
            and (
                is_jump[self.is_watched, -round(_BURST * sfreq) - piece.shape[1] :].sum(axis=1) > 2
            ).any()
        ):
            fault = fault._replace(sample=fault.sample + round(RINGING * sfreq))
        after = replace(
            self,
            recent=signal[:, -memory:].copy(),
            level=cleaned[:, -1].copy(),
            has_moved=has_moved,
            usual_steps=usual,
        )
        return cleaned, fault, after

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


def _dead(is_still: Mask, n_held: int) -> Mask:
    """Mark where a channel stands still for longer than the amplifier's coarse steps explain."""
    marked = np.zeros_like(is_still)
    by_chance = max(0.05, 4 * np.sort(is_still.mean(axis=1))[len(is_still) // 4])
    length = max(n_held, ceil(log(_BY_CHANCE) / log(by_chance))) if by_chance < 0.5 else inf
    for channel in np.flatnonzero(is_still.sum(axis=1) >= length):
        runs = sliding_window_view(is_still[channel], int(length)).all(axis=1)
        marked[channel, int(length) - 1 :] = runs
    return marked
