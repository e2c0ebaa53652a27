"""Comparing the files' trials, and deciding what to do about copies and overlaps."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._core.arrays import Floats
from .copies import Pairs, Signatures, alike_trials, are_in_step, candidate_pairs, repeated_trials
from .model import File, Inventory, Problem, TrialKey
from .overlaps import overlapping_in_content, overlapping_in_time
from .shared_samples import DOUBT, PROOF, chance_of_agreement
from .walk import FORMATS, format_of

_DERIVED = re.compile("filt|clean|proc|reref|ica|copy|resamp|norm", re.IGNORECASE)
_AT_ONCE = 2000  # epochs among which overlaps are sought; more go in turns, half of them twice
_MOST_IN_STEP = 12  # files with the same cues that each is compared with
_ALLOWED = ", which --allow-leaks lets pass, so scores may be too high"
_USED = ", but that is not proven, and they are used"

Reread = Callable[[File], Floats]
Chances = dict[tuple[TrialKey, TrialKey], float]


class Content(NamedTuple):
    """What is kept of a file's samples. Only epochs have a ``sketch``."""

    signatures: Signatures
    nameless_signatures: Signatures
    sketch: Floats | None
    n_times: int
    is_processed: bool  # as far as its header says


def compare(
    inventory: Inventory, contents: dict[str, Content], read: Reread, *, allow_leaks: bool
) -> None:
    files = [file for file in inventory.files if file.path in contents]
    files.sort(key=lambda file: _preference(file, contents[file.path]))
    copied: dict[str, dict[int, str]] = {file.path: {} for file in files}
    for kept, copy, pairs in _copies(files, contents, read):
        if allow_leaks:
            copy.doubts.append(f"{len(pairs)} of its trials are copies from {kept.path}{_ALLOWED}")
        else:
            _settle(kept, copy, pairs, copied)
    for file in files:
        _drop(file, contents, copied[file.path])
    for subjects_files in inventory.by_subject().values():
        used = {file.path: file for file in subjects_files if file.is_used}
        for (first, second), chance in _overlaps(list(used.values()), contents).items():
            if chance < PROOF and not allow_leaks:
                inventory.overlaps.append((first, second))
            elif chance < DOUBT:
                doubts = used[first[0]].doubts
                doubt = (
                    f"trials overlap{_ALLOWED}" if chance < PROOF else f"trials may overlap{_USED}"
                )
                if doubt not in doubts:
                    doubts.append(doubt)


def _copies(
    files: list[File], contents: dict[str, Content], read: Reread
) -> Iterator[tuple[File, File, Pairs]]:
    """Yield what is proven. Only suspects are read again."""
    trials_of = lru_cache(maxsize=2)(lambda index: read(files[index]))
    for (a, b), pairs in sorted(_suspects(files, contents).items()):
        kept, copy = files[a], files[b]
        pairs.sort(key=lambda pair: kept.trials[pair[0]].label)  # a class may evoke a likeness
        rows, rates = np.transpose(pairs), (kept.sfreq or 0, copy.sfreq or 0)
        chance = chance_of_agreement(trials_of(a)[rows[0]], trials_of(b)[rows[1]], rates)
        if chance < PROOF:
            yield kept, copy, pairs
        elif chance < DOUBT or len(pairs) > 0.75 * max(4, min(len(kept.trials), len(copy.trials))):
            copy.doubts.append(f"{len(pairs)} of its trials may be copies from {kept.path}{_USED}")


def _suspects(files: list[File], contents: dict[str, Content]) -> dict[tuple[int, int], Pairs]:
    signatures = [contents[file.path].signatures for file in files]
    matches = {(a, a): repeated_trials(signatures[a]) for a in range(len(files))}
    for kind in (signatures, [contents[file.path].nameless_signatures for file in files]):
        for a, b in candidate_pairs(kind):
            matches[a, b] = max(matches.get((a, b), []), alike_trials(kind[a], kind[b]), key=len)
    for a, b in _with_the_same_cues(files):
        labels = [trial.label for trial in files[a].trials]
        if are_in_step(signatures[a], signatures[b], labels):
            matches[a, b] = [(index, index) for index in range(len(labels))]
    return {places: pairs for places, pairs in matches.items() if pairs}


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
    if (kept.subject, kept.session) != (copy.subject, copy.session):
        other = "subjects" if kept.subject != copy.subject else "sessions"
        fault = f"the same recording ({len(pairs)} trials), as different {other}"
    elif sum(kept.trials[a].label != copy.trials[b].label for a, b in pairs) > len(pairs) / 4:
        fault = "the same trials under different classes"
    else:
        copied[copy.path] |= {index: kept.path for _, index in pairs}
        return
    who = f"{kept.path} holds" if kept is copy else f"{kept.path} and {copy.path} hold"
    message = f"{who} {fault}. Leave a file out with --ignore, or overrule this with --allow-leaks."
    for file in (kept, copy):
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


def _overlaps(files: list[File], contents: dict[str, Content]) -> Chances:
    chances: Chances = {}
    comparable = defaultdict[tuple[str | None, float, object], list[tuple[TrialKey, Floats]]](list)
    for file in files:
        content, keys = contents[file.path], [(file.path, at) for at, _ in file.trials]
        if content.sketch is None:
            pairs = overlapping_in_time(file.trials, content.n_times)
            chances |= {(keys[a], keys[b]): 0.0 for a, b in pairs}
        else:
            kind = file.session, file.sfreq or 0, content.sketch.shape[1:]
            comparable[kind] += zip(keys, content.sketch, strict=True)
    for (_, sfreq, _), epochs in comparable.items():
        for start in range(0, max(1, len(epochs) - _AT_ONCE // 2), _AT_ONCE // 2):
            names, sketches = zip(*epochs[start : start + _AT_ONCE], strict=True)
            found = overlapping_in_content(np.array(sketches), sfreq)
            chances |= {(names[a], names[b]): chance for (a, b), chance in found.items()}
    return chances
