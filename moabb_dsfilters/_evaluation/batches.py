"""The tasks that share one load of trials, and their state while they are being worked on."""

import warnings
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial
from itertools import takewhile
from typing import Any, NamedTuple

from .._checks import abridged
from .._input.channels import MissingPositionsError
from .._pipelines.spec import PipelineSpec
from .._results.schema import Record
from .._results.store import Store
from .failures import Failure, TaskError, as_task_error
from .inputs import RunInputs
from .memo import memo_key, recall_trials, remember_trials
from .progress import Progress
from .records import blank_records, reuse_records, store_records
from .resources import Budget
from .source import Source
from .splitters import Split, UnscorableError
from .task import Task
from .trials import Trials, pool
from .validation import Keep, Result
from .workers import Answer, Workers


@dataclass(eq=False)
class Outcome:
    """How a task ended for one subject: with a record for each metric, or with a failure."""

    task: Task
    subject: Any
    records: list[Record] = field(default_factory=list)
    is_reused: bool = False
    failure: Failure | None = None
    error: TaskError | None = None


class Call(NamedTuple):
    """Something for a worker to do, given its slot, and what follows from its answer or error."""

    start: Callable[[int], Answer]
    succeeded: Callable[[Answer], None]
    failed: Callable[[TaskError], None]
    activity: str
    outcome: Outcome | None = None


@dataclass
class Context:
    """What all batches of a run share."""

    store: Store
    workers: Workers
    keep: Keep = field(default_factory=Keep)
    overwrite: bool = False
    progress: Progress = field(default_factory=Progress)
    _inputs: dict[PipelineSpec, RunInputs] = field(default_factory=dict)
    _warned: set[str] = field(default_factory=set)

    def inputs_of(self, pipeline: PipelineSpec) -> RunInputs:
        if pipeline not in self._inputs:
            self._inputs[pipeline] = RunInputs(pipeline)
        return self._inputs[pipeline]

    def warn(self, about: str, messages: dict[str, type[Warning]]) -> None:
        """Give each warning once; a search would repeat it in each of its hundreds of fits."""
        for message, category in messages.items():
            text = f"{about}: {message}"
            if text not in self._warned:
                self._warned.add(text)
                warnings.warn(text, category, stacklevel=2)


