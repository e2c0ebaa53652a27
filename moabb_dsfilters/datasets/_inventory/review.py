"""What a subject's trials allow, once it is known which classes are compared."""

from collections import Counter, defaultdict
from collections.abc import Collection
from typing import NamedTuple

from scipy.cluster.hierarchy import DisjointSet

from ..._checks import abridged
from .model import File, TrialKey

LEAST_OF_A_CLASS = 3  # so that every training fold has two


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
    remarks = [f"{f.path}: {doubt}." for f in files if f.is_used for doubt in f.doubts]
    faults = []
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
        if (n_groups := len(set(own_groups.values()))) < len(trials):
            remarks.append(
                f"{place}: its {len(trials)} trials overlap in {n_groups} groups, and each group "
                "stays in one fold."
            )
    problem = None
    if not groups:
        problem = (
            f"There are {(faults or ['no trials'])[0]}. Each class needs at least "
            f"{LEAST_OF_A_CLASS} trials in a session. Check --events and --pattern."
        )
    return Review(groups, remarks, problem)
