"""A table's columns and cells, the same in every format."""

from math import isnan, nan
from typing import NamedTuple

import pandas as pd

from .._scoring import METRICS
from .standings import Board, Entry, Table
from .statistics import ALPHA, Estimate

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
    margin: float = nan


def method_of(tables: list[tuple[Board, Table]]) -> str:
    """Explain the columns that these tables have."""
    headings = {heading for board, table in tables for heading in grid(board, table)[0]}
    entries = [entry for _, table in tables for entry in table.entries]
    has_intervals = any(len(entry.scores) > 1 for entry in entries)
    is_corrected = "p" in headings and any(table.n_comparisons > 1 for _, table in tables)
    is_chosen = any(table.n_comparisons >= len(table.ranked) > 1 for _, table in tables)
    choice = " and for the choice of the reference by its score" if is_chosen else ""
    sentences = {
        "Scores are in percent.": True,
        "Each is the mean over subjects ± half its 95% confidence interval.": has_intervals,
        "Differences are paired by subject. Wins and losses count subjects, without ties.": "Wins"
        in headings,
        "p tests the mean difference, two-sided.": "p" in headings,
        f"Unlike the intervals, it is corrected for all comparisons{choice}.": is_corrected,
        "Above chance counts subjects who significantly beat guessing.": "Above chance" in headings,
        "The worst fifth is the mean of a pipeline's own lowest subjects.": has_intervals,
        "Bits/trial is the least information that gives this accuracy.": "Bits/trial" in headings,
        "Fit time is for one fold.": "Fit (s)" in headings,
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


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


def p_in_words(p_value: float) -> str:
    return "< 0.001" if p_value < 1e-3 else f"= {p_text(p_value)}"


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