class Batch:
    """The tasks on one subject's trials, or on everyone's where they train for each other.

    Attributes
    ----------
    calls : deque of Call
        What can be done now: first the loads, and then the fits.
    trials : Trials or None
        Without their samples, once they are loaded.
    """

    def __init__(
        self,
        source: Source,
        subjects: tuple[Any, ...],
        tasks: list[Task],
        budget: Budget,
        context: Context,
    ) -> None:
        self.source, self.subjects, self.budget, self._context = source, subjects, budget, context
        tested = [subject for subject in subjects if subject not in source.guests]
        self.outcomes = [Outcome(task, subject) for subject in tested for task in tasks]
        self.weight = budget.weight(subjects)  # of each outcome, for the time left
        self.calls: deque[Call] = deque()
        self.n_running = 0
        self.trials: Trials | None = None
        self._code = source.dataset.code
        self._samples: dict[Any, Any] = {}  # the workers' handles, by subject
        self._loaded: dict[Any, Trials] = {}
        self._splits: dict[Hashable, tuple[list[Split], list[str]]] = {}

    def open(self) -> None:
        """Queue the loads, unless what the store remembers of the trials settles everything."""
        parts = {label: self.source.for_subject(label) for label in self.subjects}
        keys = {label: memo_key(*part) for label, part in parts.items()}
        if not self._context.overwrite and self._settle_from_memos(keys):
            return
        for label, (source, subject) in parts.items():
            self.calls.append(
                Call(
                    partial(self._context.workers.load, source=source, subject=subject),
                    partial(self._after_load, label, keys[label]),
                    partial(self._fail_all, label),
                    f"{self._code} {label}: loading",
                )
            )

    def close(self) -> None:
        self._splits.clear()
        self._loaded.clear()
        while self._samples:
            self._context.workers.release(self._samples.popitem()[1])

    def _settle_from_memos(self, keys: dict[Any, str | None]) -> bool:
        """End all outcomes and return True, or else none: a load might give other trials."""
        parts, store = [], self._context.store
        for label, key in keys.items():
            trials = key and recall_trials(store, key, *self.source.for_subject(label))
            if not trials:
                return False
            parts.append(self._labelled(label, trials))
        try:
            trials = pool(parts)
            endings = list(takewhile(bool, (self._ending(o, trials) for o in self.outcomes)))
        except ValueError:  # it is raised again on the real trials
            return False
        finally:
            self._splits.clear()
        if len(endings) < len(self.outcomes):
            return False
        self.trials = trials
        for outcome, ending in zip(self.outcomes, endings, strict=True):
            self._end_without_fit(outcome, ending)
        return True

    def _ending(self, outcome: Outcome, trials: Trials) -> list[Record] | TaskError | None:
        """Return the stored records, or the error that any fit would meet. None calls for fits."""
        task, context = outcome.task, self._context
        try:
            splits, remarks = self._split(task, outcome.subject, trials)
            task.pipeline.check_positions(trials.info)
        except (UnscorableError, MissingPositionsError) as error:
            return as_task_error(error)
        if context.overwrite:
            return None
        blanks = blank_records(task, outcome.subject, trials, splits, remarks)
        return reuse_records(context.store, blanks, context.keep, context.inputs_of(task.pipeline))

    def _end_without_fit(self, outcome: Outcome, ending: Any) -> None:
        if isinstance(ending, TaskError):
            self._fail(outcome, ending)
        else:
            outcome.is_reused = True
            self._end(outcome, ending)

    def _labelled(self, label: Any, trials: Trials) -> Trials:
        if label not in self.source.guests:
            return trials
        return trials.as_guest(label, self.source.guests[label][0].dataset.code)

    def _after_load(self, label: Any, key_before: str | None, answer: Answer) -> None:
        self._samples[label], trials = answer.value
        source, subject = self.source.for_subject(label)
        # There was no key if the load has only just downloaded the files.
        if (key := memo_key(source, subject)) and key_before in (key, None):
            remember_trials(self._context.store, key, trials)
        self._context.warn(source.dataset.code, answer.warnings)
        self._loaded[label] = self._labelled(label, trials)
        self.budget.correct(label, trials)
        if len(self._loaded) < len(self.subjects):
            if self.budget.refusal:
                self._fail_all(abridged(self.subjects), TaskError(self.budget.refusal))
            return
        if any(outcome.failure for outcome in self.outcomes):  # refused while this one was loading
            return
        try:
            self.trials = pool([self._loaded[subject] for subject in self.subjects])
        except ValueError as error:
            self._fail_all(abridged(self.subjects), as_task_error(error))
            return
        for outcome in self.outcomes:
            try:
                self._start(outcome, self.trials)
            except Exception as error:
                self._fail(outcome, as_task_error(error))

    def _start(self, outcome: Outcome, trials: Trials) -> None:
        """Reuse the stored scores, or queue a fit for each split."""
        if ending := self._ending(outcome, trials):
            self._end_without_fit(outcome, ending)
            return
        task, context = outcome.task, self._context
        splits, remarks = self._split(task, outcome.subject, trials)
        blanks = blank_records(task, outcome.subject, trials, splits, remarks)
        fit = partial(
            context.workers.fit,
            pipeline=context.workers.pack(task.pipeline.at_rate(trials.info["sfreq"])),
            samples=[self._samples[subject] for subject in self.subjects],
            trials=trials,
            metrics=task.metrics,
            keep=context.keep,
        )
        results: dict[int, Result] = {}

        def after_fit(index: int, answer: Answer) -> None:
            context.warn(task.pipeline.name, answer.warnings)
            results[index] = answer.value
            if len(results) == len(splits):
                in_order = [results[number] for number in range(len(splits))]
                self._finish(outcome, blanks, trials, splits, in_order)

        activity = f"{self._code} {outcome.subject}: {task.pipeline.name}"
        for index, split in enumerate(splits):
            succeeded, failed = partial(after_fit, index), partial(self._fail, outcome)
            self.calls.append(Call(partial(fit, split=split), succeeded, failed, activity, outcome))

    def _split(self, task: Task, subject: Any, trials: Trials) -> tuple[list[Split], list[str]]:
        key = task.cv, task.metrics, subject
        if key not in self._splits:
            remarks: list[str] = []
            self._splits[key] = (
                task.cv.split_repeatedly(trials, subject, task.metrics, remarks),
                remarks,
            )
        return self._splits[key]

    def _finish(
        self,
        outcome: Outcome,
        blanks: list[Record],
        trials: Trials,
        splits: list[Split],
        results: list[Result],
    ) -> None:
        store, overwrite = self._context.store, self._context.overwrite
        inputs = self._context.inputs_of(outcome.task.pipeline)
        try:
            for result in results:
                inputs.add(result.inputs)
            records = store_records(
                store, blanks, outcome.task, trials, splits, results, inputs, overwrite=overwrite
            )
        except ValueError as error:
            self._fail(outcome, as_task_error(error))
        else:
            self._end(outcome, records)

    def _end(self, outcome: Outcome, records: list[Record]) -> None:
        outcome.records = records
        self._context.progress.finish(self.weight, computed=not outcome.is_reused)

    def _fail(self, outcome: Outcome, error: TaskError) -> None:
        self.calls = deque(call for call in self.calls if call.outcome is not outcome)
        pipeline = None if error.is_unscorable else outcome.task.pipeline.name
        self._record(
            outcome, Failure(self._code, str(outcome.subject), pipeline, str(error)), error
        )

    def _fail_all(self, subject: Any, error: TaskError) -> None:
        cause = str(error)
        if len(self.subjects) > 1 and subject in self.subjects:
            cause = f"{cause.rstrip('.')}. Across subjects, leave this one out with --subjects."
        self.calls.clear()
        for outcome in self.outcomes:
            self._record(outcome, Failure(self._code, str(subject), None, cause), error)

    def _record(self, outcome: Outcome, failure: Failure, error: TaskError) -> None:
        if outcome.failure is None:
            outcome.failure, outcome.error = failure, error
            self._context.progress.finish(self.weight, computed=False)
