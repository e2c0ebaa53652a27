"""Carrying a study out."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import inf
from typing import Any

import pandas as pd

from .._checks import abridged, as_ranges
from .._evaluation.batches import Batch, Outcome
from .._evaluation.budget import Budget, Resources
from .._evaluation.failures import BenchmarkError, Failure
from .._evaluation.memory import machine_memory
from .._evaluation.runner import run_batches
from .._evaluation.source import Source
from .._evaluation.trials import TrialList
from .._evaluation.workers import ClusterWorkers, Workers, open_workers
from .._store import Store
from .._text.terminal import one_line
from ..datasets._inventory.text import summary
from .across_datasets import on_common_ground
from .dry_run import describe_plan, plan_as_text
from .outputs import write_outputs
from .plan import Deals, plan_batches, refusal
from .study import Study
from .tasks import Task

Loader = Callable[[Source], list[TrialList]]
Outcomes = dict[Task, list[Outcome]]


def run_study(study: Study, *, dry_run: bool, verbose: bool) -> pd.DataFrame:
    store = Store(study.output)
    if verbose:
        for code, inventory in study.inventories:
            print(*map(one_line, summary(inventory, code)), sep="\n  ", flush=True)
    _settle_pipelines(study)
    if dry_run:
        memory = study.memory or (inf if study.scheduler else machine_memory())
        if verbose:
            print("Timing the pipelines on synthetic trials of the same sizes.\n", flush=True)
        plan = describe_plan(study, Resources(memory, study.jobs))
        if verbose:
            print(plan_as_text(plan))
        return plan
    with open_workers(study.jobs, study.scheduler) as workers:
        resources = _resources(study, workers)
        tasks, failures = _accepted(study.tasks, resources)
        store.begin_run()
        first_load = partial(_first_load, resources, store, workers)
        tasks = _on_common_ground(tasks, failures, first_load)

        def score(tasks: list[Task]) -> Outcomes:
            deals = _deals(tasks, first_load)
            batches = plan_batches(tasks, resources, study.keep, deals)
            done = run_batches(batches, store, workers, overwrite=study.overwrite, progress=verbose)
            return _by_task(tasks, done)

        outcomes = score(tasks)
        if unplaced := _drop_unplaced(outcomes):
            twins = score(list(unplaced.values()))
            outcomes |= {task: outcomes[task] + twins[twin] for task, twin in unplaced.items()}
    done = [outcome for own in outcomes.values() for outcome in own]
    failures += [outcome.failure for outcome in done if outcome.failure]
    _warn_of_findings(done)
    results = write_outputs(study, store, done, failures, verbose=verbose)
    if failures:
        raise BenchmarkError(results, failures)
    return results


def _settle_pipelines(study: Study) -> None:
    """Fingerprint everything now: a fit may change what a user's code holds, such as a counter."""
    messages = []
    for recipe in dict.fromkeys(recipe for task in study.tasks for recipe in task.pipelines):
        recipe.settle()
        messages += [f"{recipe.name}: {text}" for text in recipe.warnings()]
    for message in dict.fromkeys(messages):
        warnings.warn(message, stacklevel=4)


def _resources(study: Study, workers: Workers) -> Resources:
    if isinstance(workers, ClusterWorkers):
        return Resources(study.memory or workers.memory or inf, workers.size, is_cluster=True)
    return Resources(study.memory or machine_memory(), workers.size)


def _accepted(tasks: tuple[Task, ...], resources: Resources) -> tuple[list[Task], list[Failure]]:
    """A refusal is told at once, and holds up no other task."""
    refused = {task: cause for task in tasks if (cause := refusal(task, resources))}
    if len(refused) == len(tasks):
        raise ValueError(refused[tasks[0]])
    for cause in dict.fromkeys(refused.values()):
        warnings.warn(f"{cause} The rest of the study runs.", stacklevel=2)
    failures = [
        Failure(task.source.dataset.code, as_ranges(task.subjects), None, cause)
        for task, cause in refused.items()
    ]
    return [task for task in tasks if task not in refused], failures


