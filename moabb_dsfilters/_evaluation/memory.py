"""How much memory there is, and an estimate of what a batch takes, before anything is loaded."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from ..datasets._downloads import files_on_disk
from ..datasets._sizes import size_of
from .source import Source

_PROCESS = 0.4e9  # bytes: Python, MOABB and MNE
_FITTING = 1.5  # a training fold's copy and a method's own arrays, over the size of all trials
_RECORDING = 2.0  # a continuous recording, over the trials in it
_UNPACKING = 16  # no file grows more than this when it is read as float64


class Need(NamedTuple):
    """In bytes: the trials, which workers share, and what each worker adds."""

    trials: float
    worker: float

    @classmethod
    def of(cls, trials: float, recording: float) -> "Need":
        """A worker first holds a continuous recording, and later what a fit takes."""
        return cls(trials, _PROCESS + max(recording, _FITTING * trials))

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
    dataset = source.dataset
    if (size := size_of(dataset)) is None:
        return None
    recorded = size.trials_per_class * len(dataset.event_id) * size.n_channels * size.sfreq
    sessions_share = min(1, len(source.sessions or "") / dataset.n_sessions or 1)
    return Shape(
        size.trials_per_class * len(source.classes) * sessions_share,
        max(1, len(source.channels or "") or size.n_channels - len(source.exclude)),
        (source.resample or size.sfreq) * (source.interval[1] - source.interval[0]),
        size.sfreq,
        recorded * (dataset.interval[1] - dataset.interval[0]),
    )


def parts_of(source: Source) -> list[Source] | None:
    """Across data sets, what they share is no more than any one has. None if a size is unknown."""
    parts = [replace(source, trainers=()), *source.trainers]
    sizes = [size for part in parts if (size := size_of(part.dataset))]
    if len(sizes) < len(parts):
        return None
    n_channels, rate = min(each.n_channels for each in sizes), min(each.sfreq for each in sizes)
    return [
        replace(part, channels=part.channels or ("",) * n_channels, resample=part.resample or rate)
        for part in parts
    ]


def need_of(source: Source, subjects: Sequence[Any]) -> Need | None:
    """Return None where a data set's size is not known."""
    if source.trainers:
        parts = parts_of(source) or []
        needs = [need for part in parts if (need := need_of(part, part.dataset.subject_list))]
        held = sum(need.trials for need in needs)
        return Need.of(held, max(need.worker for need in needs) - _PROCESS) if needs else None
    if (shape := shape_of(source)) is None:
        return None
    recording = 8 * _RECORDING * shape.recorded
    shares = [_share(files_on_disk(source.dataset, subject), recording) for subject in subjects]
    held = 8 * shape.n_trials * shape.n_channels * shape.n_times * sum(shares)
    return Need.of(held, recording * max(shares))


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
