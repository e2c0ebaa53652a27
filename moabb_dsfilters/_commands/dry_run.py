"""What a study would compute, reuse and download, and how long it would take."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from math import inf, isnan, nan
from typing import Any

import pandas as pd
from joblib import cpu_count

from .._checks import abridged, as_ranges
from .._config.options import Config
from .._evaluation.inputs import has_current_inputs
from .._evaluation.resources import Resources, as_viewed, machine_memory
from .._evaluation.task import Task, by_table, with_variants
from .._evaluation.timing import time_tasks
from .._evaluation.workers import n_workers
from .._pipelines.registry import bundled_spec
from .._results.schema import Classes
from .._results.store import Store
from .._study.run import budget_of, keep_of, refusal_of, twins_of
from .._text.terminal import aligned
from ..datasets._downloads import gigabytes_to_download, mirror_subjects, missing_subjects

_START = 5.0  # seconds for the imports and the leaderboard, which the first table is charged with
_BOOKKEEPING = 0.04  # seconds for each score: drawing its folds and storing it
_CUTTING = 0.2  # of a load, for each further view


def plan_study(tasks: list[Task], config: Config, store: Store, *, verbose: bool) -> pd.DataFrame:
    """Return a row for each table of the leaderboard. A score is one pipeline's on one subject."""
    if verbose:
        print("Timing the pipelines on synthetic trials of the same sizes.\n", flush=True)
    memory = inf if config.scheduler else machine_memory()
    resources = Resources(1e9 * config.memory if config.memory else memory, n_workers(config.jobs))
    records = [] if config.overwrite else store.records()
    keep = keep_of(config)
    whole = (r for r in records if r.variant or store.has_outputs(r, keep.predictions, keep.models))
    stored = [record for record in whole if has_current_inputs(record)]
    tables, rows, loaded = by_table(tasks), [], None
    for table in tables:
        trials = table[0].source, table[0].subject_groups  # those that follow share their loads
        n_shuffles = keep.of(table[0]).permutations
        plans = {r.plan for r in stored if r.variant or r.has_permutations(n_shuffles)}
        rows.append(_plan_table(table, plans, resources, n_shuffles, loads=trials != loaded))
        loaded = trials
    rows[0]["seconds"] += _START
    plan = pd.DataFrame(rows).astype({"gigabytes": float})
    if verbose:
        print(_as_text(plan, [table[0].conditions().classes for table in tables]))
        if config.permutations:
            print("Each permutation is timed as a whole fit, so they may take much less.")
    return plan


def _plan_table(
    table: list[Task], stored: set[str], resources: Resources, n_shuffles: int, *, loads: bool
) -> dict[str, Any]:
    first, source = table[0], table[0].source
    n_scores, to_compute = _count_scores(table, stored)
    budget = budget_of(table, resources)
    refusal = refusal_of(table, budget)
    seconds, untimed = (nan, []) if refusal else _time(table, to_compute, n_shuffles, loads=loads)
    return first.conditions().as_text() | {
        "subjects": len(source.subjects),
        "pipelines": ", ".join(task.pipeline.name for task in table),
        "to_compute": to_compute.total(),
        "stored": n_scores - to_compute.total(),
        "gigabytes": budget.need and budget.need.least / 1e9,
        "download": ", ".join(_downloads(first)),
        "refusal": refusal or "",
        "seconds": seconds / min(resources.n_workers, cpu_count(), budget.most_workers),
        "not_timed": ", ".join(untimed),
        "download_gigabytes": gigabytes_to_download(source.dataset),
        "variants": ", ".join(dict.fromkeys(variant.name for variant in first.variants)),
    }


def _count_scores(table: list[Task], stored: set[str]) -> tuple[int, Counter[Task]]:
    """Count all scores, and by task those to compute.

    The defaults count as their twins if more of those are stored.
    """
    replaced = [task for task in table if task.has_twin]
    with_twins = [*twins_of(table, replaced), *(task for task in table if not task.has_twin)]
    counts = []
    for tasks in [table, with_twins] if replaced else [table]:
        scores = [
            (task, subject) for task in with_variants(tasks) for subject in task.source.subjects
        ]
        missing = [task for task, subject in scores if not stored.issuperset(task.plans(subject))]
        counts.append((len(scores), Counter(missing)))
    return max(counts, key=lambda count: count[0] - count[1].total())


