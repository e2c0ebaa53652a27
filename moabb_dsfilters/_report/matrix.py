"""Overviews: pipelines by data sets, or by training sizes."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from math import isnan, nan

import pandas as pd

from .._checks import abridged, as_ranges
from .._config.parsers import Evaluation
from .._results.schema import Classes
from . import words
from .cells import Cell
from .published import PIPELINES, known_confounds, published
from .standings import SIMULATED, Board, Table, curves_of, on_sessions
from .statistics import shares_of

METHOD = "Each cell is the mean over subjects in percent; the number of subjects is in brackets."
QUOTED = (
    "Quoted rows are MOABB's published figures for these subjects (Chevallier et al., 2024), with "
    "its default settings, its own folds and its full grids. They were not measured here, and are "
    "not ranked."
)
_UNSTATED = "The measured scores do not state their band or interval, which may differ from those."
_BY_RANK = (
    "The rows are in the order of their mean rank over the columns, which can differ from that of "
    "their mean score."
)
_MANY_CLASSES = Classes.named(["Three classes or more"])


@dataclass
class Matrix:
    """``tables`` are the columns, by their headings. A learning curve also has ``sizes``."""

    title: str  # for file names, which stay the same in every release
    heading: str
    board: Board
    tables: dict[str, Table]
    sizes: list[float] | None = None
    notes: list[str] = field(default_factory=list)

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
        block = self.complete
        sizes = [len(_ranked_subjects(self.tables[name])) for name in block.columns]
        ranks = block.round(7).rank(ascending=False).dot(shares_of(sizes)).reindex(self.means.index)
        order = pd.DataFrame({"rank": ranks.round(9), "score": -self.means.mean(axis=1)})
        return order.sort_values(["rank", "score"], kind="stable")["rank"]

    @cached_property
    def quoted(self) -> dict[str, dict[str, float]]:
        board = self.board
        if (
            board.evaluation != Evaluation.WITHIN_SESSION
            or board.settings.labels
            or board.train_size
        ):
            return {}
        figures = {
            heading: published(*table.tasks[0], board.metric, _ranked_subjects(table))
            for heading, table in self.tables.items()
        }
        return {heading: column for heading, column in figures.items() if column}

    def grid(self) -> tuple[list[str], list[list[Cell]]]:
        """Return the headings and the measured rows."""
        counted = [
            f"{words.task(table) if name == table.title else name} ({len(_ranked_subjects(table))})"
            for name, table in self.tables.items()
        ]
        rows = []
        for name, rank in self.mean_ranks.items():
            place = nan if isnan(rank) else 1 + (self.mean_ranks < rank).sum()
            means = [_mean_cell(table, name) for table in self.tables.values()]
            rows.append(
                self._row(_cell(place, ".0f"), self.labels[name], _cell(rank, ".2f"), means)
            )
        headings = self._row(Cell("#"), "Pipeline", Cell("Mean rank"), list(map(Cell, counted)))
        return [heading.text for heading in headings], rows

    def unranked_rows(self) -> list[list[Cell]]:
        """The chance level, and MOABB's published figures."""
        levels = [100 * table.entries[0].chance for table in self.tables.values()]
        rows = {} if all(map(isnan, levels)) else {"Chance": [_cell(x, ".1f") for x in levels]}
        for name in PIPELINES if self.quoted else ():
            figures = [self.quoted.get(column, {}).get(name, nan) for column in self.tables]
            rows[f"{name} (quoted)"] = [_cell(figure, ".2f") for figure in figures]
        return [self._row(Cell(""), name, Cell(""), cells) for name, cells in rows.items()]

    def _row(self, place: Cell, name: str, rank: Cell, scores: list[Cell]) -> list[Cell]:
        """One column has no mean rank."""
        return [place, Cell(name), *([rank] if len(self.tables) > 1 else []), *scores]

    @property
    def is_telling(self) -> bool:
        """A matrix of one column that quotes nothing would only repeat its table."""
        return len(self.tables) > 1 or bool(self.quoted)

    @property
    def remarks(self) -> list[str]:
        is_simulated = any(table.is_simulated for table in self.tables.values())
        remarks = [SIMULATED, *self.notes] if is_simulated else [*self.notes]
        remarks += known_confounds(table.tasks[0] for table in self.tables.values())
        if len(self.tables) > 1:
            remarks.append(_BY_RANK)
        if left_out := [name for name in self.tables if name not in self.complete.columns]:
            remarks.append(
                f"Mean ranks leave out {abridged(left_out)}, where pipelines are missing."
            )
        if unranked := list(self.mean_ranks.index[self.mean_ranks.isna()]):
            remarks.append(f"Not ranked, for lack of scores: {abridged(unranked)}.")
        if self.quoted:
            remarks.append(QUOTED)
        if any((self.tables[name].rows["pipeline_id"] == "").any() for name in self.quoted):
            remarks.append(_UNSTATED)
        return remarks


