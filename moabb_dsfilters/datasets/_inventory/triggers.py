"""Events from a channel of codes."""

import numpy as np
from numpy.typing import NDArray

from ..._core.arrays import Floats

Codes = NDArray[np.int64]

_SETTLING, _PULSE = 0.004, 0.2  # seconds


def codes_of(values: Floats, name: str) -> Codes | None:
    """Return the whole numbers that a channel holds, in whichever unit it was saved, or None."""
    values = np.nan_to_num(values)
    for scale in (1, 1e3, 1e6):
        scaled = values * scale
        peak, error = np.abs(scaled).max(), np.abs(scaled - scaled.round())
        if 0.9 < peak < 2**31 and np.mean(error < 0.05 + min(0.3, peak / 3e4)) > 0.99:
            codes = scaled.round().astype(np.int64)
            # The upper bits of BioSemi's status channel report the amplifier's state.
            codes = codes & 0xFFFF if name.lower() == "status" and peak > 0xFFFF else codes
            return codes if np.mean(np.diff(codes) != 0) < 0.5 else None
    return None


def trigger_events(codes: Codes, sfreq: float) -> list[tuple[int, int]]:
    """Return (sample, code) wherever the channel settles on a code other than 0."""
    starts = np.r_[0, 1 + np.flatnonzero(np.diff(codes))]
    levels, lengths = codes[starts].tolist(), np.diff(starts, append=len(codes)).tolist()
    briefest, events = max(2, _SETTLING * sfreq), []
    before, length_before, held = levels[0], lengths[0], 0  # the last two settled levels
    for index in range(1, len(levels)):
        level, length = levels[index], lengths[index]
        if length <= briefest and _is_passing(
            before, length_before, levels, lengths, index, briefest
        ):
            continue
        # A short pulse on top of a code that is being held does not cue that code again.
        resumes = level == held and before != 0 and length_before < min(length, _PULSE * sfreq)
        if level and not resumes:
            events.append((int(starts[index]), level))
        before, length_before, held = level, length, before
    return events


def _is_passing(
    before: int,
    length_before: int,
    levels: list[int],
    lengths: list[int],
    index: int,
    briefest: float,
) -> bool:
    """Whether a level lies on the way from one code to another, in its bits or its size."""
    level = levels[index]
    for later in range(index + 1, min(index + 4, len(levels))):
        after = levels[later]
        by_bits = not (level & ~(before | after) or before & after & ~level)
        is_between = by_bits or min(before, after) < level < max(before, after)
        longest = max(length_before * bool(before), lengths[later] * bool(after))
        if level and is_between and lengths[index] < longest:
            return True
        if lengths[later] > briefest:
            break
    return False
