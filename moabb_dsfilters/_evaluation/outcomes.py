"""One task on one subject, from its splits to its records or its failure."""

import json
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from .._pipelines.spec import PipelineSpec
from .._results.schema import Record
from .._results.store import Store
from ..exceptions import DataWarning, PipelineWarning
from .failures import Failure, TaskError, as_task_error
from .inputs import RunInputs
from .permutations import Shuffles, plan_shuffles
from .progress import Progress
from .records import Folds, blank_records, reuse_records, store_records, unchecked_records
from .splitters import Split, UnscorableError, check_splits, splits_in_view
from .task import Task
from .trials import Trials
from .validation import Keep, Result
from .workers import Workers

SplitTrials = Callable[[Task, Any], Folds]  # of a task, for a subject

_FEW = (
    "The labels of subject {} can hardly be shuffled within runs and folds, so the permutation "
    "test can find little or nothing."
)


@dataclass
class Context:
    """What all the work of a run shares."""

    store: Store
    workers: Workers
    keep: Keep = field(default_factory=Keep)
    overwrite: bool = False
    progress: Progress = field(default_factory=Progress)
    _inputs: dict[PipelineSpec, RunInputs] = field(default_factory=dict)
    _warned: set[tuple[str, str]] = field(default_factory=set)

    def inputs_of(self, pipeline: PipelineSpec) -> RunInputs:
        if pipeline not in self._inputs:
            self._inputs[pipeline] = RunInputs(pipeline)
        return self._inputs[pipeline]

    def warn(self, about: str, messages: dict[str, type[Warning]], variant: str = "") -> None:
        """Give each warning once; a search would repeat it in each of its hundreds of fits."""
        for message, category in messages.items():
            if (about, message) not in self._warned:
                self._warned.add((about, message))
                warnings.warn(f"{about}{variant}: {message}", category, stacklevel=2)


class Outcome:
    """It ends with a record for each metric, or with a failure.

    Attributes
    ----------
    splits : list of Split
        Those that must be fitted. It is empty once the outcome has ended.
    trials : Trials
        What they split: the task's own trials, or its view of them.
    error : TaskError or None
        The failure's cause, with its traceback.
    """

    def __init__(self, task: Task, subject: Any, context: Context) -> None:
        self.task, self.subject, self._context = task, subject, context
        self.reset()

    def reset(self) -> None:
        self.records: list[Record] = []
        self.is_reused = False
        self.failure: Failure | None = None
        self.error: TaskError | None = None
        self.splits: list[Split] = []
        self.shuffles: Shuffles | None = None
        self._results: dict[int, Result] = {}
        self._drawn: tuple[Trials, Folds] | None = None

    @property
    def keep(self) -> Keep:
        return self._context.keep.of(self.task)

    @property
    def has_ended(self) -> bool:
        return bool(self.records or self.failure)

    def prepare(self, trials: Trials, split_trials: SplitTrials) -> bool:
        """End with the stored scores, or with an error that any fit would meet, and return True.

        Otherwise, there are ``splits`` to fit.
        """
        task, context = self.task, self._context
        try:
            folds = split_trials(task, self.subject)
            self._drawn = trials, folds
            self.trials, splits = _in_view(task, trials, folds.splits)
            task.pipeline.check_positions(self.trials.info)
            keys = task.keys(self.subject, self.trials, splits)
            if self.keep.permutations:
                self.shuffles = plan_shuffles(trials, splits, self.keep.permutations)
                if self.shuffles.are_few(trials.y):
                    folds = folds._replace(remarks=[*folds.remarks, _FEW.format(self.subject)])
            self._blanks = blank_records(task, self.subject, trials, folds, keys)
        except (Exception, SystemExit) as error:  # a user's splitter may raise anything
            self.fail(as_task_error(error))
            # They may say why the trials are too few.
            context.warn(task.source.dataset.code, dict.fromkeys(trials.remarks, DataWarning))
            return True
        if not context.overwrite:
            inputs = context.inputs_of(task.pipeline)
            self.records = reuse_records(context.store, self._blanks, self.keep, inputs)
        self.is_reused = bool(self.records)
        self.splits = [] if self.is_reused else splits
        return self.is_reused

    def add_result(self, index: int, result: Result) -> None:
        """Take one split's result. The last one ends the outcome."""
        self._results[index] = result
        if len(self._results) < len(self.splits):
            return
        results = [self._results[number] for number in range(len(self.splits))]
        store, overwrite = self._context.store, self._context.overwrite
        try:
            inputs = self._context.inputs_of(self.task.pipeline)
            read = inputs.accept([result.inputs for result in results])
            if outputs := inputs.named_outputs:  # the next fingerprint must pass over them
                store.remember(self.task.pipeline.key_of_code, json.dumps({"outputs": outputs}))
            self.records = store_records(
                store, self._blanks, self.task, self.trials, self.splits, results, read, overwrite
            )
        except ValueError as error:
            self.fail(as_task_error(error))
        self.splits, self._results = [], {}

    def fail(self, error: TaskError, failure: Failure | None = None) -> None:
        """By default the failure is this subject's, and this pipeline's unless any would fail.

        A control that fails on sound trials is not checked, which is no failure.
        """
        task, drawn = self.task, self._drawn
        self.reset()
        if drawn and task.variant and task.is_control:
            if not (error.is_unscorable or error.unplaced):
                message = (
                    f"It fails on the control {task.variant.name}, which is not checked: {error}"
                )
                self._context.warn(task.pipeline.name, {message: PipelineWarning})
            store = self._context.store
            self.records = unchecked_records(store, task, self.subject, *drawn, str(error))
            return
        names = [] if error.is_unscorable else [task.pipeline.name]
        if drawn and task.variant:
            names.append(f"variant {task.variant.name}")
        what = ", ".join(names) or None
        self.failure = failure or Failure(
            task.source.dataset.code, str(self.subject), what, str(error)
        )
        self.error = error


def _in_view(task: Task, trials: Trials, splits: list[Split]) -> tuple[Trials, list[Split]]:
    """Return the trials that a task is scored on, and the plain task's splits of them."""
    if task.view is None:
        return trials, splits
    if isinstance(viewed := trials.views[task.view], str):
        raise UnscorableError(viewed)
    splits = splits_in_view(splits, viewed)
    try:
        if not splits:
            raise UnscorableError("would have no trials to test on.")
        return viewed, check_splits(viewed.y, splits, task.metrics)
    except UnscorableError as fault:
        raise UnscorableError(f"With the trials that it can use, a fold {fault}") from None
