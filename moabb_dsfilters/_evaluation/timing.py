"""How long tasks will take on this machine, from a few fits on noise of the same shape.

Each pipeline climbs a ladder, first in channels and then in trials, for as long as a rung is
quick. Its time at the real size is extrapolated from the last two rungs.
"""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from math import nan
from time import perf_counter
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd

from .._atlas.choosing import Person
from .._config.options import Preprocessing
from .._config.parsers import N_FOLDS
from ..datasets._adapters import adapt
from ..datasets._stand_in import StandIn
from .failures import TaskError
from .resources import Shape, parts_of, shape_of
from .source import Source
from .splitters import Split
from .task import Task
from .trials import Trials, pool
from .validation import Keep
from .workers import Workers

_QUICK, _LONGEST = 1.0, 60.0  # seconds for a fit on a rung: always allowed, and never
_SHARE = 0.005  # between those, a rung may take this share of the pipeline's estimate
_MOST_VALUES = 2e7  # in a rung's trials
_CHANNELS_POWER = 2.5  # covariances grow with the square, and decompositions with the cube


class _Rung(NamedTuple):
    """A size, with the seconds of a fit and of the work on single trials, which all fits share."""

    n_channels: int
    n_trials: int
    fit: float = nan
    shared: float = nan

    @property
    def size(self) -> float:
        return self.n_trials * self.n_channels**_CHANNELS_POWER


def time_tasks(tasks: Sequence[Task], table: Task) -> tuple[float, dict[Task, float]]:
    """Return the seconds on one core to load a subject, and for each pipeline's score on one.

    ``table`` is any task with the source and the splitter of ``tasks``. NaN is unknown.
    """
    parts = parts_of(table.source)
    shape = shape_of(parts[0]) if parts else None
    if shape is None:
        return nan, {}
    loading, rungs = nan, {task: list[_Rung]() for task in tasks}
    with closing(Workers()) as workers, warnings.catch_warnings(action="ignore"):
        splits = _real_splits(table, parts)
        if not splits:
            return nan, {}
        # A rung trains on four fifths of its trials.
        n_train = np.mean([len(split.train) for split in splits])
        top = _Rung(shape.n_channels, round(n_train / (1 - 1 / N_FOLDS)))

        def of_a_score(timed: list[_Rung]) -> float:
            if not timed:
                return nan
            last = timed[-1]
            shared = last.shared / last.n_trials * (top.n_channels / last.n_channels) ** 2
            return len(splits) * _extrapolate(timed, top) + shape.n_trials * shared

        for rung in _ladder(top, shape, len(table.source.classes)):
            start = perf_counter()
            try:
                X, trials = workers.load(0, _stand_in(table.source, shape, rung), 1).value
            except TaskError:  # such as a band above the Nyquist frequency, which the run reports
                break
            n_values = trials.n_bytes / 8 * shape.sfreq / trials.info["sfreq"]
            loading = (perf_counter() - start) * shape.recorded / n_values
            for task, timed in rungs.items():
                whole = len(table.source.subjects) * of_a_score(timed)
                if _is_affordable(timed, rung, whole):
                    with suppress(TaskError):  # it may need more channels or trials, or real ones
                        timed.append(_time(rung, workers, task, X, trials, splits[0]))
    return loading, {task: of_a_score(timed) for task, timed in rungs.items()}


def _real_splits(task: Task, parts: list[Source]) -> list[Split]:
    """Split labels of the real number, to see how many fits there are and how large."""
    first = task.source.subjects[0]
    everyone = [_labels_only(parts[0], first)]
    if task.cv.pools_subjects:
        everyone = [_labels_only(parts[0], subject) for subject in task.source.subjects]
        for label, (trainer, subject) in task.source.guests.items():
            everyone.append(_labels_only(trainer, subject).as_guest(label, ""))
    try:
        return task.cv.split_repeatedly(pool(everyone), first, task.metrics, [])
    except Exception:  # the real trials may still allow it
        return []


