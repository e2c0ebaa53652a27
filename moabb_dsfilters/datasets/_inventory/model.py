"""The inventory: what each file is, and what of it is used."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Classes = dict[str, list[str]]  # each class's markers, as `marker_key` reduces them


class Role(NamedTuple):
    """A channel is used if its role is `EEG`. Any other role says why it is not."""

    text: str
    is_expected: bool = False  # the user or the file has said so outright, so it needs no warning


EEG = Role("EEG")


class Problem(NamedTuple):
    text: str
    needs: str | None = None  # the flag that would settle it


class OptionError(ValueError):
    """A doubt whose message already tells the user to settle it with ``flag``."""

    def __init__(self, message: str, flag: str | None = None) -> None:
        super().__init__(message)
        self.flag = flag


class NoRecordingError(ValueError):
    """A file is sound, but holds something else. It is left out, and fails no subject."""


def flag_of(error: Exception) -> str | None:
    return error.flag if isinstance(error, OptionError) else None


class Trial(NamedTuple):
    sample: int  # of its marker
    label: str


MarkerKind = Literal["class", "cut", "rejection", "unused"]


class MarkerUse(NamedTuple):
    number: int
    role: str  # a class, or why it is none
    kind: MarkerKind


@dataclass
class File:
    """``path`` starts from the folder. A ``problem`` fails the subject; ``left_out`` does not."""

    path: str
    subject: str = ""
    session: str | None = "0"  # None until the recording's date has told
    run: str | None = None
    task: str | None = None
    parts: dict[str, str] = field(default_factory=dict)  # a file for each trial, and its marker
    is_subject_guessed: bool = False
    left_out: str | None = None
    is_left_out_as_asked: bool = False
    problem: Problem | None = None
    sfreq: float | None = None
    date: str | None = None
    span: tuple[float, float] | None = None  # of epochs around their marker
    channels: dict[str, Role] = field(default_factory=dict)
    markers: dict[str, MarkerUse] = field(default_factory=dict)
    trials: list[Trial] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    # These tell whether it still is what was described.
    header_checksum: int | None = None
    signal_checksums: dict[str, int] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)  # notes on leaks, which the page repeats

    @property
    def is_used(self) -> bool:
        return bool(self.trials) and not (self.left_out or self.problem)

    @property
    def eeg_channels(self) -> list[str]:
        return [name for name, role in self.channels.items() if role == EEG]


TrialKey = tuple[str, int]  # a file's path, and a marker's sample


@dataclass
class Inventory:
    """A ``problem`` here stops everything. ``unread`` are the subjects who were not asked for."""

    files: list[File]
    classes: Classes = field(default_factory=dict)
    interval: list[float] | None = None
    usual_interval: list[float] | None = None
    epochs_span: tuple[float, float] | None = None
    overlaps: list[tuple[TrialKey, TrialKey]] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    problem: Problem | None = None

    @property
    def problems(self) -> list[Problem]:
        """Its own and its files', each once."""
        found = [self.problem, *(file.problem for file in self.files)]
        return list(dict.fromkeys(filter(None, found)))

    def by_subject(self) -> dict[str, list[File]]:
        subjects: dict[str, list[File]] = {}
        for file in self.files:
            if file.subject:
                subjects.setdefault(file.subject, []).append(file)
        return subjects
