"""Cues that a second table holds, on the same clock as the samples."""

import re
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...._checks import abridged
from ...._core.arrays import Floats
from ...._text.long_table import LongTable
from ..recording import Marker
from .clock import is_unix, restarts_in, samples_at, sampling_times
from .columns import Columns, as_times, stated_unit
from .headings import Roles, roles_by_heading
from .label_columns import label_of
from .partners import files_near, namesakes

TABLES = (".csv", ".tsv", ".txt")
_COARSEST_CLOCK = 0.6  # seconds


class CueTable(NamedTuple):
    name: str
    times: Floats
    unit: float | None  # None means that of the samples' stamps
    labels: list[str]
    durations: Floats
    notes: list[str]


def cue_roles(table: LongTable) -> Roles | None:
    """A table of cues has a time and a label, and no EEG. BIDS tables are not among them."""
    roles, names = roles_by_heading(table), [name.lower() for name in table.heading]
    is_bids = "onset" in names and re.search(r"(^|[-_.])events\.[ct]sv$", table.path.name.lower())
    if is_bids or roles.clock is None or not roles.labels or len(roles.channels) > 1:
        return None
    # From sample to sample a label hardly ever changes.
    labels = [tuple(row[index] for index in roles.labels if index < len(row)) for row in table.rows]
    n_changes = sum(earlier != later for earlier, later in pairwise(labels))
    return roles if len(labels) < 100 or n_changes >= 3 else None


def cue_tables_of(path: Path, columns: Columns, *, only_namesakes: bool) -> list[CueTable]:
    """Find a recording's table by its name or, if the clock tells the date, by its times."""
    if columns.stamps is None:
        return []
    if (named := _with_cues(namesakes(path, TABLES))) or only_namesakes:
        return list(map(_read, named))
    tables = _with_cues(near := list(files_near(path, TABLES)))
    if not (columns.clocks and is_unix(columns.clocks[0][0])):
        return [_read(tables[0])] if len(tables) == len(near) == 1 else []
    fitting = []
    for table in map(_read, tables):
        seconds = _seconds(table, columns.unit or 1)
        is_within = (seconds >= columns.clocks[0][0]) & (seconds <= columns.clocks[0][-1])
        if is_within.any():  # one log may serve several recordings
            labels = np.array(table.labels, object)[is_within].tolist()
            times, durations = table.times[is_within], table.durations[is_within]
            fitting.append(table._replace(times=times, labels=labels, durations=durations))
    return fitting


def placed_cues(tables: list[CueTable], columns: Columns, sfreq: float) -> list[Marker]:
    if not tables or columns.stamps is None:
        return []
    if len({(tuple(each.times), tuple(each.labels)) for each in tables}) > 1:
        names = abridged(each.name for each in tables)
        raise ValueError(f"its cues could be in any of {names}. Move the wrong ones elsewhere")
    table, unit = tables[0], columns.unit or 1 / sfreq
    stamps, seconds = columns.stamps * unit, _seconds(table, unit)
    steps = np.diff(stamps)
    if restarts_in(stamps) or np.median(steps[steps > 0]) > _COARSEST_CLOCK:
        raise ValueError(
            f"the cues in {table.name} cannot be matched to its samples, because its time stamps "
            "run backwards or are too coarse"
        )
    if np.mean((seconds >= stamps[0]) & (seconds <= stamps[-1])) < 0.5:
        raise ValueError(
            f"most cues in {table.name} lie outside the recording. The times in both files must "
            "come from the same clock"
        )
    samples = samples_at(seconds, sampling_times(stamps, sfreq), sfreq)
    cues = zip(samples, table.labels, table.durations.tolist(), strict=True)
    return [Marker(*cue, source=table.name) for cue in cues]


def _seconds(table: CueTable, unit_of_samples: float) -> Floats:
    units = (1, 1e-3, 1e-6, 1e-9)
    unix = [unit for unit in units if is_unix(float(np.median(table.times)) * unit)]
    return table.times * (unix[0] if unix else table.unit or unit_of_samples)


def _with_cues(paths: list[Path]) -> list[Path]:
    return [path for path in paths if _holds_cues(path, path.stat().st_mtime_ns)]


@lru_cache(maxsize=4096)
def _holds_cues(path: Path, changed_at: int) -> bool:
    try:
        return cue_roles(LongTable(path)) is not None
    except (OSError, ValueError):
        return False


def _read(path: Path) -> CueTable:
    try:
        return _parse(LongTable(path))
    except ValueError as error:
        raise ValueError(f"its table of cues, {path.name}, is damaged: {error}") from None


def _parse(table: LongTable) -> CueTable:
    roles = cue_roles(table)
    assert roles is not None and roles.clock is not None
    names = [name.lower() for name in table.heading]
    durations = [index for index, name in enumerate(names) if name.startswith("duration")][:1]
    clock = [roles.clock]
    numbers, texts = (clock, []) if table.numbers_in(roles.clock) else ([], clock)
    frame = pd.concat(table.blocks(numbers + durations, texts + list(roles.labels)))
    if table.is_cut_short:
        raise ValueError("its last line is unfinished")
    cells = frame[list(roles.labels)].to_numpy().tolist()
    labels = np.array(["/".join(filter(None, map(label_of, row))) for row in cells], object)
    is_cue, times = labels != "", as_times(frame[roles.clock])
    if not is_cue.any() or not np.isfinite(times[is_cue]).all():
        raise ValueError("it has no cues, or one of its cues has no time")
    seconds = np.zeros(len(frame))
    if durations:
        seconds = np.nan_to_num(frame[durations[0]].to_numpy(float), posinf=0, neginf=0)
        is_in_ms = np.median(seconds) >= 500  # no trial lasts that many seconds
        seconds = seconds * (stated_unit(table, durations[0]) or (1e-3 if is_in_ms else 1))
    unit = 1.0 if names[roles.clock] == "onset" else stated_unit(table, roles.clock)
    name, words = table.path.name, labels[is_cue].tolist()
    notes = [f"as for its cues in {name}, {note}" for note in table.notes]
    return CueTable(name, times[is_cue], unit, words, seconds[is_cue], notes)
