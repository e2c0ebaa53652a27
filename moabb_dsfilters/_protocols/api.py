"""``reproduce``: run a paper's experiment, and print it beside the published figures."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from .._checks import abridged, check_count, unknown_name
from .._evaluation.batches import Batch
from .._evaluation.failures import BenchmarkError
from .._evaluation.runner import n_workers, run_batches
from .._evaluation.source import Source
from .._evaluation.workers import open_workers
from .._options.table import chosen
from .._store import Store
from .._study.plan import terms_refusal
from .._study.sources import LEFT_RIGHT, open_source
from .._text.files import write_atomically
from .._text.spreadsheet import to_csv
from .._text.terminal import aligned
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
    choices = dict(locals()) | {"paradigm": "MotorImagery"}
    if (name := str(paper).lower()) not in _PROTOCOLS:
        raise unknown_name("paper", paper, _PROTOCOLS)
    protocol, most = _PROTOCOLS[name], _MOST_REPEATS if repeats is None else repeats
    check_count("repeats", most, 1, _MOST_REPEATS)
    if dataset is None and subjects is not None and len(protocol.datasets) > 1:
        raise ValueError(f"{name} uses {abridged(protocol.datasets)}. Say which with --dataset.")
    sources = [
        _source(protocol, choices | {"dataset": each})
        for each in (protocol.datasets if dataset is None else [dataset])
    ]
    batches = [
        Batch(source, (subject,), protocol.jobs(list(source.classes), most))
        for source in sources
        for subject in source.dataset.subject_list
    ]
    folder = Path(output).expanduser()
    with open_workers(n_workers(chosen(choices, "jobs")), scheduler) as workers:
        done = run_batches(batches, Store(folder), workers, overwrite=overwrite, progress=verbose)
    rows = [row for outcome in done for row in outcome.rows]
    results = pd.DataFrame(rows, columns=_COLUMNS).astype({"error": float, "sd": float})
    if rows:
        quote = events is None and type(sources[0].dataset).__name__ in protocol.datasets
        text = _as_text(name, protocol, sources, results, quote, repeats)
        write_atomically(folder / f"{name}.txt", text)
        write_atomically(
            folder / f"{name}.csv", to_csv([_COLUMNS, *results.itertuples(index=False)])
        )
        if verbose:
            print(f"\n{text}\nWrote {folder / name}.txt and .csv.")
    if failures := [outcome.failure for outcome in done if outcome.failure]:
        raise BenchmarkError(results, failures)
    return results


def _source(protocol: Protocol, choices: dict[str, Any]) -> Source:
    source = open_source(choices)
    dataset, classes = source.dataset, source.classes
    if refusal := terms_refusal(source):
        raise ValueError(refusal)
    if source.window[1] is not None:
        raise ValueError("A paper has its own window. Here --interval is for a folder of your own.")
    if choices["events"] is None and not source.is_binary:
        classes = tuple(name for name in classes if name != "rest")
        if not protocol.all_pairs:
            classes = LEFT_RIGHT if set(LEFT_RIGHT) <= set(classes) else classes[:2]
    elif not (source.is_binary or protocol.all_pairs):
        raise ValueError(f"This protocol is for two classes, not {abridged(classes)}.")
    start, stop = protocol.window
    if span := getattr(dataset, "epochs_span", None):  # files of epochs hold nothing beyond it
        first, last = (edge - dataset.interval[0] for edge in span)
        start, stop = max(start, first), stop and min(stop, last)
    return replace(
        source,
        classes=classes,
        band=protocol.band,
        window=(start, stop),
        resample=protocol.resample,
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
        dataset = source.dataset
        start, stop = (edge - dataset.interval[0] for edge in source.interval)
        lines.append(
            f"{name} on {dataset.code} ({' / '.join(source.classes)}): "
            f"{low}-{high} Hz, {start:g} to {stop:g} s from the cue."
        )
        for index, label in enumerate(getattr(dataset, "subject_names", ()), 1):
            labels[dataset.code, str(index)] = f"{dataset.code} " * (len(sources) > 1) + label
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