def matrices_of(boards: list[Board]) -> list[Matrix]:
    whole = [board for board in boards if not board.train_size]
    matrices = [matrix for board in whole for matrix in _by_data_set(board)]
    # Within sessions first, as MOABB's own tables are, and two classes before more.
    matrices.sort(
        key=lambda m: (m.board.evaluation != Evaluation.WITHIN_SESSION, m.board.metric != "roc_auc")
    )
    return matrices + [
        matrix for curve in curves_of(boards) for matrix in _on_the_same_people(curve)
    ]


def _by_data_set(board: Board) -> Iterator[Matrix]:
    groups = defaultdict(list)
    for table in board.single_tasks:
        classes = table.tasks[0][1]
        groups[classes if table.is_binary or not classes.count else _MANY_CLASSES].append(table)
    for task, tables in groups.items():
        uses = Counter(table.tasks[0][0] for table in tables)
        columns = {t.title if uses[t.tasks[0][0]] > 1 else t.tasks[0][0]: t for t in tables}
        heading = words.heading(board, words.classes(task))
        yield Matrix(f"{str(task) or 'Unstated classes'} ({board.title})", heading, board, columns)


def _on_the_same_people(curve: list[tuple[Board, Table]]) -> Iterator[Matrix]:
    """Yield the sizes that have everyone, and then all sizes for those who reach them."""
    board, table = curve[0]
    title, name = f"Learning curve of {table.title} ({board.conditions})", words.task(table)

    def matrix(points: list[tuple[Board, Table]], suffix: str, notes: list[str]) -> Matrix:
        heading = words.heading(board, f"learning curve of {name}{suffix}", with_size=False)
        columns = {f"{point.size:g}{point.size_unit}": table for point, table in points}
        sizes = [point.size for point, _ in points]
        return Matrix(title + suffix, heading, board, columns, sizes, notes)

    whole = [(point, table) for point, table in curve if not table.is_short]
    if len(whole) == len(curve):
        yield matrix(curve, "", [])
        return
    short = words.listed(f"{point.size:g}" for point, table in curve if table.is_short)
    note = (
        f"This leaves out {short}{board.size_unit}, which not every session has enough trials for."
    )
    yield matrix(whole, "", [note])
    if shared := set.intersection(*(table.sessions for _, table in curve)):
        subjects = as_ranges({subject for subject, _ in shared})
        note = (
            f"This has only the sessions with enough trials for every size, of subject {subjects}."
        )
        points = [(point, on_sessions(table, shared)) for point, table in curve]
        yield matrix(points, ", for those with the most trials", [note])


def _mean_cell(table: Table, pipeline: str) -> Cell:
    entry = next((entry for entry in table.ranked if entry.pipeline == pipeline), None)
    if entry is None:
        return Cell("-")
    has_rivals = len(table.ranked) > 1
    return _cell(100 * entry.score.mean, "z.1f")._replace(
        is_best=has_rivals and entry.rank == 1,
        is_significant=entry.differs,
        is_reference=has_rivals and entry is table.reference,
        margin=100 * entry.score.margin,
    )


def _ranked_subjects(table: Table) -> set[str]:
    return {subject for entry in table.ranked[:1] for _, subject in entry.scores.index}


def _cell(value: float, form: str) -> Cell:
    return Cell("-" if isnan(value) else format(value, form), value)
