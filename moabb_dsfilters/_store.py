"""Finished scores on disk: one small JSON file each, named by all that it depends on."""

import hashlib
import json
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from . import __version__
from ._files import check_format, write_atomically

FORMAT = 1
_LIBRARIES = ("moabb", "mne", "pyriemann", "scikit-learn", "scipy", "numpy")

Record = dict[str, Any]


@cache
def versions() -> dict[str, str]:
    return {"moabb-dsfilters": __version__} | {name: version(name) for name in _LIBRARIES}


def key_of(identity: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(identity, default=repr).encode()).hexdigest()[:32]


class Store:
    """A folder of records. Writers need no lock: a record appears whole or not at all.

    A record has ``format``, ``name``, ``identity`` and ``rows``, and may have more.
    """

    def __init__(self, output: Path) -> None:
        self._folder = output / "store"
        self._marker = self._folder / "format.json"
        if (content := _read(self._marker)) is not None:
            check_format(content.get("format"), FORMAT, self._marker)

    def create(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        if _read(self._marker) is None:
            write_atomically(self._marker, json.dumps({"format": FORMAT}))

    def get(self, identity: dict[str, Any]) -> Record | None:
        """Return what is stored under ``identity``, or None if it is absent or damaged."""
        return _record(self._folder / f"{key_of(identity)}.json")

    def put(self, identity: dict[str, Any], name: str, content: Record) -> Record:
        record = content | {"format": FORMAT, "name": name, "identity": identity}
        record.setdefault("date", datetime.now(UTC).isoformat())
        text = json.dumps(record, indent=1, default=repr)
        write_atomically(self._folder / f"{key_of(identity)}.json", text)
        return record

    def get_predictions(self, identity: dict[str, Any]) -> dict[str, list[Any]] | None:
        return _read(self._predictions_path(identity))

    def put_predictions(self, identity: dict[str, Any], columns: dict[str, list[Any]]) -> None:
        path = self._predictions_path(identity)
        path.parent.mkdir(exist_ok=True)
        write_atomically(path, json.dumps(columns))

    def records(self) -> Iterator[Record]:
        """Yield every record that is whole, each with a ``date``."""
        for path in sorted(self._folder.glob("?" * 32 + ".json")):
            if record := _record(path):
                yield {
                    "date": datetime.fromtimestamp(path.stat().st_mtime, UTC).isoformat()
                } | record

    def _predictions_path(self, identity: dict[str, Any]) -> Path:
        return self._folder / "predictions" / f"{key_of(identity)}.json"


def _record(path: Path) -> Record | None:
    record = _read(path) or {}
    is_whole = record.get("format") == FORMAT and record.keys() >= {"name", "identity", "rows"}
    return record if is_whole else None


def _read(path: Path) -> dict[str, Any] | None:
    try:
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    return content if isinstance(content, dict) else None