def _time(
    table: list[Task], to_compute: Counter[Task], n_shuffles: int, *, loads: bool
) -> tuple[float, list[str]]:
    """Return the seconds on one core, and the pipelines that are missing from them."""
    first, source = table[0], table[0].source
    views = dict.fromkeys([None, *(task.view for task in to_compute)])
    loading, fitting, untimed = nan, 0.0, []
    for view in views:
        if (viewed := as_viewed(source, view)) is None:
            continue
        tasks = {task: _stand_in_for(task) for task in to_compute if task.view == view}
        seconds, scores = time_tasks(list(tasks.values()), replace(first, source=viewed))
        loading = seconds if view is None else loading
        for task, timed in tasks.items():
            if isnan(scores.get(timed, 0)):
                untimed.append(task.pipeline.name)
            else:
                is_refitted = task.cv.trains_on_its_tests and not task.variant
                n_rounds = 1 + (n_shuffles / task.cv.repeats if is_refitted else 0)
                fitting += n_rounds * to_compute[task] * scores.get(timed, 0)
    # Folds that depend on who else is in the study take a first load, to list everyone's trials.
    lists_trials = bool(source.trainers or (first.among and not first.cv.pools_subjects))
    n_loads = loads * (1 + _CUTTING * (len(views) - 1)) + lists_trials
    loading *= n_loads * (len(source.subjects) + len(source.guests))
    return loading + fitting + _BOOKKEEPING * to_compute.total(), list(dict.fromkeys(untimed))


def _stand_in_for(task: Task) -> Task:
    """A probe takes features, and so is timed as the pipeline that computes those itself."""
    return replace(task, pipeline=bundled_spec("TS+LR")) if task.is_probe else task


def _downloads(task: Task) -> Iterator[str]:
    dataset = task.source.dataset
    missing = missing_subjects(dataset)
    if missing is None:
        yield "whatever is missing"
    elif missing:
        yield f"subject {as_ranges(missing)}"
    elif mirror_subjects(dataset):
        yield "NEMAR's copy"
    for trainer in task.source.trainers:
        if missing_subjects(trainer.dataset) != []:
            yield f"{trainer.dataset.code} to train on"


def _as_text(plan: pd.DataFrame, classes: list[Classes]) -> str:
    columns = {
        "Data set": plan["dataset"],
        "Classes": [task if task.count < 3 else Classes(count=task.count) for task in classes],
        "Evaluation": plan["evaluation"],
        "Metric": plan["metric"],
        "Settings": plan["settings"],
        "Train size": [f"{size:g}" if pd.notna(size) else "" for size in plan["train_size"]],
        "Subjects": plan["subjects"],
        "To compute": plan["to_compute"].astype(str).where(plan["refusal"] == "", "refused"),
        "Stored": plan["stored"],
        "Memory (GB)": [f"{size:.1f}" if pd.notna(size) else "?" for size in plan["gigabytes"]],
        "Time": list(map(_duration, plan["seconds"])),
        "To download": plan["download"],
    }
    shown = {name: list(map(str, cells)) for name, cells in columns.items() if any(map(str, cells))}
    numbers = ("Train size", "Subjects", "To compute", "Stored", "Memory (GB)", "Time")
    left = [index for index, name in enumerate(shown) if name not in numbers]
    lines = [aligned([list(shown), *zip(*shown.values(), strict=True)], left), ""]
    for names, rows in plan.groupby("pipelines", sort=False):
        scope = "" if len(rows) == len(plan) else f" on {abridged(rows['dataset'].unique())}"
        if (rows["settings"] != "").all() and not set(rows["settings"]) >= set(plan["settings"]):
            scope += f" ({' or '.join(rows['settings'].unique())})"
        lines.append(f"Pipelines{scope}: {names}.")
    for names in dict.fromkeys(filter(None, plan["variants"])):
        lines.append(f"The counts and the times include these variants and controls: {names}.")
    accepted = plan[plan["refusal"] == ""]
    lines.append(
        f"{accepted['to_compute'].sum()} scores to compute, each of one pipeline on one subject. "
        f"{plan['stored'].sum()} are stored, and are reused if the recordings are unchanged."
    )
    lines += [*_time_in_all(accepted), _downloads_in_all(accepted)]
    if (plan["download"] == "NEMAR's copy").any():
        lines.append("To use the files that are here, set MOABB_DOWNLOAD_PROVIDER=upstream.")
    return "\n".join([*lines, *(f"Refused: {text}" for text in plan["refusal"].unique() if text)])


def _time_in_all(plan: pd.DataFrame) -> Iterator[str]:
    if plan["seconds"].notna().any():
        yield f"It would take about {_duration(plan['seconds'].sum())} here, besides any downloads."
    if len(unknown := plan.loc[plan["seconds"].isna(), "dataset"].unique()):
        yield f"The time for {abridged(unknown)} is not known before a subject is loaded."
    if untimed := dict.fromkeys(filter(None, plan["not_timed"])):
        yield f"The time leaves out {'; '.join(untimed)}, which did not run on synthetic trials."


def _downloads_in_all(plan: pd.DataFrame) -> str:
    sizes = plan[plan["download"] != ""].groupby("dataset", sort=False)["download_gigabytes"].max()
    named = [code + (f" ({size:.3g} GB)" if size > 0 else "") for code, size in sizes.items()]
    text = f"To download: {', '.join(named) or 'nothing'}."
    if (n_known := (sizes > 0).sum()) > 1:
        which = "They" if n_known == len(sizes) else "Those whose size is known"
        text += f" {which} take about {sizes.sum():.1f} GB of disk space."
    return text


def _duration(seconds: float) -> str:
    if isnan(seconds):
        return "?"
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
