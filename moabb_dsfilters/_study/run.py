"""Carrying a study's tasks out."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

from .._checks import abridged, as_ranges
from .._config.options import Config
from .._config.parsers import MOABB_BAND
from .._evaluation.failures import Failure
from .._evaluation.outcomes import Context, Outcome
from .._evaluation.resources import Budget, Resources
from .._evaluation.runner import list_trials, score_tasks
from .._evaluation.source import Source
from .._evaluation.task import Task, by_table, views_of, with_variants
from .._evaluation.trials import Trials
from .._evaluation.validation import Keep
from .._evaluation.workers import open_workers
from .._pipelines.copies import estimators_in
from .._pipelines.registry import bundled_spec
from .._pipelines.set_info import is_ours
from .._pipelines.spec import PipelineSpec
from .._results.store import Store
from ..exceptions import ConfigError, DataWarning, PipelineWarning, StudyWarning
from .across_datasets import on_common_ground

ListTrials = Callable[[Source], list[Trials]]


def run_tasks(
    tasks: list[Task], config: Config, store: Store, *, verbose: bool
) -> tuple[list[Outcome], list[Failure]]:
    """Return the outcomes, table by table and subject by subject, and all failures."""
    with open_workers(config.jobs, config.scheduler) as workers:
        resources = workers.resources(config.memory)
        context = Context(store, workers, keep_of(config), config.overwrite)
        tasks, failures = _drop_refused(tasks, resources)
        store.begin_run()
        for dataset in dict.fromkeys(task.source.dataset for task in tasks):
            for key, text in dataset.memos().items():
                store.remember(key, text)
        listed = cache(partial(list_trials, context=context, resources=resources))
        tasks = _with_all_subjects(_with_common_ground(tasks, failures, listed), listed)
        outcomes = score_tasks(tasks, context, resources, verbose=verbose)
        outcomes, twins = _replace_unplaced(tasks, outcomes)
        outcomes += score_tasks(twins, context, resources, verbose=verbose)
    places = {table[0].table: place for place, table in enumerate(by_table(tasks))}
    outcomes.sort(key=lambda outcome: places[outcome.task.table])
    _warn_of_findings(outcomes)
    # A control fails only where the plain task has failed too.
    return outcomes, failures + [o.failure for o in outcomes if o.failure and not o.task.is_control]


def keep_of(config: Config) -> Keep:
    return Keep(bool(config.predictions), config.save_models, config.permutations)


def settle_pipelines(tasks: list[Task]) -> None:
    """Fingerprint all pipelines before anything is fitted, and give each warning about them."""
    messages = []
    for pipeline in dict.fromkeys(task.pipeline for task in with_variants(tasks)):
        pipeline.settle()
        messages += [f"{pipeline.name}: {text}" for text in _pipeline_warnings(pipeline)]
    for message in dict.fromkeys(messages):
        warnings.warn(message, PipelineWarning, stacklevel=3)


def _pipeline_warnings(pipeline: PipelineSpec) -> Iterator[str]:
    if pipeline.doubt:
        yield (
            f"It holds {pipeline.doubt}, so a change would go unnoticed. Its scores are never "
            "reused."
        )
    if pipeline.grid_warning:
        yield pipeline.grid_warning
    if pipeline.band != MOABB_BAND and pipeline.estimator is not None:
        for step in filter(is_ours, estimators_in(pipeline.build())):
            if "band" in vars(step) and step.band != pipeline.band:
                yield f"{type(step).__name__} keeps its band={step.band}, whatever --band is."


def budget_of(table: list[Task], resources: Resources) -> Budget:
    return Budget(
        table[0].source, table[0].subject_groups, resources, views_of(with_variants(table))
    )


def refusal_of(table: list[Task], budget: Budget) -> str | None:
    """Say why a table's tasks cannot run, where that is known before anything is loaded."""
    return budget.refusal or table[0].source.terms_refusal


def twins_of(table: list[Task], replaced: list[Task]) -> list[Task]:
    """Return the tasks that stand in for some of a table's, and are not in it already."""
    names = {task.pipeline.name for task in table}
    twins = {task.pipeline.twin: task for task in replaced if task.pipeline.twin not in names}
    return [
        replace(task, pipeline=replace(bundled_spec(name), band=task.pipeline.band))
        for name, task in twins.items()
    ]


