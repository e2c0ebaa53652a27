"""The leaderboard for a terminal, and as Markdown, LaTeX and MOABB's CSV."""

from collections import Counter
from collections.abc import Iterable, Iterator
from math import isnan
from textwrap import fill
from typing import NamedTuple

from .._text.spreadsheet import to_csv
from .._text.terminal import aligned, one_line
from . import controls, variants, words
from .cells import METHOD, Cell, grid
from .contents import Contents
from .markup import latex, markdown
from .matrix import METHOD as MATRIX_METHOD
from .matrix import Matrix
from .motor import MOTOR_VIEW
from .standings import Board, Entry, Table

_MOST_ON_SCREEN = 6  # tables
_SCREEN_WIDTH = 120
_MOST_COLUMNS = 5  # that fit a LaTeX page as they are


class _Block(NamedTuple):
    """A table as text: headings first, and the method that its caption gives."""

    title: str
    rows: list[list[str]]
    remarks: list[str]
    method: str


def _tables(boards: Iterable[Board]) -> Iterator[_Block]:
    for board in boards:
        for table in board.tables:
            title, remarks = words.heading(board, words.task(table)), words.chance(board, table)
            yield _Block(title, _texts(*grid(board, table)), remarks + table.remarks, METHOD)


def _motor_tables(contents: Contents) -> Iterator[_Block]:
    for check in contents.checks:
        board = check.answer.board
        for table in check.rankings:
            title = words.heading(board, f"motor view of {words.task(table)}")
            yield _Block(title, _texts(*grid(board, table)), [MOTOR_VIEW, *table.remarks], METHOD)


def _comparisons(contents: Contents) -> Iterator[_Block]:
    for comparison in contents.comparisons:
        rows = _texts(*comparison.grid())
        yield _Block(comparison.heading, rows, comparison.remarks, variants.METHOD)


def _all_blocks(contents: Contents) -> list[_Block]:
    overviews = _overviews(matrix for matrix in contents.matrices if matrix.is_telling)
    return [
        *overviews,
        *_tables(contents.boards),
        *_motor_tables(contents),
        *_comparisons(contents),
    ]


def _overviews(matrices: Iterable[Matrix]) -> Iterator[_Block]:
    for matrix in matrices:
        headings, rows = matrix.grid()
        texts = _texts(headings, rows + matrix.unranked_rows())
        yield _Block(matrix.heading, texts, matrix.remarks, MATRIX_METHOD)


def _texts(headings: list[str], rows: list[list[Cell]]) -> list[list[str]]:
    return [headings, *([cell.text for cell in row] for row in rows)]


def as_plain_text(contents: Contents) -> str:
    """The summaries come last, to stay on the screen. Many tables are left to the files."""
    tables = list(_tables(board for board in contents.boards if not board.train_size))
    matrices = contents.matrices
    if len(tables) > _MOST_ON_SCREEN:
        tables, overviews = [], matrices
    else:
        overviews = [matrix for matrix in matrices if matrix.sizes or matrix.is_telling]
        tables += _motor_tables(contents)
    tables += list(_comparisons(contents))[:_MOST_ON_SCREEN]
    blocks = [
        "\n".join(["", one_line(title), *_within_the_screen(rows), *map(one_line, remarks), ""])
        for title, rows, remarks, _ in [*tables, *_overviews(overviews)]
    ]
    sentences = [fill(one_line(text), _SCREEN_WIDTH) + "\n" for text in _sentences(contents)]
    return "\n".join([*blocks, *sentences])


def _sentences(contents: Contents) -> Iterator[str]:
    for answer, check in zip(contents.answers, contents.checks, strict=True):
        yield f"{answer.heading}: {answer.sentence}" if contents.answers[1:] else answer.sentence
        yield from check.lines
    if any(check.is_shown for check in contents.checks):
        yield controls.NO_PROOF
    if contents.first_without_controls:
        yield controls.HOW_TO


