"""What a stored score consists of. Text is made from these types, and never read for a decision."""

import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from functools import total_ordering
from math import nan
from typing import Any, NamedTuple, Self

from .._config.parsers import MOABB_SEED

BASELINE = "baseline"  # the role of a pipeline that the others are compared with
ADAPTS_IN_TEST = "adapts to other test trials, unlabelled"


def join_items(items: Iterable[str], separator: str) -> str:
    """Join items for one cell. One that holds the separator is quoted, so that it stays one."""

    def quoted(item: str) -> str:
        is_ambiguous = separator in f" {item} " or item.startswith('"')
        return '"' + item.replace('"', '""') + '"' if is_ambiguous else item

    return separator.join(map(quoted, items))


def split_items(text: str, separator: str) -> tuple[str, ...]:
    """Undo `join_items`."""
    end = f"(?:{re.escape(separator)}|$)"
    items = re.findall(f'(?s)"((?:[^"]|"")+)"{end}|(.+?){end}', text)
    return tuple(plain or quoted.replace('""', '"') for quoted, plain in items)


@total_ordering
@dataclass(frozen=True)
class Classes:
    """The classes of a task. MOABB's files give only their ``count``, and some files nothing."""

    names: tuple[str, ...] = ()
    count: int = 0

    @classmethod
    def named(cls, names: Iterable[str]) -> Self:
        ordered = tuple(sorted(names))
        return cls(ordered, len(ordered))

    def __str__(self) -> str:
        if self.count and not self.names:
            return f"{self.count} classes"
        return join_items(self.names, " / ")

    def __lt__(self, other: "Classes") -> bool:
        return str(self) < str(other)


@total_ordering
@dataclass(frozen=True)
class Settings:
    """Whatever departs from MOABB's defaults. Scores with other ``labels`` are never pooled.

    The other fields repeat the facts that a report needs, and are columns of ``results.csv``.
    """

    labels: tuple[str, ...] = ()
    folds: str = field(default="", compare=False)  # unless they are five shuffled ones
    own_files: bool = field(default=False, compare=False)  # under a public data set's name
    has_test_sessions: bool = field(default=False, compare=False)
    seed: int = field(default=MOABB_SEED, compare=False)
    repeats: int = field(default=1, compare=False)

    def with_label(self, label: str) -> Self:
        return self if label in self.labels else replace(self, labels=(*self.labels, label))

    def __str__(self) -> str:
        return join_items(self.labels, "; ")

    def __lt__(self, other: "Settings") -> bool:
        return str(self) < str(other)


@dataclass(frozen=True)
class Conditions:
    """What one table of a leaderboard is about."""

    dataset: str
    classes: Classes
    paradigm: str
    evaluation: str
    metric: str
    settings: Settings
    train_size: float | None

    def as_text(self) -> dict[str, Any]:
        return vars(self) | {"classes": str(self.classes), "settings": str(self.settings)}


class Control(StrEnum):
    """The controls, as ``controls.csv`` names them."""

    MOTOR = "motor"
    BEFORE = "before"
    CUE = "cue"
    ELSEWHERE = "elsewhere"
    EYES = "eyes"
    MUSCLE = "muscle"
    ORDER = "order"


class VariantLabel(NamedTuple):
    """Which variant a record is of. ``varies`` is the plain pipeline's id, or empty for a probe."""

    name: str
    changes: str
    varies: str
    is_control: bool
    is_rival: bool


class VariantScore(NamedTuple):
    """A variant's score beside one row of the results.

    Attributes
    ----------
    probe : str
        What was scored, unless it is that row's pipeline.
    score : float
        NaN if it could not be checked. The ``remark`` then says why.
    rival : float
        What a probe scores where imagery is at its strongest, if imagery may explain its score.
    """

    name: str
    is_control: bool
    probe: str = ""
    changes: str = ""
    score: float = nan
    rival: float = nan
    n_trials: int = 0
    remark: str = ""

    @property
    def kind(self) -> tuple[str, bool, str]:
        """One row of the results has at most one score of each kind."""
        return self.name, self.is_control, self.changes


@dataclass(frozen=True)
class Record:
    """One pipeline's scores on one subject, by one metric.

    Attributes
    ----------
    key : str
        A digest of all that the scores depend on.
    plan : str
        The same without what only the recordings can tell, for the dry run.
    subjects : list of str
        Those whose trials were loaded together.
    among : str
        The subjects who trained for each other, or whose folds were drawn together.
    data : str
        The exact digest of the trials.
    rows : list of dict
        MOABB's columns for each session.
    folds : list of dict
        For each fold and tested session: its score, the chosen grid values and its model's number.
    peeks : bool
        Whether an answer for one test trial was found to depend on the others.
    inputs : dict
        The digest of each file that the user's steps read. With other ones, it is not reused.
    unnamed_inputs : list of str
        Those that are no part of the pipeline's fingerprint.
    doubt : str
        What the steps did that may hide further inputs. It is then never reused.
    predictions, models : str or None
        The names under which the store keeps them.
    site : str
        Equal for the scores on one subject's trials and folds, whatever the pipeline or variant.
    order : list of dict
        The scores of the control that uses no EEG.
    interval : list of float
        The trials' start and end, in seconds after the marker. Formats 1 and 2 lack it.
    permutation_test : dict
        The subject's ``permutation_p`` and its ``n_permutations``, if labels were shuffled.
    variant : VariantLabel or None
        A variant's record has the labels of the plain one, and no ``rows`` if it is not checked.
    """

    key: str
    conditions: Conditions
    pipeline: str
    pipeline_id: str
    trials_id: str
    data: str
    subjects: list[str]
    band: list[float]
    seeds: list[int]
    versions: dict[str, str]
    rows: list[dict[str, Any]]
    date: str
    plan: str = ""
    among: str = ""
    folder_id: str = ""
    note: str = ""
    caveat: str = ""
    is_baseline: bool = False
    citations: list[str] | None = None
    remarks: list[str] = field(default_factory=list)
    folds: list[dict[str, Any]] = field(default_factory=list)
    peeks: bool = False
    inputs: dict[str, str] = field(default_factory=dict)
    unnamed_inputs: list[str] = field(default_factory=list)
    doubt: str = ""
    predictions: str | None = None
    models: str | None = None
    site: str = ""
    order: list[dict[str, Any]] = field(default_factory=list)
    interval: list[float] = field(default_factory=list)
    permutation_test: dict[str, Any] = field(default_factory=dict)
    variant: VariantLabel | None = None
    format: int = 3

    @property
    def ids(self) -> dict[str, str]:
        """The columns that tell what only shares a name from what is the same."""
        return {
            "among": f"subjects {self.among}" if self.among else "",
            "pipeline_id": self.pipeline_id,
            "trials_id": self.trials_id,
            "folder_id": self.folder_id,
        }

    def has_permutations(self, count: int) -> bool:
        """Whether it serves a run that asks for so many, or for none."""
        return count in (0, self.permutation_test.get("n_permutations"))

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> Self:
        conditions = content["conditions"]
        settings = conditions["settings"]
        typed = {
            "classes": Classes.named(conditions["classes"]["names"]),
            "settings": Settings(**settings | {"labels": tuple(settings["labels"])}),
        }
        values: dict[str, Any] = {"conditions": Conditions(**conditions | typed)}
        values["variant"] = content.get("variant") and VariantLabel(*content["variant"])
        return cls(**content | values)
