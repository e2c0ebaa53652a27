"""What a fit would have cost a pipeline alone, although parts of it were shared."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

Costs = dict[str, float]  # seconds, by the key of the result that they went into


class Clock:
    """Each key counts once, however often its result is used."""

    def __init__(self) -> None:
        self._open: list[Costs] = [{}]  # of the results that are being computed
        self._accounted = 0.0

    @property
    def costs(self) -> Costs:
        return self._open[0]

    def add(self, costs: Costs) -> None:
        self._open[-1] |= costs

    @contextmanager
    def charged(self, key: str | None) -> Iterator[Costs]:
        """Book the time spent inside under ``key``, less what is booked further inside."""
        costs: Costs = {}
        self._open.append(costs)
        start, accounted = perf_counter(), self._accounted
        try:
            yield costs
        finally:
            elapsed = perf_counter() - start
            self._open.pop()
            if key is not None:
                costs[key] = elapsed - (self._accounted - accounted)
                self.add(costs)
            self._accounted = accounted + elapsed
