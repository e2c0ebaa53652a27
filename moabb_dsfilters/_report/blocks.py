"""Every table of a leaderboard in one shape, for the terminal, Markdown and LaTeX."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from . import words
from .cells import PERMUTATIONS, Cell, grid, method_of, subjects_grid
from .contents import Contents
from .matrix import METHOD as MATRIX_METHOD
from .matrix import Matrix
from .motor import MOTOR_VIEW
from .standings import Board


class Block(NamedTuple):
    """Its first two columns number and name the rows. ``method`` says what the cells are."""

    title: str
    headings: list[str]
    rows: list[list[Cell]]
    remarks: list[str]
    method: str

    @property
    def texts(self) -> list[list[str]]:
        return [self.headings, *([cell.text for cell in row] for row in self.rows)]


def all_blocks(contents: Contents) -> list[Block]:
    return [
        *overviews(matrix for matrix in contents.matrices if matrix.is_telling),
        *tables(contents.boards),
        *permutation_tests(contents.boards),
        *motor_tables(contents),
        *comparisons(contents),
    ]


def overviews(matrices: Iterable[Matrix]) -> Iterator[Block]:
    for matrix in matrices:
        headings, rows = matrix.grid()
        rows += matrix.unranked_rows()
        yield Block(matrix.heading, headings, rows, matrix.remarks, MATRIX_METHOD)


def tables(boards: Iterable[Board]) -> Iterator[Block]:
    for board in boards:
        for table in board.tables:
            title, remarks = words.heading(board, words.task(table)), words.chance(board, table)
            yield Block(
                title, *grid(board, table), remarks + table.remarks, method_of([(board, table)])
            )


def permutation_tests(boards: Iterable[Board]) -> Iterator[Block]:
    for board in boards:
        for table in board.single_tasks:
            headings, rows = subjects_grid(table)
            if rows:
                title = words.heading(board, f"each subject's p for {words.task(table)}")
                yield Block(title, headings, rows, [], PERMUTATIONS)


def motor_tables(contents: Contents) -> Iterator[Block]:
    for check in contents.checks:
        board = check.answer.board
        for table in check.rankings:
            title = words.heading(board, f"motor view of {words.task(table)}")
            yield Block(
                title,
                *grid(board, table),
                [MOTOR_VIEW, *table.remarks],
                method_of([(board, table)]),
            )


def comparisons(contents: Contents) -> Iterator[Block]:
    for comparison in contents.comparisons:
        yield Block(comparison.heading, *comparison.grid(), comparison.remarks, comparison.method)
