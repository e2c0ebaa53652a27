"""Finished scores on disk: one small JSON file each, named by all that it depends on."""

import hashlib
import json
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from .. import __version__
from .._files import check_format, write_atomically

FORMAT = 1
_LIBRARIES = ("moabb", "mne", "pyriemann", "scikit-learn", "scipy", "numpy")


@cache
def versions() -> dict[str, str]:
    return {"moabb-dsfilters": __version__} | {name: version(name) for name in _LIBRARIES}


class Store:
    """A folder of records. Writers need no lock: a record appears whole or not at all."""

    def __init__(self, output: Path) -> None:
        self._folder = output / "store"
        self._folder.mkdir(parents=True, exist_ok=True)
        marker = self._folder / "format.json"
        if (content := _read(marker)) is None:
            write_atomically(marker, json.dumps({"format": FORMAT}))
        else:
            check_format(content.get("format"), FORMAT, marker)

    def get(self, identity: dict[str, Any]) -> list[dict[str, Any]] | None:
        """Return the rows stored under ``identity``, or None if they are absent or damaged."""
        record = _read(self._path(identity)) or {}
        return record.get("rows") if record.get("format") == FORMAT else None

    def put(self, identity: dict[str, Any], name: str, rows: list[dict[str, Any]]) -> None:
        record = {"format": FORMAT, "name": name, "identity": identity, "rows": rows}
        write_atomically(self._path(identity), json.dumps(record, indent=1, default=repr))

    def _path(self, identity: dict[str, Any]) -> Path:
        digest = hashlib.sha256(json.dumps(identity, default=repr).encode()).hexdigest()
        return self._folder / f"{digest[:32]}.json"


def _read(path: Path) -> dict[str, Any] | None:
    try:
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    return content if isinstance(content, dict) else None