def _first_load(
    resources: Resources, store: Store, workers: Workers, source: Source
) -> list[TrialList]:
    """List each subject's trials and keep no samples. A failure is left for the real load."""
    lists: list[TrialList] = []
    subjects = source.dataset.subject_list
    groups = [(subject,) for subject in subjects]
    budget = Budget(source, groups, resources)
    batches = [Batch(source, each, [], budget=budget, on_loaded=lists.append) for each in groups]
    run_batches(batches, store, workers, overwrite=False, progress=False)
    return sorted(lists, key=lambda each: subjects.index(each.metadata["subject"].iloc[0]))


def _deals(tasks: list[Task], first_load: Loader) -> Deals:
    """Folds that are drawn together take everyone's labels."""
    return {
        task: task.evaluation.deal(first_load(task.source))
        for task in tasks
        if task.evaluation.deals_together and len(task.subjects) > 1 and task.pipelines
    }


def _on_common_ground(tasks: list[Task], failures: list[Failure], first_load: Loader) -> list[Task]:
    """Across data sets, only the recordings can tell which channels and rate all of them have."""
    loaded: dict[int, list[TrialList]] = {}  # by data set
    settled: dict[int, Source] = {}
    for source in {id(task.source): task.source for task in tasks if task.source.trainers}.values():
        parts = [replace(source, trainers=()), *source.trainers]
        for part in parts:
            if id(part.dataset) not in loaded:
                loaded[id(part.dataset)] = first_load(part)
        own = {part.dataset.code: loaded[id(part.dataset)] for part in parts}
        try:
            settled[id(source)] = on_common_ground(source, own) if all(own.values()) else source
        except ValueError as error:
            subjects = as_ranges(source.dataset.subject_list)
            failures.append(Failure(source.dataset.code, subjects, None, str(error)))
    return [
        replace(task, source=settled[id(task.source)]) if task.source.trainers else task
        for task in tasks
        if id(task.source) in settled or not task.source.trainers
    ]


def _by_task(tasks: list[Task], done: list[Outcome]) -> Outcomes:
    outcomes: Outcomes = {task: [] for task in tasks}
    places: dict[Any, Task] = {(id(task.source), task.evaluation): task for task in tasks}
    for outcome in done:
        evaluation = getattr(outcome.job, "evaluation", None)
        outcomes[places[id(outcome.batch.source), evaluation]].append(outcome)
    return outcomes


def _drop_unplaced(outcomes: Outcomes) -> dict[Task, Task]:
    """Where default pipelines lacked positions, return a task for their twins.

    The twins take all of that data set's subjects, so that every pipeline has the same ones.
    """
    stand_ins = {}
    for task, own in outcomes.items():
        lacking = {each.job.name: each.unplaced for each in own if each.unplaced}
        if not (twins := {name: twin for name, twin in task.twins.items() if name in lacking}):
            continue
        channels = lacking[next(iter(twins))]
        own[:] = [each for each in own if each.job.name not in twins]
        names = " and ".join(dict.fromkeys(twins.values()))
        remark = (
            f"No position is known for {abridged(channels)}, so {names} stand in for "
            f"{abridged(twins)}. --montage gives positions."
        )
        warnings.warn(f"{task.source.dataset.code}: {remark}", stacklevel=2)
        stand_ins[task] = replace(
            task,
            source=replace(task.source, remarks=(*task.source.remarks, remark)),
            pipelines=tuple(e for e in task.with_twins(twins).pipelines if e not in task.pipelines),
        )
    return stand_ins


def _warn_of_findings(done: list[Outcome]) -> None:
    messages = []
    for outcome in done:
        source = outcome.batch.source
        for record in outcome.records:
            # A source's own remarks have been told already.
            remarks = [each for each in record["remarks"] if each not in source.remarks]
            messages += [f"{source.dataset.code}: {remark}" for remark in remarks]
            if record["peeks"]:
                messages.append(
                    f"{outcome.job.name}: Its answer for a test trial depends on the other test "
                    "trials, so it is ranked apart."
                )
    for message in dict.fromkeys(messages):
        warnings.warn(message, stacklevel=2)
