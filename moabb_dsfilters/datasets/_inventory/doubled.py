"""A class code that is sent twice in each trial: to announce and to start, or to start and end."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..._core.arrays import Floats

# Chance gives this much regularity in fewer than one of 10,000 runs. A user who has said that
# cues come twice needs less.
_SURE, _ASKED = (6, 14), (2, 1)  # the fewest pairs by their times, and blocks by their classes
_DISTINCT = 1.15  # the ratio between two kinds of gap


class Doubling(NamedTuple):
    firsts: list[int]
    seconds: list[int]
    lag: float  # in samples


def find_doubling(samples: Sequence[int], labels: Sequence[str], is_asked: bool) -> Doubling | None:
    """Pair a run's cues by their times, or else by the order of their classes."""
    fewest_pairs, fewest_blocks = _ASKED if is_asked else _SURE
    if len(samples) < 2 * fewest_pairs:
        return None
    gaps = np.diff(samples).astype(float)
    firsts = _by_times(gaps, labels, fewest_pairs) or _by_classes(labels, fewest_blocks, is_asked)
    if not firsts:
        return None
    lag, seconds = float(np.median(gaps[firsts])), [index + 1 for index in firsts]
    # A recording may start, or stop, between the two cues of a trial.
    longest = np.median(gaps[seconds[:-1]]) + lag / 2
    if firsts[0] == 1 and gaps[0] < longest:
        seconds.insert(0, 0)
    if seconds[-1] == len(samples) - 2 and gaps[-1] < longest:
        firsts.append(len(samples) - 1)
    return Doubling(firsts, seconds, lag)


def _by_times(gaps: Floats, labels: Sequence[str], fewest: int) -> list[int]:
    """Short and long gaps take turns, and the class never changes across one of the two kinds."""
    ordered = np.sort(gaps)
    middle = ordered[int(0.35 * (len(gaps) - 1)) : int(np.ceil(0.65 * (len(gaps) - 1))) + 1]
    ratios = middle[1:] / np.maximum(middle[:-1], 1)
    if ratios.max() < _DISTINCT:
        return []
    is_short = gaps <= middle[ratios.argmax()]
    is_alike = np.array(labels[1:]) == np.array(labels[:-1])
    for is_within in (is_short, ~is_short):
        firsts: list[int] = []
        for index in np.flatnonzero(is_within & is_alike).tolist():
            firsts += [index] * (index - 1 not in firsts[-1:])
        if len(firsts) >= max(fewest, 0.4 * len(labels), 0.9 * is_within.sum()):
            return firsts
    return []


def _by_classes(labels: Sequence[str], fewest: int, is_asked: bool) -> list[int]:
    """Each class comes an even number of times in a row, and not in a fixed pattern."""
    sizes = [len(list(alike)) for _, alike in groupby(labels)]
    is_a_design = Counter(sizes).most_common(1)[0][1] > 0.9 * len(sizes) - 2
    if (
        len(sizes) < fewest
        or any(size % 2 for size in sizes[1:-1])
        or (is_a_design and not is_asked)
    ):
        return []
    return list(range(sizes[0] % 2, len(labels) - 1, 2))
