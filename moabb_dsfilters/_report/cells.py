"""A table's columns and cells, the same in every format."""

from collections.abc import Iterable
from math import isnan, nan
from typing import NamedTuple

import pandas as pd

from .._scoring import METRICS
from .standings import Board, Entry, Table
from .statistics import ALPHA, Estimate

# What the columns mean, by the heading that calls for each sentence.
_MEANINGS = {
    "Wins": (
        "Each difference from the reference is paired by subject, and wins and losses count "
        "subjects."
    ),
    "p": (
        "p tests that mean difference, two-sided, and is corrected for all comparisons and for any "
        "choice of the reference by its score."
    ),
    "Above chance": (
        "A subject is above chance if a decoder without information would reach their score in at "
        "most 5% of studies."
    ),
    "Worst fifth": "The worst fifth is the mean of a pipeline's own lowest subjects.",
    "Bits/trial": "Bits/trial is the least information that gives this accuracy.",
    "Fit (s)": "Fit time is for one fold.",
}
PERMUTATIONS = (
    "Each p is the share of shuffles of a subject's labels, within runs and folds, that score at "
    "least as high as the true ones, which count as one of them. It is not corrected for the "
    "number of subjects or pipelines."
)


class Cell(NamedTuple):
    """Text to show, and the number to sort it by. The other fields are for a paper's tables."""

    text: str
    value: float = nan
    is_best: bool = False
    is_significant: bool = False
    is_reference: bool = False
    spread: float = nan


def method_of(tables: Iterable[tuple[Board, Table]]) -> str:
    """Explain the columns that these tables have."""
    headings = {heading for board, table in tables for heading in grid(board, table)[0]}
    text = "Scores are in percent."
    if "Worst fifth" in headings:  # it takes several subjects
        text = "Scores are in percent: the mean over subjects ± half its 95% confidence interval."
    return " ".join([text, *(_MEANINGS[name] for name in _MEANINGS if name in headings)])


def grid(board: Board, table: Table) -> tuple[list[str], list[list[Cell]]]:
    """Return the headings and the rows. The second column is the pipeline's name."""
    columns = [_cells(board, table, entry) for entry in table.entries]
    shown = [name for name in columns[0] if any(row[name].text for row in columns)]
    return shown, [[row[name] for name in shown] for row in columns]


def _cells(board: Board, table: Table, entry: Entry) -> dict[str, Cell]:
    cells = {
        "#": Cell(str(entry.rank or "-"), entry.rank or nan),
        "Pipeline": Cell(entry.pipeline),
        board.metric_name if board.metric in METRICS else "Score": percent(entry.score)._replace(
            is_best=entry.rank == 1 and len(table.ranked) > 1
        ),
    }
    if table.reference is not None:
        is_reference = entry is table.reference
        cells[f"vs {table.reference.pipeline}"] = (
            Cell("reference", 0)
            if is_reference
            else percent(entry.difference, "+")._replace(is_significant=entry.differs)
        )
        for name, count in (("Wins", entry.wins), ("Losses", entry.losses)):
            cells[name] = number(nan if count is None else count, "d")
        cells["p"] = p_cell(entry.p_value)
    n_above = entry.n_above_chance
    return cells | {
        "Above chance": number(nan if n_above is None else n_above, "d"),
        "Worst fifth": number(100 * entry.worst_fifth, "z.1f"),
        "Bits/trial": number(entry.bits, ".2f"),
        "Fit (s)": number(entry.seconds, ".3f" if entry.seconds < 1 else ".1f"),
        "Subjects": Cell(str(len(entry.scores)), len(entry.scores)),
    }


def percent(value: Estimate | None, sign: str = "") -> Cell:
    if value is None:
        return Cell("")
    margin = "" if isnan(value.margin) else f" ± {100 * value.margin:.1f}"
    return Cell(f"{100 * value.mean:{sign}z.1f}{margin}", value.mean)


def p_cell(p_value: float) -> Cell:
    return Cell("" if isnan(p_value) else p_text(p_value), p_value)


def p_text(p_value: float) -> str:
    """One that is just below or above 0.05 gets the digits that show on which side it is."""
    if p_value < 1e-3:
        return "<0.001"
    is_close = f"{p_value:.3f}" == f"{ALPHA:.3f}" and abs(p_value - ALPHA) > 1e-9
    return f"{p_value:.5f}" if is_close else f"{p_value:.3f}"


def subjects_grid(table: Table) -> tuple[list[str], list[list[Cell]]]:
    """Return each subject's p from the permutation test, with a column for each pipeline."""
    p_values = pd.DataFrame({entry.pipeline: entry.permutation_p for entry in table.entries})
    p_values = p_values.droplevel("dataset").dropna(how="all").dropna(how="all", axis=1)
    subjects = sorted(p_values.index, key=lambda name: (len(name), name))
    rows = [
        [number(place, "d"), Cell(subject), *map(p_cell, p_values.loc[subject])]
        for place, subject in enumerate(subjects, 1)
    ]
    return ["#", "Subject", *p_values.columns], rows


def number(value: float, form: str) -> Cell:
    return Cell("" if isnan(value) else format(value, form), value)
