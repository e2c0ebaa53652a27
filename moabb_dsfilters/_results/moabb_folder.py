"""The folders of ``moabb.benchmark``. Each evaluation overwrites its table, but not its cache."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from .._checks import abridged
from .._moabb_compat import CachedScores, cache_files, cached_scores, times_written
from ..exceptions import ResultsWarning
from .columns import Results, change_cells
from .csv_files import read_frame

_WHOLE = "Pass report the table that moabb.benchmark returns, or its `results` folder."


def with_overwritten(latest: Results, path: Path, stated: dict[str, Any]) -> list[Results]:
    """Add to MOABB's ``data.csv`` the scores that it has lost, or say that they are missing."""
    if (n_earlier := times_written(path) - 1) < 1:
        return [latest]
    paradigm, output = path.parents[1].name, path.resolve().parents[2]
    for folder in [output, *sorted(output.parent.iterdir()), *sorted(Path.cwd().iterdir())]:
        for suffix, files in _by_suffix(cache_files(folder, paradigm)).items():
            cached = [scores for file in files for scores in cached_scores(file)]
            if published := [scores for scores in cached if _is_in(scores.table, latest.table)]:
                return _recovered(latest, cached, published, folder / suffix, stated)
    remark = (
        f"MOABB has written over {n_earlier} earlier evaluation(s) or call(s) in this folder, and "
        "its cache was not found, so only the last is shown."
    )
    warnings.warn(f"{path}: {remark} {_WHOLE}", ResultsWarning, stacklevel=4)
    return [_with_remark(latest, remark)]


def read_cache(folder: Path, stated: dict[str, Any]) -> list[Results]:
    """Read MOABB's ``results`` folder, which has every score that was ever computed there."""
    cached = [scores for file in cache_files(folder, "*") for scores in cached_scores(file)]
    clear, unclear = _by_clarity(cached)
    remarks = list(_about(unclear))
    for remark in remarks:
        warnings.warn(f"{folder}: {remark}", ResultsWarning, stacklevel=4)
    if not clear:
        return []
    found = read_frame(pd.concat(scores.table for scores in clear), folder, stated)
    return [_with_remark(found, *remarks)]


def _by_suffix(files: list[Path]) -> dict[str, list[Path]]:
    groups = defaultdict(list)
    for file in files:
        groups[file.name].append(file)
    return groups


def _is_in(cached: pd.DataFrame, table: pd.DataFrame) -> bool:
    """Whether a table has these very scores, which shows that they are of the same call."""
    first = cached.iloc[0]
    is_same = (table[["dataset", "evaluation"]] == first[["dataset", "evaluation"]]).all(axis=1)
    rows = table[is_same & (table["pipeline"].str.casefold() == first["pipeline"].casefold())]
    scores = [sorted(part["score"].astype("float32")) for part in (rows, cached)]
    return scores[0] == scores[1]


def _recovered(
    latest: Results,
    cached: list[CachedScores],
    published: list[CachedScores],
    cache: Path,
    stated: dict[str, Any],
) -> list[Results]:
    """Take the same pipelines' other scores. On a data set, they must be of the same definition."""
    names, definitions = (
        {s.pipeline for s in published},
        {(s.pipeline, s.dataset): s.digest for s in published},
    )
    present = {scores.place for scores in published}
    lost = [scores for scores in cached if scores.place not in present]
    fitting = [
        scores
        for scores in lost
        if scores.pipeline in names
        and definitions.get((scores.pipeline, scores.dataset), scores.digest) == scores.digest
    ]
    clear, _ = _by_clarity(fitting)
    taken = {scores.place for scores in clear}
    remarks = list(_about([scores for scores in lost if scores.place not in taken]))
    runs = [latest]
    if clear:
        runs.append(read_frame(pd.concat(scores.table for scores in clear), cache, stated))
        what = abridged(dict.fromkeys(f"{s.dataset} ({s.evaluation})" for s in clear))
        remarks.insert(
            0, f"MOABB has written over the scores of {what}, which were taken from its cache."
        )
    for remark in remarks:
        warnings.warn(f"{cache.parent}: {remark}", ResultsWarning, stacklevel=5)
    return [_with_remark(run, *remarks) for run in runs]


def _by_clarity(cached: list[CachedScores]) -> tuple[list[CachedScores], list[CachedScores]]:
    """Split off the scores of a name that has several definitions on one data set."""
    digests = defaultdict(set)
    for scores in cached:
        digests[scores.paradigm, scores.pipeline, scores.dataset].add(scores.digest)
    clear, unclear = list[CachedScores](), list[CachedScores]()
    for scores in cached:
        is_clear = len(digests[scores.paradigm, scores.pipeline, scores.dataset]) == 1
        (clear if is_clear else unclear).append(scores)
    return clear, unclear


def _about(left_out: list[CachedScores]) -> Iterator[str]:
    if names := dict.fromkeys(f"{s.pipeline} on {s.dataset} ({s.evaluation})" for s in left_out):
        yield (
            f"MOABB's cache also has scores of {abridged(names)}. They may be of other definitions "
            "or contexts, and are left out."
        )


def _with_remark(results: Results, *remarks: str) -> Results:
    table = results.table
    said = change_cells(table["remarks"], table.index, lambda cell: (*cell, *remarks))
    return results._replace(table=table.assign(remarks=said))
