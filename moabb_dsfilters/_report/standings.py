"""Who ranks where: the numbers behind every form of the leaderboard."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._checks import abridged, as_ranges
from .._scoring import METRICS
from .columns import BASELINE, BETWEEN_REMARKS, BOARD, TASK
from .statistics import Estimate, bits_per_trial, estimate, holm, lowest_p, sign_flip_p

_SUBJECT = ["dataset", "subject"]
SIMULATED = "The data is simulated: these scores say nothing about real EEG."
_TIE = 1e-6
_MOST_REMARKS = 8  # about the data; the rest are in results.csv


@dataclass
class Entry:
    """A pipeline's row. ``rank`` is None if it lacks scores that the ranked ones have."""

    pipeline: str
    scores: pd.Series  # by (dataset, subject)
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

    @property
    def label(self) -> str:
        """The name, where there is no room for the note and it could pass for MOABB's pipeline."""
        return f"{self.pipeline} ({self.caveat})" if self.caveat else self.pipeline

    @cached_property
    def score(self) -> Estimate:
        return estimate(self.scores)


@dataclass
class Table:
    """The pipelines on one task, or on the mean of several."""

    tasks: list[tuple[str, str]]
    entries: list[Entry]
    reference: Entry | None
    remarks: list[str]
    is_binary: bool
    is_simulated: bool

    @property
    def title(self) -> str:
        if len(self.tasks) > 1:
            return f"Mean of the {len(self.tasks)} tasks"
        return ": ".join(filter(None, self.tasks[0]))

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
    settings: str
    train_size: float  # 0 unless it is a point of a learning curve
    counts_all_classes: bool  # in its train_size
    tables: list[Table]

    @property
    def metric_name(self) -> str:
        return METRICS.get(self.metric, self.metric)

    @property
    def conditions(self) -> str:
        return ", ".join(filter(None, [self.evaluation, self.metric_name, self.settings]))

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
        size = f", {self.size:g}{self.size_unit}" * bool(self.train_size)
        return f"{self.paradigm}, {self.conditions}{size}"

    @property
    def single_tasks(self) -> list[Table]:
        return [table for table in self.tables if len(table.tasks) == 1]


def boards_of(results: pd.DataFrame) -> list[Board]:
    """Split the results so that different metrics and settings never meet."""
    boards = []
    for key, rows in results.groupby(BOARD):
        is_accuracy = key[BOARD.index("metric")] == "accuracy"
        bits = bits_per_trial(rows["score"], rows["n_classes"]) if is_accuracy else np.nan
        rows = rows.assign(bits=bits)
        tables = [_table(task) for _, task in rows.groupby(TASK)]
        mean = [_table(rows)] if len(tables) > 1 else []
        fields = dict(
            zip(BOARD, key, strict=True), counts_all_classes=rows["counts_all_classes"].any()
        )
        boards.append(Board(**fields, tables=mean + tables))
    return boards


def _table(rows: pd.DataFrame) -> Table:
    tasks = sorted(set(zip(rows["dataset"], rows["classes"], strict=True)))
    rows = rows.set_index([*TASK, "subject", "session", "permutation"])
    covered = rows.pivot(columns="pipeline", values="score").notna()
    is_simulated = bool(rows["is_simulated"].any())
    remarks = [SIMULATED] if is_simulated else []
    remarks += _about_the_data(rows) if len(tasks) == 1 else []
    if not covered.all().any() and covered.all(axis=1).any():
        remarks.append(
            "No pipeline has every score, so all are ranked on the sessions that they share. "
            f"Left out in whole or in part: {_whose(covered.index[~covered.all(axis=1)], tasks)}."
        )
        covered = covered[covered.all(axis=1)]
        rows = rows[rows.index.isin(covered.index)]
    entries = [_entry(name, own) for name, own in rows.groupby("pipeline")]
    entries.sort(key=lambda entry: (not covered[entry.pipeline].all(), -round(entry.score.mean, 7)))
    ranked = [entry for entry in entries if covered[entry.pipeline].all()]
    for entry in ranked:
        entry.rank = 1 + sum(other.score.mean > entry.score.mean + 1e-7 for other in ranked)
    for entry in entries[len(ranked) :]:
        lacking = _whose(covered.index[~covered[entry.pipeline]], tasks)
        remarks.append(f"{entry.pipeline} is not ranked: it lacks scores of {lacking}.")
    remarks += [f"{entry.pipeline}: {entry.note}" for entry in entries if entry.note]
    reference = _compare_with_best_baseline(ranked)
    if reference is not None and len(ranked) > 1:
        remarks += _about_the_power(len(reference.scores), len(ranked) - 1)
    is_binary = rows["n_classes"].max() <= 2 or all(each.count(" / ") == 1 for _, each in tasks)
    return Table(tasks, entries, reference, remarks, is_binary, is_simulated)


def _whose(sessions: pd.MultiIndex, tasks: list[tuple[str, str]]) -> str:
    if len(tasks) > 1:
        return abridged(sessions.unique("dataset"))
    return f"subject {as_ranges(sessions.unique('subject'))}"


def _about_the_data(rows: pd.DataFrame) -> list[str]:
    texts = [text for cell in rows["remarks"].unique() for text in cell.split(BETWEEN_REMARKS)]
    remarks = list(dict.fromkeys(filter(None, texts)))
    rest = len(remarks) - _MOST_REMARKS
    return remarks[:_MOST_REMARKS] + [f"The results' remarks column has {rest} more."] * (rest > 0)


def _about_the_power(n_subjects: int, n_comparisons: int) -> list[str]:
    if n_subjects < 2 or (lowest := lowest_p(n_subjects, n_comparisons)) < 0.05:
        return []
    return [
        f"With {n_subjects} subjects and {n_comparisons} comparison{'s' * (n_comparisons > 1)}, p "
        f"cannot fall below {lowest:.3g}, however large a difference is."
    ]


def _entry(pipeline: str, rows: pd.DataFrame) -> Entry:
    """Average over sessions, then tasks, so that each person counts once."""
    by_task = rows.groupby([*TASK, "subject"])[["score", "time", "bits"]].mean()
    subjects = by_task.groupby(_SUBJECT).mean()
    means = subjects.groupby("dataset").mean().mean()
    note, caveat = rows["note"].max(), rows["caveat"].max()
    is_baseline = (rows["role"] == BASELINE).all()
    return Entry(
        pipeline, subjects["score"], means["time"], means["bits"], note, caveat, is_baseline
    )


def _compare_with_best_baseline(ranked: list[Entry]) -> Entry | None:
    baselines = [entry for entry in ranked if entry.is_baseline]
    if not baselines:
        return None
    others = [entry for entry in ranked if entry is not baselines[0]]
    if others:
        differences = pd.concat(
            [entry.scores - baselines[0].scores for entry in others], axis=1, ignore_index=True
        )
        for index, p_value in enumerate(holm(sign_flip_p(differences))):
            entry, own = others[index], differences[index]
            entry.difference, entry.p_value = estimate(own), float(p_value)
            entry.wins, entry.losses = int((own > _TIE).sum()), int((own < -_TIE).sum())
    return baselines[0]
