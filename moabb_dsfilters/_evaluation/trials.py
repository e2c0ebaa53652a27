"""Loaded trials: of one subject, or of several who train for each other."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._atlas.choosing import Person
from .._checks import abridged
from .._core.arrays import Floats, Indices
from .._fingerprint.values import digest
from .._input.channels import electrode_name
from ..exceptions import DataError
from .keys import not_in_key
from .views import View

_MOST_AMPLITUDE_RATIO = 30  # between people; units differ by 1,000


@dataclass(frozen=True, eq=False, kw_only=True)
class Trials:
    """The trials, and all that a splitter or a fit may know about them.

    Attributes
    ----------
    X : array (n_trials, n_channels, n_times), `Samples` or None
        In microvolts. Only the workers hold it.
    metadata : pandas.DataFrame
        Each trial's subject, session and run.
    groups : array or None
        Trials that overlap have the same number. None means that none do.
    digest : str
        Stands in the key for ``X``, ``y``, ``metadata``, ``info`` and ``groups``.
    likeness : str
        A digest that the rounding errors of another machine do not change.
    tmin, start : float
        When the trials begin, in seconds after the data set's marker and after the cue.
    unit_factor : float
        A volt in the unit of ``X``.
    versions : dict
        Of the software where the trials were loaded.
    people : dict
        Who each subject is. It reaches the key through the splits and the atlas's people.
    guests : tuple
        The subjects of other data sets, who only train.
    channel_orders : list of lists
        Where each subject's array has the channels of ``info``.
    amplitude : float
        The median signal's root mean square.
    recording_bytes : int
        The size of the continuous samples that the trials were cut from.
    has_order : bool
        Whether they may be in the order in which they were recorded.
    views : dict
        For each other view of them, its trials, or the reason why there are none.
    present : array or None
        In a view: which of the task's own trials it has.
    overlaps : list of pairs
        In a view that is longer than the task's own trials: those that share samples.
    """

    X: Any = not_in_key(default=None)
    y: NDArray[np.str_] = not_in_key()
    metadata: pd.DataFrame = not_in_key()
    info: mne.Info = not_in_key()
    groups: Indices | None = not_in_key(default=None)
    n_times: int
    digest: str = ""
    likeness: str = ""
    tmin: float = 0.0
    start: float = 0.0
    unit_factor: float = 1e6
    event_id: dict[str, int]
    has_pairs_of_classes: bool = False
    versions: dict[str, str]
    people: dict[Any, Person] = not_in_key()
    guests: tuple[str, ...] = ()
    channel_orders: Sequence[list[int]] = ()
    remarks: tuple[str, ...] = not_in_key(default=())
    amplitude: float = not_in_key(default=1.0)
    recording_bytes: int = not_in_key(default=0)
    has_order: bool = not_in_key(default=True)
    views: "dict[View, Trials | str]" = not_in_key(default_factory=dict)
    present: Any = not_in_key(default=None)
    overlaps: Sequence[Sequence[int]] = not_in_key(default=())

    @property
    def subjects(self) -> list[Any]:
        return list(self.people)

    @property
    def session_numbers(self) -> Indices:
        """For each trial, a number for its subject and session."""
        subjects, sessions = (self.metadata[name].factorize()[0] for name in ("subject", "session"))
        return subjects * (sessions.max() + 1) + sessions

    @property
    def n_bytes(self) -> int:
        return 8 * len(self.y) * self.info["nchan"] * self.n_times

    @property
    def supported_views(self) -> "dict[View, Trials]":
        return {view: trials for view, trials in self.views.items() if isinstance(trials, Trials)}

    def without_samples(self) -> "Trials":
        views = {view: trials.without_samples() for view, trials in self.supported_views.items()}
        return replace(self, X=None, views=self.views | views)

    def as_guest(self, label: str, code: str) -> "Trials":
        """Rename the subject of another data set, which has the ``code``."""
        views = {
            view: trials.as_guest(label, code) for view, trials in self.supported_views.items()
        }
        return replace(
            self,
            views=self.views | views,
            metadata=self.metadata.assign(subject=label),
            people={label: self.people[self.subjects[0]]},
            guests=(label,),
            remarks=tuple(f"In {code}, which it is trained on: {text}" for text in self.remarks),
        )


def pool(parts: Sequence[Trials]) -> Trials:
    """List several subjects' trials one after another."""
    first = parts[0]
    if len(parts) == 1:
        return first
    names = [f"subject {part.subjects[0]}" for part in parts]
    return replace(
        first,
        y=np.concatenate([part.y for part in parts]),
        metadata=pd.concat([part.metadata for part in parts], ignore_index=True),
        groups=_pooled_groups(parts),
        # Resampling from different rates can leave trials a sample apart.
        n_times=min(part.n_times for part in parts),
        digest=hashlib.sha256("".join(part.digest for part in parts).encode()).hexdigest(),
        likeness=digest(*sorted(part.likeness for part in parts)),
        people={subject: person for part in parts for subject, person in part.people.items()},
        guests=tuple(label for part in parts for label in part.guests),
        channel_orders=[
            channel_order(part.info, first.info, name, names[0])
            for part, name in zip(parts, names, strict=True)
        ],
        remarks=(
            *dict.fromkeys(remark for part in parts for remark in part.remarks),
            *_about_units(parts),
        ),
        has_order=all(part.has_order for part in parts),
        views={view: _pooled_view(view, parts) for view in first.views},
    )


