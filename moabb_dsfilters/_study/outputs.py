"""What a run writes into its results folder, beside the store."""

import shlex
import warnings
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from .._checks import abridged, as_ranges
from .._evaluation.batches import Outcome
from .._evaluation.failures import Failure, summarised
from .._report.api import write_leaderboard
from .._report.columns import Run, as_results
from .._report.results_file import read_runs, write_run
from .._report.stored import (
    citations_of,
    count_hidden,
    labels_of_record,
    rows_of,
    with_equal_access,
)
from .._scoring import SEED
from .._store import Record, Store
from .._text.files import write_atomically
from .._text.spreadsheet import to_csv
from ..datasets._inventory.text import as_plain_data
from .study import BEST_PARAMS, MODELS, PREDICTIONS, RUN_FILES, Study

_TRIAL_COLUMNS = ("subject", "session", "run", "trial", "fold", "label", "predicted")
_FOLD_COLUMNS = ("subject", "session", "fold")
_HEADING = b"dataset,classes,paradigm,"  # how this module's tables begin
_EARLIER = "earlier"


def write_outputs(
    study: Study, store: Store, done: list[Outcome], failures: list[Failure], *, verbose: bool
) -> pd.DataFrame:
    """Write the results and the leaderboard, and return the results."""
    records = with_equal_access([record for outcome in done for record in outcome.records])
    results = as_results([row for record in records for row in rows_of(record)])
    # What a job keeps besides its scores is filed under its first metric.
    firsts = with_equal_access([outcome.records[0] for outcome in done if outcome.records])
    tables = _tables(study, store, firsts)
    with store.publishing():
        _set_aside(study.output, tables, everything=not records)
        if not records:
            return results
        write_run(Run(results, _provenance(study, records, failures)), study.output)
        ranking = write_leaderboard(read_runs(study.output, {}), study.output, study.reference)
        for path, lines in tables.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, lines)
    if verbose:
        print(ranking, *_closing_lines(study, done, tables, count_hidden(store, records)), sep="\n")
    return results


def _tables(study: Study, store: Store, records: list[Record]) -> dict[Path, Iterable[str]]:
    labelled = [labels_of_record(record) for record in records]
    labels = [name for name in (labelled or [{}])[0] if any(each[name] for each in labelled)]
    tables: dict[Path, Iterable[str]] = {}
    if study.predictions and records:
        tables[study.predictions] = _prediction_lines(study, store, records, labels)
    folds = [
        ([*map(own.get, labels), record["name"], *map(fold.get, _FOLD_COLUMNS)], record, fold)
        for own, record in zip(labelled, records, strict=True)
        for fold in record["folds"]
    ]
    columns = [*labels, "pipeline", *_FOLD_COLUMNS]
    if chosen := [
        [*cells, *pair] for cells, _, fold in folds for pair in fold["best_params"].items()
    ]:
        tables[study.output / BEST_PARAMS] = [to_csv([[*columns, "parameter", "value"], *chosen])]
    if study.keep.models and records:
        paths = [store.model_path(record["identity"], fold["model"]) for _, record, fold in folds]
        saved = [
            [*cells, path.relative_to(study.output).as_posix()]
            for (cells, *_), path in zip(folds, paths, strict=True)
            if path.exists()
        ]
        tables[study.output / MODELS] = [to_csv([[*columns, "file"], *saved])]
    return tables


def _prediction_lines(
    study: Study, store: Store, records: list[Record], labels: list[str]
) -> Iterator[str]:
    """Yield the file a job at a time, since a study may have millions of rows."""
    sources = [task.source for task in study.tasks]
    classes = {name for source in sources if not source.is_binary for name in source.classes}
    columns = [*labels, "pipeline", *_TRIAL_COLUMNS]
    columns += ["output"] if any(source.is_binary for source in sources) else []
    columns += [f"output_{name}" for name in sorted(classes)]
    yield to_csv([columns])
    for record in records:
        table = pd.DataFrame(store.get_predictions(record["identity"]))
        table = table.assign(**labels_of_record(record), pipeline=record["name"])
        yield to_csv(table.reindex(columns=columns).itertuples(index=False))


def _set_aside(output: Path, rewritten: Iterable[Path], *, everything: bool) -> None:
    """Move an earlier run's files away where this run will not replace them."""
    kept = {path.resolve() for path in rewritten}
    stale = [output / name for name in (PREDICTIONS, BEST_PARAMS, MODELS)]
    stale = [path for path in stale if path.resolve() not in kept and _is_our_table(path)]
    if everything and (output / "provenance.json").exists():
        whole = [*(output / name for name in RUN_FILES), *output.glob("leaderboard-parts/*")]
        whole += output.glob("leaderboard-figures/*")
        stale += [path for path in whole if path.is_file()]
    for path in stale:
        target = output / _EARLIER / path.relative_to(output)
        target.parent.mkdir(parents=True, exist_ok=True)
        path.replace(target)
    if stale:
        names = abridged(path.name for path in stale)
        warnings.warn(f"An earlier run's {names} moved to {output / _EARLIER}.", stacklevel=2)


def _is_our_table(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_HEADING)) == _HEADING


def _provenance(study: Study, records: list[Record], failures: list[Failure]) -> dict[str, Any]:
    tasks = [
        task.labels
        | {"subjects": as_ranges(task.subjects), "band": list(task.source.band)}
        | {"interval": task.source.interval, "options": task.source.plain_settings}
        | {"pipelines": [each.name for each in task.pipelines]}
        for task in study.tasks
    ]
    versions = [record["identity"]["versions"] for record in records]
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
    provenance |= {"reference": study.reference, "citations": citations_of(records)}
    if inventories := study.inventories:
        provenance["inventories"] = [
            {"dataset": code} | as_plain_data(own) for code, own in inventories
        ]
    return provenance


def _closing_lines(
    study: Study, done: list[Outcome], tables: Iterable[Path], n_hidden: int
) -> Iterator[str]:
    if n_reused := sum(outcome.is_reused for outcome in done):
        yield f"{n_reused} stored scores were reused."
    files = ", ".join(map(str, [study.output / "results.csv", *tables]))
    yield f"Wrote {files} and {study.output / 'leaderboard.html'}."
    if n_hidden:
        yield (
            f"They show this run alone. The folder also holds {n_hidden} scores of earlier runs: "
            f"`moabb-dsfilters report {shlex.quote(str(study.output))} --all` publishes everything."
        )
