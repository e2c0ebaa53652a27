"""From the results of a subject's splits to the records that are stored."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from math import isnan
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Indices
from .._results.ids import join_digests, pipeline_id
from .._results.schema import Record
from .._results.store import Store
from .inputs import RunInputs
from .splitters import Split, UnscorableError
from .task import Task
from .trials import Trials
from .validation import Keep, Result

_SESSION = ["subject", "session"]
_NAMESAKE = (
    "The atlas of {pipeline} has someone with the name of subject {subject}, but from another "
    "folder and other recordings, who is not left out. If it is the same person, name them in "
    "leave_out."
)
# The fields of a record that come from its fits. The others are labels, which each run renews.
_COMPUTED = (
    "rows", "folds", "peeks", "date", "inputs", "unnamed_inputs", "doubt", "predictions", "models"
)  # fmt: skip


def blank_records(
    task: Task, subject: Any, trials: Trials, splits: list[Split], remarks: list[str]
) -> list[Record]:
    """Return a record for each metric, with its key and its labels but no scores."""
    source, pipeline = task.source, task.pipeline
    if pipeline.has_namesake_of(trials.people[subject]):
        remarks = [*remarks, _NAMESAKE.format(subject=subject, pipeline=pipeline.name)]
    keys = zip(task.metrics, task.keys(subject, trials, splits), task.plans(subject), strict=True)
    return [
        Record(
            key=key,
            plan=plan,
            conditions=task.conditions(metric),
            pipeline=pipeline.name,
            pipeline_id=pipeline_id(pipeline.key, pipeline.yaml_key, task.searched_by, metric),
            trials_id=join_digests(trials.likeness, trials.digest),
            data=trials.digest,
            subjects=list(map(str, trials.subjects)),
            among=task.among,
            folder_id=source.dataset.folder_id,
            band=list(source.preprocessing.band),
            seeds=sorted({split.seed for split in splits}),
            versions=trials.versions,
            note=pipeline.disclosure[0],
            caveat=pipeline.disclosure[1],
            is_baseline=pipeline.baseline,
            citations=list(pipeline.citations),
            remarks=list(
                dict.fromkeys([*source.remarks, *task.remarks, *trials.remarks, *remarks])
            ),
            rows=[],
            date="",
        )
        for metric, key, plan in keys
    ]


def reuse_records(
    store: Store, blanks: list[Record], keep: Keep, inputs: RunInputs
) -> list[Record] | None:
    """Return the stored scores under today's labels, if all are there with what is to be kept."""
    found = [store.find(blank.key) for blank in blanks]
    newest = [next(filter(inputs.allow_reuse, variants), None) for variants in found]
    stored = list(filter(None, newest))
    if len(stored) < len(blanks) or not store.has_outputs(stored[0], *keep):
        return None
    records = []
    for blank, record, variants in zip(blanks, stored, found, strict=True):
        relabelled = _filled(blank, {name: getattr(record, name) for name in _COMPUTED})
        records.append(relabelled if relabelled in variants else store.add(relabelled))
    return records


def store_records(
    store: Store,
    blanks: list[Record],
    task: Task,
    trials: Trials,
    splits: list[Split],
    results: list[Result],
    inputs: RunInputs,
    *,
    overwrite: bool,
) -> list[Record]:
    common = inputs.record_fields([result.inputs for result in results])
    common["peeks"] = any(result.peeks for result in results)
    common["date"] = datetime.now(UTC).isoformat()
    records = []
    for blank, metric in zip(blanks, task.metrics, strict=True):
        folds = _folds(trials, splits, results, metric)
        rows = _rows(task, trials, splits, results, metric)
        records.append(_filled(blank, common | {"rows": rows, "folds": folds}))
    outputs = {}
    if results[0].predictions[0]:
        outputs["predictions"] = store.add_predictions(_predictions(trials, splits, results))
    models = [result.model for result in results if result.model is not None]
    if len(models) == len(results):
        outputs["models"] = store.add_models(models)
    return [store.add(_with_outputs(record, outputs, store, overwrite)) for record in records]


def _with_outputs(record: Record, outputs: dict[str, Any], store: Store, overwrite: bool) -> Record:
    """Add the new outputs. A run that only repeats the scores keeps the earlier ones too."""
    for earlier in [] if overwrite or record.doubt else store.find(record.key):
        if (earlier.folds, earlier.inputs) == (record.folds, record.inputs):
            record = replace(record, predictions=earlier.predictions, models=earlier.models)
            break
    return replace(record, **outputs)