def _pooled_view(view: View, parts: Sequence[Trials]) -> Trials | str:
    """Everyone trains for the others, so one subject's lack is a lack for all."""
    for part in parts:
        if isinstance(reason := part.views[view], str):
            return f"Subject {part.subjects[0]}: {reason}"
    views = [part.supported_views[view] for part in parts]
    starts = np.cumsum([0, *(len(part.y) for part in views)]).tolist()
    overlaps = [
        (start + a, start + b)
        for part, start in zip(views, starts, strict=False)
        for a, b in part.overlaps
    ]
    try:
        pooled = pool(views)
    except DataError as error:
        return str(error)
    return replace(
        pooled,
        present=np.concatenate([part.present for part in views]),
        overlaps=overlaps,
        remarks=tuple(dict.fromkeys(remark for part in views for remark in part.remarks)),
    )


def _about_units(parts: Sequence[Trials]) -> list[str]:
    least, most = (pick(parts, key=lambda part: part.amplitude) for pick in (min, max))
    if not most.amplitude > _MOST_AMPLITUDE_RATIO * least.amplitude:
        return []
    return [
        f"The amplitude of subject {most.subjects[0]} is {most.amplitude:.2g} µV, and that of "
        f"subject {least.subjects[0]} {least.amplitude:.2g} µV. They are probably stored in "
        "different units, and most pipelines then learn nothing from one for the other."
    ]


def _pooled_groups(parts: Sequence[Trials]) -> Indices | None:
    if all(part.groups is None for part in parts):
        return None
    groups, start = [], 0
    for part in parts:
        groups.append(start + (np.arange(len(part.y)) if part.groups is None else part.groups))
        start = groups[-1].max() + 1
    return np.concatenate(groups)


def channel_order(info: mne.Info, first: mne.Info, name: str, first_name: str) -> list[int]:
    """Return where the first recording's channels are in another one of the same rate."""
    if info["sfreq"] != first["sfreq"]:
        raise DataError(
            f"The rate of {name} is {info['sfreq']:g} Hz, and that of {first_name} "
            f"{first['sfreq']:g} Hz. Leave one out, or use --resample."
        )
    present, wanted = info.ch_names, first.ch_names
    if set(present) != set(wanted) and len(set(map(electrode_name, present))) == len(present):
        spellings = {electrode_name(name): name for name in wanted}
        present = [spellings.get(electrode_name(name), name) for name in present]
    if different := set(present) ^ set(wanted):
        raise DataError(
            f"The channels of {name} and {first_name} differ in {abridged(sorted(different))}. "
            "Choose those that they share with --channels or --exclude."
        )
    return [present.index(channel) for channel in wanted]


def find_sessions(
    present: list[str], wanted: Sequence[str] | None, subject: Any, remarks: list[str]
) -> list[str]:
    """Return the sessions that a user's words name. ``0train`` is also ``0`` and ``train``."""
    if wanted is None:
        return present

    def matches(session: str, word: str) -> bool:
        name = session.lower()
        return word.lower() in (name, *re.split(r"(?<=\d)(?=\D)", name, maxsplit=1))

    missing = [word for word in wanted if not any(matches(s, word) for s in present)]
    absence = f"no session {abridged(missing)}, only {abridged(present, 20)}."
    if len(missing) == len(wanted):
        raise DataError(f"There is {absence}")
    if missing:
        remarks.append(f"Subject {subject} has {absence}")
    return [session for session in present if any(matches(session, word) for word in wanted)]


class Samples:
    """Subjects' arrays, indexed as if they were one, without ever joining them."""

    def __init__(
        self, arrays: Sequence[Any], trials: Trials, run: str, folder: Path | None = None
    ) -> None:
        self._arrays, self._orders, self._n_times = arrays, trials.channel_orders, trials.n_times
        self.run = run  # work is shared within one run, and never beyond it
        self.folder = folder  # where the workers on these samples may leave work for each other
        self._starts = np.cumsum([0, *map(len, arrays)])

    def __getitem__(self, indices: Indices) -> Floats:
        chosen = np.empty((len(indices), self._arrays[0].shape[1], self._n_times))
        owners = np.searchsorted(self._starts, indices, side="right") - 1
        for row, (index, owner) in enumerate(zip(indices, owners, strict=True)):
            trial = self._arrays[owner][index - self._starts[owner], :, : self._n_times]
            chosen[row] = trial if owner == 0 else trial[self._orders[owner]]
        return chosen
