"""A table's columns and cells, the same in every format."""

from math import isnan, nan
from typing import NamedTuple

from .._scoring import METRICS
from .standings import Board, Entry, Table
from .statistics import Estimate

METHOD = (
    "Scores are in percent: the mean over subjects ± half its 95% confidence interval. Each "
    "difference from the reference is paired by subject, and wins and losses count subjects. p "
    "tests that mean difference by flipping signs, two-sided, with Holm's correction over the "
    "table. A subject is above chance if guessing would reach their score with a probability "
    "under 5%. The worst fifth is the mean over the subjects on whom the reference does worst. "
    "Fit time is for one fold."
)


class Cell(NamedTuple):
    """Text to show, and the number to sort it by."""

    text: str
    value: float = nan


def grid(board: Board, table: Table) -> tuple[list[str], list[list[Cell]]]:
    """Return the headings and the rows. The second column is the pipeline's name."""
    columns = [_cells(board, table, entry) for entry in table.entries]
    shown = [name for name in columns[0] if any(row[name].text for row in columns)]
    return shown, [[row[name] for name in shown] for row in columns]


def _cells(board: Board, table: Table, entry: Entry) -> dict[str, Cell]:
    cells = {
        "#": Cell(str(entry.rank or "-"), entry.rank or nan),
        "Pipeline": Cell(entry.pipeline),
        board.metric_name if board.metric in METRICS else "Score": percent(entry.score),
    }
    if table.reference is not None:
        is_reference = entry is table.reference
        cells[f"vs {table.reference.pipeline}"] = (
            Cell("reference", 0) if is_reference else percent(entry.difference, "+")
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
    return Cell("<0.001", p_value) if p_value < 1e-3 else number(p_value, ".3f")


def number(value: float, form: str) -> Cell:
    return Cell("" if isnan(value) else format(value, form), value)
