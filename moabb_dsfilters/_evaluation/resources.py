"""How many workers fit in memory: first by an estimate, and then by the subjects as loaded."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from math import inf
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import psutil

from .._atlas.regions import MOTOR
from ..exceptions import DataError, StudyWarning
from .source import Source
from .trials import Trials
from .views import View, n_motor

_PROCESS = 0.4e9  # bytes: Python, MOABB and MNE
_FITTING = 1.5  # a training fold's copy and a method's own arrays, over the size of all trials
_RECORDING = 2.0  # a continuous recording, over the trials in it
_UNPACKING = 16  # no file grows more than this when it is read as float64
_DOUBT = 8  # MOABB's summary understates some subjects sevenfold
_USUAL_TRIALS = 1e8  # bytes, where nothing is known


class Resources(NamedTuple):
    """``memory`` is in bytes: for all workers together or, on a cluster, for each."""

    memory: float
    n_workers: int
    is_cluster: bool = False


class Need(NamedTuple):
    """In bytes: the trials, which workers share, and what each worker adds."""

    trials: float
    worker: float

    @classmethod
    def of(cls, trials: float, recording: float, views: float = 0) -> "Need":
        """A worker first holds a continuous recording, and later what a fit takes."""
        return cls(trials + views, _PROCESS + max(recording, _FITTING * trials))

    @property
    def least(self) -> float:
        return self.trials + self.worker


class Shape(NamedTuple):
    """A typical subject's trials, over all the chosen sessions."""

    n_trials: float
    n_channels: int
    n_times: float
    sfreq: float  # as recorded
    recorded: float  # values in the trials of every class, session and channel


def shape_of(source: Source) -> Shape | None:
    """Return None where a data set's size is not known."""
    dataset, options, size = source.dataset.wrapped, source.preprocessing, source.dataset.size
    if size is None:
        return None
    recorded = size.trials_per_class * len(dataset.event_id) * size.n_channels * size.sfreq
    n_chosen = sum(
        n_motor(size.n_channels) if name == MOTOR else 1 for name in options.channels or ()
    )
    return Shape(
        size.trials_per_class
        * len(source.classes)
        * min(1, source.n_sessions / dataset.n_sessions),
        max(1, n_chosen or size.n_channels - len(options.exclude)),
        (options.resample or size.sfreq) * (source.interval[1] - source.interval[0]),
        size.sfreq,
        recorded * (dataset.interval[1] - dataset.interval[0]),
    )


def as_viewed(source: Source, view: View | None) -> Source | None:
    """Return a source whose trials have about a view's shape, or None if it cannot be cut."""
    shape = shape_of(parts[0]) if (parts := parts_of(source)) else None
    if view is None or shape is None:
        return source
    try:
        window = source.window_of(view)
    except DataError:
        return None
    offset = source.dataset.delay - source.dataset.start
    return source.with_preprocessing(
        channels=("",) * view.n_channels(shape.n_channels),
        interval=[edge + offset for edge in window],
        band=view.band or source.preprocessing.band,
        resample=view.resample or source.preprocessing.resample,
    )


def _share_of_views(source: Source, views: Sequence[View]) -> float:
    """Return the size of the views, over that of the task's own trials."""
    usual, total = shape_of(source), 0.0
    for view in views:
        viewed = as_viewed(source, view)
        if usual and viewed and (shape := shape_of(viewed)):
            n_values = shape.n_channels * (shape.n_channels if view.is_summary else shape.n_times)
            total += n_values / (usual.n_channels * usual.n_times)
    return total


def parts_of(source: Source) -> list[Source]:
    """Return a source and its trainers, each no larger than what they can have in common.

    The list is empty if a size is not known.
    """
    parts = [replace(source, trainers=()), *source.trainers]
    sizes = [part.dataset.size for part in parts if part.dataset.size]
    if len(sizes) < len(parts):
        return []
    if not source.trainers:
        return parts
    n_channels, sfreq = min(size.n_channels for size in sizes), min(size.sfreq for size in sizes)
    return [
        part.with_preprocessing(
            channels=part.preprocessing.channels or ("",) * n_channels,
            resample=part.preprocessing.resample or sfreq,
        )
        for part in parts
    ]


def need_of(source: Source, subjects: Sequence[Any], views: Sequence[View] = ()) -> Need | None:
    """Return None where a data set's size is not known."""
    if source.trainers:
        needs = list(filter(None, (need_of(part, part.subjects) for part in parts_of(source))))
        held = sum(need.trials for need in needs)
        if not needs:
            return None
        viewed = held * _share_of_views(parts_of(source)[0], views)
        return Need.of(held, max(need.worker for need in needs) - _PROCESS, viewed)
    shape = shape_of(source)
    if shape is None:
        return None
    recording = 8 * _RECORDING * shape.recorded
    shares = [_share(source.dataset.files(subject), recording) for subject in subjects]
    held = 8 * shape.n_trials * shape.n_channels * shape.n_times * sum(shares)
    return Need.of(held, recording * max(shares), held * _share_of_views(source, views))


