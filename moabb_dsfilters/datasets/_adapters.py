"""The few things that the runner asks of a data set, in one form for every kind of them."""

import inspect
import json
from collections.abc import Sequence
from copy import copy
from pathlib import Path
from typing import Any, NamedTuple, Self

import mne
import numpy as np
from moabb.datasets import Cho2017, PhysionetMI, Schirrmeister2017, Yang2025
from moabb.datasets.base import BaseDataset
from moabb.datasets.compound_dataset import CompoundDataset
from moabb.datasets.fake import FakeDataset

from .. import _moabb_compat as compat
from .._atlas.choosing import Person
from .._core.arrays import Floats, Indices
from .._fingerprint.files import file_state
from .._fingerprint.values import digest
from .._moabb_compat import Size
from ._competition import _Competition
from ._corrections import correct
from ._inventory import physionet
from ._inventory.memo import inventory_to_json
from ._inventory.model import Inventory
from ._lookup import COMPETITIONS, known_by_name, spelling
from ._montage import Montage
from ._overlap_groups import Footprint, few_signals, group_by_footprints
from ._own import OwnDataset
from ._simulated import SimulatedImagery
from ._stand_in import StandIn

# Elsewhere MOABB's interval begins with the cue, wherever the marker is.
_COUNTED_FROM_THE_CUE = (Yang2025,)
_WITHHOLDING_EOG = (Schirrmeister2017,)  # their loaders drop it, unless they are asked for it
_SORTED_BY_CLASS = (Cho2017,)  # their files do not say in which order the trials were recorded


class Run(NamedTuple):
    """The trials of one recording. ``cuts`` and ``footprints`` are those of its other views."""

    session: str
    name: str
    epochs: mne.Epochs
    labels: list[str]
    footprint: Footprint | None
    cuts: dict[Any, Any]
    footprints: dict[Any, Footprint]


