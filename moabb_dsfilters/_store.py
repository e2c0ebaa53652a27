"""Finished scores on disk: one small JSON file each, named by all that it depends on."""

import hashlib
import json
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import FileLock

from . import __version__
from ._fingerprint.origins import VERSIONED
from ._fingerprint.values import digest
from ._text.files import check_format, write_atomically

# In format 1 a pipeline is known by its YAML, and the settings by their words. Such records are
# still read, and a folder that has them becomes format 2 when a run adds to it.
FORMAT, _READABLE = 2, (1, 2)

Record = dict[str, Any]


@cache
def versions() -> dict[str, str]:
    return {"moabb-dsfilters": __version__} | {name: version(name) for name in VERSIONED.values()}


def yaml_digest(steps: Any, grid: Any) -> str:
    """What format 1 knows a pipeline by."""
    return digest(json.dumps([steps, grid], default=repr, skipkeys=True))


def key_of(identity: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(identity, default=repr).encode()).hexdigest()[:32]


class Store:
    """A folder of records. Writers need no lock: a record appears whole or not at all.

    A record has ``format``, ``name``, ``identity`` and ``rows``, and may have more.
    """

    def __init__(self, output: Path) -> None:
        self._folder = output / "store"
        self._marker, self._begun = self._folder / "format.json", self._folder / "run-in-progress"
        if (content := _read(self._marker)) and content.get("format") not in _READABLE:
            check_format(content.get("format"), FORMAT, self._marker)

    def create(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        if _read(self._marker) != {"format": FORMAT}:
            write_atomically(self._marker, json.dumps({"format": FORMAT}))

    def begin_run(self) -> None:
        self.create()
        self._begun.touch()

    @property
    def has_unfinished_run(self) -> bool:
        return self._begun.exists()

    @contextmanager
    def publishing(self) -> Iterator[None]:
        """End a run. The files beside the store must all be of one run, so runs take turns."""
        with FileLock(self._folder / "publish.lock"):
            yield
            self._begun.unlink(missing_ok=True)

    def get(self, identity: dict[str, Any]) -> Record | None:
        """Return what is stored under ``identity``, or None if it is absent or damaged."""
        return _record(self._folder / f"{key_of(identity)}.json")

    def get_all(
        self, identities: list[dict[str, Any]], predictions: bool, models: bool
    ) -> list[Record] | None:
        """Return a job's records, if they are all here with what is wanted besides."""
        records = list(filter(None, map(self.get, identities)))
        is_whole = len(records) == len(identities)
        return records if is_whole and self.has_kept(records[0], predictions, models) else None

    def has_kept(self, record: Record, predictions: bool, models: bool) -> bool:
        identity, folds = record["identity"], record.get("folds", [])
        if models and not all(self.model_path(identity, each["model"]).exists() for each in folds):
            return False
        return not predictions or bool(self.get_predictions(identity))

    def described(self, record: Record, description: Record) -> Record:
        """Bring a record's name and notes up to date."""
        if (updated := record | description) == record:
            return record
        return self.put(record["identity"], updated["name"], updated)

    def discard(self, identity: dict[str, Any]) -> None:
        """What was kept with an earlier score must not pass for the next one's."""
        self._predictions_path(identity).unlink(missing_ok=True)
        shutil.rmtree(self.model_path(identity, 0).parent, ignore_errors=True)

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

    def put_models(self, identity: dict[str, Any], models: Sequence[bytes]) -> None:
        for number, model in enumerate(models):
            path = self.model_path(identity, number)
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, model)

    def model_path(self, identity: dict[str, Any], number: int) -> Path:
        return self._folder / "models" / key_of(identity) / f"{number}.pickle"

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
    is_whole = record.get("format") in _READABLE and record.keys() >= {"name", "identity", "rows"}
    return record if is_whole else None


def _read(path: Path) -> dict[str, Any] | None:
    try:
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    return content if isinstance(content, dict) else None
