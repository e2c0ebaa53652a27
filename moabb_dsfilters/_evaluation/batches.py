"""Jobs that share one load of trials, and their state while they are being worked on."""

import warnings
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf
from typing import Any, NamedTuple

from .._checks import abridged
from .._input.channels import MissingPositionsError
from .._store import Record, Store
from .budget import Budget
from .failures import Failure, cause_of
from .folds import UnscorableError
from .jobs import Job, Rows, Work
from .progress import Progress
from .source import Source
from .trials import TrialList, pooled
from .workers import Answer, Workers


class Batch(NamedTuple):
    """The jobs on one subject's trials, or on everyone's across subjects."""

    source: Source
    subjects: tuple[Any, ...]
    jobs: Sequence[Job]
    weight: float = 1.0  # of each job, for the time left
    budget: Budget | None = None
    on_loaded: Callable[[TrialList], None] | None = None

    @property
    def most_workers(self) -> float:
        """Those that are planned to fit in memory together."""
        return self.budget.most_workers if self.budget else inf

    @property
    def workers_now(self) -> float:
        return self.budget.workers_now if self.budget else inf

    def identities_of(self, job: Job) -> list[dict[str, Any]]:
        """All that each record depends on, apart from what only the loaded trials can tell."""
        common = self.source.identity | {"subjects": list(self.subjects)}
        return [common | identity for identity in job.identities]


@dataclass
class Outcome:
    """How a job ended: with a stored record for each metric, or with a failure."""

    batch: Batch
    job: Job
    records: list[Record] = field(default_factory=list)
    failure: Failure | None = None
    is_reused: bool = False
    unplaced: list[str] = field(default_factory=list)  # channels whose positions it lacked

    @property
    def rows(self) -> Rows:
        return [row | {"pipeline": self.job.name} for each in self.records for row in each["rows"]]


class Call(NamedTuple):
    """Something for a worker to do, given its slot, and what follows from its answer or error."""

    start: Callable[[int], Answer]
    succeeded: Callable[[Answer], None]
    failed: Callable[[Exception], None]
    activity: str
    outcome: Outcome | None = None


@dataclass
class Context:
    """What all batches of a run share."""

    store: Store
    workers: Workers
    progress: Progress
    overwrite: bool
    _said: set[str] = field(default_factory=set)

    def warn(self, about: str, messages: dict[str, type[Warning]]) -> None:
        """Give each warning once; a search would repeat it in each of its hundreds of fits."""
        for message, category in messages.items():
            if (text := f"{about}: {message}") not in self._said:
                self._said.add(text)
                warnings.warn(text, category, stacklevel=2)


