"""What a study would compute, reuse and download, and how long it would take."""

import json
from collections import Counter
from collections.abc import Iterator
from math import inf, isnan, nan
from typing import Any

import pandas as pd
from joblib import cpu_count

from .._checks import abridged, as_ranges
from .._evaluation.budget import Resources
from .._evaluation.fitting import Keep
from .._evaluation.memory import parts_of, shape_of
from .._store import Store, versions
from .._text.terminal import aligned
from ..datasets._downloads import gigabytes_to_download, missing_subjects, tries_mirror
from .plan import budget_of, plan_batches, refusal
from .study import Study
from .tasks import Task
from .timing import time_task

_KNOWN_ONCE_LOADED = ("data", "given", "versions")
_START = 5.0  # seconds for the imports and the leaderboard, which the first task is charged with
_BOOKKEEPING = 0.04  # seconds for each score: drawing its folds and storing it


def describe_plan(study: Study, resources: Resources) -> pd.DataFrame:
    """Return a row for each task. A score is one pipeline's on one subject."""
    store = Store(study.output)
    stored: dict[str, bool] = {}  # whether each record has all that this run would keep with it
    for record in () if study.overwrite else store.records():
        identity = record["identity"]
        if identity.get("versions") == versions():
            key = _without_trials(identity)
            stored[key] = stored.get(key) or store.has_kept(record, *study.keep)
    rows: list[dict[str, Any]] = []
    loaded = None
    for task in study.tasks:
        found, budget = _is_stored(task, stored), budget_of(task, resources)
        cause, need = refusal(task, resources), budget.need
        to_compute = Counter(name for name, is_stored in found if not is_stored)
        # Tasks that follow each other on the same trials share their loads.
        trials = id(task.source), task.evaluation.pools_subjects
        seconds, untimed = (nan, []) if cause else _time(task, to_compute, loads=trials != loaded)
        seconds /= min(resources.n_workers, cpu_count(), budget.most_workers)
        loaded = trials
        missing = missing_subjects(task.source.dataset)
        trainers = [each.dataset for each in task.source.trainers]
        lacking = [f"{each.code} to train on" for each in trainers if missing_subjects(each) != []]
        rows.append(
            task.labels
            | {
                "subjects": len(task.subjects),
                "pipelines": ", ".join(each.name for each in task.pipelines),
                "to_compute": to_compute.total(),
                "stored": len(found) - to_compute.total(),
                "gigabytes": need and need.least / 1e9,
                "download": ", ".join(filter(None, [_download(task, missing), *lacking])),
                "refusal": cause or "",
                "seconds": seconds if rows else seconds + _START,
                "not_timed": ", ".join(untimed),
                "download_gigabytes": gigabytes_to_download(task.source.dataset),
            }
        )
    return pd.DataFrame(rows).astype({"gigabytes": float})


def _time(task: Task, to_compute: Counter[str], *, loads: bool) -> tuple[float, list[str]]:
    """Return the seconds on one core, and the pipelines that are missing from them."""
    parts = parts_of(task.source) if task.source.trainers else [task.source]
    if not parts or (shape := shape_of(parts[0])) is None:
        return nan, []
    recipes = [each for each in task.pipelines if to_compute[each.name]]
    loading, scores = time_task(task, shape, recipes)
    n_loads = loads + (task.evaluation.deals_together or bool(task.source.trainers))
    fitting = sum(to_compute[name] * each for name, each in scores.items() if not isnan(each))
    fitting += _BOOKKEEPING * to_compute.total()
    n_subjects = len(task.subjects) + len(task.source.guests)
    return n_loads * n_subjects * loading + fitting, [n for n in scores if isnan(scores[n])]


def _without_trials(identity: dict[str, Any]) -> str:
    known = {key: value for key, value in identity.items() if key not in _KNOWN_ONCE_LOADED}
    return json.dumps(known, default=repr)


def _is_stored(task: Task, stored: dict[str, bool]) -> list[tuple[str, bool]]:
    """List each score's pipeline. The defaults count as their twins if more of those are stored."""
    candidates = [task, task.with_twins(task.twins)] if task.twins else [task]
    found = [
        [
            (job.name, _are_stored(list(map(_without_trials, batch.identities_of(job))), stored))
            for batch in plan_batches([each], Resources(inf, 1), Keep())
            for job in batch.jobs
        ]
        for each in candidates
    ]
    return max(found, key=lambda scores: sum(is_stored for _, is_stored in scores))


def _are_stored(keys: list[str], stored: dict[str, bool]) -> bool:
    """Predictions and models are kept with a job's first record."""
    return stored.get(keys[0], False) and all(key in stored for key in keys)


def _download(task: Task, missing: list[Any] | None) -> str:
    if missing is None:
        return "whatever is missing"
    if missing:
        return f"subject {as_ranges(missing)}"
    return "NEMAR's copy" if tries_mirror(task.source.dataset) else ""


def plan_as_text(plan: pd.DataFrame) -> str:
    columns = {
        "Data set": plan["dataset"],
        "Classes": [_clipped(each) for each in plan["classes"]],
        "Evaluation": plan["evaluation"],
        "Metric": plan["metric"],
        "Settings": plan["settings"],
        "Train size": [f"{size:g}" if pd.notna(size) else "" for size in plan["train_size"]],
        "Subjects": plan["subjects"],
        "To compute": plan["to_compute"].astype(str).where(plan["refusal"] == "", "refused"),
        "Stored": plan["stored"],
        "Memory (GB)": [f"{size:.1f}" if pd.notna(size) else "?" for size in plan["gigabytes"]],
        "Time": [_duration(each) for each in plan["seconds"]],
        "To download": plan["download"],
    }
    shown = {name: list(map(str, cells)) for name, cells in columns.items() if any(map(str, cells))}
    numbers = ("Train size", "Subjects", "To compute", "Stored", "Memory (GB)", "Time")
    left = [index for index, name in enumerate(shown) if name not in numbers]
    lines = [aligned([list(shown), *zip(*shown.values(), strict=True)], left), ""]
    for names, own in plan.groupby("pipelines", sort=False):
        scope = "" if len(own) == len(plan) else f" on {abridged(own['dataset'].unique())}"
        if (own["settings"] != "").all() and not set(own["settings"]) >= set(plan["settings"]):
            scope += f" ({' or '.join(own['settings'].unique())})"
        lines.append(f"Pipelines{scope}: {names}.")
    accepted = plan[plan["refusal"] == ""]
    lines.append(
        f"{accepted['to_compute'].sum()} scores to compute, each of one pipeline on one subject. "
        f"{plan['stored'].sum()} are stored, and are reused if the recordings are unchanged."
    )
    lines += [*_time_in_all(accepted), _downloads_in_all(accepted)]
    if (plan["download"] == "NEMAR's copy").any():
        lines.append("To use the files that are here, set MOABB_DOWNLOAD_PROVIDER=upstream.")
    return "\n".join([*lines, *(f"Refused: {each}" for each in plan["refusal"].unique() if each)])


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


def _clipped(classes: str) -> str:
    return classes if classes.count(" / ") < 2 else f"{classes.count(' / ') + 1} classes"
