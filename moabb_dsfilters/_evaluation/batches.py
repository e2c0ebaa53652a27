"""The tasks that share one load of trials, and the calls that workers can take for them."""

from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from .._checks import abridged
from .failures import Failure, TaskError, as_task_error
from .memo import memo_key, recall_trials, remember_trials
from .order import order_rows
from .outcomes import Context, Outcome, SplitTrials
from .records import Folds
from .resources import Budget
from .source import Source
from .task import Task, views_of
from .trials import Trials, pool
from .workers import Answer


class Call(NamedTuple):
    """Something for a worker to do, given its slot, and what follows from its answer or error."""

    start: Callable[[int], Answer]
    succeeded: Callable[[Answer], None]
    failed: Callable[[TaskError], None]
    activity: str
    outcome: Outcome | None = None


class Batch:
    """The tasks on one subject's trials, or on everyone's where they train for each other.

    Attributes
    ----------
    calls : deque of Call
        What can be done now: first the loads, and then the fits.
    trials : Trials or None
        Without their samples, once they are known.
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
        self.outcomes = [Outcome(task, subject, context) for subject in tested for task in tasks]
        self._views = views_of(tasks)
        self.weight = budget.weight(subjects)  # of each outcome, for the time left
        self.calls: deque[Call] = deque()
        self.n_running = 0
        self.trials: Trials | None = None
        self._samples: dict[Any, Any] = {}  # the workers' handles, by subject
        self._loaded: dict[Any, Trials] = {}
        self._has_failed = False

    def open(self) -> None:
        """Queue the loads, unless what the store remembers of the trials ends every outcome."""
        keys = {label: memo_key(*self.source.for_subject(label)) for label in self.subjects}
        if not self._context.overwrite and self._end_from_memos(keys):
            return
        for label in self.subjects:
            source, subject = self.source.for_subject(label)
            load = partial(
                self._context.workers.load, source=source, subject=subject, views=self._views
            )
            loaded = partial(self._after_load, label, keys[label])
            activity = f"{source.dataset.code} {subject}: loading"
            self.calls.append(Call(load, loaded, partial(self._fail_all, label), activity))

    def close(self) -> None:
        self._loaded.clear()
        while self._samples:
            self._context.workers.release(self._samples.popitem()[1])

    def _end_from_memos(self, keys: dict[Any, str | None]) -> bool:
        """End all outcomes and return True, or else none: a load might give other trials."""
        parts, store = [], self._context.store
        for label, key in keys.items():
            trials = key and recall_trials(store, key, *self.source.for_subject(label), self._views)
            if not trials:
                return False
            parts.append(self._labelled(label, trials))
        try:
            trials = pool(parts)
        except ValueError:  # it is raised again on the real trials
            return False
        split_trials = _splitting_once(trials)
        if not all(outcome.prepare(trials, split_trials) for outcome in self.outcomes):
            for outcome in self.outcomes:
                outcome.reset()
            return False
        self.trials = trials
        for outcome in self.outcomes:
            self._after_end(outcome)
        return True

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
        elif not self._has_failed:  # it may have been refused while this one was loading
            self._start_fits()

    def _start_fits(self) -> None:
        try:
            self.trials = trials = pool([self._loaded[label] for label in self.subjects])
        except ValueError as error:
            self._fail_all(abridged(self.subjects), as_task_error(error))
            return
        split_trials = _splitting_once(trials)
        places = {view: place for place, view in enumerate([None, *self._views])}
        # A worker keeps the shared work of one view at a time.
        for outcome in sorted(self.outcomes, key=lambda outcome: places[outcome.task.view]):
            if outcome.prepare(trials, split_trials):
                self._after_end(outcome)
            else:
                self._queue_fits(outcome)

    def _queue_fits(self, outcome: Outcome) -> None:
        task, workers, trials = outcome.task, self._context.workers, outcome.trials
        try:
            pipeline = workers.pack(task.pipeline.at_rate(trials.info["sfreq"]))
        except Exception as error:  # it cannot be pickled
            self._after_failed_fit(outcome, as_task_error(error))
            return
        fit = partial(
            workers.fit,
            pipeline=pipeline,
            samples=[self._samples[label] for label in self.subjects],
            view=task.view,
            trials=replace(trials, views={}),
            metrics=task.metrics,
            keep=outcome.keep,
        )
        activity = f"{self.source.dataset.code} {outcome.subject}: {task.pipeline.name}"
        activity += f" ({task.variant.name})" if task.variant else ""
        for index, split in enumerate(outcome.splits):
            succeeded = partial(self._after_fit, outcome, index)
            failed = partial(self._after_failed_fit, outcome)
            shuffles = outcome.shuffles if split.seed == outcome.splits[0].seed else None
            start = partial(fit, split=split, shuffles=shuffles)
            self.calls.append(Call(start, succeeded, failed, activity, outcome))

    def _after_fit(self, outcome: Outcome, index: int, answer: Answer) -> None:
        task = outcome.task
        if not task.is_probe:
            variant = f" ({task.variant.name})" if task.variant else ""
            self._context.warn(task.pipeline.name, answer.warnings, variant)
        if not outcome.has_ended:  # another of its fits may have failed meanwhile
            outcome.add_result(index, answer.value)
            if outcome.has_ended:
                self._after_end(outcome)

    def _after_failed_fit(self, outcome: Outcome, error: TaskError) -> None:
        self.calls = deque(call for call in self.calls if call.outcome is not outcome)
        if not outcome.has_ended:
            outcome.fail(error)
            self._after_end(outcome)

    def _fail_all(self, subject: Any, error: TaskError) -> None:
        if self._has_failed:
            return
        self._has_failed, cause = True, str(error)
        if len(self.subjects) > 1 and subject in self.subjects:
            cause = f"{cause.rstrip('.')}. Across subjects, leave this one out with --subjects."
        self.calls.clear()
        for outcome in self.outcomes:
            outcome.fail(error, Failure(self.source.dataset.code, str(subject), None, cause))
            self._after_end(outcome)

    def _after_end(self, outcome: Outcome) -> None:
        is_computed = bool(outcome.records) and not outcome.is_reused
        self._context.progress.finish(self.weight, computed=is_computed)


def _splitting_once(trials: Trials) -> SplitTrials:
    """All pipelines of a table have the same splits."""
    known: dict[Hashable, Folds] = {}

    def split_trials(task: Task, subject: Any) -> Folds:
        key, remarks = (task.cv, task.metrics, subject), list[str]()
        if key not in known:
            splits = task.cv.split_repeatedly(trials, subject, task.metrics, remarks)
            order = order_rows(task.cv, trials, splits, task.metrics)
            known[key] = Folds(splits, remarks, order, task.sites(subject, trials))
        return known[key]

    return split_trials