def _filled(blank: Record, computed: dict[str, Any]) -> Record:
    undefined = _undefined_scores(computed["folds"], blank.conditions.metric)
    return replace(blank, **computed, remarks=[*blank.remarks, *undefined])


def _tests(
    splits: list[Split], results: list[Result]
) -> Iterator[tuple[Split, Result, int, Indices]]:
    for split, result in zip(splits, results, strict=True):
        for index, test in enumerate(split.tests):
            yield split, result, index, test


def _session_of(trials: Trials, test: Indices) -> dict[str, str]:
    return {name: str(trials.metadata[name].iloc[test[0]]) for name in _SESSION}


def _folds(
    trials: Trials, splits: list[Split], results: list[Result], metric: str
) -> list[dict[str, Any]]:
    folds = []
    for split, result, index, test in _tests(splits, results):
        score = result.scores[index][metric]
        folds.append(
            {
                **_session_of(trials, test),
                "seed": split.seed,
                "fold": split.number,
                "n_test": len(test),
                "score": None if isnan(score) else score,
                "best_params": result.best_params,
                "model": splits.index(split),
            }
        )
    return folds


def _rows(
    task: Task, trials: Trials, splits: list[Split], results: list[Result], metric: str
) -> list[dict[str, Any]]:
    """Return MOABB's rows: one for each session, or for each draw of a learning curve."""
    is_averaged, rows = task.cv.averages_folds, []
    for split, result, index, test in _tests(splits, results):
        row = _session_of(trials, test) | {
            "score": result.scores[index][metric],
            "time": result.fit_time,
            # As in MOABB, a mean over folds counts all the trials that they were drawn from.
            "samples": len(split.train) + (len(split.test) if is_averaged else 0),
            "samples_test": len(test),
            "n_classes": len(set(trials.y[test])),
            "permutation": 0 if is_averaged else split.number,
            "seed": split.seed,
            "test": test,
        }
        if task.cv.train_size is not None:
            row["data_size"] = len(split.train if split.calibration is None else split.calibration)
        rows.append(row)
    groups = pd.DataFrame(rows).groupby([*_SESSION, "permutation"], sort=False)
    means = [_mean_row(group, trials.y) for _, group in groups if group["score"].notna().any()]
    if not means:
        raise UnscorableError(f"No session has the two classes that {metric} needs.")
    sizes = {"channels": trials.info["nchan"], "n_sessions": task.source.dataset.wrapped.n_sessions}
    return [row | sizes for row in means]


def _mean_row(folds: pd.DataFrame, y: Any) -> dict[str, Any]:
    first = folds.iloc[0]
    means = folds.groupby("seed")[["score", "time", "samples_test"]].mean().mean()
    numbers = {"score": means["score"], "time": means["time"], "samples": first["samples"]}
    numbers |= {"samples_test": means["samples_test"] // 1, "n_classes": folds["n_classes"].max()}
    if "data_size" in folds:
        numbers |= {"data_size": first["data_size"], "permutation": first["permutation"]}
    names, counts = np.unique(y[np.unique(np.concatenate(list(folds["test"])))], return_counts=True)
    return {
        **{name: float(np.float32(value)) for name, value in numbers.items()},  # as MOABB has them
        **first[_SESSION],
        "class_counts": dict(zip(names.tolist(), counts.tolist(), strict=True)),
    }


def _undefined_scores(folds: list[dict[str, Any]], metric: str) -> Iterator[str]:
    sessions: dict[tuple[str, str], list[float | None]] = {}
    for fold in folds:
        sessions.setdefault((fold["subject"], fold["session"]), []).append(fold["score"])
    for (subject, session), scores in sorted(sessions.items()):
        if None in scores:
            yield (
                f"Subject {subject}, session {session}: {scores.count(None)} of {len(scores)} test "
                f"folds lack a class, so {metric} leaves them out."
            )


def _predictions(
    trials: Trials, splits: list[Split], results: list[Result]
) -> dict[str, list[Any]]:
    table = trials.metadata.astype(str)
    table["trial"] = table.groupby(_SESSION).cumcount()
    parts = [
        table.iloc[test].assign(
            seed=split.seed, fold=split.number, label=trials.y[test], **result.predictions[index]
        )
        for split, result, index, test in _tests(splits, results)
    ]
    return pd.concat(parts).sort_index(kind="stable").to_dict("list")
