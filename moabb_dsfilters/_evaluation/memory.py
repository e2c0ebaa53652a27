"""How much memory there is, and an estimate of what a batch takes, before anything is loaded."""

from collections.abc import Sequence
from contextlib import suppress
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
    """Return None where the data set's size is not known."""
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