def _within_the_screen(rows: list[list[str]]) -> Iterator[str]:
    """Continue a wide table below itself, with the first two columns again."""
    start = 2
    while start < len(rows[0]):
        layouts = [
            aligned([[*row[:2], *row[start:stop]] for row in rows], [1])
            for stop in range(start + 1, len(rows[0]) + 1)
        ]
        fitting = [text for text in layouts if max(map(len, text.split("\n"))) <= _SCREEN_WIDTH]
        if start > 2:
            yield ""
        yield (fitting or layouts[:1])[-1]
        start += len(fitting) or 1


def as_markdown(contents: Contents) -> str:
    lines = ["# Leaderboard", "", *(f"{markdown(text)}\n" for text in _sentences(contents))]
    for title, rows, remarks, method in _all_blocks(contents):
        if method not in lines:
            lines += [method, ""]
        # Inside a table, a leading sign starts no list.
        body = ["| " + " | ".join(markdown(f" {cell}")[1:] for cell in row) + " |" for row in rows]
        body.insert(1, "|--:|:--|" + "--:|" * (len(rows[0]) - 2))
        lines += [f"## {markdown(title)}", "", *body, ""]
        lines += [f"{markdown(remark)}\n" for remark in remarks]
    return "\n".join(lines)


def as_latex(contents: Contents) -> str:
    lines = [r"% Needs \usepackage{booktabs}, and for wide tables \usepackage{graphicx}."]
    for title, rows, remarks, method in _all_blocks(contents):
        body = [" & ".join(map(latex, row)) + r" \\" for row in rows]
        tabular = [
            rf"\begin{{tabular}}{{rl{'r' * (len(rows[0]) - 2)}}}",
            r"\toprule", body[0], r"\midrule", *body[1:], r"\bottomrule",
            r"\end{tabular}",
        ]  # fmt: skip
        if len(rows[0]) > _MOST_COLUMNS:
            tabular = [r"\resizebox{\linewidth}{!}{%", *tabular[:-1], tabular[-1] + "}"]
        caption = rf"\caption{{{latex(' '.join([f'{title}.', method, *remarks]))}}}"
        lines += [r"\begin{table}", r"\centering", caption, *tabular, r"\end{table}", ""]
    return "\n".join(lines)


def as_moabb_csv(boards: list[Board]) -> str:
    """One column for each data set, with ``mean±std`` over subjects in percent."""
    tasks = [(board, table) for board in boards for table in board.single_tasks]
    uses = Counter(table.tasks[0][0] for _, table in tasks)
    is_plain = len(boards) == 1 and not (boards[0].settings.labels or boards[0].train_size)
    columns = {
        table.tasks[0][0] if uses[table.tasks[0][0]] == 1 and is_plain
        else f"{table.title} ({board.title})": table
        for board, table in tasks
    }  # fmt: skip
    return _moabb_table(columns, [entry for board in boards for entry in board.tables[0].entries])


def matrix_as_moabb_csv(matrix: Matrix) -> str:
    suffix = f" ({matrix.board.settings})" if matrix.board.settings.labels else ""
    order = list(matrix.mean_ranks.index)
    entries = [entry for table in matrix.tables.values() for entry in table.entries]
    entries.sort(key=lambda entry: order.index(entry.pipeline))
    return _moabb_table({name + suffix: table for name, table in matrix.tables.items()}, entries)


def _moabb_table(tables: dict[str, Table], entries: list[Entry]) -> str:
    columns = [_moabb_cells(table) for table in tables.values()]
    everyone = [*entries, *(entry for table in tables.values() for entry in table.entries)]
    labels = dict.fromkeys(entry.label for entry in everyone)
    rows = [[label, *(cells.get(label, "") for cells in columns)] for label in labels]
    return to_csv([["Pipeline", *tables], *rows])


def _moabb_cells(table: Table) -> dict[str, str]:
    """Unranked pipelines get no cell: this format cannot say that their subjects differ."""
    cells = {}
    for entry in table.entries:
        if entry.rank is not None:
            mean, spread = 100 * entry.scores.mean(), 100 * entry.scores.std()
            cells[entry.label] = f"{mean:.2f}" + ("" if isnan(spread) else f"±{spread:.2f}")
    return cells