class Dataset:
    """One of MOABB's data sets. The subclasses serve those that differ from them.

    Attributes
    ----------
    arguments : dict
        Where the instance differs from the data set that its name stands for.
    options : dict
        The values of this package's options that it was made with.
    delay : float
        When its own trials begin, in seconds after the cue that ``--interval`` counts from.
    remarks : tuple of str
        What must be said of the one subject that `only` has left.
    is_local : bool
        Whether it never downloads anything.
    has_public_name : bool
        Whether it is a user's own data, under the name of a public data set.
    """

    remarks: tuple[str, ...] = ()
    has_public_name = False
    folder_id = ""
    montage: Montage | None = None

    def __init__(self, wrapped: BaseDataset) -> None:
        self.wrapped = wrapped
        self.options: dict[str, Any] = {}
        self.delay = (
            float(wrapped.interval[0]) if isinstance(wrapped, _COUNTED_FROM_THE_CUE) else 0.0
        )
        self.arguments = self._unusual_arguments()
        self._attributes = _attributes_of(wrapped)  # now, since loading may add to them
        self.is_local = type(wrapped) in (SimulatedImagery, StandIn, FakeDataset)

    @property
    def code(self) -> str:
        return self.wrapped.code

    @property
    def subjects(self) -> tuple[Any, ...]:
        return tuple(self.wrapped.subject_list)

    @property
    def key(self) -> Any:
        return [self.code, self.arguments, self.options]

    @property
    def start(self) -> float:
        """When its own trials begin after the cue, for the pipelines that need to know."""
        return self.delay

    @property
    def inventory(self) -> Inventory | None:
        return None

    @property
    def has_pairs_of_classes(self) -> bool:
        """Whether each subject has only two of the data set's classes."""
        return getattr(self.wrapped, "classes_per_subject", None) == 2

    @property
    def span(self) -> tuple[float, float] | None:
        """What files of epochs hold around each cue, in seconds."""
        return None

    @property
    def has_order(self) -> bool:
        """Whether its trials may be in the order in which they were recorded."""
        return not isinstance(self.wrapped, _SORTED_BY_CLASS)

    @property
    def size(self) -> Size | None:
        if stated := getattr(self.wrapped, "_size", None):
            return Size(*stated)
        sizes = compat.documented_sizes()
        names = [base.__name__ for base in type(self.wrapped).__mro__]
        return next((sizes[name] for name in names if name in sizes), None)

    def files(self, subject: Any) -> list[Path] | None:
        """Return the subject's files if all are here, none if some are not, and None if unknown."""
        return compat.downloaded_files(self.wrapped, subject)

    def state(self, subject: Any) -> str | None:
        """Return a digest that changes whenever the subject's recordings may have.

        None means that only loading them can tell.
        """
        files = self._files_that_may_be_read(subject)
        if not files or self._attributes is None:
            return None
        states = [(str(path), file_state(path)) for path in files]
        return digest(states, self._attributes)

    def memos(self) -> dict[str, str]:
        """Return the JSON, by key, with which it opens quicker the next time."""
        return {}

    def person(self, subject: Any) -> Person:
        """Say who a subject is, in a way that holds across data sets."""
        code = physionet.CODE if isinstance(self.wrapped, PhysionetMI) else self.code
        return Person(f"{code}/{subject}")

    def only(self, subject: Any) -> Self:
        """Return what a worker needs to load one subject."""
        return self

    def with_eye_channels(self) -> Self:
        """Return one whose runs keep the channels that show the eyes, even if they are no EEG.

        It serves only to read the runs, and not to cut the trials.
        """
        if not isinstance(self.wrapped, _WITHHOLDING_EOG):
            return self
        wider = copy(self)
        wider.wrapped = copy(self.wrapped)
        wider.wrapped.return_all_modalities = True
        return wider

    def signals_to_trace(
        self, raw: mne.io.BaseRaw, channels: Sequence[str] | None
    ) -> Floats | None:
        """Return the signals that show which trials overlap, or None if that is known already."""
        return few_signals(raw, channels)

    def group_overlaps(
        self, subject: Any, runs: list[Run], classes: Sequence[str], remarks: list[str]
    ) -> tuple[list[Run], Indices]:
        """Return the runs that can be scored, and a number for each group of overlapping trials."""
        sessions: dict[str, list[Any]] = {}
        for run in runs:
            sessions.setdefault(run.session, []).append(run.footprint)
        y = np.array([label for run in runs for label in run.labels])
        return runs, group_by_footprints(list(sessions.values()), y, remarks)

    def describe_run(self, subject: Any, run: Run) -> str:
        return f"session {run.session}, run {run.name}"

    def _files_that_may_be_read(self, subject: Any) -> list[Path] | None:
        # A subclass of the user's may read anything.
        is_known = is_moabbs(self.wrapped) and self.files(subject)
        return compat.files_that_may_be_read(self.wrapped, subject) if is_known else None

    def _unusual_arguments(self) -> dict[str, str]:
        usual = known_by_name().get(spelling(self.code))
        if usual is None or not is_moabbs(usual):
            return {}
        names = set(inspect.signature(type(usual).__init__).parameters) - {"accept", "sessions"}

        def state(dataset: BaseDataset) -> dict[str, str]:
            values = {name: getattr(dataset, name, None) for name in [*sorted(names), "interval"]}
            values["sessions"] = compat.selected_sessions(dataset)
            return {name: str(value) for name, value in values.items()}

        expected = state(usual)
        return {name: text for name, text in state(self.wrapped).items() if text != expected[name]}


class _CompetitionAdapter(Dataset):
    def files(self, subject: Any) -> list[Path] | None:
        return self.wrapped._on_disk(subject)

    def _files_that_may_be_read(self, subject: Any) -> list[Path] | None:
        return self.files(subject) if type(self.wrapped) in COMPETITIONS else None


