"""Carrying a study out, and writing what came of it."""

import shlex
import warnings
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from math import inf
from typing import Any

import pandas as pd

from .._checks import as_ranges
from .._columns import one_line
from .._evaluation.batches import Outcome
from .._evaluation.failures import BenchmarkError, Failure, summarised
from .._evaluation.memory import machine_memory
from .._evaluation.runner import run_batches
from .._evaluation.workers import ClusterWorkers, Workers, open_workers
from .._files import write_atomically
from .._pipelines.choice import TWINS
from .._report.api import publish_run
from .._report.results_file import Run, as_results
from .._report.stored import count_hidden, rows_of
from .._scoring import SEED
from .._spreadsheet import to_csv
from .._store import Store
from ..datasets._inventory.model import Inventory
from ..datasets._inventory.text import as_plain_data, summary
from ..datasets._own import OwnDataset
from .dry_run import describe_plan, plan_as_text
from .plan import Resources, plan_batches, refusal
from .study import Study, Task

Outcomes = dict[Task, list[Outcome]]
_TRIAL_COLUMNS = ("subject", "session", "run", "trial", "fold", "label", "predicted")


def run_study(study: Study, *, dry_run: bool, verbose: bool) -> pd.DataFrame:
    store = Store(study.output)
    if verbose:
        for code, inventory in _inventories(study):
            print(*map(one_line, summary(inventory, code)), sep="\n  ", flush=True)
    if dry_run:
        memory = study.memory or (inf if study.scheduler else machine_memory())
        plan = describe_plan(study, Resources(memory, study.jobs))
        if verbose:
            print(plan_as_text(plan))
        return plan
    with open_workers(study.jobs, study.scheduler) as workers:
        resources = _resources(study, workers)
        tasks, failures = _accepted(study.tasks, resources)

        def score(tasks: list[Task]) -> Outcomes:
            batches = plan_batches(tasks, resources, predictions=study.predictions is not None)
            done = run_batches(batches, store, workers, overwrite=study.overwrite, progress=verbose)
            return {task: [each for each in done if _is_of(task, each)] for task in tasks}

        outcomes = score(tasks)
        unplaced = _drop_unplaced(outcomes)
        if unplaced:
            twins = score(list(unplaced.values()))
            outcomes |= {task: outcomes[task] + twins[twin] for task, twin in unplaced.items()}
    done = [outcome for own in outcomes.values() for outcome in own]
    failures += [outcome.failure for outcome in done if outcome.failure]
    _warn_of_remarks(done)
    records = [outcome.record for outcome in done if outcome.record]
    results = as_results(
        [row for each in done if each.record for row in rows_of(each.record, each.job.name)]
    )
    if len(results):
        ranking = publish_run(Run(results, _provenance(study, done, failures)), study.output)
        if study.predictions:
            study.predictions.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(study.predictions, _prediction_lines(outcomes, store))
        if verbose:
            print(ranking, *_closing_lines(study, done, count_hidden(store, records)), sep="\n")
    if failures:
        raise BenchmarkError(results, failures)
    return results


def _inventories(study: Study) -> list[tuple[str, Inventory]]:
    datasets = {id(task.source.dataset): task.source.dataset for task in study.tasks}.values()
    return [(each.code, each._inventory) for each in datasets if isinstance(each, OwnDataset)]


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


def _is_of(task: Task, outcome: Outcome) -> bool:
    evaluation = getattr(outcome.job, "evaluation", None)
    return outcome.batch.source is task.source and evaluation == task.evaluation


def _drop_unplaced(outcomes: Outcomes) -> dict[Task, Task]:
    """Where default pipelines lacked positions, return a task for their twins.

    The twins take all of that data set's subjects, so that every pipeline has the same ones.
    """
    stand_ins = {}
    for task, own in outcomes.items():
        failure = next((each.failure for each in own if each.lacks_positions), None)
        if failure is None or not task.has_default_pipelines:
            continue
        own[:] = [each for each in own if each.job.name not in TWINS]
        remark = (
            f"{failure.cause.partition('. Give')[0]}, so {' and '.join(TWINS.values())} stand in "
            f"for {' and '.join(TWINS)}. --montage gives positions."
        )
        warnings.warn(f"{failure.dataset}: {remark}", stacklevel=2)
        stand_ins[task] = replace(
            task,
            source=replace(task.source, remarks=(*task.source.remarks, remark)),
            pipelines=tuple(e for e in task.with_twins().pipelines if e not in task.pipelines),
        )
    return stand_ins


def _warn_of_remarks(done: list[Outcome]) -> None:
    """A source's own remarks have been told already."""
    remarks = [
        f"{outcome.batch.source.dataset.code}: {remark}"
        for outcome in done
        for remark in (outcome.record or {}).get("remarks", [])
        if remark not in outcome.batch.source.remarks
    ]
    for remark in dict.fromkeys(remarks):
        warnings.warn(remark, stacklevel=2)


def _provenance(study: Study, done: list[Outcome], failures: list[Failure]) -> dict[str, Any]:
    tasks = [
        task.labels
        | {"subjects": as_ranges(task.subjects), "band": list(task.source.band)}
        | {"interval": task.source.interval, "pipelines": [each.name for each in task.pipelines]}
        for task in study.tasks
    ]
    versions = [each.record["identity"]["versions"] for each in done if each.record]
    provenance = {
        "command": study.command,
        "date": datetime.now(UTC).date().isoformat(),
        "seed": SEED,
        "versions": list({str(each): each for each in versions}.values()),
    }
    for name in ("band", "interval"):
        if all(task[name] == tasks[0][name] for task in tasks):
            provenance[name] = tasks[0][name]
    provenance |= {"failures": summarised(failures), "tasks": tasks}
    if inventories := _inventories(study):
        provenance["inventories"] = [
            {"dataset": code} | as_plain_data(own) for code, own in inventories
        ]
    return provenance


def _prediction_lines(outcomes: Outcomes, store: Store) -> Iterator[str]:
    """Yield the file a job at a time, since a study may have millions of rows."""
    outputs = ["output"] * any(task.source.is_binary for task in outcomes)
    classes = {
        name for task in outcomes if not task.source.is_binary for name in task.source.classes
    }
    labels = [name for name in next(iter(outcomes)).labels if any(t.labels[name] for t in outcomes)]
    columns = [
        *labels,
        "pipeline",
        *_TRIAL_COLUMNS,
        *outputs,
        *(f"output_{c}" for c in sorted(classes)),
    ]
    yield to_csv([columns])
    for task, own in outcomes.items():
        for outcome in own:
            if outcome.record:
                table = pd.DataFrame(store.get_predictions(outcome.record["identity"]))
                table = table.assign(**task.labels, pipeline=outcome.job.name)
                yield to_csv(table.reindex(columns=columns).itertuples(index=False))


def _closing_lines(study: Study, done: list[Outcome], n_hidden: int) -> Iterator[str]:
    if n_reused := sum(outcome.is_reused for outcome in done):
        yield f"{n_reused} stored scores were reused."
    files = ", ".join(map(str, filter(None, [study.output / "results.csv", study.predictions])))
    yield f"Wrote {files} and {study.output / 'leaderboard.html'}."
    if n_hidden:
        yield (
            f"They show this run alone. The folder also holds {n_hidden} scores of earlier runs: "
            f"`moabb-dsfilters report {shlex.quote(str(study.output))} --all` publishes everything."
        )
