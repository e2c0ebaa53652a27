"""The table of results: its columns, and its cells as text.

In memory, ``classes`` holds `Classes`, ``settings`` holds `Settings`, ``remarks`` a tuple,
``class_counts`` a dict, and ``confusion`` a list for each true class. A further column,
``variants``, has each row's `VariantScore` objects.
"""

import re
from collections.abc import Callable
from dataclasses import fields
from typing import Any, NamedTuple

import pandas as pd

from .schema import Classes, Settings, join_items, split_items

# MOABB's columns, then those that say what the score measures.
COLUMNS = (
    "score", "time", "samples", "samples_test", "n_classes", "subject", "session", "channels",
    "n_sessions", "dataset", "pipeline", "paradigm", "evaluation", "metric", "classes", "note",
)  # fmt: skip
IDS = ("among", "pipeline_id", "trials_id", "folder_id")
# These follow where a run has something to put in them.
OPTIONAL = (
    "settings", "train_size", "data_size", "permutation", "remarks", "role", "caveat",
    "class_counts", "confusion", "permutation_p", "n_permutations", *IDS,
)  # fmt: skip
BOARD = ["paradigm", "evaluation", "metric", "settings", "train_size"]
TASK = ["dataset", "classes"]


class Results(NamedTuple):
    """A table of scores, and what is known about how it was made."""

    table: pd.DataFrame
    provenance: dict[str, Any]


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table as ``results.csv`` has it."""
    text = table.assign(
        classes=[str(classes) for classes in table["classes"]],
        settings=[str(settings) for settings in table["settings"]],
        remarks=[join_items(remarks, " | ") for remarks in table["remarks"]],
        class_counts=[_format_counts(counts) for counts in table["class_counts"]],
        confusion=[_format_confusion(matrix) for matrix in table["confusion"]],
    )
    used = [name for name in OPTIONAL if any(text[name].dropna())]
    for fact in fields(Settings)[1:]:
        text[fact.name] = [getattr(settings, fact.name) for settings in table["settings"]]
        if (text[fact.name] != fact.default).any():
            used.append(fact.name)
    return text[[*COLUMNS, *used]]


def _format_counts(counts: dict[str, int]) -> str:
    return "; ".join(f"{name}={count}" for name, count in counts.items())


def parse_counts(text: str) -> dict[str, int]:
    pairs = re.findall(r"\s*(.*?)=\s*([1-9]\d{0,8})\s*(?:;|$)", text)
    return {name: int(count) for name, count in pairs}


def _format_confusion(matrix: list[list[int]]) -> str:
    return "; ".join(" ".join(map(str, row)) for row in matrix)


def parse_confusion(text: str, n_classes: int) -> list[list[int]]:
    """Anything but a square of counts is none: another program's column may have this name."""
    rows = [row.split() for row in text.split(";")]
    counts = [[int(cell) for cell in row if re.fullmatch("[0-9]{1,9}", cell)] for row in rows]
    is_square = {len(rows), *map(len, rows), *map(len, counts)} == {n_classes}
    return counts if is_square else []


def parse_classes(text: str) -> Classes:
    if counted := re.fullmatch(r"(\d{1,9}) classes", text):
        return Classes(count=int(counted[1]))
    return Classes.named(split_items(text, " / "))


def change_cells(column: pd.Series, rows: pd.Index, change: Callable[[Any], Any]) -> pd.Series:
    """Apply a function to some cells. pandas would take a tuple or a dict for several values."""
    cells = [change(cell) if index in rows else cell for index, cell in column.items()]
    return pd.Series(cells, column.index, dtype=object)


def with_label(table: pd.DataFrame, rows: pd.Index, label: str) -> pd.DataFrame:
    """Set some rows apart by one more of their settings."""
    settings = change_cells(table["settings"], rows, lambda cell: cell.with_label(label))
    return table.assign(settings=settings)
