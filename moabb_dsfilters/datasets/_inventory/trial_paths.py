"""Files that hold one trial each: the class in a path, and which of them make one recording."""

import re
from collections import Counter
from pathlib import PurePosixPath
from typing import NamedTuple

from .markers import marker_key
from .model import Classes
from .walk import natural
from .words import read_name

_WORD = re.compile(r"[^\W\d_]+|\d+")
_TIME = re.compile(r"(?<!\d)\d\d_\d\d_\d\d(?!\d)")
_OF_ANY_TRIAL = re.compile(r"(?i)(trial|sample|epoch|rep|t|n)\d*")
_FEWEST_TRIALS = 6  # that share a word, if it is to name their person


class TrialPath(NamedTuple):
    path: str
    marker: str
    classless: PurePosixPath


def trial_path(path: str, classes: Classes) -> TrialPath | None:
    """Find the one class that a folder, or a word of the file's name, stands for."""
    owners = {key: name for name, keys in classes.items() for key in keys}
    place = PurePosixPath(path)
    markers = [folder for folder in place.parent.parts if marker_key(folder) in owners]
    folders = [folder for folder in place.parent.parts if folder not in markers]
    stem = place.stem
    while span := _marker_span(stem, owners, may_be_number=not markers):
        markers.append(stem[span])
        stem = f"{stem[: span.start]}_{stem[span.stop :]}"
    if len({owners[marker_key(marker)] for marker in markers}) != 1:
        return None
    return TrialPath(path, markers[0], PurePosixPath(*folders, f"{stem}{place.suffix}"))


def _marker_span(stem: str, owners: dict[str, str], may_be_number: bool) -> slice | None:
    """A number is a class only at the start of a name. Elsewhere it is more likely a count."""
    words = list(_WORD.finditer(stem))
    for length in (3, 2, 1):
        for first, last in zip(words, words[length - 1 :], strict=False):
            key = marker_key(stem[first.start() : last.end()])
            is_count = key.isdecimal() and not (may_be_number and first.start() == 0)
            if key in owners and not is_count:
                return slice(first.start(), last.end())
    return None


def in_order(trials: list[TrialPath]) -> list[TrialPath]:
    """What is left of the names is often a time or a running number."""
    return sorted(trials, key=lambda each: (natural(each.classless), each.path))


def stand_ins(trials: list[TrialPath]) -> dict[str, str]:
    """Give each trial the path that its recording would have, if that were one file."""
    names = {each.path: read_name(_TIME.sub("", each.classless.stem)) for each in trials}
    words = {path: re.findall(r"[^\W_]+", name.rest) for path, name in names.items()}
    # Of the words with digits only the first may be a person's, as in 07_left_013.
    words = {
        path: [
            w
            for n, w in enumerate(own)
            if (w.isalpha() or not n) and not _OF_ANY_TRIAL.fullmatch(w)
        ]
        for path, own in words.items()
    }
    counts = Counter((t.classless.parent, word) for t in trials for word in set(words[t.path]))
    paths = {}
    for path, _, classless in trials:
        name = names[path]
        parts = [word for word in words[path] if counts[classless.parent, word] >= _FEWEST_TRIALS]
        parts = ["".join(name.numbered)] if name.numbered else parts
        labels = {
            "sub": name.subject,
            "ses": name.fields.get("session") or name.fields.get("date"),
            "task": name.fields.get("task"),
            "run": name.fields.get("run"),
        }
        parts += [f"{key}-{label}" for key, label in labels.items() if label]
        paths[path] = str(classless.with_name(f"{'_'.join(parts) or 'data'}{classless.suffix}"))
    return paths
