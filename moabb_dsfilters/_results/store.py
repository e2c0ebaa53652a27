"""Finished scores on disk. Files are only ever added: none is changed or deleted."""

import json
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from itertools import count, takewhile
from pathlib import Path
from typing import Any
from uuid import uuid4

from filelock import FileLock

from .. import __version__
from .._fingerprint.origins import VERSIONED
from .._text.files import check_format, write_atomically
from .legacy import upgrade_record
from .schema import Record

FORMAT, _READABLE = 3, (1, 2, 3)
_RUN_MARK = "run-in-progress"


@cache
def versions() -> dict[str, str]:
    return {"moabb-dsfilters": __version__} | {name: version(name) for name in VERSIONED.values()}


class Store:
    """A folder of records, each a JSON file that appears whole or not at all.

    A key's first record is ``<key>.json``. Later ones are ``<key>-2.json`` and so on.
    """

    def __init__(self, output: Path) -> None:
        self.folder = output / "store"
        self._format_file = self.folder / "format.json"
        content = _read_json(self._format_file)
        if content and content.get("format") not in _READABLE:
            check_format(content.get("format"), FORMAT, self._format_file)

    def create(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        if _read_json(self._format_file) != {"format": FORMAT}:
            write_atomically(self._format_file, json.dumps({"format": FORMAT}))

    def begin_run(self) -> None:
        self.create()
        self._mark = self.folder / f"{_RUN_MARK}-{time.time_ns()}"
        self._mark.touch()

    @property
    def has_unfinished_run(self) -> bool:
        return any(self.folder.glob(f"{_RUN_MARK}*"))

    @contextmanager
    def publishing(self) -> Iterator[None]:
        """End a run. The files beside the store must all be of one run, so runs take turns."""
        with FileLock(self.folder / "publish.lock"):
            yield
            for mark in self.folder.glob(f"{_RUN_MARK}*"):
                if mark.name <= self._mark.name:  # a run that began later is still unfinished
                    mark.unlink(missing_ok=True)

    def find(self, key: str) -> list[Record]:
        """Return the undamaged records of a key, newest first."""
        records = map(_read_record, takewhile(Path.exists, self._paths(key)))
        return list(filter(None, records))[::-1]

    def add(self, record: Record) -> Record:
        with FileLock(self.folder / "add.lock"):
            path = next(path for path in self._paths(record.key) if not path.exists())
            write_atomically(path, json.dumps(record.to_json(), indent=1))
        return record

    def records(self) -> list[Record]:
        """Return all undamaged records, newest first."""
        paths = sorted(self.folder.glob("?" * 32 + "*.json"), key=lambda path: -len(path.name))
        records = list(filter(None, map(_read_record, paths)))
        return sorted(records, key=lambda record: record.date, reverse=True)

    def add_predictions(self, columns: dict[str, list[Any]]) -> str:
        name = uuid4().hex
        self._write(f"predictions/{name}.json", json.dumps(columns))
        return name

    def predictions(self, record: Record) -> dict[str, list[Any]] | None:
        return _read_json(self.folder / "predictions" / f"{record.predictions}.json")

    def add_models(self, models: Sequence[tuple[bytes, dict[str, str]]]) -> str:
        """Keep each model's pickle, and the digests of any files that it needs."""
        name = uuid4().hex
        for number, (content, needs) in enumerate(models):
            if needs:
                self._write(f"models/{name}/{number}.json", json.dumps(needs, indent=1))
            self._write(f"models/{name}/{number}.pickle", content)
        return name

    def models(self, record: Record) -> list[Path]:
        """Return a file for each of the record's ``folds``, or none if any is missing."""
        folder = self.folder / "models" / str(record.models)
        paths = [folder / f"{fold['model']}.pickle" for fold in record.folds]
        return paths if all(path.exists() for path in paths) else []

    def has_outputs(self, record: Record, predictions: bool, models: bool) -> bool:
        if models and not self.models(record):
            return False
        return not predictions or bool(self.predictions(record))

    def remember(self, key: str, text: str) -> None:
        """Keep a JSON object that only saves time."""
        if self.recall(key) is None:
            self._write(f"memos/{key}.json", text)

    def recall(self, key: str) -> dict[str, Any] | None:
        return _read_json(self.folder / "memos" / f"{key}.json")

    def add_log(self, text: str) -> Path:
        name = f"{datetime.now(UTC):%Y-%m-%d-%H%M%S}-{uuid4().hex[:4]}"
        return self._write(f"failures/{name}.log", f"{text}\n".encode(errors="replace"))

    def _paths(self, key: str) -> Iterator[Path]:
        yield self.folder / f"{key}.json"
        yield from (self.folder / f"{key}-{number}.json" for number in count(2))

    def _write(self, name: str, content: str | bytes) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
        return path


def files_needed_by(model: Path) -> dict[str, str]:
    return _read_json(model.with_suffix(".json")) or {}


def _read_record(path: Path) -> Record | None:
    content = _read_json(path) or {}
    with suppress(KeyError, TypeError):  # a damaged record is computed again
        if content["format"] == FORMAT:
            return Record.from_json(content)
        if content["format"] in _READABLE:
            modified = datetime.fromtimestamp(path.stat().st_mtime, UTC).isoformat()
            return upgrade_record({"date": modified} | content, path.stem)
    return None


def _read_json(path: Path) -> dict[str, Any] | None:
    try:
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    return content if isinstance(content, dict) else None
