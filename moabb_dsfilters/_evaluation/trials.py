"""Loaded trials in two parts: a light list of them, and their samples."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import abridged
from .._core.arrays import Floats
from .._fingerprint.values import digest
from .._input.channels import electrode_name

Indices = NDArray[np.intp]


class Layout(NamedTuple):
    """How to put subjects' arrays together: each one's channel order, and the common length."""

    orders: list[list[int]]
    n_times: int


@dataclass(frozen=True)
class TrialList:
    """Each trial's label, and its subject, session and run, with the recording's Info."""

    y: NDArray[np.str_]
    metadata: pd.DataFrame
    info: mne.Info
    layout: Layout
    fingerprint: str  # a digest of everything that a score could depend on
    versions: dict[str, str]  # of the software where the trials were loaded
    remarks: tuple[str, ...] = ()
    groups: Indices | None = None  # trials that overlap have the same number
    likeness: str = ""  # a digest that the rounding errors of another machine do not change
    recording_bytes: int = 0  # of the continuous samples that the trials were cut from


def pooled(subjects: Sequence[TrialList]) -> TrialList:
    """List several subjects' trials one after another."""
    first = subjects[0]
    if len(subjects) == 1:
        return first
    names = [f"subject {each.metadata['subject'].iloc[0]}" for each in subjects]
    orders = [
        channel_order(each.info, first.info, name, names[0])
        for each, name in zip(subjects, names, strict=True)
    ]
    return TrialList(
        np.concatenate([each.y for each in subjects]),
        pd.concat([each.metadata for each in subjects], ignore_index=True),
        first.info,
        # Resampling from different rates can leave trials a sample apart.
        Layout(orders, min(each.layout.n_times for each in subjects)),
        hashlib.sha256("".join(each.fingerprint for each in subjects).encode()).hexdigest(),
        first.versions,
        tuple(dict.fromkeys(remark for each in subjects for remark in each.remarks)),
        _pooled_groups(subjects),
        digest(*sorted(each.likeness for each in subjects)),
    )


def _pooled_groups(subjects: Sequence[TrialList]) -> Indices | None:
    if all(each.groups is None for each in subjects):
        return None
    groups, start = [], 0
    for each in subjects:
        groups.append(start + (np.arange(len(each.y)) if each.groups is None else each.groups))
        start = groups[-1].max() + 1
    return np.concatenate(groups)


def channel_order(info: mne.Info, first: mne.Info, name: str, first_name: str) -> list[int]:
    """Return where the first recording's channels are in another one of the same rate."""
    if info["sfreq"] != first["sfreq"]:
        raise ValueError(
            f"The rate of {name} is {info['sfreq']:g} Hz, and that of {first_name} "
            f"{first['sfreq']:g} Hz. Leave one out, or use --resample."
        )
    own, wanted = info.ch_names, first.ch_names
    if set(own) != set(wanted) and len(set(map(electrode_name, own))) == len(own):
        spellings = {electrode_name(name): name for name in wanted}
        own = [spellings.get(electrode_name(name), name) for name in own]
    if different := set(own) ^ set(wanted):
        raise ValueError(
            f"The channels of {name} and {first_name} differ in {abridged(sorted(different))}. "
            "Choose those that they share with --channels or --exclude."
        )
    return [own.index(channel) for channel in wanted]


class Samples:
    """Subjects' arrays in microvolts, indexed as if they were one, without ever joining them."""

    def __init__(
        self, arrays: Sequence[Any], layout: Layout, run: str, folder: Path | None = None
    ) -> None:
        self._arrays, self._layout = arrays, layout
        self.run = run  # work is shared within one run, and never beyond it
        self.folder = folder  # where the workers on these samples may leave work for each other
        self._starts = np.cumsum([0, *map(len, arrays)])

    def __getitem__(self, indices: Indices) -> Floats:
        orders, n_times = self._layout
        chosen = np.empty((len(indices), len(orders[0]), n_times))
        owners = np.searchsorted(self._starts, indices, side="right") - 1
        for row, (index, owner) in enumerate(zip(indices, owners, strict=True)):
            trial = self._arrays[owner][index - self._starts[owner], :, :n_times]
            chosen[row] = trial if owner == 0 else trial[orders[owner]]
        return chosen
