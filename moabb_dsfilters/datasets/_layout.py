"""Finding the recordings in a folder by their ``sub-XX[_ses-YY][_run-ZZ]`` names."""

import re
from collections import defaultdict
from pathlib import Path

from .._checks import abridged

_EXTENSIONS = (".fif", ".fif.gz", ".edf", ".bdf", ".gdf", ".vhdr", ".set")
_NOT_RECORDINGS = ("derivatives", "sourcedata", "code", "__MACOSX")
_ENTITY = re.compile(r"(?:^|_)([a-z]+)-([a-z0-9]+)", re.IGNORECASE)
# MNE reads a large FIF file's later parts through its first one; the others hold no signals.
_SKIPPED = re.compile(
    r"((raw|epo|eeg)-\d+|split-0*([2-9]|[1-9]\d+)_\w+|[-_](ica|eve|ave|cov|annot|trans))\.fif"
)
_KIND = re.compile(r"[-_](epo|raw|eeg)$", re.IGNORECASE)

Layout = dict[int | str, dict[str, list[Path]]]


def find_recordings(folder: Path) -> Layout:
    """Return each subject's sessions, named as MOABB requires, and each session's files."""
    if not folder.is_dir():
        raise ValueError(f"There is no folder {folder}.")
    found: dict[str, dict[str, list[Path]]] = defaultdict(lambda: defaultdict(list))
    seen: dict[tuple[tuple[str, str], ...], Path] = {}
    for path in sorted(
        filter(lambda path: _is_recording(path, folder), folder.rglob("*")), key=_natural
    ):
        stem = _KIND.sub("", path.name.partition(".")[0])
        entities = {key.lower(): value for key, value in _ENTITY.findall(stem)}
        if "sub" not in entities:
            continue
        identity = (*entities.items(), ("rest", _ENTITY.sub("", stem).lower()))
        if identity in seen:  # the same trials would be in both a training and a test fold
            raise ValueError(f"{seen[identity]} and {path} name the same recording. Keep one.")
        seen[identity] = path
        found[_plain(entities["sub"])][_plain(entities.get("ses", "0"))].append(path)
    if not found:
        raise ValueError(
            f"{folder} has no recordings named sub-XX[_ses-YY][_run-ZZ] that end in "
            f"{abridged(_EXTENSIONS)}."
        )
    numbered = all(label.isdecimal() for label in found)
    return {
        int(label) if numbered else label: _moabb_sessions(found[label])
        for label in sorted(found, key=_natural)
    }


def _is_recording(path: Path, folder: Path) -> bool:
    name, parents = path.name.lower(), path.relative_to(folder).parts[:-1]
    return (
        name.startswith("sub-")
        and name.endswith(_EXTENSIONS)
        and not _SKIPPED.search(name)
        and not any(part in _NOT_RECORDINGS or part.startswith(".") for part in parents)
    )


def _plain(label: str) -> str:
    return str(int(label)) if label.isdecimal() else label


def _natural(name: object) -> list[str]:
    return [part.zfill(12) if part.isdecimal() else part for part in re.split(r"(\d+)", str(name))]


def _moabb_sessions(sessions: dict[str, list[Path]]) -> dict[str, list[Path]]:
    """MOABB wants a distinct number first, and then at most a word."""
    labels = sorted(sessions, key=_natural)
    if all(label.isdecimal() for label in labels):
        return {label: sessions[label] for label in labels}
    return {
        f"{index}{'' if label[0].isalpha() else 'ses'}{label}": sessions[label]
        for index, label in enumerate(labels)
    }
