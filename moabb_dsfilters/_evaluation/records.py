"""From the results of a subject's splits to the records that are stored."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from .._results.ids import join_digests, pipeline_id
from .._results.schema import Record
from .._results.store import Store
from .inputs import RunInputs
from .rows import fold_rows, list_tests, prediction_columns, score_rows
from .splitters import Split
from .task import Task
from .trials import Trials
from .validation import Keep, Result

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
) -> list[Record]:
    """Return the stored scores under today's labels, if all are there with what is to be kept."""
    found = [store.find(blank.key) for blank in blanks]
    newest = [next(filter(inputs.allow_reuse, variants), None) for variants in found]
    stored = list(filter(None, newest))
    if len(stored) < len(blanks) or not store.has_outputs(stored[0], *keep):
        return []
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
    inputs: dict[str, Any],
    overwrite: bool,
) -> list[Record]:
    common = inputs | {"peeks": any(result.peeks for result in results)}
    common["date"] = datetime.now(UTC).isoformat()
    records, tests = [], list(list_tests(trials, splits, results))
    for blank, metric in zip(blanks, task.metrics, strict=True):
        folds, rows = fold_rows(tests, splits, metric), score_rows(task, trials, tests, metric)
        records.append(_filled(blank, common | {"rows": rows, "folds": folds}))
    outputs = {}
    if results[0].predictions[0]:
        outputs["predictions"] = store.add_predictions(prediction_columns(trials, tests))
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
