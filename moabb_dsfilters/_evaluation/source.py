"""Where trials come from: a data set, its classes, and how they are cut and filtered."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from moabb.datasets import PhysionetMI
from moabb.paradigms import LeftRightImagery, MotorImagery

from .._atlas.choosing import Person
from .._checks import as_ranges
from .._options.table import Settings, in_words
from .._options.values import MOABB_BAND, Band
from ..datasets._inventory import physionet
from ..datasets._montage import Montage
from ..datasets._own import OwnDataset


@dataclass(frozen=True)
class Source:
    """The fields from ``band`` to ``channels`` are the arguments of MOABB's paradigm."""

    dataset: Any
    classes: tuple[str, ...]
    paradigm: str = "MotorImagery"
    band: Band = MOABB_BAND
    window: tuple[float, float | None] = (0.0, None)
    resample: float | None = None
    channels: tuple[str, ...] | None = None
    exclude: tuple[str, ...] = ()
    must_have_excluded: bool = True
    sessions: tuple[str, ...] | None = None
    montage: Montage | None = None
    settings: Settings = field(default_factory=dict)  # every option that changes the trials
    telling: tuple[str, ...] = ()  # the quiet ones among them that must be labelled too
    arguments: dict[str, str] = field(default_factory=dict)  # where an instance has unusual ones
    is_namesake: bool = False  # a user's own data, under the name of a public data set
    folder_id: str = ""
    origin: Any = None  # equal for two entries of a study only if they mean the same recordings
    remarks: tuple[str, ...] = ()
    trainers: tuple["Source", ...] = ()  # across data sets: the others, whose subjects are guests

    @property
    def identity(self) -> dict[str, Any]:
        return {
            "dataset": self.dataset.code,
            "paradigm": self.paradigm,
            "classes": sorted(self.classes),
            "band": list(self.band),
            "window": list(self.window),
            "options": self.plain_settings,
            "arguments": self.arguments,
        } | ({"trainers": [each.identity for each in self.trainers]} if self.trainers else {})

    @cached_property
    def guests(self) -> dict[str, tuple["Source", Any]]:
        """The trainers' subjects, by labels that none of this data set's has."""
        return {
            f"{subject} of {each.dataset.code}": (each, subject)
            for each in self.trainers
            for subject in each.dataset.subject_list
        }

    @property
    def trainers_in_words(self) -> str:
        subjects = {each.dataset.code: each.dataset.subject_list for each in self.trainers}
        return " and ".join(f"{as_ranges(own)} of {code}" for code, own in subjects.items())

    @property
    def plain_settings(self) -> Settings:
        """A montage's file is known by its name, since the trials' digest has its positions."""
        montage = self.settings.get("montage")
        return self.settings | ({"montage": Path(montage).name} if montage else {})

    @property
    def words(self) -> list[str]:
        """Whatever departs from MOABB's defaults."""
        unusual = [f"{name}={value}" for name, value in self.arguments.items()]
        unusual += ["own files"] if self.is_namesake else []
        return unusual + in_words(self.settings, self.telling)

    @property
    def interval(self) -> list[float]:
        """The trial's start and end, in seconds after the data set's marker."""
        (first, last), (start, stop) = self.dataset.interval, self.window
        return [float(first + start), float(last if stop is None else first + stop)]

    @property
    def start(self) -> float:
        """When the trials begin after the cue, with which the intervals of MOABB's sets begin."""
        return self.interval[0] if isinstance(self.dataset, OwnDataset) else self.window[0]

    def person(self, subject: Any) -> Person:
        """Say who a subject is, in a way that holds across data sets."""
        source, subject = self.guests.get(subject, (self, subject))
        if not isinstance(dataset := source.dataset, OwnDataset):
            code = physionet.CODE if isinstance(dataset, PhysionetMI) else dataset.code
            return Person(f"{code}/{subject}")
        files = dataset._files_of(subject)
        checksums = frozenset(each for file in files for each in file.signal_checksums.values())
        if number := next(filter(None, map(physionet.subject_of, files)), None):
            return Person(f"{physionet.CODE}/{number}", checksums)
        return Person(f"{dataset.code.rpartition('/')[2]}/{subject}", checksums)

    @property
    def has_own_pairs(self) -> bool:
        """Whether each subject has only two of the data set's classes."""
        return getattr(self.dataset, "classes_per_subject", None) == 2

    @property
    def is_binary(self) -> bool:
        return len(self.classes) == 2 or self.has_own_pairs

    def for_subject(self, label: Any) -> tuple["Source", Any]:
        """Return what a worker needs to load a subject or a guest, and no more."""
        source, subject = self.guests.get(label, (self, label))
        dataset = source.dataset
        light = dataset._only(subject) if isinstance(dataset, OwnDataset) else dataset
        return replace(source, dataset=light, trainers=()), subject

    def moabb_paradigm(self, channels: list[str] | None = None) -> Any:
        options: dict[str, Any] = {"resample": self.resample, "channels": channels}
        options["fmin"], options["fmax"] = self.band
        options["tmin"], options["tmax"] = self.window
        if self.paradigm == "LeftRightImagery":
            return LeftRightImagery(**options)
        return MotorImagery(len(self.classes), events=list(self.classes), **options)