class OpenBatch:
    """``calls`` holds what can be done now: first the loads, and then the jobs' steps."""

    def __init__(self, batch: Batch, context: Context) -> None:
        self.batch, self._context = batch, context
        self.outcomes = [Outcome(batch, job) for job in batch.jobs]
        self.n_running = 0
        self._loaded: dict[Any, tuple[Any, TrialList]] = {}
        self._code = batch.source.dataset.code
        self.calls = deque(
            Call(
                partial(context.workers.load, source=source, subject=own_label),
                partial(self._after_load, subject),
                partial(self._after_failed_load, subject),
                f"{self._code} {subject}: loading",
            )
            for subject in batch.subjects
            for source, own_label in [batch.source.for_subject(subject)]
        )

    def close(self) -> None:
        while self._loaded:
            self._context.workers.release(self._loaded.popitem()[1][0])

    def _after_load(self, subject: Any, answer: Answer) -> None:
        (handle, trials), code = answer.value, self._code
        if subject in self.batch.source.guests:
            code, metadata = self.batch.source.guests[subject][0].dataset.code, trials.metadata
            remarks = tuple(f"In {code}, which it is trained on: {each}" for each in trials.remarks)
            trials = replace(trials, metadata=metadata.assign(subject=subject), remarks=remarks)
        self._context.warn(code, answer.warnings)
        self._loaded[subject] = handle, trials
        if budget := self.batch.budget:
            budget.correct(subject, trials)
        if len(self._loaded) < len(self.batch.subjects):
            if budget and budget.refusal:
                self._after_failed_load(abridged(self.batch.subjects), ValueError(budget.refusal))
            return
        if any(outcome.failure for outcome in self.outcomes):  # refused while this one was loading
            return
        try:
            trials = pooled([self._loaded[each][1] for each in self.batch.subjects])
        except ValueError as error:
            self._after_failed_load(abridged(self.batch.subjects), error)
            return
        if self.batch.on_loaded is not None:
            self.batch.on_loaded(trials)
        for outcome in self.outcomes:
            self._start(outcome, trials)

    def _after_failed_load(self, subject: Any, error: Exception) -> None:
        cause = cause_of(error)
        if len(self.batch.subjects) > 1 and subject in self.batch.subjects:
            cause = f"{cause.rstrip('.')}. Across subjects, leave this one out with --subjects."
        self.calls.clear()
        for outcome in self.outcomes:
            self._record_failure(outcome, Failure(self._code, str(subject), None, cause))

    def _start(self, outcome: Outcome, trials: TrialList) -> None:
        job, context = outcome.job, self._context
        loaded = {"data": trials.fingerprint, "given": job.identity_on(trials)}
        identities = [
            identity | loaded | {"versions": trials.versions}
            for identity in self.batch.identities_of(job)
        ]
        description = job.description(self.batch.source) | {"name": job.name}
        if not context.overwrite and (records := context.store.get_all(identities, *job.keep)):
            outcome.is_reused = True
            self._end(outcome, [context.store.described(each, description) for each in records])
            return
        try:
            work = job.prepare(trials, self.batch.source)
        except Exception as error:
            self._after_failed_step(outcome, error)
            return
        handles = [self._loaded[subject][0] for subject in self.batch.subjects]
        results: dict[int, Any] = {}

        def after_step(index: int, answer: Answer) -> None:
            context.warn(job.name, answer.warnings)
            results[index] = answer.value
            if len(results) == len(work.steps):
                self._finish(
                    outcome, identities, trials, work, [results[i] for i in sorted(results)]
                )

        self.calls += [
            Call(
                partial(context.workers.run, step=step, handles=handles, layout=trials.layout),
                partial(after_step, index),
                partial(self._after_failed_step, outcome),
                f"{self._code} {self._subject_of(job)}: {job.name}",
                outcome,
            )
            for index, step in enumerate(work.steps)
        ]

    def _finish(
        self,
        outcome: Outcome,
        identities: list[dict[str, Any]],
        trials: TrialList,
        work: Work,
        results: list[Any],
    ) -> None:
        job, store = outcome.job, self._context.store
        try:
            scores = work.finish(results)
        except UnscorableError as error:
            self._after_failed_step(outcome, error)
            return
        for identity in identities:
            store.discard(identity)
        if scores.predictions is not None:
            store.put_predictions(identities[0], scores.predictions)
        store.put_models(identities[0], scores.models)
        source, records = self.batch.source, []
        for identity, content in zip(identities, scores.contents, strict=True):
            remarks = [*source.remarks, *trials.remarks, *content.get("remarks", [])]
            content |= job.description(source) | {"remarks": remarks, "likeness": trials.likeness}
            records.append(store.put(identity, job.name, content))
        self._end(outcome, records)

    def _end(self, outcome: Outcome, records: list[Record]) -> None:
        outcome.records = records
        self._context.progress.finish(self.batch.weight, computed=not outcome.is_reused)

    def _after_failed_step(self, outcome: Outcome, error: Exception) -> None:
        self.calls = deque(call for call in self.calls if call.outcome is not outcome)
        outcome.unplaced = error.channels if isinstance(error, MissingPositionsError) else []
        pipeline = None if isinstance(error, UnscorableError) else outcome.job.name
        subject = self._subject_of(outcome.job)
        self._record_failure(outcome, Failure(self._code, subject, pipeline, cause_of(error)))

    def _record_failure(self, outcome: Outcome, failure: Failure) -> None:
        if outcome.failure is None:
            outcome.failure = failure
            self._context.progress.finish(self.batch.weight, computed=False)

    def _subject_of(self, job: Job) -> str:
        tested = job.identities[0].get("tested")
        return str(self.batch.subjects[0] if tested is None else tested)
