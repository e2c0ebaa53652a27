"""CSV that survives a spreadsheet, in both directions."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable
from pathlib import Path

from .._checks import abridged
from .files import read_text
from .names import tidy

_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_HEADER_SEARCH_ROWS = 100
MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-")


def to_csv(rows: Iterable[Iterable[object]]) -> str:
    """Write rows; text that a spreadsheet would run as a formula gets a leading apostrophe."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return buffer.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    return "" if value != value else value  # NaN


def read_table(path: Path, required: Collection[str], kind: str) -> dict[int, dict[str, str]]:
    """Return the rows under the header, by line number, with lower-case column names."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise ValueError(f"{path} is a workbook. Save it as CSV.")
    text = read_text(path)
    best: set[str] = set()
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            for cells, _ in zip(reader, range(_HEADER_SEARCH_ROWS), strict=False):
                header = [_column(cell) for cell in cells]
                if set(required) <= set(header):
                    return _rows(path, header, ((reader.line_num, cells) for cells in reader))
                best = max(best, set(required) & set(header), key=len)
        except csv.Error as error:
            raise ValueError(f"{path}, line {reader.line_num}, is not CSV: {error}.") from None
    missing = abridged(name for name in required if name not in best)
    raise ValueError(f"{path} is not {kind}: it has no column {missing}.")


def _column(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", _text(cell).lower())


def _text(cell: str) -> str:
    cell = tidy(cell)
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _rows(
    path: Path, header: list[str], lines: Iterable[tuple[int, list[str]]]
) -> dict[int, dict[str, str]]:
    if repeated := {name for name in header if name and header.count(name) > 1}:
        raise ValueError(f"{path} has two columns named {abridged(repeated)}. Remove one.")
    width = max(index for index, name in enumerate(header) if name) + 1
    rows = {}
    for line, raw_cells in lines:
        cells = [_text(cell) for cell in raw_cells]
        if not any(cells) or [_column(cell) for cell in cells[:width]] == header[:width]:
            continue  # an empty row, or the header again where two files were joined
        if any(cells[len(header) :]):
            raise ValueError(
                f"{path}, line {line}, has more cells than the header. If its numbers have "
                "decimal commas, save it with semicolons between the cells."
            )
        rows[line] = dict(zip(header, cells + [""] * len(header), strict=False))
    return rows


def decimal_mark_of(numbers: Iterable[str]) -> str | None:
    marks = set(re.findall("[.,]", "".join(numbers)))
    return marks.pop() if len(marks) == 1 else None


def parse_number(text: str, decimal_mark: str | None) -> float:
    """Read a number or a percentage. ``decimal_mark`` is the file's, or None if it is unknown."""
    text = re.sub(r"[\s']", "", unicodedata.normalize("NFKC", text)).replace("\u2212", "-")
    if text.lower() in MISSING:
        return float("nan")
    if text.endswith("%"):
        return parse_number(text[:-1], decimal_mark) / 100
    grouped = re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", text)
    if grouped and decimal_mark is None and len(re.findall("[.,]", text)) == 1:
        raise ValueError(f"{text!r} is ambiguous: the mark could be decimal or for thousands")
    if grouped and grouped[1] != decimal_mark:
        text = text.replace(grouped[1], "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ValueError(f"{text!r} is not a number") from None
