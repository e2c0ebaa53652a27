"""Who ranks where: the numbers behind every form of the leaderboard."""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from itertools import permutations
from math import ceil

import numpy as np
import pandas as pd

from .._checks import abridged, as_ranges
from .._results.columns import BOARD, TASK
from .._results.schema import BASELINE, Classes, Settings
from .._scoring import METRICS
from .chance import thresholds, with_chance
from .published import known_confounds
from .statistics import Estimate, estimate, holm, lowest_p, sign_flip_p

_SUBJECT = ["dataset", "subject"]
SIMULATED = "The data is simulated: these scores say nothing about real EEG."
TIE = 1e-6
_MOST_REMARKS = 8  # about the data; the rest are in results.csv


class Basis(Enum):
    """Why a table's reference is that pipeline."""

    NAMED = "the reference"
    BASELINE = "the best Riemannian baseline"
    RUNNER_UP = "the runner-up"
    BEST_OTHER = "the best other pipeline"


@dataclass
class Entry:
    """A pipeline's row. ``rank`` is None if it lacks scores that the ranked ones have."""

    pipeline: str
    scores: pd.Series  # by (dataset, subject)
    chance: float
    thresholds: pd.Series  # what each subject must pass to be above chance; NaN if unknown
    seconds: float
    bits: float
    note: str
    caveat: str
    is_baseline: bool
    rank: int | None = None
    difference: Estimate | None = None
    p_value: float = np.nan
    wins: int | None = None
    losses: int | None = None
    worst_fifth: float = np.nan

    @property
    def label(self) -> str:
        """The name, where there is no room for the note and it could pass for MOABB's pipeline."""
        return f"{self.pipeline} ({self.caveat})" if self.caveat else self.pipeline

    @cached_property
    def score(self) -> Estimate:
        return estimate(self.scores)

    @property
    def n_above_chance(self) -> int | None:
        if self.thresholds.isna().any():
            return None
        return int((self.scores > self.thresholds + TIE).sum())


@dataclass
class Table:
    """The pipelines on one task, or on the mean of several."""

    tasks: list[tuple[str, Classes]]
    entries: list[Entry]
    reference: Entry | None
    basis: Basis
    remarks: list[str]
    is_binary: bool
    is_simulated: bool
    knows_class_sizes: bool
    rows: pd.DataFrame  # of the results

    @property
    def title(self) -> str:
        if len(self.tasks) > 1:
            return f"Mean of the {len(self.tasks)} tasks"
        return ": ".join(filter(None, map(str, self.tasks[0])))

    @property
    def ranked(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.rank is not None]

    @property
    def subjects(self) -> set[str]:
        return {subject for entry in self.entries for _, subject in entry.scores.index}


@dataclass
class Board:
    """Everything measured under one paradigm, evaluation, metric and set of settings."""

    paradigm: str
    evaluation: str
    metric: str
    settings: Settings
    train_size: float  # 0 unless it is a point of a learning curve
    counts_all_classes: bool  # in its train_size
    tables: list[Table]
    has_namesake: bool = False  # another board has the same classes, and only another paradigm

    @property
    def metric_name(self) -> str:
        return METRICS.get(self.metric, self.metric)

    @property
    def conditions(self) -> str:
        return ", ".join(filter(None, [self.evaluation, self.metric_name, str(self.settings)]))

    @property
    def size_unit(self) -> str:
        if self.train_size <= 1:
            return "% of the training trials"
        return " trials" if self.counts_all_classes else " trials a class"

    @property
    def size(self) -> float:
        return 100 * self.train_size if self.train_size <= 1 else self.train_size

    @property
    def title(self) -> str:
        size = f", {self.size:g}{self.size_unit}" if self.train_size else ""
        return f"{self.paradigm}, {self.conditions}{size}"

    @property
    def single_tasks(self) -> list[Table]:
        return [table for table in self.tables if len(table.tasks) == 1]


def boards_of(results: pd.DataFrame, reference: str | None = None) -> list[Board]:
    """Split the results so that different metrics and settings never meet."""
    boards = []
    for key, rows in with_chance(results).groupby(BOARD):
        tables = [table_of(task, reference) for _, task in rows.groupby(TASK)]
        mean = [table_of(rows, reference)] if len(tables) > 1 else []
        fields = dict(
            zip(BOARD, key, strict=True), counts_all_classes=rows["counts_all_classes"].any()
        )
        boards.append(Board(**fields, tables=mean + tables))
    for first, second in permutations(boards, 2):
        if (first.conditions, first.train_size) == (second.conditions, second.train_size):
            classes = [{task[1] for task in board.tables[0].tasks} for board in (first, second)]
            first.has_namesake |= not classes[0].isdisjoint(classes[1])
    return boards


