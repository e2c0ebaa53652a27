"""What a run writes into its results folder, beside the store."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from .._checks import abridged, as_ranges
from .._config.options import Config
from .._evaluation.failures import Failure, summarise
from .._evaluation.outcomes import Outcome
from .._evaluation.task import Task, by_table
from .._report.render import FILES, write_leaderboard
from .._results.columns import Results, as_text
from .._results.csv_files import as_if_read, write_results
from .._results.schema import Record
from .._results.store import Store
from .._results.table import (
    citations_of,
    count_hidden,
    count_hidden_variants,
    to_table,
    versions_of,
    windows_of,
    with_equal_access,
    with_inputs_in_ids,
)
from .._results.variant_files import VARIANT_FILES, variant_files
from .._results.variants import with_variants
from .._study.command import quoted
from .._study.repeat.files import WrittenStudy
from .._text.files import write_atomically
from .._text.spreadsheet import to_csv
from .._text.terminal import one_line
from ..datasets._inventory.model import Inventory
from ..datasets._inventory.text import as_plain_data
from ..exceptions import ConfigError, ResultsWarning

# In a results folder: what every run writes, and what some do.
RUN_FILES = ("results.csv", "provenance.json", *FILES)
PREDICTIONS, BEST_PARAMS, MODELS = "predictions.csv", "best_params.csv", "models.csv"

_HEADING = b"dataset,classes,paradigm,"  # how this module's tables begin


def predictions_path(config: Config) -> Path | None:
    path = config.predictions
    if isinstance(path, bool):
        return config.output / PREDICTIONS if path else None
    taken = {
        (config.output / name).resolve()
        for name in (*RUN_FILES, BEST_PARAMS, MODELS, *VARIANT_FILES.values())
    }
    if path.resolve() in taken:
        raise ConfigError(f"The predictions would overwrite {path}. Name another file.")
    return path


def inventories_of(tasks: list[Task]) -> list[tuple[str, Inventory]]:
    datasets = dict.fromkeys(task.source.dataset for task in tasks)
    return [(dataset.code, dataset.inventory) for dataset in datasets if dataset.inventory]


def write_outputs(
    config: Config,
    study: WrittenStudy,
    tasks: list[Task],
    store: Store,
    outcomes: list[Outcome],
    failures: list[Failure],
    *,
    verbose: bool,
) -> pd.DataFrame:
    """Write the results and the leaderboard, and return the results."""
    every_record = [record for outcome in outcomes for record in outcome.records]
    records = with_equal_access(with_inputs_in_ids(with_variants(every_record)))
    if not config.permutations:  # a reused score may have an earlier run's
        records = [replace(record, permutation_test={}) for record in records]
    table, folder = to_table(records), config.output
    # The folds, the predictions and the models are the same for every metric.
    plain = [outcome for outcome in outcomes if not outcome.task.variant]
    firsts = with_equal_access([outcome.records[0] for outcome in plain if outcome.records])
    files = _side_files(config, tasks, store, firsts) if records else {}
    files |= {folder / name: [text] for name, text in variant_files(table).items()}
    with store.publishing():
        _set_aside(folder, files, everything=not records)
        if not records:
            return as_text(table)
        for record in every_record:
            study.note_inputs(record.pipeline, record.unnamed_inputs)
        command = f"moabb-dsfilters run --study {study.save(store).name} --output again"
        provenance: dict[str, Any] = {"command": config.command or command}
        provenance |= _provenance(config, outcomes, records, failures)
        provenance["study"] = {"command": command, "limits": list(study.limits)}
        write_results(Results(table, provenance), folder)
        results = Results(as_if_read(table, folder / "results.csv"), provenance)
        ranking = write_leaderboard([results], folder, config.reference)
        for path, lines in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, lines)
    if verbose:
        stored = store.records()
        n_hidden = count_hidden(stored, records) + count_hidden_variants(stored, every_record)
        print(ranking, *_closing_lines(folder, outcomes, files, n_hidden), sep="\n")
        for limit in study.limits:
            print(one_line(f"To repeat this run: {limit}"))
    return as_text(table)


def _side_files(
    config: Config, tasks: list[Task], store: Store, records: list[Record]
) -> dict[Path, Iterable[str]]:
    conditions = [record.conditions.as_text() for record in records]
    labels = [name for name in conditions[0] if any(cells[name] for cells in conditions)]
    seed = ["seed"] if any(len(record.seeds) > 1 for record in records) else []
    fold_columns, best_params, models = ["subject", "session", *seed, "fold"], [], []
    for record, cells in zip(records, conditions, strict=True):
        start = [*(cells[name] for name in labels), record.pipeline]
        folds = [[*start, *(fold[name] for name in fold_columns)] for fold in record.folds]
        for row, fold in zip(folds, record.folds, strict=True):
            best_params += [[*row, name, value] for name, value in fold["best_params"].items()]
        for row, path in zip(folds, store.models(record), strict=False):
            models.append([*row, path.relative_to(config.output).as_posix()])
    columns = [*labels, "pipeline", *fold_columns]
    files: dict[Path, Iterable[str]] = {}
    if predictions := predictions_path(config):
        trial_columns = ["subject", "session", "run", "trial", *seed, "fold", "label", "predicted"]
        heading = [*labels, "pipeline", *trial_columns]
        files[predictions] = _prediction_lines(tasks, store, records, heading)
    if best_params:
        files[config.output / BEST_PARAMS] = [
            to_csv([[*columns, "parameter", "value"], *best_params])
        ]
    if models or config.save_models:
        files[config.output / MODELS] = [to_csv([[*columns, "file"], *models])]
    return files


def _prediction_lines(
    tasks: list[Task], store: Store, records: list[Record], heading: list[str]
) -> Iterator[str]:
    """Yield the file a record at a time, since a study may have millions of rows."""
    sources = [task.source for task in tasks]
    classes = {name for source in sources if not source.is_binary for name in source.classes}
    columns = [*heading, "output"] if any(source.is_binary for source in sources) else [*heading]
    columns += [f"output_{name}" for name in sorted(classes)]
    yield to_csv([columns])
    for record in records:
        table = pd.DataFrame(store.predictions(record))
        table = table.assign(**record.conditions.as_text(), pipeline=record.pipeline)
        yield to_csv(table.reindex(columns=columns).itertuples(index=False))


def _set_aside(output: Path, rewritten: Iterable[Path], *, everything: bool) -> None:
    """Move an earlier run's files away where this run will not replace them."""
    kept = {path.resolve() for path in rewritten}
    stale = [output / name for name in (PREDICTIONS, BEST_PARAMS, MODELS)]
    stale = [path for path in stale if path.resolve() not in kept and _begins(path, _HEADING)]
    for kind, file in VARIANT_FILES.items():  # `report` would take any such file for this run's
        path, heading = output / file, f"dataset,subject,session,{kind},".encode()
        if path.is_file() and not (path.resolve() in kept and _begins(path, heading)):
            stale.append(path)
    if everything and (output / "provenance.json").exists():
        whole = [
            *(output / name for name in RUN_FILES),
            *output.glob("leaderboard-parts/*"),
        ]
        whole += output.glob("leaderboard-figures/*")
        stale += [path for path in whole if path.is_file()]
    if not stale:
        return
    names = [path.relative_to(output) for path in stale]
    folders = (output / ("earlier" if n == 1 else f"earlier-{n}") for n in count(1))
    folder = next(f for f in folders if not any((f / name).exists() for name in names))
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (output / name).replace(folder / name)
    moved = abridged(path.name for path in stale)
    warnings.warn(f"An earlier run's {moved} moved to {folder}.", ResultsWarning, stacklevel=2)