def _share(files: list[Path] | None, usual: float) -> float:
    """Files that are at hand may show a subject to be smaller than usual."""
    return min(1, _UNPACKING * sum(path.stat().st_size for path in files) / usual) if files else 1


def machine_memory() -> float:
    """The machine's memory, or less if a container, a batch system or ``ulimit`` allows less."""
    limits = [psutil.virtual_memory().total]
    with suppress(AttributeError):  # not every system has this limit
        limits.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, group = line.split(":", 2)
            name = "memory.limit_in_bytes" if controller else "memory.max"
            for level in (Path(group), *Path(group).parents):
                with suppress(OSError, ValueError):
                    limits.append(
                        int(Path(f"/sys/fs/cgroup/{controller}{level}", name).read_text())
                    )
    return min(limit for limit in limits if limit > 0)


class Budget:
    """For one source's batches, each on a group of subjects. The need only ever grows."""

    def __init__(
        self,
        source: Source,
        groups: Sequence[tuple[Any, ...]],
        resources: Resources,
        views: Sequence[View] = (),
    ) -> None:
        self._source, self._resources, self._group = source, resources, groups[0]
        self._is_pooled = len(self._group) > 1
        self._sizes: dict[str, list[int]] = defaultdict(list)  # of loaded subjects, by data set
        self._announced: float = resources.n_workers
        self._estimates = {group: need_of(source, group, views) for group in groups}
        known = filter(None, self._estimates.values())
        self.need = max(known, key=lambda need: need.least, default=None)

    def weight(self, group: tuple[Any, ...]) -> float:
        """The estimated size of a group's trials."""
        need = self._estimates[group]
        return need.trials if need else _USUAL_TRIALS

    @property
    def most_workers(self) -> float:
        return inf if self.need is None else self._fitting(self.need)

    @property
    def workers_now(self) -> float:
        """Until a subject has been seen, allow for an estimate that is far too low."""
        if self._sizes:
            return self.most_workers
        trials, worker = self.need or (self._resources.memory, 0)
        return self._fitting(Need.of(_DOUBT * trials, _DOUBT * (worker - Need.of(0, 0).worker)))

    @property
    def refusal(self) -> str | None:
        need, memory = self.need, self._resources.memory
        if need is None or need.least <= memory:
            return None
        whose = f"{len(self._group)} subjects' trials" if self._is_pooled else "a subject's trials"
        fewer = "fewer --subjects, " if self._is_pooled else ""
        return (
            f"{self._source.dataset.code} needs about {need.least / 1e9:.1f} GB of memory, since "
            f"{whose} take {need.trials / 1e9:.1f} GB, and there are {memory / 1e9:.1f} GB. "
            f"Use {fewer}--resample, fewer --channels or a "
            "shorter --interval. If the estimate is wrong, raise --memory."
        )

    def correct(self, subject: Any, trials: Trials) -> None:
        size = trials.n_bytes
        self._sizes[self._code_of(subject)].append(size)
        held: float = size
        if self._is_pooled:
            counts = Counter(map(self._code_of, self._group))
            held = sum(counts[code] * mean(sizes) for code, sizes in self._sizes.items())
        viewed = sum(view.n_bytes for view in trials.supported_views.values())
        found = Need.of(held, trials.recording_bytes, held * viewed / size)
        self.need = Need(*map(max, found, self.need or found))
        if not (self._is_pooled and self.refusal):
            self.announce()

    def announce(self) -> None:
        """Warn whenever fewer workers fit than the user has been led to expect."""
        if (fitting := self.most_workers) < self._announced:
            self._announced, (memory, n_workers, _) = fitting, self._resources
            warnings.warn(
                f"{self._source.dataset.code} is given {fitting} of {n_workers} workers, since "
                f"more would not fit in {memory / 1e9:.1f} GB of memory (--memory).",
                StudyWarning,
                stacklevel=2,
            )

    def _code_of(self, subject: Any) -> str:
        return self._source.guests.get(subject, [self._source])[0].dataset.code

    def _fitting(self, need: Need) -> float:
        memory = self._resources.memory
        if memory == inf or self._resources.is_cluster:
            return inf
        shared = need.trials if self._is_pooled else 0
        return max(1, int((memory - shared) // (need.least - shared)))
