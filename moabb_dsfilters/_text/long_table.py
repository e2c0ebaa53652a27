"""A long table of numbers, in any usual encoding, separator and decimal mark.

Its first lines tell its form. pandas then parses it a block at a time, and a block that pandas
cannot parse is read cell by cell, which either copes with it or names the damaged line.
"""

import csv
import io
import os
import re
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from .files import as_western, text_blocks
from .names import tidy
from .spreadsheet import MISSING, parse_number

_HEAD, _BLOCK = 2**16, 2**21  # characters
_THREADS = min(4, os.cpu_count() or 1)
_HEAD_LINES, _TYPICAL_LINES = 200, 20
_COMMENT = re.compile(r'[ "]*(%|//|#(?!N/A|[A-Z/0]+[!?]))')  # but not a spreadsheet's #VALUE!
_NUMBER_OR_TIME = re.compile(r"[-+−]?[.,]?\d[\d.,:/'TZ+\s-]*(?:[eE][-+]?\d+)?")
_LAST_MARK = re.compile(r"[-+−]?[\d.,'\s]*([.,])\d+(?:[eE][-+]?\d+)?")
_NOT_A_NUMBER = [*MISSING, "NaN", "NA", "N/A", "#N/A", "None", "NULL"]


class LongTable:
    """Making one reads only the start of the file. ``rows`` are the first rows, as text."""

    def __init__(self, path: Path) -> None:
        self.path, self.is_cut_short = path, False
        self.guessed_word: str | None = None  # the first that is not Unicode
        lines = as_western(next(text_blocks(path, _HEAD), ""))[0].split("\n")[:_HEAD_LINES]
        filled = [line for line in lines if line.strip() and not _is_comment(line)]
        self.separator = _separator_of(filled[-_TYPICAL_LINES:])
        split = [self._cells(line) for line in lines]
        rows = [[] if _is_comment(line) else row for line, row in zip(lines, split, strict=True)]
        self._start = _first_row(rows)
        self.rows = [cells for cells in rows[self._start :] if _n_values(cells)]
        self.preamble = lines[: self._start]
        self._usual_width = Counter(map(len, self.rows)).most_common(1)[0][0] if self.rows else 0
        self.heading = self._heading(split[: self._start])
        self.width = max(len(self.heading), self._usual_width)
        self.decimal_mark = _decimal_mark_of(self.rows[:_TYPICAL_LINES])

    @property
    def notes(self) -> list[str]:
        """What a reader of the whole table should know."""
        notes = ["it is cut short, and its unfinished last line is not used"] * self.is_cut_short
        if self.guessed_word:
            notes.append(
                "it is not Unicode, and is read as Windows-1252, which gives "
                f"{self.guessed_word!r}. If that is wrong, save it as UTF-8"
            )
        return notes

    def most_rows(self) -> int:
        """Count the ends of lines, so that the samples can be read straight into their place."""
        with self.path.open("rb") as file:
            pieces = iter(lambda: file.read(_BLOCK), b"")
            return 1 + sum(_count(piece, "\n") + _count(piece, "\r") for piece in pieces)

    def column(self, index: int) -> list[str]:
        """The filled cells of a column's first rows."""
        cells = (row[index] for row in self.rows if index < len(row))
        return [cell for cell in cells if cell.lower() not in MISSING]

    def numbers_in(self, index: int) -> list[float]:
        """The first numbers of a column, or none if it is mostly text."""
        numbers, cells = [], self.column(index)[:_TYPICAL_LINES]
        for cell in cells:
            with suppress(ValueError):
                numbers.append(parse_number(cell, self.decimal_mark))
        return numbers if len(numbers) > len(cells) / 2 else []

    def blocks(self, numbers: Sequence[int], texts: Sequence[int] = ()) -> Iterator[pd.DataFrame]:
        """Yield these columns. A last line that was never finished sets ``is_cut_short``."""
        self._check_heading()
        parsing: deque[Future[pd.DataFrame]] = deque()
        # pandas lets other threads run while it parses.
        with ThreadPoolExecutor(_THREADS) as pool:
            for content, n_lines_before in self._lines():
                parsing.append(pool.submit(self._parse, content, n_lines_before, numbers, texts))
                if len(parsing) > _THREADS:
                    yield parsing.popleft().result()
            yield from (each.result() for each in parsing)

    def _lines(self) -> Iterator[tuple[bytes, int]]:
        """Yield whole rows in UTF-8, with the number of lines before them."""
        n_lines = 0
        size = _BLOCK * min(4, 1 + self.width // 32)  # pandas has work for each column of a block
        for block, guessed_word in map(as_western, text_blocks(self.path, size)):
            self.guessed_word = self.guessed_word or guessed_word
            if not n_lines:
                n_lines, block = self._start, block.split("\n", self._start)[-1]
            if (damage := block.find("\0")) >= 0:
                line = n_lines + block.count("\n", 0, damage) + 1
                raise ValueError(f"line {line} holds bytes that are not text")
            if not block.endswith("\n"):
                block = self._without_unfinished_line(block)
            yield (content := block.encode()), n_lines
            n_lines += _count(content, "\n")

    def _cells(self, line: str) -> list[str]:
        line = line.strip() if self.separator == " " else line
        try:
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
        return [cell.strip() for cell in cells]

    def _heading(self, lines: list[list[str]]) -> list[str]:
        """A title may stand above the heading, and a row of units below it."""
        fitting = [
            cells
            for line, cells in zip(self.preamble, lines, strict=True)
            if len(cells) == self._usual_width or (len(cells) > 1 and not _is_comment(line))
        ]
        fullest = max(reversed(fitting), key=lambda cells: len(set(cells) - {""}), default=[])
        if len(set(fullest) - {""}) < 2:
            return []
        return [tidy(fullest[0].lstrip("%#/")), *map(tidy, fullest[1:])]

    def _check_heading(self) -> None:
        if self.heading and any(map(self.column, range(len(self.heading), self.width))):
            raise ValueError(
                f"its heading has {len(self.heading)} cells, and its rows have {self.width}. If "
                "its numbers have decimal commas, save it with semicolons between the cells"
            )

    def _without_unfinished_line(self, block: str) -> str:
        whole, newline, last = block.rpartition("\n")
        cells = self._cells(last)
        ends_in_a_sign = bool(cells and re.fullmatch(r"[-+]|[-+\d.,]+[eE][-+]?", cells[-1]))
        if any(cells) and (len(cells) < self._usual_width or ends_in_a_sign):
            self.is_cut_short = not _is_comment(last)
            return whole + newline
        return block + "\n"

    def _parse(
        self, content: bytes, n_lines_before: int, numbers: Sequence[int], texts: Sequence[int]
    ) -> pd.DataFrame:
        widths = _cells_in_each_line(content, self.separator, self._usual_width)
        # pandas would pad a short line without a word, and put its cells in the wrong columns.
        is_regular = widths.size and self._usual_width <= widths.min() <= widths.max() <= self.width
        as_text = dict.fromkeys(texts, object)
        # Each option slows pandas down, and most blocks need none of them.
        plain = {"dtype": as_text, "na_filter": False, "skipinitialspace": b'"' in content}
        with_gaps = {
            "dtype": as_text | dict.fromkeys(numbers, float),
            "keep_default_na": False,
            "na_values": dict.fromkeys(numbers, _NOT_A_NUMBER),
            "skipinitialspace": True,
        }
        # Optional last columns may be missing from a whole block, so pandas is given a heading.
        heading = self.separator.join(map(str, range(self.width))).encode()
        for options in (plain, with_gaps) if is_regular else ():
            with suppress(ValueError):
                frame = pd.read_csv(
                    io.BytesIO(b"\n".join([heading, content])),
                    sep=r"\s+" if self.separator == " " else self.separator,
                    header=0,
                    names=range(self.width),
                    usecols=None if len(numbers) + len(texts) == self.width else [*numbers, *texts],
                    decimal=self.decimal_mark,
                    low_memory=False,
                    **options,
                )
                kinds = {index: dtype.kind for index, dtype in frame.dtypes.items()}
                # A stray quote would swallow lines.
                if len(frame) == len(widths) and all(kinds[index] in "fi" for index in numbers):
                    return frame
        return self._parse_slowly(content.decode(), n_lines_before, numbers, texts)

    def _parse_slowly(
        self, block: str, n_lines_before: int, numbers: Sequence[int], texts: Sequence[int]
    ) -> pd.DataFrame:
        rows = []
        for number, line in enumerate(block.split("\n"), n_lines_before + 1):
            cells = self._cells(line)
            if not any(cells) or _is_comment(line) or line in self.preamble:
                continue  # the heading comes again where two files were joined
            if len(cells) < self._usual_width or any(cells[self.width :]):
                raise ValueError(
                    f"line {number} has {len(cells)} cells, and the others have {self._usual_width}"
                )
            cells += [""] * (self.width - len(cells))
            try:
                values = [parse_number(cells[index], self.decimal_mark) for index in numbers]
            except ValueError as error:
                raise ValueError(f"in line {number}, {str(error)[:80]}") from None
            rows.append([*values, *(cells[index] for index in texts)])
        frame = pd.DataFrame(rows, columns=[*numbers, *texts], dtype=object)
        return frame.astype(dict.fromkeys(numbers, float))


def _is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def _n_values(cells: list[str]) -> int:
    return sum(bool(_NUMBER_OR_TIME.fullmatch(cell)) or cell.lower() == "nan" for cell in cells)


def _separator_of(lines: list[str]) -> str:
    def is_in_most(pattern: str) -> bool:
        return sum(bool(re.search(pattern, line)) for line in lines) > len(lines) / 2

    if separator := next((each for each in "\t;|" if is_in_most(re.escape(each))), None):
        return separator
    has_decimal_commas = is_in_most(r"^[^.]*\d,\d+ +-?\d+,\d[^.]*$")
    return "," if is_in_most(",") and not has_decimal_commas else " "


def _recurs(cells: list[str], later: list[list[str]]) -> bool:
    """A damaged row has few numbers, but unlike a heading it shares a value with the rows."""
    rows = [row for row in later if len(row) == len(cells) > 1 and _n_values(row) and row != cells]
    has_gap = any(cell.lower() in MISSING for cell in cells)
    telling = [n for n, cell in enumerate(cells) if has_gap or cell[:1].isalpha()]
    return any(
        row[n] == cells[n] and row[n].lower() not in MISSING for row in rows for n in telling
    )


def _first_row(lines: list[list[str]]) -> int:
    """Find the first line that has about as many numbers as the last ones."""
    counts = [_n_values(cells) for cells in lines]
    typical = np.median([count for count in counts if count][-_TYPICAL_LINES:] or [1])
    for index, (cells, count) in enumerate(zip(lines, counts, strict=True)):
        is_named = any(re.match(r"[^\W\d]", cell) for cell in cells) and count < typical - 1
        is_a_row = (count > typical / 2 and not is_named) or _recurs(cells, lines[index + 1 :])
        if is_a_row and not _numbers_its_columns(cells):
            return index
    return len(lines)


def _numbers_its_columns(cells: list[str]) -> bool:
    """Whether a line is a heading such as ``time,1,2,3,label``."""
    numbers = [cell for cell in cells if _NUMBER_OR_TIME.fullmatch(cell)]
    if len(numbers) < 3 or not all(cell.isdecimal() and len(cell) < 6 for cell in numbers):
        return False
    return all(int(later) == int(earlier) + 1 for earlier, later in pairwise(numbers))


def _decimal_mark_of(rows: list[list[str]]) -> str:
    found = (_LAST_MARK.fullmatch(cell) for row in rows for cell in row[:100])
    marks = Counter(match[1] for match in found if match)
    return "," if marks[","] > marks["."] else "."


def _count(content: bytes, character: str) -> int:
    """This is several times as fast as ``bytes.count``."""
    return int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord(character)))


def _cells_in_each_line(content: bytes, separator: str, usual: int) -> np.ndarray:
    """Empty lines are passed over."""
    n_lines = _count(content, "\n")
    if _count(content, separator) == n_lines * (usual - 1):
        return np.full(n_lines, usual)
    characters = np.frombuffer(content, np.uint8)
    is_end, is_between = characters == ord("\n"), characters == ord(separator)
    if b'"' in content:
        is_between &= ~np.logical_xor.accumulate(characters == ord('"'))
    if separator == " ":  # a run of spaces counts once, and not at the end or the start of a line
        is_filled = ~(is_between | is_end)
        is_between = is_filled & ~np.r_[False, is_filled[:-1]]
    ends = np.flatnonzero(is_end)
    counts = np.diff(np.searchsorted(np.flatnonzero(is_between), ends), prepend=0)
    return counts[np.diff(ends, prepend=-1) > 1] + (separator != " ")
