"""The leaderboard for a terminal, and as Markdown, LaTeX and MOABB's CSV."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from math import isnan

from .cells import METHOD, grid
from .spreadsheet import to_csv
from .standings import Board, Table

_LATEX = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "±": r"$\pm$",
    "[": "{[}", "]": "{]}", "*": "{*}", "`": r"\textasciigrave{}",
} | {character: f"\\{character}" for character in "&%$#_{}"}  # fmt: skip
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
# Markup characters, and what would make a link or a list of a name.
_MARKDOWN = re.compile(r"[&<>\\`*\[\]|~${}!#@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.|^[-+=]")


def _tables(boards: Iterable[Board]) -> Iterator[tuple[str, list[list[str]], list[str]]]:
    """Yield each table's title, its rows of text under the headings, and its remarks."""
    for board in boards:
        for table in board.tables:
            headings, rows = grid(board, table)
            texts = [headings, *([cell.text for cell in row] for row in rows)]
            yield f"{table.title} ({board.title})", texts, table.remarks


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def aligned(rows: Sequence[Sequence[str]], left: Iterable[int] = (0,)) -> str:
    """Lay rows out in columns for a terminal; those in ``left`` are aligned to the left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = ["<" if index in left else ">" for index in range(len(widths))]
    return "\n".join(
        "  ".join(
            f"{_one_line(cell):{side}{width}}"
            for cell, side, width in zip(row, sides, widths, strict=True)
        ).rstrip()
        for row in rows
    )


def as_plain_text(boards: list[Board]) -> str:
    return "\n".join(
        "\n".join(["", _one_line(title), aligned(rows, [1]), *map(_one_line, remarks), ""])
        for title, rows, remarks in _tables(boards)
    )


def _markdown(text: str) -> str:
    return _MARKDOWN.sub(lambda match: _ENTITIES.get(match[0], f"\\{match[0]}"), _one_line(text))


def as_markdown(boards: list[Board]) -> str:
    lines = ["# Leaderboard", "", METHOD, ""]
    for title, rows, remarks in _tables(boards):
        # Inside a table, a leading sign starts no list.
        body = ["| " + " | ".join(_markdown(f" {cell}")[1:] for cell in row) + " |" for row in rows]
        body.insert(1, "|--:|:--|" + "--:|" * (len(rows[0]) - 2))
        lines += [f"## {_markdown(title)}", "", *body, ""]
        lines += [f"{_markdown(remark)}\n" for remark in remarks]
    return "\n".join(lines)


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in _one_line(text))


def as_latex(boards: list[Board]) -> str:
    lines = [r"% Needs \usepackage{booktabs}."]
    for title, rows, remarks in _tables(boards):
        body = [" & ".join(map(_latex, row)) + r" \\" for row in rows]
        lines += [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{_latex(' '.join([f'{title}.', METHOD, *remarks]))}}}",
            rf"\begin{{tabular}}{{rl{'r' * (len(rows[0]) - 2)}}}",
            r"\toprule", body[0], r"\midrule", *body[1:], r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
            "",
        ]  # fmt: skip
    return "\n".join(lines)


def as_moabb_csv(boards: list[Board]) -> str:
    """One column for each data set, with ``mean±std`` over subjects in percent."""
    tasks = [(board, table) for board in boards for table in board.tables if len(table.tasks) == 1]
    uses = Counter(table.tasks[0][0] for _, table in tasks)
    columns = {
        table.tasks[0][0] if uses[table.tasks[0][0]] == 1 and len(boards) == 1
        else f"{table.title} ({board.title})": _moabb_cells(table)
        for board, table in tasks
    }  # fmt: skip
    names = dict.fromkeys(e.pipeline for board in boards for e in board.tables[0].entries)
    rows = [[name, *(cells.get(name, "") for cells in columns.values())] for name in names]
    return to_csv([["Pipeline", *columns], *rows])


def _moabb_cells(table: Table) -> dict[str, str]:
    """Unranked pipelines get no cell: this format cannot say that their subjects differ."""
    cells = {}
    for entry in table.entries:
        if entry.rank is not None:
            mean, spread = 100 * entry.scores.mean(), 100 * entry.scores.std()
            cells[entry.pipeline] = f"{mean:.2f}" + ("" if isnan(spread) else f"±{spread:.2f}")
    return cells
