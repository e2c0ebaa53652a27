"""``reproduce``: run a paper's experiment, and print it beside the published figures."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import abridged, check_count, unknown_name
from ..._config.parsers import parse_jobs
from ..._evaluation.failures import benchmark_error
from ..._evaluation.outcomes import Context, Outcome
from ..._evaluation.runner import score_tasks
from ..._evaluation.source import Source
from ..._evaluation.task import Task
from ..._evaluation.workers import open_workers
from ..._results.store import Store
from ..._study.sources import LEFT_RIGHT, open_to_load
from ..._text.files import write_atomically
from ..._text.spreadsheet import to_csv
from ..._text.terminal import aligned
from . import bhalla2014, song2007, tomioka2006, wu2011
from .protocol import Protocol

_PROTOCOLS = {
    "song2007": song2007.PROTOCOL,
    "tomioka2006": tomioka2006.PROTOCOL,
    "wu2011": wu2011.PROTOCOL,
    "bhalla2014": bhalla2014.PROTOCOL,
}
_COLUMNS = ["dataset", "subject", "pipeline", "error", "sd", "chosen"]
_MOST_REPEATS = 10


def reproduce(
    paper: str,
    dataset: Any = None,
    subjects: Any = None,
    output: str | Path = "dsfilters-results",
    *,
    events: Any = None,
    repeats: int | None = None,
    interval: tuple[float, float] | None = None,
    montage: str | Path | None = None,
    data_dir: str | Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    overwrite: bool = False,
    verbose: bool = True,
    accept_terms: bool = False,
    pattern: str | None = None,
    task: Any = None,
    runs: Any = None,
    ignore: Any = None,
    channel_names: Any = None,
    stream: str | None = None,
    channels: Any = None,
    exclude: Any = None,
    reader: Any = None,
    sfreq: float | None = None,
    cue: str | None = None,
    allow_leaks: bool | None = None,
) -> pd.DataFrame:
    """Run a paper's experiment, and write ``<paper>.txt`` and ``<paper>.csv``.

    This is ``moabb-dsfilters reproduce``. The arguments not listed here are those of `benchmark`.

    Parameters
    ----------
    paper : {"song2007", "tomioka2006", "wu2011", "bhalla2014"}
        Whose window, band, validation and settings to use.
    dataset : str, path, MOABB data set or None
        None means the paper's data. Published figures are shown beside that alone.
    repeats : int or None
        Repeat no cross-validation more often than this, for a quicker and noisier run.

    Returns
    -------
    pandas.DataFrame
        For each subject and method: the ``error`` in percent, its ``sd`` over folds, and the
        parameters ``chosen`` by a search.
    """
    if (name := str(paper).lower()) not in _PROTOCOLS:
        raise unknown_name("paper", paper, _PROTOCOLS)
    protocol, most = _PROTOCOLS[name], _MOST_REPEATS if repeats is None else repeats
    check_count("repeats", most, 1, _MOST_REPEATS)
    if dataset is None and subjects is not None and len(protocol.datasets) > 1:
        raise ValueError(f"{name} uses {abridged(protocol.datasets)}. Say which with --dataset.")
    sources = [
        _as_in_paper(
            protocol,
            open_to_load(
                dataset=origin,
                paradigm="MotorImagery",
                subjects=subjects,
                events=events,
                interval=interval,
                montage=montage,
                data_dir=data_dir,
                accept_terms=accept_terms,
                pattern=pattern,
                task=task,
                runs=runs,
                ignore=ignore,
                channel_names=channel_names,
                stream=stream,
                channels=channels,
                exclude=exclude,
                reader=reader,
                sfreq=sfreq,
                cue=cue,
                allow_leaks=allow_leaks,
            ),
            has_events=events is not None,
        )
        for origin in (protocol.datasets if dataset is None else [dataset])
    ]
    tasks = [
        Task(source, cv, replace(pipeline, name=title), ("accuracy",))
        for source in sources
        for title, pipeline, cv in protocol.experiments(list(source.classes), most)
    ]
    folder = Path(output).expanduser()
    store = Store(folder)
    with open_workers(parse_jobs(jobs), scheduler) as workers:
        context = Context(store, workers, overwrite=overwrite)
        outcomes = score_tasks(tasks, context, workers.resources(None), verbose=verbose)
    rows = [_row(outcome) for outcome in outcomes if outcome.records]
    results = pd.DataFrame(rows, columns=_COLUMNS).astype({"error": float, "sd": float})
    if rows:
        quote = events is None and type(sources[0].dataset.wrapped).__name__ in protocol.datasets
        text = _as_text(name, protocol, sources, results, quote, repeats)
        write_atomically(folder / f"{name}.txt", text)
        write_atomically(
            folder / f"{name}.csv", to_csv([_COLUMNS, *results.itertuples(index=False)])
        )
        if verbose:
            print(f"\n{text}\nWrote {folder / name}.txt and .csv.")
    if failures := [outcome.failure for outcome in outcomes if outcome.failure]:
        raise benchmark_error(results, failures, [outcome.error for outcome in outcomes], store)
    return results


def _row(outcome: Outcome) -> list[Any]:
    [record] = outcome.records
    errors = []
    for fold in record.folds:
        n_wrong = round((1 - fold["score"]) * fold["n_test"])
        errors.append(100 * (n_wrong / fold["n_test"]))
    spread = float(np.std(errors, ddof=1)) if len(errors) > 1 else None
    best = record.folds[-1]["best_params"]
    chosen = " ".join(f"{name.partition('__')[2]}={value}" for name, value in best.items())
    origin = [record.conditions.dataset, str(outcome.subject), record.pipeline]
    return [*origin, float(np.mean(errors)), spread, chosen]


def _as_in_paper(protocol: Protocol, source: Source, *, has_events: bool) -> Source:
    dataset, classes = source.dataset.wrapped, source.classes
    if source.window[1] is not None:
        raise ValueError("A paper has its own window. Here --interval is for a folder of your own.")
    if not has_events and not source.is_binary:
        classes = tuple(name for name in classes if name != "rest")
        if not protocol.all_pairs:
            classes = LEFT_RIGHT if set(LEFT_RIGHT) <= set(classes) else classes[:2]
    elif not (source.is_binary or protocol.all_pairs):
        raise ValueError(f"This protocol is for two classes, not {abridged(classes)}.")
    start, stop = protocol.window
    if span := getattr(dataset, "epochs_span", None):  # files of epochs hold nothing beyond it
        first, last = (edge - dataset.interval[0] for edge in span)
        start, stop = max(start, first), stop and min(stop, last)
    return replace(source, classes=classes).with_preprocessing(
        band=protocol.band, interval=[start, stop], resample=protocol.resample
    )


def _as_text(
    name: str,
    protocol: Protocol,
    sources: list[Source],
    results: pd.DataFrame,
    quote: bool,
    repeats: int | None,
) -> str:
    lines, labels, (low, high) = [], {}, protocol.band
    for source in sources:
        dataset = source.dataset.wrapped
        cue = dataset.interval[0] - source.dataset.delay
        start, stop = (edge - cue for edge in source.interval)
        lines.append(
            f"{name} on {dataset.code} ({' / '.join(source.classes)}): "
            f"{low}-{high} Hz, {start:g} to {stop:g} s from the cue."
        )
        for index, label in enumerate(getattr(dataset, "subject_names", ()), 1):
            labels[dataset.code, str(index)] = (
                f"{dataset.code} {label}" if len(sources) > 1 else label
            )
    if sources[0].dataset.code == "SimulatedImagery":
        lines.append("The data is simulated: these figures say nothing about real EEG.")
    if repeats is not None:
        lines.append(f"No cross-validation is repeated more than {repeats} time(s) (--repeats).")
    if quote:
        lines.append("Published figures are in [brackets].")
    keys = zip(results["dataset"], results["subject"], strict=True)
    labelled = results.assign(label=[labels.get(key, key[1]) for key in keys])
    for section in protocol.sections(labelled, quote):
        lines += ["", section.title, aligned(section.rows), *filter(None, [section.remark])]
    return "\n".join(lines) + "\n"
