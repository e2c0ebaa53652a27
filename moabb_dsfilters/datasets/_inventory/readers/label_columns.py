"""Markers from a column that holds a code for a moment, or a label through the whole trial."""

import re
from collections import Counter

import numpy as np

from ...._text.names import tidy
from ..model import NoRecordingError
from ..recording import Marker
from .columns import Columns

_EMPTY = ("", "nan", "na", "n/a", "#n/a", "null", "-")
_LONGEST_PULSE = 25  # rows

Run = tuple[int, str, int]  # the first row, the label, and the number of rows


def label_runs(columns: Columns) -> dict[str, list[Run]]:
    """Return the markers of each column that has any. Their rate is not needed yet."""
    roles, n_rows = columns.roles, columns.signals.shape[1]
    new_trials = [] if roles.trial is None else columns.texts[roles.trial].rows.tolist()
    found = {}
    for index, name in roles.labels.items():
        starts = np.union1d(columns.texts[index].rows, new_trials).astype(int)
        labels = np.array([label_of(cell) for cell in columns.texts[index].at(starts)], object)
        is_new = np.r_[True, labels[1:] != labels[:-1]] | np.isin(starts, new_trials)
        starts, labels = starts[is_new], labels[is_new]
        runs = list(
            zip(starts.tolist(), labels, np.diff(starts, append=n_rows).tolist(), strict=True)
        )
        if len(runs) > max(4, n_rows / 10):
            if len(roles.labels) == 1:
                raise NoRecordingError(
                    f"its {name} changes from row to row, so its rows are no samples"
                )
        elif runs := _without_false_starts(_without_idle(runs)):
            found[name] = runs
    return found


def markers_of(runs_by_column: dict[str, list[Run]], sfreq: float) -> list[Marker]:
    """A label that two columns share is called ``column:label``, so that the user chooses."""
    labels = Counter(each for runs in runs_by_column.values() for each in {run[1] for run in runs})
    markers = []
    for name, runs in runs_by_column.items():
        # The recording may have been stopped within its last label.
        shortest = min((n_rows for _, _, n_rows in runs[1:-1]), default=0)
        for start, label, n_rows in runs:
            seconds = max(n_rows, shortest) / sfreq if n_rows > _LONGEST_PULSE else 0.0
            marker = f"{name}:{label}" if labels[label] > 1 else label
            markers.append(Marker(start, marker, seconds, name))
    return markers


def label_of(cell: object) -> str:
    """``1.000000`` is ``1``, and a missing value is no label."""
    text = tidy(str(cell))
    if re.fullmatch(r"[-+]?\d+([.,]\d*)?([eE][-+]?\d\d?)?", text):
        return f"{float(text.replace(',', '.')) + 0:.15g}"
    return "" if text.lower() in _EMPTY else text


def _without_false_starts(markers: list[Run]) -> list[Run]:
    """One odd row within a held label, such as a damaged one, does not cue that label again."""
    counts = Counter(label for _, label, _ in markers)
    kept: list[Run] = []
    for start, label, n_rows in markers:
        if len(kept) >= 2 and kept[-1][2] == 1 == counts[kept[-1][1]]:
            first, earlier_label, earlier_rows = kept[-2]
            if earlier_label == label and first + earlier_rows + 1 == start:
                kept[-2] = (first, label, start + n_rows - first)
                continue
        kept.append((start, label, n_rows))
    return kept


def _without_idle(runs: list[Run]) -> list[Run]:
    """Between pulses a column rests at some value, often 0. Among held labels, 0 is a label."""
    rows = Counter[str]()
    for _, label, n_rows in runs:
        rows[label] += n_rows
    commonest = rows.most_common(1)[0][0]
    lengths = [n_rows for _, label, n_rows in runs if label not in ("", commonest)]
    if lengths:
        is_idle = bool(np.median(lengths) <= _LONGEST_PULSE)
    else:  # one word throughout is the file's class, but one number is a state of the amplifier
        is_idle = "" not in rows and bool(re.fullmatch(r"-?[\d.]+", commonest))
    return [run for run in runs if run[1] and not (is_idle and run[1] == commonest)]
