"""Sharing the batches among the workers, a split at a time. Only this process uses the store."""

from collections import deque
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import replace
from itertools import count, groupby

from .._config.parsers import MOST_JOBS
from .batches import Batch, Call
from .failures import as_task_error
from .outcomes import Context, Outcome
from .progress import Progress
from .resources import Budget, Resources
from .source import Source
from .task import Task, views_of, with_variants
from .trials import Trials
from .workers import Answer


def score_tasks(
    tasks: list[Task], context: Context, resources: Resources, *, verbose: bool
) -> list[Outcome]:
    """Score every task on each of its subjects, reusing what is stored."""
    context.store.create()
    with closing(Progress(shown=verbose)) as progress:
        context = replace(context, progress=progress)
        batches = plan_batches(tasks, context, resources)
        progress.start([batch.weight for batch in batches for _ in batch.outcomes])
        _Scheduler(batches, context).run()
    return [outcome for batch in batches for outcome in batch.outcomes]


def list_trials(source: Source, context: Context, resources: Resources) -> list[Trials]:
    """Return each subject's trials without their samples. A failure is left for the real load."""
    groups = [(subject,) for subject in source.subjects]
    budget = Budget(source, groups, resources)
    batches = [Batch(source, group, [], budget, context) for group in groups]
    _Scheduler(batches, context).run()
    return [batch.trials for batch in batches if batch.trials is not None]


def plan_batches(tasks: list[Task], context: Context, resources: Resources) -> list[Batch]:
    """Let tasks that follow each other on the same trials share their loads."""
    batches = []
    for (source, groups), alike in groupby(tasks, lambda task: (task.source, task.subject_groups)):
        sharing = with_variants(list(alike))
        budget = Budget(source, groups, resources, views_of(sharing))
        budget.announce()
        batches += [Batch(source, group, sharing, budget, context) for group in groups]
    return batches


class _Scheduler:
    """Keeps each worker, known by its slot, busy with the batches that fit in memory."""

    def __init__(self, batches: list[Batch], context: Context) -> None:
        self._waiting, self._workers = deque(batches), context.workers
        self._progress = context.progress
        self._threads = ThreadPoolExecutor(MOST_JOBS)  # each waits for one worker's answer
        self._open: list[Batch] = []
        self._last_of_slot: dict[int, Batch] = {}
        self._running: dict[Future[Answer], tuple[int, Batch, Call]] = {}

    def run(self) -> None:
        try:
            while self._waiting or self._open:
                self._fill_slots()
                self._collect_finished()
        finally:
            self._threads.shutdown(wait=False)  # closing the workers ends the calls in progress

    def _fill_slots(self) -> None:
        while len(self._running) < self._n_slots(self._open):
            busy = {slot for slot, _, _ in self._running.values()}
            slot = next(slot for slot in count() if slot not in busy)
            batch = self._batch_for(slot)
            if batch is None:
                return
            self._last_of_slot[slot], call = batch, batch.calls.popleft()
            batch.n_running += 1
            self._progress.show(call.activity)
            self._running[self._submit(call, slot)] = (slot, batch, call)

    def _n_slots(self, batches: list[Batch]) -> float:
        return min([self._workers.size, *(batch.budget.workers_now for batch in batches)])

    def _batch_for(self, slot: int) -> Batch | None:
        """A worker stays with its trials, then loads new ones, and at last helps the others."""
        last = self._last_of_slot.get(slot)
        if last is not None and last.calls:
            return last
        while self._waiting and self._has_room_for(self._waiting[0]):
            batch = self._waiting.popleft()
            batch.open()
            if batch.calls:
                self._open.append(batch)
                return batch
        return next((batch for batch in self._open if batch.calls), None)

    def _has_room_for(self, batch: Batch) -> bool:
        """A batch of many subjects is held alone."""
        batches = [batch, *self._open]
        is_pooled = any(len(other.subjects) > 1 for other in batches)
        fits = len(batches) <= min(other.budget.workers_now for other in batches)
        return not self._open or (fits and not is_pooled)

    def _submit(self, call: Call, slot: int) -> Future[Answer]:
        if self._workers.is_remote:
            return self._threads.submit(call.start, slot)
        future: Future[Answer] = Future()
        try:
            future.set_result(call.start(slot))
        except Exception as error:
            future.set_exception(error)
        return future

    def _collect_finished(self) -> None:
        for future in wait(self._running, return_when=FIRST_COMPLETED).done:
            _, batch, call = self._running.pop(future)
            batch.n_running -= 1
            try:
                answer = future.result()
            except Exception as error:
                call.failed(as_task_error(error))
            else:
                call.succeeded(answer)
            if not (batch.calls or batch.n_running):
                batch.close()
                self._open.remove(batch)
