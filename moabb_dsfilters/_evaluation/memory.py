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

    @property
    def least(self) -> float:
        return self.trials + self.worker

    def most_workers(self, memory: float, *, share_trials: bool) -> int:
        return int((memory - self.trials) // self.worker if share_trials else memory // self.least)


def need_of(source: Source, subjects: Sequence[Any]) -> Need | None:
    """Return None where a data set's size is not known."""
    if source.trainers:
        return _need_across_datasets(source)
    dataset = source.dataset
    if (size := size_of(dataset)) is None:
        return None
    one_class = 8 * size.trials_per_class * size.sfreq * size.n_channels  # bytes for each second
    recording = _RECORDING * one_class * len(dataset.event_id)
    recording *= dataset.interval[1] - dataset.interval[0]
    trials = one_class * len(source.classes) * (source.interval[1] - source.interval[0])
    trials *= (source.resample or size.sfreq) / size.sfreq
    trials *= max(1, len(source.channels or "") or size.n_channels - len(source.exclude))
    trials /= size.n_channels
    trials *= min(1, len(source.sessions or "") / dataset.n_sessions or 1)
    shares = [_share(files_on_disk(dataset, subject), recording) for subject in subjects]
    held = trials * sum(shares)
    return Need(held, _PROCESS + max(recording * max(shares), _FITTING * held))


def _need_across_datasets(source: Source) -> Need | None:
    """What they share is known only once they are loaded, but is no more than any one has."""
    parts = [replace(source, trainers=()), *source.trainers]
    sizes = [size for part in parts if (size := size_of(part.dataset))]
    if len(sizes) < len(parts):
        return None
    n_channels, rate = min(each.n_channels for each in sizes), min(each.sfreq for each in sizes)
    needs = [
        need_of(
            replace(
                part, channels=part.channels or ("",) * n_channels, resample=part.resample or rate
            ),
            part.dataset.subject_list,
        )
        for part in parts
    ]
    held = sum(need.trials for need in needs if need)
    return Need(held, max(_PROCESS + _FITTING * held, *(need.worker for need in needs if need)))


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
