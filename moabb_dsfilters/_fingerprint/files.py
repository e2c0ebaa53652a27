"""The part of a fingerprint that is on disk: source code, and the files that parameters name."""

import hashlib
import os
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

from .origins import files_of_package

_MOST_FILES = 10_000
_LARGEST_READ = 2**20  # bytes; a package's larger files are compiled, and known by their size


class UnsureError(Exception):
    """Something could change a result without changing the fingerprint. The message says what."""


class Files:
    """Reads each file once, so it must not outlive the moment that it describes."""

    def __init__(self) -> None:
        self._paths: dict[str, str] = {}
        self._packages: dict[str, str] = {}

    def of_path(self, path: str) -> str:
        """Describe a file by its content, a folder by its listing, and anything else by ""."""
        if path not in self._paths:
            try:
                self._paths[path] = _described(Path(os.path.expanduser(path)))  # noqa: PTH111
            except (OSError, ValueError):  # most text is no path
                self._paths[path] = ""
        return self._paths[path]

    def of_package(self, module_name: str) -> str:
        root = module_name.partition(".")[0]
        if root not in self._packages:
            sizes = {file: file.stat().st_size for file in files_of_package(module_name)}
            parts = [_content(file) if n < _LARGEST_READ else str(n) for file, n in sizes.items()]
            self._packages[root] = hashlib.sha256("".join(parts).encode()).hexdigest()
        return self._packages[root]


def file_state(path: Path | str) -> tuple[int, ...] | None:
    """Return what changes whenever a file does, even if its date is put back. None if absent."""
    try:
        state = Path(path).stat()
    except (OSError, ValueError):
        return None
    return state.st_size, state.st_mtime_ns, state.st_ctime_ns, state.st_ino


def is_results_folder(folder: Path | str) -> bool:
    return os.path.exists(Path(folder, "store", "format.json"))  # noqa: PTH110 (never raises)


def content_of(path: str) -> str:
    """Return a digest of a file, or of the names in a folder, and "" for anything else."""
    place = Path(path)
    try:
        if place.is_dir():
            names = sorted(entry.name for entry in place.iterdir() if _is_listed(entry))
            return hashlib.sha256(repr(names).encode()).hexdigest()
        return _content(place) if place.is_file() else ""
    except (OSError, ValueError):
        return ""


def _is_listed(entry: Path) -> bool:
    return not (entry.name.startswith((".", "__pycache__")) or is_results_folder(entry))


def _described(path: Path) -> str:
    if path.is_file():
        return _content(path)
    if not path.is_dir():
        return ""
    entries = sorted(islice(_walk(path), _MOST_FILES + 1))
    if len(entries) > _MOST_FILES:
        raise UnsureError(f"the folder {path}, which has more than {_MOST_FILES:,} files")
    states = {str(file.relative_to(path)): file.stat() for file in entries if file.is_file()}
    return repr([(name, state.st_size, state.st_mtime_ns) for name, state in states.items()])


def _walk(path: Path) -> Iterator[Path]:
    for folder, subfolders, files in os.walk(path):
        subfolders[:] = [name for name in subfolders if not is_results_folder(Path(folder, name))]
        yield from (Path(folder, name) for name in [*subfolders, *files])


def _content(path: Path) -> str:
    if path.stat().st_size < _LARGEST_READ:  # two quick edits may leave the same state
        return _read_digest(path)
    return _digest_of_large(path.absolute(), file_state(path))


@lru_cache(maxsize=1024)
def _digest_of_large(path: Path, state: Any) -> str:
    return _read_digest(path)


def _read_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
