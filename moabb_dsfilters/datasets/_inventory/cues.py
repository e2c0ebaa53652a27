"""From one recording's markers to its trials, counting each that is dropped."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection
from itertools import groupby, pairwise
from math import gcd
from typing import NamedTuple

import numpy as np

from ..._checks import abridged
from .doubled import find_doubling
from .markers import GDF_NEW_RUN, GDF_REJECTED, GDF_TRIAL, classes_of, is_cut, is_rejection
from .model import Classes, File, MarkerKind, MarkerUse, OptionError, Trial
from .recording import Marker, Recording

OUTSIDE = "it reaches outside the recording"
_SAME_CUE, _SAME_CUE_ELSEWHERE = 0.1, 1.0  # seconds apart, in one source of markers and in two
_LONGEST_LEAD = 6.0  # seconds from the start of a GDF trial, where it is rejected, to its cue


class Cue(NamedTuple):
    marker: Marker
    label: str


def find_cues(recording: Recording, classes: Classes) -> list[Cue]:
    """An events file wins over the recording's markers, and names win over aliases."""
    tables = [] if recording.table is None else [recording.table]
    # An events file that is there decides; only a trigger channel can stand in for it.
    own = [each for each in recording.markers if not tables or each.source != "annotations"]
    for markers in (*tables, own):
        for named in (markers, [each._replace(name=each.alias) for each in markers if each.alias]):
            labels = classes_of({each.name for each in named}, classes)
            if cues := [Cue(each, labels[each.name]) for each in named if each.name in labels]:
                return cues
    return []


def describe_markers(file: File, recording: Recording, cues: list[Cue]) -> None:
    labels = {cue.marker.name: cue.label for cue in cues}
    sources = {cue.marker.source for cue in cues}
    counts: Counter[tuple[str, str, MarkerKind]] = Counter()
    for marker in [*(recording.table or []), *recording.markers]:
        label = labels.get(marker.name) or labels.get(marker.alias)
        kind: MarkerKind = "unused"
        if is_cut(marker.name) or marker.name == GDF_NEW_RUN:
            kind = "cut"
        elif is_rejection(marker.name) or marker.name == GDF_REJECTED:
            kind = "rejection"
        if marker.source in sources or recording.table is None:
            counts[marker.name, label or kind, "class" if label else kind] += 1
        elif marker.source == "annotations" and kind == "unused":
            role = "unused, since the events file wins"
            counts[f"{marker.name} (in the recording)", role, kind] += 1
        else:
            counts[marker.name, kind, kind] += 1
    for (name, role, kind), number in sorted(counts.items()):
        file.markers[name if name not in file.markers else f"{name} ({role})"] = MarkerUse(
            number, role, kind
        )


def select_trials(
    file: File,
    recording: Recording,
    cues: list[Cue],
    interval: list[float],
    is_mapped: bool,
    which_cue: str | None,
) -> None:
    """Fill in the file's trials. ``is_mapped`` says that the user gave the classes' markers."""
    sfreq = recording.info["sfreq"]
    cues = _once_each(file, cues, sfreq)
    if not is_mapped and recording.span is None:
        _check_phases(cues)
    if recording.span is None and which_cue != "both":
        cues = _one_of_two(file, cues, sfreq, which_cue)
    elif which_cue not in (None, "both"):
        file.notes.append("it holds epochs, so --cue is not used")
    first, last = (round(edge * sfreq) for edge in interval)
    samples = np.array([cue.marker.sample for cue in cues], dtype=int)
    starts, stops = samples + first, samples + last + 1
    causes = np.full(len(cues), "", dtype=object)
    for start, stop, cause in spoilt_spans(recording, {cue.marker.name for cue in cues}):
        # A cut falls between two samples, and one just before a trial does it no harm.
        causes[(start < stops - (start % 1 > 0)) & (stop > starts)] = cause
    causes[_rejected_by_gdf(recording, cues, last)] = f"it is rejected by the code {GDF_REJECTED}"
    causes[
        (np.minimum(starts, samples) < 0) | (np.maximum(stops, samples + 1) > recording.n_samples)
    ] = OUTSIDE
    file.dropped.update(cause for cause in causes if cause)
    file.trials = [
        Trial(c.marker.sample, c.label) for c, cause in zip(cues, causes, strict=True) if not cause
    ]
    if recording.table and file.dropped[OUTSIDE] > len(cues) / 2:
        raise ValueError(
            f"most onsets in {recording.table[0].source} lie outside the recording. They must be "
            "in seconds."
        )
    if recording.span is None and which_cue != "both":
        _note_repeats(file)


