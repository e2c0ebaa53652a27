"""``study.yml`` and ``study-files`` in a results folder."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from ..._checks import abridged
from ..._fingerprint.values import digest
from ..._results.store import Store, versions
from ..._text.files import write_atomically
from ..._text.terminal import one_line
from .values import as_yaml

FOLDER = "study-files"
_FIRST_LINE = "# This study was written by moabb-dsfilters, and the next run here replaces it."

Files = dict[str, bytes]  # by their relative paths


def study_in(output: Path) -> Path:
    """Return where a run writes its study. A ``study.yml`` of the user's own is left alone."""
    usual, other = output / "study.yml", output / "study-as-run.yml"
    if not usual.is_file() or _FIRST_LINE.encode() in usual.read_bytes()[:200]:
        return usual
    return other


def files_in(folder: Path) -> Files:
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in paths
        if "__pycache__" not in path.parts
    }


def write_files(files: Files, folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / name, content)


@dataclass
class WrittenStudy:
    """``limits`` has a sentence on each thing that a repetition needs, besides the recordings."""

    output: Path
    content: dict[str, Any] = field(default_factory=dict)
    limits: dict[str, None] = field(default_factory=dict)
    _folders: dict[str, Files] = field(default_factory=dict)

    def add(self, title: str, files: Files) -> str:
        """Keep files together in a folder of their own, and return its path."""
        stem = "".join(c if c.isalnum() and c.isascii() else "-" for c in title.lower())[:40]
        stem = stem.strip("-") or "pipeline"
        names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        name = next(name for name in names if self._folders.setdefault(name, files) == files)
        return f"{FOLDER}/{name}"

    def limit(self, sentence: str) -> None:
        self.limits[sentence] = None

    def note_inputs(self, pipeline: str, paths: Iterable[str]) -> None:
        if names := sorted({Path(path).name for path in paths if not path.endswith(".py")}):
            self.limit(f"{pipeline} reads {abridged(names)}, which this folder does not hold.")

    def save(self, store: Store) -> Path:
        """Write it. The study that it replaces goes into the store, with its files."""
        path = study_in(self.output)
        new = {path.name: self._text().encode()} | {
            f"{FOLDER}/{folder}/{name}": content
            for folder, files in self._folders.items()
            for name, content in files.items()
        }
        old = {f"{FOLDER}/{name}": data for name, data in files_in(self.output / FOLDER).items()}
        if path.is_file():
            old[path.name] = path.read_bytes()
        if old != new:
            write_files(old, store.folder / "studies" / digest(sorted(old.items()))[:12])
            for name in old.keys() - new.keys():
                (self.output / name).unlink()
            write_files(new, self.output)
        return path

    def _text(self) -> str:
        software = ", ".join(f"{name} {version}" for name, version in versions().items())
        comments = [f"It ran with {software}.", *self.limits]
        lines = [_FIRST_LINE, *(f"# {one_line(text)}" for text in comments)]
        return "\n".join([*lines, as_yaml(self.content)])
