"""The leaderboard for a terminal, and as Markdown and MOABB's CSV."""

from collections import Counter
from collections.abc import Iterator
from math import isnan
from textwrap import fill

from .._text.spreadsheet import to_csv
from .._text.terminal import aligned, one_line
from . import blocks, controls
from .contents import Contents
from .markup import markdown
from .matrix import Matrix
from .standings import Board, Entry, Table

_MOST_ON_SCREEN = 6  # tables
_SCREEN_WIDTH = 120


def as_plain_text(contents: Contents) -> str:
    """The summaries come last, to stay on the screen. Many tables are left to the files."""
    tables = list(blocks.tables(board for board in contents.boards if not board.train_size))
    matrices = contents.matrices
    if len(tables) > _MOST_ON_SCREEN:
        tables, overviews = [], matrices
    else:
        overviews = [matrix for matrix in matrices if matrix.sizes or matrix.is_telling]
        tables += [*blocks.permutation_tests(contents.boards), *blocks.motor_tables(contents)]
    tables += list(blocks.comparisons(contents))[:_MOST_ON_SCREEN]
    texts = [
        "\n".join(
            ["", one_line(b.title), *_within_the_screen(b.texts), *map(one_line, b.remarks), ""]
        )
        for b in [*tables, *blocks.overviews(overviews)]
    ]
    sentences = [fill(one_line(text), _SCREEN_WIDTH) + "\n" for text in _sentences(contents)]
    return "\n".join([*texts, *sentences])


def _sentences(contents: Contents) -> Iterator[str]:
    yield from contents.findings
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
    for block in blocks.all_blocks(contents):
        title, rows, remarks, method = block.title, block.texts, block.remarks, block.method
        if not any(method in line for line in lines):
            lines += [method, ""]
        # Inside a table, a leading sign starts no list.
        body = ["| " + " | ".join(markdown(f" {cell}")[1:] for cell in row) + " |" for row in rows]
        body.insert(1, "|--:|:--|" + "--:|" * (len(rows[0]) - 2))
        lines += [f"## {markdown(title)}", "", *body, ""]
        lines += [f"{markdown(remark)}\n" for remark in remarks]
    return "\n".join(lines)


def as_moabb_csv(boards: list[Board]) -> str:
    """One column for each data set, with ``mean±std`` over subjects in percent."""
    tasks = [(board, table) for board in boards for table in board.single_tasks]
    uses = Counter(table.tasks[0][0] for _, table in tasks)
    is_plain = len(boards) == 1 and not (boards[0].settings.labels or boards[0].train_size)
    columns = {
        table.tasks[0][0] if uses[table.tasks[0][0]] == 1 and is_plain
        else f"{table.title} ({board.title}{', fewer sessions' if table.is_short else ''})": table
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
