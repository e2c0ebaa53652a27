"""How long a task will take on this machine, from a few folds on noise of the same shape.

Each pipeline climbs a ladder, first in channels and then in trials, for as long as a rung is
quick. Its time at the real size is extrapolated from the last two rungs.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from math import nan
from time import perf_counter
from typing import NamedTuple

import numpy as np

from .._evaluation.folds import Evaluation
from .._evaluation.jobs import MoabbJob, Step
from .._evaluation.memory import Shape
from .._evaluation.recipe import Recipe
from .._evaluation.source import Source
from .._evaluation.trials import TrialList
from .._evaluation.workers import Workers
from .._options.values import N_FOLDS
from ..datasets._stand_in import StandIn
from .tasks import Task

_QUICK, _LONGEST = 1.0, 60.0  # seconds for a fold on a rung: always allowed, and never
_SHARE = 0.005  # between those, a rung may take this share of the pipeline's estimate
_MOST_VALUES = 2e7  # in a rung's trials
_CHANNELS_POWER = 2.5  # covariances grow with the square, and decompositions with the cube


class Rung(NamedTuple):
    n_channels: int
    n_trials: int


class _Timed(NamedTuple):
    """Seconds for a fold, and for the work on single trials, which all folds share."""

    rung: Rung
    fold: float
    shared: float


class _Load(NamedTuple):
    """What a score takes: ``n_folds`` at the size ``rung``, and its share of the single trials."""

    rung: Rung
    n_folds: float
    n_trials: float


class Seconds(NamedTuple):
    """On one core: to load a subject, and for each pipeline's score on one. NaN is unknown."""

    loading: float
    scores: dict[str, float]


def time_task(task: Task, shape: Shape, recipes: Sequence[Recipe]) -> Seconds:
    load, loading = _load_of(task, shape), nan
    timed: dict[Recipe, list[_Timed]] = {recipe: [] for recipe in recipes}
    with closing(Workers()) as workers, warnings.catch_warnings(action="ignore"):
        for rung in _ladder(load.rung, shape, len(task.source.classes)):
            source, start = _stand_in(task.source, shape, rung), perf_counter()
            try:
                samples, trials = workers.load(0, source, 1).value
            except ValueError:  # such as a band above the Nyquist frequency, which the run reports
                break
            n_values = samples.size * shape.sfreq / trials.info["sfreq"]
            loading = (perf_counter() - start) * shape.recorded / n_values
            run = partial(workers.run, 0, handles=[samples], layout=trials.layout)
            for recipe, own in timed.items():
                if not own or _is_affordable(own, rung, load, len(task.subjects)):
                    with suppress(Exception):  # it may need more channels or trials, or real ones
                        own.append(_timed(rung, run, _two_folds(task, recipe, source, trials)))
    return Seconds(loading, {each.name: _of_a_score(own, load) for each, own in timed.items()})


def _timed(rung: Rung, run: Callable[[Step], object], steps: Sequence[Step]) -> _Timed:
    seconds = []
    for step in steps:
        start = perf_counter()
        run(step)
        seconds.append(perf_counter() - start)
        if seconds[0] > 5 * _QUICK:  # little of that can be shared
            break
    return _Timed(rung, min(seconds), seconds[0] - min(seconds))


def _load_of(task: Task, shape: Shape) -> _Load:
    evaluation, n_trials = task.evaluation, shape.n_trials
    n_sessions = len(task.source.sessions or "") or task.source.dataset.n_sessions
    n_folds = evaluation.folds if isinstance(evaluation.folds, int) else N_FOLDS
    if evaluation.pools_subjects:
        n_folds, n_train = 1, n_trials * (len(task.source.guests) or len(task.subjects) - 1)
    elif evaluation.name == "CrossSession":
        n_folds, n_train = n_sessions, n_trials * (1 - 1 / n_sessions)
    elif evaluation.name == "WithinSubject":
        n_train = n_trials * (1 - 1 / n_folds)
    else:
        share = 1 - 1 / (N_FOLDS if evaluation.train_size else n_folds)
        n_folds, n_train = n_folds * n_sessions, share * n_trials / n_sessions
        if size := evaluation.train_size:
            n_train = size * (len(task.source.classes) if isinstance(size, int) else n_train)
    # A rung trains on four of its five folds.
    return _Load(Rung(shape.n_channels, round(n_train / (1 - 1 / N_FOLDS))), n_folds, n_trials)


def _ladder(top: Rung, shape: Shape, n_classes: int) -> Iterator[Rung]:
    least = N_FOLDS * n_classes * (2 if n_classes == 2 else 1)
    for n_channels in (top.n_channels // 8, top.n_channels // 3):
        if n_channels >= 6:
            yield Rung(n_channels, least)
    yield Rung(top.n_channels, least)
    # A last rung repeats the size if need be, since the first on a cap pays for more than a fold.
    most = max(least, min(top.n_trials, int(_MOST_VALUES / (top.n_channels * shape.n_times))))
    if most > 6 * least:
        yield Rung(top.n_channels, round((least * most) ** 0.5))
    yield Rung(top.n_channels, most)


def _is_affordable(timed: list[_Timed], rung: Rung, load: _Load, n_subjects: int) -> bool:
    if timed[-1].fold < _QUICK / 4:  # that may be a fixed cost, which says little about the next
        return True
    allowed = np.clip(_SHARE * n_subjects * _of_a_score(timed, load), _QUICK, _LONGEST)
    return bool(_of_a_fold(timed, rung) < allowed)


def _of_a_score(timed: list[_Timed], load: _Load) -> float:
    if not timed:
        return nan
    last = timed[-1]
    shared = last.shared / last.rung.n_trials * (load.rung.n_channels / last.rung.n_channels) ** 2
    return load.n_folds * _of_a_fold(timed, load.rung) + load.n_trials * shared


def _of_a_fold(timed: list[_Timed], rung: Rung) -> float:
    """A fixed cost, and one that is in proportion to the size."""

    def size(of: Rung) -> float:
        return of.n_trials * of.n_channels**_CHANNELS_POWER

    last = timed[-1]
    smaller = [each for each in timed if size(each.rung) < size(last.rung) / 1.5]
    slope = last.fold / size(last.rung)  # without a second rung, or a fixed cost
    if smaller:
        rise = (last.fold - smaller[-1].fold) / (size(last.rung) - size(smaller[-1].rung))
        slope = float(np.clip(rise, 0, slope))
    return last.fold + slope * (size(rung) - size(last.rung))


def _stand_in(source: Source, shape: Shape, rung: Rung) -> Source:
    dataset = StandIn(source.classes, source.interval, shape.sfreq, *rung)
    return Source(dataset, source.classes, source.paradigm, source.band, resample=source.resample)


def _two_folds(task: Task, recipe: Recipe, source: Source, trials: TrialList) -> Sequence[Step]:
    if not task.evaluation.pools_subjects:
        job = MoabbJob(recipe, Evaluation("WithinSession", task.evaluation.metrics))
        return job.prepare(trials, source).steps[:2]
    # Each fifth of the trials plays a subject.
    fifths = np.arange(len(trials.y)) // len(source.classes) % N_FOLDS
    trials = replace(trials, metadata=trials.metadata.assign(subject=fifths))
    source.dataset.subject_list = list(range(N_FOLDS))
    evaluation = replace(task.evaluation, train_size=None)
    return [MoabbJob(recipe, evaluation, each).prepare(trials, source).steps[0] for each in (0, 1)]