def spoilt_spans(recording: Recording, used: Collection[str]) -> list[tuple[float, float, str]]:
    """Return the stretches, in samples, that no trial may touch, with the cause of each."""
    sfreq, spans = recording.info["sfreq"], []
    for sample, name, seconds, *_ in [*(recording.table or []), *recording.markers]:
        if is_cut(name) or (name == GDF_NEW_RUN and name not in used):
            spans.append((sample - 0.5, sample - 0.5, "it runs across a cut"))
        elif is_rejection(name) and name not in used:
            spans.append((sample, sample + seconds * sfreq, f"it is marked {name}"))
    return spans


def _rejected_by_gdf(recording: Recording, cues: list[Cue], last: int) -> list[int]:
    """GDF's code stands at the start of its trial, seconds before the cue, or else within it."""
    samples, rejected = [cue.marker.sample for cue in cues], []
    markers = recording.markers if recording.table is None else recording.table
    starts = {marker.sample for marker in markers if marker.name == GDF_TRIAL}
    if any(cue.marker.name == GDF_REJECTED for cue in cues):
        return []
    for marker in markers:
        if marker.name == GDF_REJECTED:
            index = bisect_left(samples, marker.sample)
            is_within = index and marker.sample <= samples[index - 1] + last
            if is_within and marker.sample not in starts and marker.sample not in samples:
                rejected.append(index - 1)
            elif (
                index < len(cues)
                and samples[index] - marker.sample < _LONGEST_LEAD * recording.info["sfreq"]
            ):
                rejected.append(index)
    return rejected


def _once_each(file: File, cues: list[Cue], sfreq: float) -> list[Cue]:
    """A cue may be both an annotation and a trigger, or may have been sent twice."""
    bunches: list[list[Cue]] = []
    for cue in cues:
        head = bunches[-1][0] if bunches else cue
        is_elsewhere = cue.marker.source != head.marker.source and cue.label == head.label
        reach = sfreq * (_SAME_CUE_ELSEWHERE if is_elsewhere else _SAME_CUE)
        if bunches and cue.marker.sample - head.marker.sample <= reach:
            bunches[-1].append(cue)
        else:
            bunches.append([cue])
    clear = [bunch for bunch in bunches if len({cue.label for cue in bunch}) == 1]
    if len(clear) < 0.8 * len(bunches):
        clash = next(bunch for bunch in bunches if len({cue.label for cue in bunch}) > 1)
        names = " and ".join(sorted({cue.marker.name for cue in clash}))
        raise OptionError(
            f"it has cues of two classes at once, such as {names}. Choose the markers with "
            "--events NAME=MARKER.",
            "--events",
        )
    file.dropped += Counter(
        {
            "its cue repeats another": sum(len(bunch) - 1 for bunch in clear),
            "it has cues of two classes at once": len(bunches) - len(clear),
        }
    )
    return [bunch[0] for bunch in clear]


def _check_phases(cues: list[Cue]) -> None:
    """Refuse a class whose markers follow one another, as the phases of one trial do."""
    counts = Counter(cue.marker.name for cue in cues)
    steps = Counter(
        (a.marker.name, b.marker.name, a.label)
        for a, b in pairwise(cues)
        if a.label == b.label and a.marker.name != b.marker.name
    )
    for (first, second, label), number in steps.items():
        if number >= max(3, 0.9 * max(counts[first], counts[second])):
            names = sorted({cue.marker.name for cue in cues if cue.label == label})
            raise OptionError(
                f"its markers {abridged(names)} seem to be phases of one trial. Say which starts "
                f"the imagery, for each class, as in --events {label}={second}.",
                "--events",
            )


def _one_of_two(file: File, cues: list[Cue], sfreq: float, which: str | None) -> list[Cue]:
    samples, labels = [cue.marker.sample for cue in cues], [cue.label for cue in cues]
    if (doubling := find_doubling(samples, labels, is_asked=which is not None)) is None:
        file.notes += ["its cues do not come in pairs, so --cue is not used"] * (which is not None)
        return cues
    if which is None:
        raise OptionError(
            f"its class codes seem to be sent twice in each trial, {doubling.lag / sfreq:.3g} s "
            "apart. Say which starts the imagery with --cue first or --cue second, or use --cue "
            "both if they are two trials.",
            "--cue",
        )
    n_single = len(cues) - len(doubling.firsts) - len(doubling.seconds)
    file.dropped += Counter({"its cue is sent once, and may be the first or the second": n_single})
    return [cues[index] for index in (doubling.firsts if which == "first" else doubling.seconds)]


def _note_repeats(file: File) -> None:
    """The same marker at a trial's start and at its end looks like two trials."""
    blocks = [len(list(alike)) for _, alike in groupby(trial.label for trial in file.trials)]
    if len(blocks) >= 8 and len(set(blocks)) > 1 and (size := gcd(*blocks)) > 1:
        file.notes.append(
            f"its cues always come {size} alike in a row. If those mark phases of one trial, give "
            "the phases different markers, or at least use --folds chronological"
        )
