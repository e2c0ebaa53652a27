"""The overviews that a leaderboard opens with: pipelines by data sets, or by training sizes."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import isnan, nan

import pandas as pd

from .._checks import abridged
from .cells import Cell
from .published import PIPELINES, published
from .standings import SIMULATED, Board, Table

METHOD = "Each cell is the mean over subjects in percent; the number of subjects is in brackets."
QUOTED = (
    "Quoted rows are MOABB's published figures for the same subjects and settings, with its full "
    "grids. They were not measured here, and are not ranked."
)


@dataclass
class Matrix:
    """``tables`` are the columns, by their headings. A learning curve also has ``sizes``."""

    title: str
    board: Board
    tables: dict[str, Table]
    sizes: list[float] | None = None

    @cached_property
    def means(self) -> pd.DataFrame:
        """Pipelines by columns, with NaN where a pipeline lacks any of a column's scores."""
        columns = {
            heading: pd.Series(
                {entry.pipeline: entry.score.mean for entry in table.ranked}, dtype=float
            )
            for heading, table in self.tables.items()
        }
        return pd.DataFrame(columns).reindex(list(self.labels))

    @cached_property
    def labels(self) -> dict[str, str]:
        return {e.pipeline: e.label for table in self.tables.values() for e in table.entries}

    @cached_property
    def complete(self) -> pd.DataFrame:
        """The largest block of pipelines and columns that has no gap, for ranks to be fair in."""
        coverages = [row.dropna().index for _, row in self.means.iterrows()]
        blocks = [self.means[columns].dropna() for columns in coverages]
        return max(blocks, key=lambda block: (block.size, block.shape[1]))

    @cached_property
    def mean_ranks(self) -> pd.Series:
        """In the order of the rows; NaN outside the complete block."""
        ranks = self.complete.round(7).rank(ascending=False).mean(axis=1).reindex(self.means.index)
        order = pd.DataFrame({"rank": ranks.round(9), "score": -self.means.mean(axis=1)})
        return order.sort_values(["rank", "score"], kind="stable")["rank"]

    @cached_property
    def quoted(self) -> dict[str, dict[str, float]]:
        board = self.board
        if board.evaluation != "WithinSession" or board.settings or board.train_size:
            return {}
        figures = {
            heading: published(*table.tasks[0], board.metric, _ranked_subjects(table))
            for heading, table in self.tables.items()
        }
        return {heading: own for heading, own in figures.items() if own}

    def grid(self) -> tuple[list[str], list[list[Cell]]]:
        """Return the headings and the measured rows."""
        counted = [f"{heading} ({len(_ranked_subjects(t))})" for heading, t in self.tables.items()]
        rows = []
        for name, rank in self.mean_ranks.items():
            place = nan if isnan(rank) else 1 + (self.mean_ranks < rank).sum()
            cells = [_cell(place, ".0f"), Cell(self.labels[name]), _cell(rank, ".2f")]
            rows.append(cells + [_cell(100 * mean, "z.1f") for mean in self.means.loc[name]])
        return ["#", "Pipeline", "Mean rank", *counted], rows

    def quoted_rows(self) -> list[list[Cell]]:
        return [
            [Cell(""), Cell(f"{name} (quoted)"), Cell("")]
            + [_cell(self.quoted.get(each, {}).get(name, nan), ".2f") for each in self.tables]
            for name in (PIPELINES if self.quoted else ())
        ]

    @property
    def remarks(self) -> list[str]:
        is_simulated = any(table.is_simulated for table in self.tables.values())
        remarks = [SIMULATED] * is_simulated
        if left_out := [each for each in self.tables if each not in self.complete.columns]:
            remarks.append(
                f"Mean ranks leave out {abridged(left_out)}, where pipelines are missing."
            )
        if unranked := list(self.mean_ranks.index[self.mean_ranks.isna()]):
            remarks.append(f"Not ranked, for lack of scores: {abridged(unranked)}.")
        return remarks + [QUOTED] * bool(self.quoted)


def matrices_of(boards: list[Board]) -> list[Matrix]:
    whole = [board for board in boards if not board.train_size]
    matrices = [matrix for board in whole for matrix in _by_data_set(board)]
    # Within sessions first, as MOABB's own tables are, and two classes before more.
    matrices.sort(
        key=lambda each: (each.board.evaluation != "WithinSession", each.board.metric != "roc_auc")
    )
    return matrices + list(_curves([board for board in boards if board.train_size]))


def _by_data_set(board: Board) -> Iterator[Matrix]:
    groups = defaultdict(list)
    for table in board.single_tasks:
        classes = table.tasks[0][1]
        groups[classes if table.is_binary or not classes else "Three classes or more"].append(table)
    for task, tables in groups.items():
        uses = Counter(table.tasks[0][0] for table in tables)
        columns = {t.title if uses[t.tasks[0][0]] > 1 else t.tasks[0][0]: t for t in tables}
        yield Matrix(f"{task or 'Unstated classes'} ({board.title})", board, columns)


def _curves(boards: list[Board]) -> Iterator[Matrix]:
    curves = defaultdict(list)
    for board in boards:
        for table in board.single_tasks:
            curves[table.title, board.paradigm, board.conditions, board.size_unit].append(
                (board, table)
            )
    for (task, _, conditions, unit), points in curves.items():
        columns = {f"{board.size:g}{unit}": table for board, table in points}
        sizes = [board.size for board, _ in points]
        yield Matrix(f"Learning curve of {task} ({conditions})", points[0][0], columns, sizes)


def _ranked_subjects(table: Table) -> set[str]:
    return {subject for entry in table.ranked[:1] for _, subject in entry.scores.index}


def _cell(value: float, form: str) -> Cell:
    return Cell("-" if isnan(value) else format(value, form), value)