def _failure(source: Source, cause: str) -> Failure:
    return Failure(source.dataset.code, as_ranges(source.subjects), None, cause)


def _drop_refused(tasks: list[Task], resources: Resources) -> tuple[list[Task], list[Failure]]:
    """Split the tasks into those that can run, and the failures of those that cannot."""
    accepted, failures = [], []
    for table in by_table(tasks):
        if cause := refusal_of(table, budget_of(table, resources)):
            failures.append(_failure(table[0].source, cause))
        else:
            accepted += table
    if not accepted:
        raise ConfigError(failures[0].cause)
    for cause in dict.fromkeys(failure.cause for failure in failures):
        warnings.warn(f"{cause} The rest of the study runs.", StudyWarning, stacklevel=2)
    return accepted, failures


def _with_common_ground(
    tasks: list[Task], failures: list[Failure], listed: ListTrials
) -> list[Task]:
    """Across data sets, keep the channels and the rate that all their recordings have."""
    sources = {task.source: task.source for task in tasks}
    loaded: dict[int, list[Trials]] = {}
    for source in [source for source in sources if source.trainers]:
        parts = [replace(source, trainers=()), *source.trainers]
        for part in parts:
            if id(part.dataset) not in loaded:
                loaded[id(part.dataset)] = listed(part)
        trials = {part.dataset.code: loaded[id(part.dataset)] for part in parts}
        try:
            if all(trials.values()):  # or else the real load will say what fails
                sources[source] = on_common_ground(source, trials)
        except ValueError as error:
            failures.append(_failure(source, str(error)))
            del sources[source]
    return [replace(task, source=sources[task.source]) for task in tasks if task.source in sources]


def _with_all_subjects(tasks: list[Task], listed: ListTrials) -> list[Task]:
    prepared = []
    for table in by_table(tasks):
        source, cv = table[0].source, table[0].cv
        if len(source.subjects) > 1:
            cv = cv.with_all_subjects(partial(listed, source))
        prepared += [replace(task, cv=cv) for task in table]
    return prepared


def _replace_unplaced(
    tasks: list[Task], outcomes: list[Outcome]
) -> tuple[list[Outcome], list[Task]]:
    """Drop the default pipelines that lacked positions, and return tasks for their twins.

    The twins take all of that data set's subjects, so that every pipeline has the same ones.
    """
    lacking = {o.task: o.error.unplaced for o in outcomes if o.error and o.error.unplaced}
    dropped, twins = [], []
    for table in by_table(tasks):
        replaced = [task for task in table if task in lacking and task.has_twin]
        if not replaced:
            continue
        names = " and ".join(dict.fromkeys(task.pipeline.twin for task in replaced))
        remark = (
            f"No position is known for {abridged(lacking[replaced[0]])}, so {names} stand in for "
            f"{abridged(task.pipeline.name for task in replaced)}. --montage gives positions."
        )
        warnings.warn(f"{table[0].source.dataset.code}: {remark}", StudyWarning, stacklevel=2)
        dropped += replaced
        twins += [replace(task, remarks=(remark,)) for task in twins_of(table, replaced)]
    kept = [o for o in outcomes if o.task.is_probe or (o.task.plain or o.task) not in dropped]
    return kept, twins


def _warn_of_findings(outcomes: list[Outcome]) -> None:
    messages: dict[str, type[Warning]] = {}
    for outcome in outcomes:
        task, code = outcome.task, outcome.task.source.dataset.code
        if task.is_control:  # the leaderboard has its remarks
            continue
        code += f", variant {task.variant.name}" if task.variant else ""
        told = (*task.source.remarks, *task.remarks)
        for record in outcome.records:
            for remark in record.remarks:
                if remark not in told:
                    messages[f"{code}: {remark}"] = DataWarning
            if record.doubt:
                message = (
                    f"{record.pipeline}: It {record.doubt}, so a change in what it reads could go "
                    "unnoticed. Its scores are never reused."
                )
                messages[message] = PipelineWarning
            if record.peeks and not (task.adapts_in_test or task.variant):
                message = (
                    f"{record.pipeline}: Its answer for a test trial depends on the other test "
                    "trials, so it is ranked apart."
                )
                messages[message] = PipelineWarning
    for message, category in messages.items():
        warnings.warn(message, category, stacklevel=2)
