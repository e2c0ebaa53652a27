"""What a study would compute, reuse and download, found without loading or writing anything."""

import json
from math import inf
from typing import Any

import pandas as pd

from .._checks import abridged, as_ranges
from .._evaluation.fitting import Keep
from .._store import Store, versions
from .._text.terminal import aligned
from ..datasets._downloads import missing_subjects, tries_mirror
from .plan import Resources, largest_need, plan_batches, refusal
from .study import Study
from .tasks import Task

_KNOWN_ONCE_LOADED = ("data", "given", "versions")


def describe_plan(study: Study, resources: Resources) -> pd.DataFrame:
    """Return a row for each task. A score is one pipeline's on one subject."""
    store = Store(study.output)
    stored: dict[str, bool] = {}  # whether each record has all that this run would keep with it
    for record in () if study.overwrite else store.records():
        identity = record["identity"]
        if identity.get("versions") == versions():
            key = _without_trials(identity)
            stored[key] = stored.get(key) or store.has_kept(record, *study.keep)
    rows = []
    for task in study.tasks:
        found, need = _is_stored(task, stored), largest_need(task)
        missing = missing_subjects(task.source.dataset)
        trainers = [each.dataset for each in task.source.trainers]
        lacking = [f"{each.code} to train on" for each in trainers if missing_subjects(each) != []]
        rows.append(
            task.labels
            | {
                "subjects": len(task.subjects),
                "pipelines": ", ".join(each.name for each in task.pipelines),
                "to_compute": found.count(False),
                "stored": found.count(True),
                "gigabytes": need and need.least / 1e9,
                "download": ", ".join(filter(None, [_download(task, missing), *lacking])),
                "refusal": refusal(task, resources) or "",
            }
        )
    return pd.DataFrame(rows).astype({"gigabytes": float})


def _without_trials(identity: dict[str, Any]) -> str:
    known = {key: value for key, value in identity.items() if key not in _KNOWN_ONCE_LOADED}
    return json.dumps(known, default=repr)


def _is_stored(task: Task, stored: dict[str, bool]) -> list[bool]:
    """The default pipelines count as their twins where more of those are stored."""
    candidates = [task, task.with_twins(task.twins)] if task.twins else [task]
    found = [
        [
            _are_stored(list(map(_without_trials, batch.identities_of(job))), stored)
            for batch in plan_batches([each], Resources(inf, 1), Keep())
            for job in batch.jobs
        ]
        for each in candidates
    ]
    return max(found, key=sum)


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
        "GB": [f"{size:.1f}" if pd.notna(size) else "?" for size in plan["gigabytes"]],
        "To download": plan["download"],
    }
    shown = {name: list(map(str, cells)) for name, cells in columns.items() if any(map(str, cells))}
    numbers = ("Train size", "Subjects", "To compute", "Stored", "GB")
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
    downloads = accepted.loc[accepted["download"] != "", "dataset"].unique()
    lines.append(f"To download: {', '.join(downloads) or 'nothing'}.")
    if (plan["download"] == "NEMAR's copy").any():
        lines.append("To use the files that are here, set MOABB_DOWNLOAD_PROVIDER=upstream.")
    return "\n".join([*lines, *(f"Refused: {each}" for each in plan["refusal"].unique() if each)])


def _clipped(classes: str) -> str:
    return classes if classes.count(" / ") < 2 else f"{classes.count(' / ') + 1} classes"
