"""How many workers fit in memory: first by the estimate, and then by the subjects as loaded."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from math import inf
from statistics import mean
from typing import Any, NamedTuple

from .memory import Need, need_of
from .source import Source
from .trials import TrialList

_DOUBT = 8  # MOABB's summary understates some subjects sevenfold


class Resources(NamedTuple):
    """``memory`` is in bytes: for all workers together or, on a cluster, for each."""

    memory: float
    n_workers: int
    is_cluster: bool = False


class Budget:
    """For one source's batches, each on a group of subjects. The need only ever grows."""

    def __init__(
        self, source: Source, groups: Sequence[Sequence[Any]], resources: Resources
    ) -> None:
        self._source, self._resources, self._group = source, resources, groups[0]
        self._is_pooled = len(self._group) > 1
        self._sizes: dict[str, list[int]] = defaultdict(list)  # of loaded subjects, by data set
        self._announced: float = resources.n_workers
        self.estimates = [need_of(source, group) for group in groups]
        self.need = max(filter(None, self.estimates), key=lambda each: each.least, default=None)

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
        return (
            f"{self._source.dataset.code} needs about {need.least / 1e9:.1f} GB of memory, since "
            f"{whose} take {need.trials / 1e9:.1f} GB, and there are {memory / 1e9:.1f} GB. "
            f"Use {'fewer --subjects, ' * self._is_pooled}--resample, fewer --channels or a "
            "shorter --interval. If the estimate is wrong, raise --memory."
        )

    def correct(self, subject: Any, trials: TrialList) -> None:
        size = 8 * len(trials.y) * trials.info["nchan"] * trials.layout.n_times
        self._sizes[self._code_of(subject)].append(size)
        held: float = size
        if self._is_pooled:
            counts = Counter(map(self._code_of, self._group))
            held = sum(counts[code] * mean(sizes) for code, sizes in self._sizes.items())
        found = Need.of(held, trials.recording_bytes)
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
