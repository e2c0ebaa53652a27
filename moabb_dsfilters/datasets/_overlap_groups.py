"""Grouping the overlapping trials of a data set that has no inventory to say which they are."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import mne
import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from .._config.parsers import N_FOLDS
from .._core.arrays import Floats, Indices
from ._inventory.copies import Pairs
from ._inventory.overlaps import (
    channels_to_trace,
    overlapping_in_time,
    repeating_samples,
    traces_of,
)
from ._inventory.review import LEAST_OF_A_CLASS

_KEPT_TOGETHER = (
    "Some trials overlap, and each group of them stays in one fold. Scores within a session "
    "therefore differ from MOABB's, whose folds test on samples that they have trained on."
)
_NOT_KEPT_TOGETHER = (
    "Some sessions' trials overlap, and form too few separate groups of each class to fill the "
    "folds. They are split as in MOABB, so folds that divide a run test on samples that they have "
    "trained on, and their scores may be wrong. Shorten --interval, or use --folds runs."
)


class Footprint(NamedTuple):
    """What tells which samples a run's trials were cut from."""

    overlaps_in_time: Pairs
    traces: Floats


def few_signals(raw: mne.io.BaseRaw, channels: Sequence[str] | None) -> Floats:
    eeg = [raw.ch_names[index] for index in mne.pick_types(raw.info, eeg=True)]
    names = channels_to_trace(channels or eeg or raw.ch_names)
    return raw.get_data([raw.ch_names.index(name) for name in names])


def footprint_of(
    raw: mne.io.BaseRaw, unfiltered: Floats, events: Any, interval: Sequence[float]
) -> Footprint:
    sfreq = raw.info["sfreq"]  # resampling the epochs leaves their events at this rate
    first, last = (round(edge * sfreq) for edge in interval)
    starts, n_times = (events[:, 0] - raw.first_samp + first).tolist(), last - first + 1
    cues = list(zip(starts, events[:, 2].tolist(), strict=True))
    return Footprint(
        overlapping_in_time(cues, n_times), traces_of(unfiltered, starts, n_times, sfreq)
    )


def group_by_footprints(sessions: list[list[Footprint]], y: Any, remarks: list[str]) -> Indices:
    """Give overlapping trials one number, in each session whose folds can keep them together."""
    groups, start = np.arange(len(y)), 0
    for runs in sessions:
        firsts = _first_of_each_group(runs)
        members = slice(start, start + len(firsts))
        if len(set(firsts)) < len(firsts):
            if _can_fill_folds(firsts, y[members]):
                groups[members] = start + firsts
                remarks.append(_KEPT_TOGETHER)
            else:
                remarks.append(_NOT_KEPT_TOGETHER)
        start = members.stop
    return groups


def overlapping_pairs(runs: list[Footprint]) -> Pairs:
    """Return the pairs of trials that share samples, counted through the runs."""
    n_times = min(run.traces.shape[1] for run in runs)  # their rates may differ
    pairs = repeating_samples(np.concatenate([run.traces[:, :n_times] for run in runs]))
    n_trials = 0
    for run in runs:
        pairs += [(n_trials + a, n_trials + b) for a, b in run.overlaps_in_time]
        n_trials += len(run.traces)
    return [(int(a), int(b)) for a, b in pairs]


def _first_of_each_group(runs: list[Footprint]) -> Indices:
    """For each of a session's trials, return the first that a chain of overlaps links it to."""
    n_trials = sum(len(run.traces) for run in runs)
    linked = DisjointSet(range(n_trials))
    for pair in overlapping_pairs(runs):
        linked.merge(*pair)
    firsts: dict[int, int] = {}
    return np.array([firsts.setdefault(linked[trial], trial) for trial in range(n_trials)])


def _can_fill_folds(firsts: Indices, y: Any) -> bool:
    """The folds count each group under the class of its first trial."""
    leaders, sizes = np.unique(firsts, return_counts=True)
    counts = [np.sum(y[leaders] == name) for name in np.unique(y)]
    return min(counts) >= LEAST_OF_A_CLASS and max(counts) >= N_FOLDS and sizes.max() <= len(y) / 2