class _OwnAdapter(Dataset):
    def __init__(self, wrapped: OwnDataset) -> None:
        super().__init__(wrapped)
        self.arguments, self.options, self.is_local = {}, wrapped._settings, True
        self.has_public_name = spelling(wrapped.code) in known_by_name()
        self.folder_id, self.montage = wrapped._folder_id, wrapped._choices.montage

    @property
    def start(self) -> float:
        return float(self.wrapped.interval[0])

    @property
    def inventory(self) -> Inventory:
        return self.wrapped._inventory

    @property
    def span(self) -> tuple[float, float] | None:
        return self.wrapped.epochs_span

    def files(self, subject: Any) -> None:
        return None

    def state(self, subject: Any) -> str | None:
        return self.wrapped._state

    def memos(self) -> dict[str, str]:
        state = self.wrapped._state
        return {state: inventory_to_json(self.inventory)} if state else {}

    def person(self, subject: Any) -> Person:
        files = self.wrapped._files_of(subject)
        checksums = frozenset(value for file in files for value in file.signal_checksums.values())
        if number := next(filter(None, map(physionet.subject_of, files)), None):
            return Person(f"{physionet.CODE}/{number}", checksums)
        return Person(f"{self.code}/{subject}", checksums, self.folder_id.partition("-")[0])

    def only(self, subject: Any) -> Self:
        light = copy(self)
        light.wrapped = self.wrapped._only(subject)
        return light

    def with_eye_channels(self) -> Self:
        wider = copy(self)
        wider.wrapped = copy(self.wrapped)
        wider.wrapped._keeps_eye_channels = True
        return wider

    def signals_to_trace(self, raw: mne.io.BaseRaw, channels: Sequence[str] | None) -> None:
        return None

    def group_overlaps(
        self, subject: Any, runs: list[Run], classes: Sequence[str], remarks: list[str]
    ) -> tuple[list[Run], Indices]:
        sessions = {run.session for run in runs}
        if not sessions:  # the review then says why there are no trials
            sessions = {session for session, _ in self.wrapped._runs_of(subject)}
        groups, review_remarks = self.wrapped._review(subject, classes, sessions)
        remarks += review_remarks
        scorable = {session for session, _, _ in groups}
        runs = [run for run in runs if run.session in scorable]
        trials = [(run.session, run.name, at) for run in runs for at in run.epochs.events[:, 0]]
        return runs, np.array([groups[trial] for trial in trials])

    def describe_run(self, subject: Any, run: Run) -> str:
        return self.wrapped._runs_of(subject)[run.session, run.name].path


class _CompoundAdapter(Dataset):
    """MOABB reads all members by the first one's event codes and unit, and loses who they are."""

    def __init__(self, wrapped: CompoundDataset) -> None:
        super().__init__(wrapped)
        adapted = {id(member): self._adapt(member) for member, *_ in wrapped.subjects_list}
        self._members = [adapted[id(member)] for member, *_ in wrapped.subjects_list]
        wrapped.subjects_list = [
            (member.wrapped, *entry[1:])
            for member, entry in zip(self._members, wrapped.subjects_list, strict=True)
        ]
        wrapped.event_id = dict(self._members[0].wrapped.event_id)
        self.is_local, self._start = all(member.is_local for member in self._members), 0.0
        self._has_order = True

    @property
    def has_order(self) -> bool:
        return self._has_order

    @property
    def start(self) -> float:
        return self._start

    def files(self, subject: Any) -> list[Path] | None:
        member, its_subject = self._member(subject)
        return member.files(its_subject)

    def person(self, subject: Any) -> Person:
        member, its_subject = self._member(subject)
        return member.person(its_subject)

    def only(self, subject: Any) -> Self:
        member, light = self._members[subject - 1], copy(self)
        light.wrapped = copy(self.wrapped)
        light.wrapped.event_id = dict(member.wrapped.event_id)
        light.wrapped.unit_factor = member.wrapped.unit_factor
        first, cue = self.wrapped.interval[0], member.wrapped.interval[0] - member.start
        light._start, light.remarks = float(first - cue), member.remarks
        light._has_order = member.has_order
        if first < cue:
            light.remarks += (f"Its trials begin {cue - first:g} s before {member.code}'s cue.",)
        return light

    def _member(self, subject: int) -> tuple[Dataset, Any]:
        return self._members[subject - 1], self.wrapped.subjects_list[subject - 1][1]

    @staticmethod
    def _adapt(member: BaseDataset) -> Dataset:
        corrected = copy(member)
        was_wrong, adapted = correct(corrected), adapt(corrected)
        if was_wrong:  # the window is the compound's own
            adapted.remarks = (f"MOABB's names for the classes of {member.code} are corrected.",)
        return adapted


def _attributes_of(dataset: BaseDataset) -> str | None:
    """Describe an instance, or return None if it holds more than plain values."""
    attributes = {
        name: v for name, v in vars(dataset).items() if name not in ("subject_list", "path")
    }
    try:
        return json.dumps(attributes, sort_keys=True)
    except (TypeError, ValueError):
        return None


def adapt(dataset: BaseDataset) -> Dataset:
    if isinstance(dataset, OwnDataset):
        return _OwnAdapter(dataset)
    if isinstance(dataset, _Competition):
        return _CompetitionAdapter(dataset)
    if isinstance(dataset, CompoundDataset):
        return _CompoundAdapter(dataset)
    return Dataset(dataset)


def is_moabbs(dataset: BaseDataset) -> bool:
    """Whether MOABB defines the recordings, so that its code says what they are."""
    return type(dataset).__module__.startswith("moabb.") and not isinstance(dataset, FakeDataset)
