"""Share batches among workers, a fold at a time. Only this process touches the store."""

from collections import deque
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from itertools import count

from joblib import cpu_count

from .._options.values import MOST_JOBS
from .._store import Store
from .batches import Batch, Call, Context, OpenBatch, Outcome
from .progress import Progress
from .workers import Answer, Workers


def n_workers(jobs: int) -> int:
    return cpu_count() if jobs == -1 else jobs


def run_batches(
    batches: Sequence[Batch], store: Store, workers: Workers, *, overwrite: bool, progress: bool
) -> list[Outcome]:
    """Return every job's outcome, in the order asked for, reusing what is stored."""
    store.create()
    weights = [batch.weight for batch in batches for _ in batch.jobs]
    threads = ThreadPoolExecutor(MOST_JOBS)  # each waits for one worker's answer
    try:
        with closing(Progress(weights, shown=progress)) as bar:
            return _Run(batches, Context(store, workers, bar, overwrite), threads).finish()
    finally:
        threads.shutdown(wait=False)  # closing the workers is what ends the calls in progress


class _Run:
    def __init__(
        self, batches: Sequence[Batch], context: Context, threads: ThreadPoolExecutor
    ) -> None:
        self._waiting, self._context, self._threads = deque(batches), context, threads
        self._open: list[OpenBatch] = []
        self._last_of_slot: dict[int, OpenBatch] = {}
        self._running: dict[Future[Answer], tuple[int, OpenBatch, Call]] = {}
        self._outcomes: list[Outcome] = []

    def finish(self) -> list[Outcome]:
        while self._waiting or self._open:
            self._fill_slots()
            for future in wait(self._running, return_when=FIRST_COMPLETED).done:
                self._collect(future)
            del future  # an answer may hold a subject's samples
        return self._outcomes

    def _fill_slots(self) -> None:
        size = self._context.workers.size
        while len(self._running) < min([size, *(each.batch.workers_now for each in self._open)]):
            busy = {slot for slot, *_ in self._running.values()}
            slot = next(slot for slot in count() if slot not in busy)
            if (batch := self._batch_for(slot)) is None:
                return
            self._last_of_slot[slot], call = batch, batch.calls.popleft()
            batch.n_running += 1
            self._context.progress.show(call.activity)
            self._running[self._submit(call, slot)] = (slot, batch, call)

    def _batch_for(self, slot: int) -> OpenBatch | None:
        """A worker stays with its trials, then loads new ones, and at last helps the others."""
        if (own := self._last_of_slot.get(slot)) and own.calls:
            return own
        if self._waiting and self._has_room_for(self._waiting[0]):
            self._open.append(OpenBatch(self._waiting.popleft(), self._context))
            self._outcomes += self._open[-1].outcomes
            return self._open[-1]
        return next((batch for batch in self._open if batch.calls), None)

    def _has_room_for(self, batch: Batch) -> bool:
        """A batch of many subjects is held alone."""
        batches = [batch, *(each.batch for each in self._open)]
        is_shared = any(len(each.subjects) > 1 for each in batches)
        fits = len(batches) <= min(each.workers_now for each in batches)
        return not self._open or (fits and not is_shared)

    def _submit(self, call: Call, slot: int) -> Future[Answer]:
        if self._context.workers.is_remote:
            return self._threads.submit(call.start, slot)
        future: Future[Answer] = Future()
        try:
            future.set_result(call.start(slot))
        except Exception as error:
            future.set_exception(error)
        return future

    def _collect(self, future: Future[Answer]) -> None:
        _, batch, call = self._running.pop(future)
        batch.n_running -= 1
        try:
            answer = future.result()
        except Exception as error:
            call.failed(error)
        else:
            call.succeeded(answer)
        if not (batch.calls or batch.n_running):
            batch.close()
            self._open.remove(batch)
