"""The inventory: what each file is, and what of it is used."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

EEG = "EEG"  # the role of a channel that is used; any other role says why one is not

Classes = dict[str, list[str]]  # each class's markers, as `marker_key` reduces them


class Trial(NamedTuple):
    sample: int  # of its marker
    label: str


class MarkerUse(NamedTuple):
    number: int
    role: str  # a class, or why it is none


@dataclass
class File:
    """``path`` starts from the folder. A ``problem`` fails the subject; ``left_out`` does not."""

    path: str
    subject: str = ""
    session: str | None = "0"  # None until the recording's date has told
    run: str | None = None
    task: str | None = None
    left_out: str | None = None
    problem: str | None = None
    sfreq: float | None = None
    date: str | None = None
    span: tuple[float, float] | None = None  # of epochs around their marker
    channels: dict[str, str] = field(default_factory=dict)
    markers: dict[str, MarkerUse] = field(default_factory=dict)
    trials: list[Trial] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    # These tell whether it still is what was described.
    header_checksum: int | None = None
    signal_checksums: dict[str, int] = field(default_factory=dict)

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
    problem: str | None = None

    def by_subject(self) -> dict[str, list[File]]:
        subjects: dict[str, list[File]] = {}
        for file in self.files:
            if file.subject:
                subjects.setdefault(file.subject, []).append(file)
        return subjects
