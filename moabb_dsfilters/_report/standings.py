"""Who ranks where: the numbers behind every form of the leaderboard."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._checks import abridged
from .results_file import BOARD, TASK
from .statistics import Estimate, bits_per_trial, estimate, holm, two_sided_p

# This package's names and MOABB's, in lower case without punctuation.
_RIEMANNIAN = re.compile(
    r"(acm)?ts(lr|el|svm)|(fg)?mdm|tangentspace(lr|svm)(grid)?|tselasticnet(grid)?|augtangsvmgrid"
)
_METRICS = {"roc_auc": "ROC-AUC", "accuracy": "accuracy"}
_SUBJECT = ["dataset", "subject"]


@dataclass
class Entry:
    """A pipeline's row. ``rank`` is None if it lacks scores that the ranked ones have."""

    pipeline: str
    scores: pd.Series  # by (dataset, subject)
    seconds: float
    bits: float
    note: str
    rank: int | None = None
    difference: Estimate | None = None
    p_value: float = np.nan

    @property
    def score(self) -> Estimate:
        return estimate(self.scores)


@dataclass
class Table:
    """The pipelines on one task, or on the mean of several."""

    tasks: list[tuple[str, str]]
    entries: list[Entry]
    reference: Entry | None
    remarks: list[str] = field(default_factory=list)

    @property
    def title(self) -> str:
        if len(self.tasks) > 1:
            return f"Mean of the {len(self.tasks)} tasks"
        return ": ".join(filter(None, self.tasks[0]))

    @property
    def subjects(self) -> list[str]:
        labels = {subject for entry in self.entries for _, subject in entry.scores.index}
        return sorted(labels, key=lambda label: label.zfill(20))


@dataclass
class Board:
    """Everything measured under one paradigm, evaluation and metric."""

    paradigm: str
    evaluation: str
    metric: str
    tables: list[Table]

    @property
    def metric_name(self) -> str:
        return _METRICS.get(self.metric, self.metric)

    @property
    def title(self) -> str:
        return f"{self.paradigm}, {self.evaluation}, {self.metric_name}"


def boards_of(results: pd.DataFrame) -> list[Board]:
    """Split the results so that different metrics never meet."""
    boards = []
    for (paradigm, evaluation, metric), rows in results.groupby(BOARD):
        is_accuracy = metric == "accuracy"
        bits = bits_per_trial(rows["score"], rows["n_classes"]) if is_accuracy else np.nan
        rows = rows.assign(bits=bits)
        tables = [_table(task) for _, task in rows.groupby(TASK)]
        boards.append(
            Board(paradigm, evaluation, metric, [_table(rows)] * (len(tables) > 1) + tables)
        )
    return boards


def _table(rows: pd.DataFrame) -> Table:
    tasks = sorted(set(zip(rows["dataset"], rows["classes"], strict=True)))
    rows = rows.set_index([*TASK, "subject", "session"])
    covered = rows.pivot(columns="pipeline", values="score").notna()
    remarks = []
    if "SimulatedImagery" in rows.index.get_level_values("dataset"):
        remarks.append("The data is simulated: these scores say nothing about real EEG.")
    if not covered.all().any() and covered.all(axis=1).any():
        left_out = covered.index[~covered.all(axis=1)].unique("subject")
        remarks.append(
            "No pipeline has every score, so all are ranked on the sessions that they share. "
            f"Left out in whole or in part: subject {abridged(left_out)}."
        )
        covered = covered[covered.all(axis=1)]
        rows = rows[rows.index.isin(covered.index)]
    entries = [_entry(name, own) for name, own in rows.groupby("pipeline")]
    entries.sort(key=lambda entry: (not covered[entry.pipeline].all(), -round(entry.score.mean, 7)))
    ranked = [entry for entry in entries if covered[entry.pipeline].all()]
    for entry in ranked:
        entry.rank = 1 + sum(other.score.mean > entry.score.mean + 1e-7 for other in ranked)
    for entry in entries[len(ranked) :]:
        lacking = covered.index[~covered[entry.pipeline]].unique("subject")
        remarks.append(
            f"{entry.pipeline} is not ranked: it lacks scores of subject {abridged(lacking)}."
        )
    remarks += [f"{entry.pipeline}: {entry.note}" for entry in entries if entry.note]
    return Table(tasks, entries, _compare_with_best_baseline(ranked), remarks)


def _entry(pipeline: str, rows: pd.DataFrame) -> Entry:
    """Average over sessions, then tasks, so that each person counts once."""
    by_task = rows.groupby([*TASK, "subject"])[["score", "time", "bits"]].mean()
    subjects = by_task.groupby(_SUBJECT).mean()
    means = subjects.groupby("dataset").mean().mean()
    return Entry(pipeline, subjects["score"], means["time"], means["bits"], rows["note"].max())


def _compare_with_best_baseline(ranked: list[Entry]) -> Entry | None:
    baselines = [
        e for e in ranked if _RIEMANNIAN.fullmatch(re.sub(r"\W|_", "", e.pipeline.lower()))
    ]
    if not baselines:
        return None
    others = [entry for entry in ranked if entry is not baselines[0]]
    differences = [entry.scores - baselines[0].scores for entry in others]
    p_values = holm(np.array([two_sided_p(each) for each in differences]))
    for entry, difference, p_value in zip(others, differences, p_values, strict=True):
        entry.difference, entry.p_value = estimate(difference), float(p_value)
    return baselines[0]
