"""Bounded room for results that other folds and pipelines will ask for. Losing it costs only time.

Each process keeps the latest in memory. Local workers also leave them in a folder for each other.
"""

import os
import pickle
import threading
from collections import OrderedDict
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4

MEMORY_LIMIT, FOLDER_LIMIT = 768 * 2**20, 2**30  # bytes
_WORTH_A_FILE = 0.02  # seconds


class Entry(NamedTuple):
    """``costs`` has the seconds of this result and of each that went into it, by their keys."""

    arrays: list[Any]
    costs: dict[str, float]
    peeks: bool = False  # whether a test trial's result depends on the other test trials

    @property
    def size(self) -> int:
        return sum(array.nbytes for array in self.arrays)


class _Memory:
    def __init__(self) -> None:
        self.entries: OrderedDict[str, Entry] = OrderedDict()
        self.size, self.run, self.trials = 0, "", ""
        self.lock = threading.RLock()  # a Dask worker may have several threads


_MEMORY = _Memory()


def hold_only(run: str, trials: str) -> None:
    """Drop everything, unless it is of these trials in this run."""
    with _MEMORY.lock:
        if (_MEMORY.run, _MEMORY.trials) != (run, trials):
            _MEMORY.entries.clear()
            _MEMORY.size, _MEMORY.run, _MEMORY.trials = 0, run, trials


def forget(run: str) -> None:
    """A cluster's worker outlives a run, and may be serving another one by now."""
    with _MEMORY.lock:
        if _MEMORY.run == run:
            hold_only("", "")


def get(key: str, folder: Path | None) -> Entry | None:
    with _MEMORY.lock:
        if key in _MEMORY.entries:
            _MEMORY.entries.move_to_end(key)
            return _MEMORY.entries[key]
    if folder is None or not (folder / key).exists():
        return None
    entry: Entry = pickle.loads((folder / key).read_bytes())  # from this run's private folder
    put(key, entry, None)
    return entry


def has_room_for(size: int) -> bool:
    return size <= MEMORY_LIMIT / 3


def put(key: str, entry: Entry, folder: Path | None) -> None:
    if not has_room_for(entry.size):
        return
    with _MEMORY.lock:
        _MEMORY.size += entry.size * (key not in _MEMORY.entries)
        _MEMORY.entries[key] = entry
        while _MEMORY.size > MEMORY_LIMIT:
            _MEMORY.size -= _MEMORY.entries.popitem(last=False)[1].size
    if folder is not None and entry.costs[key] > _WORTH_A_FILE:
        draft = folder / f"{uuid4().hex}.tmp"
        with suppress(OSError):  # a full disk is for the store to report
            folder.mkdir(exist_ok=True)
            if sum(file.stat().st_size for file in os.scandir(folder)) + entry.size < FOLDER_LIMIT:
                draft.write_bytes(pickle.dumps(entry, 5))
                draft.replace(folder / key)
        draft.unlink(missing_ok=True)
