"""Who ranks where: the numbers behind every form of the leaderboard."""

from collections import defaultdict
from dataclasses import dataclass
from enum import Enum
from itertools import combinations, permutations
from math import ceil

import numpy as np
import pandas as pd

from .._checks import abridged, as_ranges
from .._config.parsers import Evaluation
from .._results.columns import BOARD, TASK
from .._results.schema import BASELINE, Classes, Settings
from .._scoring import METRICS
from .chance import inflation_of, thresholds, with_chance
from .published import known_confounds
from .statistics import (
    ALPHA,
    FEWEST_SUBJECTS,
    Estimate,
    estimate,
    is_significant,
    lowest_p,
    mean_of_datasets,
    paired_p,
    shares_of,
)

_SUBJECT = ["dataset", "subject"]
SIMULATED = "The data is simulated: these scores say nothing about real EEG."
TIE = 1e-6
_DEPENDENT = {
    Evaluation.CROSS_SUBJECT: (
        "The subjects train for each other, so their scores are not independent. The intervals and "
        "p allow for that by Nadeau and Bengio's correction."
    ),
    Evaluation.CROSS_DATASET: (
        "The data sets train for each other, so their scores are not independent. The intervals "
        "and p allow for that by doubling the variance."
    ),
}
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
    score: Estimate
    worst_fifth: float
    chance: float
    thresholds: pd.Series  # what each subject must pass to be above chance; NaN if unknown
    permutation_p: pd.Series  # which decides that instead; NaN without permutations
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

    @property
    def differs(self) -> bool:
        """Whether it differs significantly from the reference."""
        return is_significant(self.p_value)

    @property
    def is_above_chance(self) -> pd.Series:
        passes, p_values = self.scores > self.thresholds + TIE, self.permutation_p
        return passes.where(p_values.isna(), p_values <= ALPHA + 1e-9)

    @property
    def n_above_chance(self) -> int | None:
        is_unknown = self.thresholds.isna() & self.permutation_p.isna()
        return None if is_unknown.any() else int(self.is_above_chance.sum())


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
    n_comparisons: int  # that its p values are corrected for
    is_short: bool = False  # a learning curve has more subjects or sessions at another size

    @property
    def evaluation(self) -> str:
        return str(self.rows["evaluation"].iloc[0])

    @property
    def named(self) -> str | None:
        """The reference, if the user has named it."""
        return self.reference.pipeline if self.reference and self.basis is Basis.NAMED else None

    @property
    def sessions(self) -> set[tuple[str, str]]:
        return set(zip(self.rows["subject"], self.rows["session"], strict=True))

    def lead(self, first: Entry, second: Entry) -> Estimate:
        """The paired difference, in points."""
        return estimate(first.scores - second.scores, self.evaluation).in_points()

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
    for curve in curves_of(boards):
        _mark_short_sizes(curve)
    return boards


def curves_of(boards: list[Board]) -> list[list[tuple[Board, Table]]]:
    """Return the points of each learning curve, by rising size."""
    curves = defaultdict(list)
    for board in boards:
        for table in board.single_tasks if board.train_size else ():
            key = table.title, board.paradigm, board.conditions, board.size_unit
            curves[key].append((board, table))
    return list(curves.values())


def _mark_short_sizes(curve: list[tuple[Board, Table]]) -> None:
    everyone = max((table.sessions for _, table in curve), key=len)
    for board, table in curve:
        if table.sessions != everyone:
            table.is_short = True
            subjects = as_ranges({subject for subject, _ in everyone ^ table.sessions})
            remark = (
                f"Do not compare this size with the others: on {table.tasks[0][0]}, it does not "
                f"have the same sessions of subject {subjects}."
            )
            for marked in [table] if table is board.tables[0] else [table, board.tables[0]]:
                marked.remarks.append(remark)


def on_sessions(table: Table, sessions: set[tuple[str, str]]) -> Table:
    """Rank one task's pipelines anew, on some of its subjects' sessions."""
    is_kept = pd.MultiIndex.from_frame(table.rows[["subject", "session"]]).isin(sessions)
    return table_of(_only(table.rows, is_kept), table.named)


def _only(rows: pd.DataFrame, is_kept: np.ndarray) -> pd.DataFrame:
    """A subject's permutation test is of all their sessions, and does not hold for a part."""
    is_whole = rows.assign(kept=is_kept).groupby([*_SUBJECT, "pipeline"])["kept"].transform("all")
    return rows.assign(permutation_p=np.where(is_whole, rows["permutation_p"], np.nan))[is_kept]


def table_of(rows: pd.DataFrame, named: str | None, *, by_its_score: bool = False) -> Table:
    """``by_its_score`` says that the reference was named for its score, and not by the user."""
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
        rows = _only(rows, rows.index.isin(covered.index))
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
    basis = Basis.BEST_OTHER if by_its_score else basis
    pairs, evaluation = _possible_pairs(ranked, reference, basis), rows["evaluation"].iloc[0]
    if reference is not None and pairs:
        _compare(pairs, reference, evaluation)
        remarks += about_the_power(len(reference.scores))
    remarks += _about_the_mean(entries[0].scores, evaluation) + _about_the_sources(rows)
    is_binary = rows["n_classes"].max() <= 2 or all(len(c.names) == 2 for _, c in tasks)
    knows_sizes = all(rows["class_counts"])
    facts = is_binary, is_simulated, knows_sizes
    return Table(tasks, entries, reference, basis, remarks, *facts, rows.reset_index(), len(pairs))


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


