"""A text table or a NumPy matrix as signals, labels and time stamps."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...._core.arrays import Floats
from ...._text.long_table import LongTable
from ..model import NoRecordingError
from .clock import unit_of
from .headings import Roles, roles_by_heading, stated_rate
from .openbci import brainflow_roles, older_gui_roles
from .signals import numbered
from .variables import read_npy

_STATED_UNITS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6}
_LIKE_A_NUMBER = re.compile(r"[-+−(]?[\d.,' ]+([eE][-+]?\d+)?[-)]?")
_DAY = 86_400


class Changes(NamedTuple):
    """A column of labels, as the rows where it changes and what it holds from there."""

    rows: np.ndarray
    cells: np.ndarray

    @classmethod
    def of(cls, cells: np.ndarray, rows: np.ndarray | None = None) -> "Changes":
        places = np.flatnonzero(np.r_[True, cells[1:] != cells[:-1]][: len(cells)])
        return cls(places if rows is None else rows[places], cells[places])

    def at(self, rows: np.ndarray) -> np.ndarray:
        return self.cells[np.searchsorted(self.rows, rows, "right") - 1]


@dataclass
class Columns:
    signals: Floats  # (n_channels, n_times), the doubtful ones included
    names: list[str]
    roles: Roles
    texts: dict[int, Changes] = field(default_factory=dict)  # labels and trial numbers
    stamps: Floats | None = None  # as they are written
    unit: float | None = None  # of the stamps, in seconds
    notes: list[str] = field(default_factory=list)

    @cached_property
    def clocks(self) -> list[Floats]:
        if self.stamps is None or self.unit is None:
            return []
        return [self.stamps if self.unit == 1 else self.stamps * self.unit]


def roles_of(table: LongTable) -> Roles | None:
    """Return None for bare numbers, which do not say what their columns are."""
    if not table.heading:
        return older_gui_roles(table) or _as_brainflow(table, list(range(table.width)))
    roles = roles_by_heading(table)
    if not roles.channels:
        return older_gui_roles(table) or roles
    # pandas heads BrainFlow's columns with their numbers.
    if board := _as_brainflow(table, list(roles.channels)):
        return replace(board, labels=board.labels | roles.labels, trial=roles.trial)
    return roles


def _as_brainflow(table: LongTable, places: list[int]) -> Roles | None:
    if len(places) > 40 or not (roles := brainflow_roles(list(map(table.numbers_in, places)))):
        return None
    return replace(
        roles,
        channels={places[index]: name for index, name in roles.channels.items()},
        labels={places[index]: name for index, name in roles.labels.items()},
        clock=places[roles.clock or 0],
    )


def read_columns(path: Path) -> Columns:
    if path.suffix.lower() == ".npy":
        return _of_matrix(read_npy(path))
    table = LongTable(path)
    if not table.rows:
        raise NoRecordingError("it is not a table of numbers")
    if (roles := roles_of(table)) is not None:
        return read_by_roles(table, roles)
    # A column of words or of times is passed over, but one of odd numbers is refused.
    numbers = [n for n in range(table.width) if any(map(_LIKE_A_NUMBER.fullmatch, table.column(n)))]
    matrix = np.concatenate([frame[numbers].to_numpy(float) for frame in table.blocks(numbers)])
    columns = _of_matrix(matrix[~np.isnan(matrix).all(axis=1)])
    if table.is_cut_short and len(matrix) < len(numbers):
        raise ValueError("its last channel is cut short")
    columns.roles.sfreq, columns.notes = stated_rate(table), table.notes
    return columns


def _of_matrix(matrix: np.ndarray) -> Columns:
    """Time is the longer axis."""
    if matrix.ndim != 2 or matrix.dtype.kind not in "fiu" or not matrix.size:
        raise NoRecordingError("it is not a matrix of samples")
    matrix = np.array(matrix if len(matrix) < matrix.shape[1] else matrix.T, float, order="C")
    if (roles := brainflow_roles(matrix[:, :20].tolist())) is None:
        return Columns(matrix, numbered(len(matrix)), Roles())
    texts = {index: Changes.of(matrix[index]) for index in roles.labels}
    signals = _without_empty_packets(matrix[list(roles.channels)])
    return Columns(signals, list(roles.channels.values()), roles, texts, matrix[roles.clock], 1.0)


def read_by_roles(table: LongTable, roles: Roles) -> Columns:
    if not roles.channels:
        raise NoRecordingError("its heading names no EEG channels, such as C3 or Channel 1")
    names = dict(sorted((roles.channels | roles.doubtful).items()))
    texts = [*roles.labels, *([] if roles.trial is None else [roles.trial])]
    signals = np.empty((len(names), table.most_rows()))  # what is never filled takes no memory
    stamps, n_rows = np.empty(signals.shape[1]), 0
    changes: dict[int, list[Changes]] = {index: [] for index in texts}
    for frame in _frames(table, list(names), texts, roles.clock):
        rows, n_rows = n_rows + np.arange(len(frame)), n_rows + len(frame)
        block = slice(n_rows - len(frame), n_rows)
        for signal, index in zip(signals, names, strict=True):
            signal[block] = frame[index].to_numpy()
        if roles.clock is not None:
            stamps[block] = as_times(frame[roles.clock])
        for index in texts:
            changes[index].append(Changes.of(frame[index].to_numpy(object), rows))
    columns = Columns(_without_empty_packets(signals[:, :n_rows]), list(names.values()), roles)
    for index, parts in changes.items():
        rows, cells = map(np.concatenate, zip(*parts, strict=True))
        columns.texts[index] = Changes.of(cells, rows)
    if roles.clock is not None:
        columns.stamps = _filled(stamps[:n_rows])
    if roles.clock is not None and columns.stamps is not None:
        columns.unit = stated_unit(table, roles.clock) or unit_of(columns.stamps[:100_000])
        if not table.numbers_in(roles.clock):
            columns.stamps = np.unwrap(columns.stamps, period=_DAY)  # past midnight
    columns.notes = table.notes
    return columns


def _frames(
    table: LongTable, signals: list[int], texts: list[int], clock: int | None
) -> Iterator[pd.DataFrame]:
    clocks = [] if clock is None else [clock]
    are_numbers = clock is not None and bool(table.numbers_in(clock))
    for frame in table.blocks(signals + clocks * are_numbers, texts + clocks * (not are_numbers)):
        # Without a clock or labels, an empty row may be a lost sample that keeps its place.
        if (texts or clocks) and frame[signals[0]].isna().any():
            frame = frame[~(frame.isna() | frame.eq("")).all(axis=1)]
        yield frame


def as_times(cells: pd.Series) -> Floats:
    """Numbers stay as they are. Dates and times of day become seconds, and anything else NaN."""
    if cells.dtype.kind in "fi":
        return cells.to_numpy(float)
    cells = cells.astype(str).str.strip().str.replace(",", ".")
    if len(cells) and re.fullmatch(r"\d\d?:\d\d:\d\d(\.\d+)?", cells.iloc[0]):
        cells = "1970-01-01 " + cells
    dates = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True)
    return (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()


def stated_unit(table: LongTable, clock: int) -> float | None:
    if not table.numbers_in(clock):
        return 1.0
    name = table.heading[clock] if table.heading else ""
    return _STATED_UNITS.get(re.split(r"[\W_]+", name.lower().strip(")] "))[-1])


def _filled(stamps: Floats) -> Floats | None:
    """Some programs stamp only the first row of a packet."""
    is_known = np.isfinite(stamps)
    if is_known.any() and not is_known.all():
        stamps = np.interp(np.arange(len(stamps)), np.flatnonzero(is_known), stamps[is_known])
    return stamps if is_known.any() and np.ptp(stamps) else None


def _without_empty_packets(signals: Floats) -> Floats:
    """A board that starts sends a row of zeros. Beside large offsets, that makes filters ring."""
    empty = np.flatnonzero(~signals.any(axis=0))
    if not 0 < len(empty) < signals.shape[1] / 2:
        return signals
    some = np.nan_to_num(signals[:, :2000])
    if np.median(np.abs(some), axis=1).max() > 50 * np.median(np.abs(np.diff(some)), axis=1).max():
        signals[:, empty] = np.nan
        if empty[0] == 0:  # a file of one trial would otherwise lose that trial
            signals[:, 0] = signals[:, 1]
    return signals
