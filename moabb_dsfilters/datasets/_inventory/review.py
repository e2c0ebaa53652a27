"""What a subject's trials allow, once it is known which classes are compared."""

from collections import Counter, defaultdict
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.stats.contingency import association, crosstab

from ..._checks import abridged
from .model import File, TrialKey

LEAST_OF_A_CLASS = 3  # so that every training fold has two
_ADVICE = "shuffled folds may score that and not the imagery"


class Review(NamedTuple):
    """``groups`` has the trials to use; those that overlap have the same number."""

    groups: dict[TrialKey, int]
    remarks: list[str]
    problem: str | None


def review(
    files: list[File], overlaps: list[tuple[TrialKey, TrialKey]], classes: Collection[str]
) -> Review:
    sessions: dict[str | None, dict[TrialKey, str]] = defaultdict(dict)
    for file in files:
        if file.is_used:
            own = {(file.path, at): label for at, label in file.trials if label in classes}
            sessions[file.session] |= own
    linked = DisjointSet(key for trials in sessions.values() for key in trials)
    for first, second in overlaps:
        if first in linked and second in linked:
            linked.merge(first, second)
    numbers: dict[TrialKey, int] = {}
    groups: dict[TrialKey, int] = {}
    remarks, faults = [], []
    for session, trials in sessions.items():
        place, counts = f"Subject {files[0].subject}, session {session}", Counter(trials.values())
        if min(counts[name] for name in classes) < LEAST_OF_A_CLASS:
            paths = abridged(
                file.path for file in files if file.session == session and file.is_used
            )
            counted = ", ".join(f"{counts[name]} {name}" for name in classes)
            faults.append(f"too few trials ({counted}) in {paths}")
            remarks.append(f"{place} is left out: it has {faults[-1]}.")
            continue
        own_groups = {key: numbers.setdefault(linked[key], len(numbers)) for key in trials}
        groups |= own_groups
        # The first trial of each group stands for it.
        units = {group: (key[0], trials[key]) for key, group in reversed(own_groups.items())}
        if len(units) < len(trials):
            remarks.append(
                f"{place}: its {len(trials)} trials overlap in {len(units)} groups, and each group "
                "stays in one fold."
            )
        remarks += [f"{place}: {each}" for each in _confounds([units[n] for n in sorted(units)])]
    problem = None
    if not groups:
        problem = (
            f"There are {(faults or ['no trials'])[0]}. Each class needs at least "
            f"{LEAST_OF_A_CLASS} trials in a session. Check --events and --pattern."
        )
    return Review(groups, remarks, problem)


def _confounds(units: list[tuple[str, str]]) -> list[str]:
    """``units`` are the (file, class) of a session's trials, in the order of recording."""
    paths, labels = zip(*units, strict=True)
    if len(set(labels)) < 2:
        return []
    table = crosstab(paths, labels).count
    if 1 < len(table) <= len(units) / 4 and association(table) > 0.5:
        return [
            f"the classes are confounded with the files, and {_ADVICE}. Use --folds runs if each "
            "class has several files, or else --folds chronological."
        ]
    # Wald and Wolfowitz's test, for any number of classes.
    shares = table.sum(axis=0) / len(labels)
    expected = (len(labels) - 1) * (1 - np.sum(shares**2))
    changes = sum(a != b for a, b in pairwise(labels))
    if changes < expected / 2 and expected - changes > 3 * np.sqrt(expected * np.sum(shares**2)):
        return [
            f"the classes come in long blocks of time, and {_ADVICE}. Use --folds chronological."
        ]
    return []