def about_the_power(n_subjects: int) -> list[str]:
    if n_subjects < 2 or is_significant(lowest := lowest_p(n_subjects)):
        return []
    return [
        f"With {n_subjects} subjects, p cannot fall below {lowest:.3g}, however large a difference "
        "is."
    ]


def _about_the_mean(scores: pd.Series, evaluation: str) -> list[str]:
    sizes, remarks = scores.groupby("dataset").size(), []
    if len(sizes) > 1 and len(small := sizes.index[sizes < FEWEST_SUBJECTS]):
        remarks.append(
            f"A data set with fewer than {FEWEST_SUBJECTS} subjects counts in the mean only by its "
            f"share of all {len(scores)} subjects: {abridged(small)}."
        )
    n_dependent = len(sizes if evaluation == Evaluation.CROSS_DATASET else scores)
    if evaluation in _DEPENDENT and n_dependent > 1:
        remarks.append(_DEPENDENT[Evaluation(evaluation)])
    return remarks


def _about_the_sources(rows: pd.DataFrame) -> list[str]:
    """Warn where pipelines are paired although only their files' word joins them."""
    unstated = rows[rows["pipeline_id"] == ""]
    files = rows.groupby(_SUBJECT)["file"].nunique()
    if unstated.empty or files.max() < 2:
        return []
    return [
        f"The scores from {abridged(unstated['source'].unique())} do not state their band, "
        "interval or folds. They may be of other trials and folds than those they are paired with."
    ]


def _entry(pipeline: str, rows: pd.DataFrame) -> Entry:
    """Average over sessions, then tasks, so that each person counts once."""
    values = rows[["score", "time", "bits", "chance", "variance", "permutation_p"]].astype(float)
    sessions = values.groupby([*TASK, "subject", "session"]).mean().groupby([*TASK, "subject"])
    tasks = sessions.mean()
    # Only sessions lower the variance: a curve's draws, and a subject's tasks, may share trials.
    tasks["variance"] *= inflation_of(rows) / sessions.size()
    subjects, n_tasks = tasks.groupby(_SUBJECT).mean(), tasks.groupby(_SUBJECT).size()
    scores, first = subjects["score"], rows.iloc[0]
    limits = thresholds(first["metric"], subjects["chance"], subjects["variance"])
    return Entry(
        pipeline=pipeline,
        scores=scores,
        score=estimate(scores, first["evaluation"]),
        worst_fifth=_worst_fifth(scores),
        chance=_known_mean(subjects["chance"]),
        thresholds=pd.Series(limits, subjects.index),
        permutation_p=subjects["permutation_p"].where(n_tasks == 1),
        seconds=_known_mean(subjects["time"]),
        bits=_known_mean(subjects["bits"]),
        note=rows["note"].max(),
        caveat=rows["caveat"].max(),
        is_baseline=(rows["role"] == BASELINE).all(),
    )


def _known_mean(values: pd.Series) -> float:
    return mean_of_datasets(values.dropna()) if values.notna().any() else np.nan


def _reference(ranked: list[Entry], named: str | None) -> tuple[Entry | None, Basis]:
    candidates = {
        Basis.NAMED: [entry for entry in ranked if entry.pipeline == named],
        Basis.BASELINE: [entry for entry in ranked if entry.is_baseline],
        Basis.RUNNER_UP: ranked[1:],
    }
    found = ((entries[0], basis) for basis, entries in candidates.items() if entries)
    return next(found, (None, Basis.RUNNER_UP))


def _possible_pairs(
    ranked: list[Entry], reference: Entry | None, basis: Basis
) -> list[tuple[Entry, Entry]]:
    """Return every comparison that other scores could have put into the table.

    A reference that is chosen for its score owes some of it to luck, so p must hold for them all.
    """

    def could_be_reference(entry: Entry) -> bool:
        if basis is Basis.NAMED:
            return entry is reference
        return entry.is_baseline or basis is not Basis.BASELINE

    return [pair for pair in combinations(ranked, 2) if any(map(could_be_reference, pair))]


def _compare(pairs: list[tuple[Entry, Entry]], reference: Entry, evaluation: str) -> None:
    index = reference.scores.index
    columns = [first.scores.to_numpy() - second.scores.to_numpy() for first, second in pairs]
    p_values = paired_p(pd.DataFrame(np.transpose(columns), index), evaluation)
    for (first, second), p_value in zip(pairs, p_values, strict=True):
        if first is reference or second is reference:
            entry = second if first is reference else first
            gains = entry.scores - reference.scores
            entry.difference, entry.p_value = estimate(gains, evaluation), float(p_value)
            entry.wins, entry.losses = int((gains > TIE).sum()), int((gains < -TIE).sum())


def _worst_fifth(scores: pd.Series) -> float:
    """The mean of the pipeline's own lowest scores in each data set."""
    if len(scores) < 2:
        return np.nan
    groups = scores.groupby("dataset")
    lowest = [np.sort(values)[: ceil(len(values) / 5)].mean() for _, values in groups]
    return float(shares_of(groups.size()) @ lowest)
