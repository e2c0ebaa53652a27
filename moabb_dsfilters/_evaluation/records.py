"""From the results of a subject's splits to the records that are stored."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

from .._results.ids import join_digests, pipeline_id
from .._results.schema import Record, VariantLabel
from .._results.store import Store
from .inputs import RunInputs
from .keys import key_of
from .rows import fold_rows, list_tests, permutation_test, prediction_columns, score_rows
from .source import Source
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
    "rows", "folds", "peeks", "date", "inputs", "unnamed_inputs", "doubt", "predictions", "models",
    "permutation_test",
)  # fmt: skip


class Folds(NamedTuple):
    """One subject's splits, and what all the pipelines on them have in common.

    ``order`` and ``sites`` have a value for each metric: see `Record`.
    """

    splits: list[Split]
    remarks: list[str]
    order: dict[str, list[dict[str, Any]]]
    sites: list[str]


def blank_records(
    task: Task, subject: Any, trials: Trials, folds: Folds, keys: list[str]
) -> list[Record]:
    """Return a record for each metric, with its key and its labels but no scores.

    ``trials`` are the plain task's, also for a variant.
    """
    source, pipeline = task.source, task.pipeline
    remarks = [*source.remarks, *task.remarks, *trials.remarks, *folds.remarks]
    if pipeline.has_namesake_of(trials.people[subject]):
        remarks.append(_NAMESAKE.format(subject=subject, pipeline=pipeline.name))
    if task.variant:
        viewed = trials.supported_views.get(task.view) if task.view else None
        remarks = list(viewed.remarks) if viewed else []
    by_metric = zip(task.metrics, keys, task.plans(subject), folds.sites, strict=True)
    return [
        Record(
            key=key,
            plan=plan,
            conditions=task.conditions(metric),
            pipeline=pipeline.name,
            pipeline_id=_pipeline_id(task, metric),
            trials_id=join_digests(trials.likeness, trials.digest),
            data=trials.digest,
            subjects=list(map(str, trials.subjects)),
            among=task.among,
            folder_id=source.dataset.folder_id,
            band=list(source.preprocessing.band),
            interval=_interval(source, trials),
            seeds=sorted({split.seed for split in folds.splits}),
            versions=trials.versions,
            note=pipeline.disclosure[0],
            caveat=pipeline.disclosure[1],
            is_baseline=task.is_baseline,
            citations=list(pipeline.citations),
            remarks=list(dict.fromkeys(remarks)),
            rows=[],
            date="",
            site=site,
            order=[] if task.variant else folds.order[metric],
            variant=_variant_label(task, metric),
        )
        for metric, key, plan, site in by_metric
    ]


def _interval(source: Source, trials: Trials) -> list[float]:
    """Across data sets, all trials are cut to the length of the shortest."""
    (start, stop), sfreq = source.interval, trials.info["sfreq"]
    is_cut = source.trainers and trials.n_times < (stop - start) * sfreq - 1
    return [start, round(start + (trials.n_times - 1) / sfreq, 2) if is_cut else stop]


def _pipeline_id(task: Task, metric: str) -> str:
    return pipeline_id(task.pipeline.key, task.pipeline.yaml_key, task.searched_by, metric)


def _variant_label(task: Task, metric: str) -> VariantLabel | None:
    if task.variant is None or task.plain is None:
        return None
    variant, varies = task.variant, "" if task.is_probe else _pipeline_id(task.plain, metric)
    changes = "" if variant.is_control else variant.changes
    return VariantLabel(str(variant.name), changes, varies, variant.is_control, variant.is_rival)


def unchecked_records(
    store: Store, task: Task, subject: Any, trials: Trials, folds: Folds, reason: str
) -> list[Record]:
    """Return the records of a control that has no score, and store them unless they are."""
    keys = [key_of(plan, trials.digest, reason) for plan in task.plans(subject)]
    date = datetime.now(UTC).isoformat()
    records = [
        replace(blank, remarks=[reason], date=date)
        for blank in blank_records(task, subject, trials, folds, keys)
    ]
    return [record if store.find(record.key) else store.add(record) for record in records]


def reuse_records(
    store: Store, blanks: list[Record], keep: Keep, inputs: RunInputs
) -> list[Record]:
    """Return the stored scores under today's labels, if all are there with what is to be kept."""
    found = [store.find(blank.key) for blank in blanks]
    usable = [[r for r in records if r.has_permutations(keep.permutations)] for records in found]
    newest = [next(filter(inputs.allow_reuse, records), None) for records in usable]
    stored = list(filter(None, newest))
    if len(stored) < len(blanks) or not store.has_outputs(stored[0], keep.predictions, keep.models):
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
        computed = {
            "rows": rows,
            "folds": folds,
            "permutation_test": permutation_test(tests, metric),
        }
        records.append(_filled(blank, common | computed))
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
