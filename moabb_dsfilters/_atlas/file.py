"""An atlas, and its file: a NumPy archive of plain arrays with a JSON header."""

import io
import json
import os
import zipfile
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import as_list, as_ranges
from .._core.arrays import Floats
from .._core.tangent import as_matrices, as_vectors
from .._text.files import check_format, write_atomically
from .bands import CENTRES
from .cap import Cap

FORMAT = 1
BUNDLED = "default"
_BUNDLED_FILE = Path(__file__).with_name("physionet.npz")


@dataclass(frozen=True, eq=False)
class Entry:
    """One person's class means in one session."""

    person: str  # "<data set>/<subject>"
    classes: tuple[str, ...]
    ch_names: tuple[str, ...]
    cap: Cap
    covariances: Floats  # (n_classes, n_bands, n_channels, n_channels)
    checksums: frozenset[int] = frozenset()  # to know the person's files again
    origin: str = ""  # a digest of their folder's path, to tell them from a namesake


@dataclass(frozen=True, eq=False)
class Atlas:
    entries: tuple[Entry, ...]
    credit: str = ""

    @property
    def people(self) -> list[str]:
        return list(dict.fromkeys(entry.person for entry in self.entries))

    def save(self, path: Path) -> None:
        header: dict[str, Any] = {"format": FORMAT, "credit": self.credit, "entries": []}
        header["bands"], arrays = CENTRES.tolist(), {}
        for number, entry in enumerate(self.entries):
            names = {"person": entry.person, "classes": entry.classes, "ch_names": entry.ch_names}
            header["entries"].append(
                names | {"checksums": sorted(entry.checksums), "origin": entry.origin}
            )
            arrays[f"poles{number}"] = np.array([entry.cap.first_poles, entry.cap.second_poles])
            arrays[f"covariances{number}"] = as_vectors(entry.covariances).astype(np.float32)
        np.savez_compressed(content := io.BytesIO(), header=json.dumps(header), **arrays)  # type: ignore[arg-type]
        write_atomically(path, content.getvalue())


def open_atlases(sources: Any) -> Atlas:
    """Join the atlases that ``sources`` names: files, and ``"default"`` for the bundled one."""
    items = [sources] if isinstance(sources, str | os.PathLike) else as_list(sources)
    if not items or not all(isinstance(item, str | os.PathLike) for item in items):
        raise ValueError(f"atlas must be a file, {BUNDLED!r} or a list of them, not {sources!r}.")
    paths = [_BUNDLED_FILE if item == BUNDLED else Path(item).expanduser() for item in items]
    atlases = []
    for path in dict.fromkeys(path.resolve() for path in paths):
        if not path.is_file():
            raise ValueError(f"There is no atlas {path}. `moabb-dsfilters atlas` builds one.")
        state = path.stat()
        atlases.append(_read(path, (state.st_ino, state.st_size, state.st_mtime_ns)))
    entries = tuple(entry for atlas in atlases for entry in atlas.entries)
    return Atlas(entries, " ".join(filter(None, (atlas.credit for atlas in atlases))))


def in_words(people: list[str]) -> str:
    subjects: dict[str, list[str]] = {}
    for dataset, _, subject in (person.rpartition("/") for person in people):
        subjects.setdefault(dataset, []).append(subject)
    return " and ".join(
        f"{dataset}'s subject{'s' * (len(own) > 1)} {as_ranges(own)}"
        for dataset, own in subjects.items()
    )


@lru_cache(maxsize=8)
def _read(path: Path, _state: tuple[int, ...]) -> Atlas:
    damaged = ValueError(f"{path} is no atlas, or is damaged. `moabb-dsfilters atlas` builds one.")
    try:
        with np.load(path, allow_pickle=False) as archive:
            arrays = dict(archive)
        header = dict(json.loads(str(arrays["header"])))
    except (EOFError, KeyError, TypeError, ValueError, zipfile.BadZipFile):
        raise damaged from None
    check_format(header.get("format"), FORMAT, path)
    try:
        entries = [_entry(names, arrays, n) for n, names in enumerate(header["entries"])]
    except (IndexError, KeyError, TypeError, ValueError):
        raise damaged from None
    return Atlas(tuple(entries), str(header.get("credit", "")))


def _entry(names: dict[str, Any], arrays: dict[str, Floats], number: int) -> Entry:
    cap, classes = Cap(*arrays[f"poles{number}"]), tuple(map(str, names["classes"]))
    covariances = as_matrices(arrays[f"covariances{number}"], len(cap))
    if len(covariances) != len(classes) or not np.isfinite(covariances).all():
        raise ValueError
    ch_names, checksums = tuple(names["ch_names"]), frozenset(names["checksums"])
    return Entry(
        str(names["person"]),
        classes,
        ch_names,
        cap,
        covariances,
        checksums,
        str(names.get("origin", "")),
    )
