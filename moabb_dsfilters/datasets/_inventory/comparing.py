"""Comparing the files' trials, and deciding what to do about copies and overlaps."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..._core.arrays import Floats
from .copies import Pairs, Signatures, are_in_step, candidate_pairs, repeated_trials, shared_trials
from .model import File, Inventory, Problem, TrialKey
from .overlaps import overlapping_in_content, overlapping_in_time
from .walk import FORMATS, format_of

_DERIVED = re.compile("filt|clean|proc|reref|ica|copy|resamp|norm", re.IGNORECASE)
_AT_ONCE = 2000  # epochs among which overlaps are sought; more go in turns, half of them twice
_MOST_IN_STEP = 12  # files with the same cues that each is compared with


class Content(NamedTuple):
    """What is kept of a file's samples. Only epochs have a ``sketch``."""

    signatures: Signatures
    nameless_signatures: Signatures
    sketch: Floats | None
    n_times: int
    is_processed: bool  # as far as its header says


def compare(inventory: Inventory, contents: dict[str, Content]) -> None:
    files = [file for file in inventory.files if file.path in contents]
    files.sort(key=lambda file: _preference(file, contents[file.path]))
    signatures = [contents[file.path].signatures for file in files]
    copied: dict[str, dict[int, str]] = {file.path: {} for file in files}
    for file, own in zip(files, signatures, strict=True):
        for earlier, later in repeated_trials(own):
            _settle(file, file, [(earlier, later)], copied)
    matches: dict[tuple[int, int], Pairs] = {}
    for kind in (signatures, [contents[file.path].nameless_signatures for file in files]):
        for a, b in candidate_pairs(kind):
            matches[a, b] = max(matches.get((a, b), []), shared_trials(kind[a], kind[b]), key=len)
    for a, b in _with_the_same_cues(files):
        labels = [trial.label for trial in files[a].trials]
        if are_in_step(signatures[a], signatures[b], labels):
            matches[a, b] = [(index, index) for index in range(len(labels))]
    for (a, b), pairs in sorted(matches.items()):
        if pairs:
            _settle(files[a], files[b], pairs, copied)
    for file in files:
        _drop(file, contents, copied[file.path])
    for subjects_files in inventory.by_subject().values():
        inventory.overlaps += _overlaps([file for file in subjects_files if file.is_used], contents)


def _preference(file: File, content: Content) -> tuple[object, ...]:
    """Of two copies the fuller is kept, then the less processed, then the usual format and name."""
    kind, is_derived = format_of(file.path), bool(_DERIVED.search(file.path))
    fullness = (-len(file.trials), -len(file.eeg_channels), bool(file.span))
    return *fullness, content.is_processed, is_derived, FORMATS.index(kind) if kind else 0


def _with_the_same_cues(files: list[File]) -> Pairs:
    alike = defaultdict(list)
    for index, file in sorted(enumerate(files), key=lambda each: each[1].subject):
        alike[tuple(trial.label for trial in file.trials)].append(index)
    return [
        (min(first, second), max(first, second))
        for own in alike.values()
        for place, first in enumerate(own)
        for second in own[place + 1 : place + 1 + _MOST_IN_STEP]
    ]


def _settle(kept: File, copy: File, pairs: Pairs, copied: dict[str, dict[int, str]]) -> None:
    """Within a session one copy is as good as another; elsewhere only the user knows."""
    n_clashes = sum(kept.trials[a].label != copy.trials[b].label for a, b in pairs)
    if (kept.subject, kept.session) != (copy.subject, copy.session):
        _refuse_both(kept, copy, f"hold the same recording ({len(pairs)} trials)")
    elif n_clashes > len(pairs) / 4:
        _refuse_both(kept, copy, "hold the same trials under different classes")
    else:
        copied[copy.path] |= {index: kept.path for _, index in pairs}


def _refuse_both(first: File, second: File, fault: str) -> None:
    other = "subjects" if first.subject != second.subject else "sessions"
    where = f", as different {other}" * (
        (first.subject, first.session) != (second.subject, second.session)
    )
    message = f"{first.path} and {second.path} {fault}{where}. Leave one out with --ignore."
    if first is second:
        message = (
            f"{first.path} holds the same trials twice, under different classes. Correct its "
            "markers, or leave it out with --ignore."
        )
    for file in (first, second):
        file.problem = file.problem or Problem(message)


def _drop(file: File, contents: dict[str, Content], originals: dict[int, str]) -> None:
    elsewhere = [path for path in originals.values() if path != file.path]
    # If most of a file is a copy, its other trials have more likely been missed than added.
    if len(elsewhere) > 0.8 * len(file.trials):
        file.left_out, file.trials = f"it is a copy of {elsewhere[0]}", []
    elif originals:
        file.dropped.update(f"it is a copy of one in {path}" for path in originals.values())
        kept = [index for index in range(len(file.trials)) if index not in originals]
        file.trials = [file.trials[index] for index in kept]
        if (sketch := contents[file.path].sketch) is not None:
            contents[file.path] = contents[file.path]._replace(sketch=sketch[kept])


def _overlaps(files: list[File], contents: dict[str, Content]) -> list[tuple[TrialKey, TrialKey]]:
    links: list[tuple[TrialKey, TrialKey]] = []
    comparable = defaultdict(list)
    for file in files:
        content = contents[file.path]
        if content.sketch is not None:
            comparable[file.session, file.sfreq, content.sketch.shape[1:]].append(
                (file, content.sketch)
            )
        else:
            keys = [(file.path, trial.sample) for trial in file.trials]
            pairs = overlapping_in_time(file.trials, content.n_times)
            links += [(keys[a], keys[b]) for a, b in pairs]
    for (_, sfreq, _), own in comparable.items():
        keys = [(file.path, trial.sample) for file, _ in own for trial in file.trials]
        sketches = np.concatenate([sketch for _, sketch in own])
        for start in range(0, max(1, len(keys) - _AT_ONCE // 2), _AT_ONCE // 2):
            pairs = overlapping_in_content(sketches[start : start + _AT_ONCE], sfreq or 0)
            links += [(keys[start + a], keys[start + b]) for a, b in pairs]
    return links