def _labels_only(source: Source, subject: Any) -> Trials:
    size: Any = source.dataset.size
    dataset = source.dataset.wrapped
    per_session = round(size.trials_per_class * len(source.classes) / dataset.n_sessions)
    trial = np.tile(np.arange(per_session), source.n_sessions)
    metadata = pd.DataFrame(
        {
            "subject": subject,
            "session": np.repeat(np.arange(source.n_sessions), per_session).astype(str),
            "run": (trial * size.runs_per_session // per_session).astype(str),
        }
    )
    return Trials(
        y=np.array(source.classes)[trial % len(source.classes)],
        metadata=metadata,
        info=mne.create_info(1, 1.0),
        n_times=0,
        event_id={},
        versions={},
        people={subject: Person(f"{source.dataset.code}/{subject}")},
    )


def _ladder(top: _Rung, shape: Shape, n_classes: int) -> Iterator[_Rung]:
    least = N_FOLDS * n_classes * (2 if n_classes == 2 else 1)
    for n_channels in (top.n_channels // 8, top.n_channels // 3):
        if n_channels >= 6:
            yield _Rung(n_channels, least)
    yield _Rung(top.n_channels, least)
    # A last rung repeats the size if need be, since the first on a cap pays for more than a fit.
    most = max(least, min(top.n_trials, int(_MOST_VALUES / (top.n_channels * shape.n_times))))
    if most > 6 * least:
        yield _Rung(top.n_channels, round((least * most) ** 0.5))
    yield _Rung(top.n_channels, most)


def _stand_in(source: Source, shape: Shape, rung: _Rung) -> Source:
    dataset = StandIn(source.classes, source.interval, shape.sfreq, rung.n_channels, rung.n_trials)
    options = Preprocessing(band=source.preprocessing.band, resample=source.preprocessing.resample)
    return Source(adapt(dataset), source.paradigm, source.classes, options)


def _is_affordable(timed: list[_Rung], rung: _Rung, whole: float) -> bool:
    """Whether to try a rung. ``whole`` is the estimate so far for the pipeline on all subjects."""
    # It takes two sizes to tell a fixed cost, such as building a network, from a growing one.
    if not timed or timed[-1].fit < _QUICK / 4 or timed[-1].size < 1.5 * timed[0].size:
        return True
    allowed = np.clip(max(_SHARE * whole, 2 * timed[-1].fit), _QUICK, _LONGEST)
    return bool(_extrapolate(timed, rung) < allowed)


def _time(rung: _Rung, workers: Workers, task: Task, X: Any, trials: Trials, real: Split) -> _Rung:
    """Time two fits. Each fifth of the trials plays a fold, or a subject."""
    fifths = np.arange(len(trials.y)) // len(task.source.classes) % N_FOLDS
    people = dict.fromkeys(range(N_FOLDS), Person(""))
    trials = replace(trials, metadata=trials.metadata.assign(subject=fifths), people=people)
    pipeline, seconds = task.pipeline.at_rate(trials.info["sfreq"]), []
    for fold in (0, 1):
        train, test = np.flatnonzero(fifths != fold), np.flatnonzero(fifths == fold)
        split = replace(real, train=train, tests=[test], calibration=test)
        start = perf_counter()
        workers.fit(
            0, [X], pipeline=pipeline, trials=trials, split=split, metrics=task.metrics, keep=Keep()
        )
        seconds.append(perf_counter() - start)
        if seconds[0] > 5 * _QUICK:  # little of that can be shared
            break
    return rung._replace(fit=min(seconds), shared=seconds[0] - min(seconds))


def _extrapolate(timed: list[_Rung], rung: _Rung) -> float:
    """Return a fit's seconds: a fixed cost, and one that is in proportion to the size."""
    last = timed[-1]
    smaller = [other for other in timed if other.size < last.size / 1.5]
    slope = last.fit / last.size  # without a second rung, or a fixed cost
    if smaller:
        rise = (last.fit - smaller[-1].fit) / (last.size - smaller[-1].size)
        slope = float(np.clip(rise, 0, slope))
    return last.fit + slope * (rung.size - last.size)