def _begins(path: Path, heading: bytes) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(heading)) == heading


def _provenance(
    config: Config, outcomes: list[Outcome], records: list[Record], failures: list[Failure]
) -> dict[str, Any]:
    """Describe what was scored, and not what was only asked for."""
    scored = {o.task: o.records[0] for o in outcomes if o.records and not o.task.variant}
    tables = []
    for table in by_table(list(scored)):
        source = table[0].source
        tables.append(
            table[0].conditions().as_text()
            | {"subjects": as_ranges(source.subjects), "band": list(source.preprocessing.band)}
            | {"interval": scored[table[0]].interval, "options": source.options}
            | {"pipelines": [task.pipeline.name for task in table]}
            | {"variants": list(dict.fromkeys(variant.name for variant in table[0].variants))}
        )
    provenance: dict[str, Any] = {
        "date": datetime.now(UTC).date().isoformat(),
        "seed": records[0].seeds[0],
        "seeds": sorted({seed for record in records for seed in record.seeds}),
        "versions": versions_of(records),
    }
    for name in ("band", "interval"):
        if all(table[name] == tables[0][name] for table in tables):
            provenance[name] = tables[0][name]
    provenance |= {"failures": summarise(failures), "tasks": tables}
    provenance |= {"reference": config.reference, "citations": citations_of(records)}
    provenance["windows"] = windows_of(records)
    provenance["ids"] = sorted({id for r in records for id in (r.pipeline_id, r.trials_id)})
    if inventories := inventories_of([outcome.task for outcome in outcomes]):
        provenance["inventories"] = [
            {"dataset": code} | as_plain_data(inventory) for code, inventory in inventories
        ]
    return provenance


def _closing_lines(
    folder: Path, outcomes: list[Outcome], files: Iterable[Path], n_hidden: int
) -> Iterator[str]:
    if n_reused := sum(outcome.is_reused for outcome in outcomes):
        yield f"{n_reused} stored scores were reused."
    written = ", ".join(map(str, [folder / "results.csv", *files]))
    yield f"Wrote {written} and {folder / 'leaderboard.html'}."
    yield "Beside them are leaderboard-paper.tex and the study file that repeats this run."
    if n_hidden:
        yield (
            f"They show this run alone. The folder also holds {n_hidden} scores of earlier runs: "
            f"`moabb-dsfilters report {quoted(str(folder))} --all` publishes everything."
        )
