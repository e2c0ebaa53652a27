"""OpenViBE's CSV: ``Time:512Hz,Epoch,<names>,Event Id,Event Date,Event Duration``."""

import re
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np

from ...._core.arrays import Floats
from ...._text.long_table import LongTable
from ..model import NoRecordingError
from ..recording import remarks_of
from .columns import Changes, read_by_roles
from .headings import Roles
from .openvibe import LATEST_STIMULATION, Stimulation, openvibe_raw
from .signals import completed

_EVENT_COLUMNS = ["event id", "event date", "event duration"]


def is_openvibe_csv(table: LongTable) -> bool:
    return bool(table.heading) and table.heading[0].lower().startswith("time:")


def read_openvibe_csv(path: Path) -> mne.io.BaseRaw:
    table = LongTable(path)
    names = [name.lower() for name in table.heading]
    if not (rate := re.fullmatch(r"time:\s*(\d+)\s*hz", names[0])):
        raise NoRecordingError("it holds OpenViBE's spectra or features, and no signal")
    end = names.index("event id") if "event id" in names else 0
    if names[1] != "epoch" or names[end : end + 3] != _EVENT_COLUMNS:
        raise ValueError("its heading lacks Epoch, Event Id, Event Date or Event Duration")
    channels = dict(enumerate(completed(table.heading[2:end], end - 2), 2))
    events = dict(enumerate(_EVENT_COLUMNS, end))
    columns = read_by_roles(table, Roles(channels, labels=events, clock=0))
    if columns.stamps is None:
        raise ValueError("it has no samples")
    stimulations = _stimulations(columns.stamps, *(columns.texts[index] for index in events))
    raw = openvibe_raw(columns.signals, columns.names, int(rate[1]), columns.stamps, stimulations)
    remarks_of(raw).notes += columns.notes
    return raw


def _stimulations(
    stamps: Floats, codes: Changes, dates: Changes, durations: Changes
) -> Iterator[Stimulation]:
    """Several events in a cell are joined by colons."""
    rows = np.union1d(codes.rows, dates.rows)
    rows = rows[codes.at(rows) != ""]
    for row, *cells in zip(rows, *(c.at(rows) for c in (codes, dates, durations)), strict=True):
        # One that comes during a pause is saved in the row after it.
        stamp, earliest = stamps[row], stamps[max(row - 1, 0)] - LATEST_STIMULATION
        try:
            own_codes, own_dates, own_durations = map(_numbers, cells)
            own_dates = own_dates or [stamp] * len(own_codes)
            own_durations = own_durations or [0.0] * len(own_codes)
            events = list(zip(own_dates, own_codes, own_durations, strict=True))
            if not all(earliest < date < stamp + LATEST_STIMULATION for date in own_dates):
                raise ValueError
        except ValueError:
            raise ValueError(f"its events at {stamp:g} s are damaged") from None
        yield from events


def _numbers(cell: str) -> list[float]:
    return [float(part.replace(",", ".")) for part in cell.split(":")] if cell.strip() else []