def table_of(rows: pd.DataFrame, named: str | None) -> Table:
    tasks = sorted(set(zip(rows["dataset"], rows["classes"], strict=True)))
    rows = rows.set_index([*TASK, "subject", "session", "permutation"])
    covered = rows.pivot(columns="pipeline", values="score").notna()
    is_simulated = bool(rows["is_simulated"].any())
    remarks = [SIMULATED] if is_simulated else []
    remarks += _about_the_data(rows) if len(tasks) == 1 else []
    remarks += known_confounds(tasks)
    if not covered.all().any() and covered.all(axis=1).any():
        remarks.append(
            "No pipeline has every score, so all are ranked on the sessions that they share. "
            f"Left out in whole or in part: {_whose(covered.index[~covered.all(axis=1)], tasks)}."
        )
        covered = covered[covered.all(axis=1)]
        rows = rows[rows.index.isin(covered.index)]
    entries = [_entry(name, scores) for name, scores in rows.groupby("pipeline")]
    entries.sort(key=lambda entry: (not covered[entry.pipeline].all(), -round(entry.score.mean, 7)))
    ranked = [entry for entry in entries if covered[entry.pipeline].all()]
    for entry in ranked:
        entry.rank = 1 + sum(other.score.mean > entry.score.mean + 1e-7 for other in ranked)
    for entry in entries[len(ranked) :]:
        lacking = _whose(covered.index[~covered[entry.pipeline]], tasks)
        remarks.append(f"{entry.pipeline} is not ranked: it lacks scores of {lacking}.")
    remarks += [f"{entry.pipeline}: {entry.note}" for entry in entries if entry.note]
    reference, basis = _reference(ranked, named)
    if named and ranked and basis is not Basis.NAMED:
        remarks.append(f"{named} is not ranked here, so it cannot be this table's reference.")
    if reference is not None:
        _compare(ranked, reference)
    if reference is not None and len(ranked) > 1:
        remarks += _about_the_power(len(reference.scores), len(ranked) - 1)
    is_binary = rows["n_classes"].max() <= 2 or all(len(c.names) == 2 for _, c in tasks)
    knows_sizes = all(rows["class_counts"])
    facts = is_binary, is_simulated, knows_sizes
    return Table(tasks, entries, reference, basis, remarks, *facts, rows.reset_index())


def _whose(sessions: pd.MultiIndex, tasks: list[tuple[str, Classes]]) -> str:
    if len(tasks) > 1:
        return abridged(sessions.unique("dataset"))
    return f"subject {as_ranges(sessions.unique('subject'))}"


def _about_the_data(rows: pd.DataFrame) -> list[str]:
    remarks = list(dict.fromkeys(remark for cell in rows["remarks"] for remark in cell))
    if len(remarks) <= _MOST_REMARKS:
        return remarks
    rest = len(remarks) - _MOST_REMARKS
    return [*remarks[:_MOST_REMARKS], f"The results' remarks column has {rest} more."]


def _about_the_power(n_subjects: int, n_comparisons: int) -> list[str]:
    if n_subjects < 2 or (lowest := lowest_p(n_subjects, n_comparisons)) < 0.05:
        return []
    comparisons = "1 comparison" if n_comparisons == 1 else f"{n_comparisons} comparisons"
    return [
        f"With {n_subjects} subjects and {comparisons}, p cannot fall below {lowest:.3g}, however "
        "large a difference is."
    ]


def _entry(pipeline: str, rows: pd.DataFrame) -> Entry:
    """Average over sessions, then tasks, so that each person counts once."""
    values = rows[["score", "time", "bits", "chance", "variance"]]
    # A learning curve's draws test the same trials again, so they do not lower the variance.
    subjects = values.groupby([*TASK, "subject", "session"]).mean()
    for level in ([*TASK, "subject"], _SUBJECT):
        groups = subjects.groupby(level)
        subjects = groups.mean()
        subjects["variance"] /= groups.size()
    means = subjects.groupby("dataset").mean().mean()
    limits = thresholds(rows["metric"].iloc[0], subjects["chance"], subjects["variance"])
    return Entry(
        pipeline, subjects["score"], means["chance"], pd.Series(limits, subjects.index),
        means["time"], means["bits"], rows["note"].max(), rows["caveat"].max(),
        (rows["role"] == BASELINE).all(),
    )  # fmt: skip


def _reference(ranked: list[Entry], named: str | None) -> tuple[Entry | None, Basis]:
    candidates = {
        Basis.NAMED: [entry for entry in ranked if entry.pipeline == named],
        Basis.BASELINE: [entry for entry in ranked if entry.is_baseline],
        Basis.RUNNER_UP: ranked[1:],
    }
    found = ((entries[0], basis) for basis, entries in candidates.items() if entries)
    return next(found, (None, Basis.RUNNER_UP))


def _compare(ranked: list[Entry], reference: Entry) -> None:
    if len(reference.scores) > 1:
        worst = _worst_fifth(reference.scores)
        for entry in ranked:
            entry.worst_fifth = entry.scores[worst].groupby("dataset").mean().mean()
    if others := [entry for entry in ranked if entry is not reference]:
        differences = pd.concat(
            [entry.scores - reference.scores for entry in others], axis=1, ignore_index=True
        )
        for index, p_value in enumerate(holm(sign_flip_p(differences))):
            entry, gains = others[index], differences[index]
            entry.difference, entry.p_value = estimate(gains), float(p_value)
            entry.wins, entry.losses = int((gains > TIE).sum()), int((gains < -TIE).sum())


def _worst_fifth(scores: pd.Series) -> list[tuple[str, str]]:
    """Each data set's lowest subjects, as MOABB's ``compute_lowest_subject_scores`` picks them."""
    # Ties go to the lower subject number, and the labels are text here.
    order = sorted(scores.index, key=lambda key: (round(scores[key], 9), len(key[1]), key[1]))
    by_dataset = [[key for key in order if key[0] == name] for name in scores.index.unique(0)]
    return [key for keys in by_dataset for key in keys[: ceil(len(keys) / 5)]]
