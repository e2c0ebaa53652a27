"""``results.csv`` and the provenance beside it: written by a run, read back for a report."""

import json
import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._files import check_format, read_text, write_atomically
from .._pipelines.choice import OWN_TRIALS_ALONE, TRANSFER_PIPELINES
from .._pipelines.registry import bundled
from .._scoring import METRICS
from .._spreadsheet import decimal_mark_of, parse_number, read_table, to_csv

FORMAT = 1
# MOABB's columns, then three that say what the score measures.
COLUMNS = (
    "score", "time", "samples", "samples_test", "n_classes", "subject", "session", "channels",
    "n_sessions", "dataset", "pipeline", "paradigm", "evaluation", "metric", "classes", "note",
)  # fmt: skip
# These follow where a run has something to put in them.
_OPTIONAL = ("settings", "train_size", "data_size", "permutation", "remarks")
BOARD = ["paradigm", "evaluation", "metric", "settings", "train_size"]
TASK = ["dataset", "classes"]
BETWEEN_REMARKS = " | "
SIZES_IN_ALL = "sizes count all classes"
SEES_TEST_TRIALS = "adapts to other test trials, unlabelled"
_MAY_SEE_TARGET = "may have seen calibration trials"
_TRANSFER = (*TRANSFER_PIPELINES, OWN_TRIALS_ALONE)
IF_BUNDLED = "If this is the pipeline bundled with moabb-dsfilters:"
_REQUIRED = ("score", "subject", "dataset", "pipeline")
_NUMBERS = ("score", "time", "n_classes", "train_size", "data_size", "permutation")
_TEXTS = ("subject", "session", "pipeline", "note", "remarks", *BOARD[:-1], *TASK)
_SPELLINGS = {
    "paradigm": ("LeftRightImagery", "MotorImagery"),
    "evaluation": ("WithinSession", "CrossSession", "CrossSubject"),
    "metric": tuple(METRICS),
}


class Run(NamedTuple):
    """A table of scores, and what is known about how it was made."""

    results: pd.DataFrame
    provenance: dict[str, Any]


def as_results(rows: list[dict[str, Any]]) -> pd.DataFrame:
    used = [name for name in _OPTIONAL if any(row.get(name) for row in rows)]
    return pd.DataFrame(rows).reindex(columns=[*COLUMNS, *used])


def write_results(results: pd.DataFrame, path: Path) -> None:
    write_atomically(path, to_csv([results.columns, *results.itertuples(index=False)]))


def write_run(run: Run, folder: Path) -> None:
    write_results(run.results, folder / "results.csv")
    record = {"format": FORMAT, **run.provenance}
    write_atomically(folder / "provenance.json", json.dumps(record, indent=1) + "\n")


def read_runs(source: Path, stated: dict[str, str | None]) -> list[Run]:
    """Read a CSV file, a results folder, or the output folder of ``moabb.benchmark``.

    ``stated`` gives the paradigm, evaluation, metric and events for files that lack them.
    """
    paths = [source]
    if source.is_dir():
        own = source / "results.csv"
        paths = [own] if own.exists() else sorted(source.glob("**/analysis/data.csv"))
        if not paths:
            raise ValueError(f"{source} has no results.csv. Has a run finished there?")
    return [Run(read_results(path, stated), _read_provenance(path)) for path in paths]


def _read_provenance(results_path: Path) -> dict[str, Any]:
    path = results_path.with_name("provenance.json")
    if results_path.name != "results.csv" or not path.exists():
        return {"file": results_path.name}
    try:
        provenance = dict(json.loads(read_text(path)))
    except (TypeError, ValueError):
        raise ValueError(f"{path} is damaged. Run the benchmark again, or delete it.") from None
    check_format(provenance.get("format"), FORMAT, path)
    return provenance


def read_results(path: Path, stated: dict[str, str | None]) -> pd.DataFrame:
    rows = read_table(path, _REQUIRED, "a table of MOABB results")
    decimal_mark = decimal_mark_of(row["score"] for row in rows.values())
    table = pd.DataFrame(
        [_parsed(row, f"{path}, line {line}", decimal_mark) for line, row in rows.items()],
        columns=[*_NUMBERS, *_TEXTS, "origin"],
    )
    if table["score"].isna().all():
        raise ValueError(f"{path} has no scores.")
    if len(unscored := table[table["score"].isna()]):
        first = unscored["origin"].iloc[0]
        warnings.warn(f"{len(unscored)} rows have no score, the first at {first}.", stacklevel=2)
    table = _described(table.dropna(subset="score"), path, stated)
    if "note" not in next(iter(rows.values())):
        table = _with_access(table)
    lowest = np.where(table["metric"] == "kappa", -1, 0)
    for row, least in zip(table.itertuples(), lowest, strict=True):
        if not least <= row.score <= 1:
            raise ValueError(
                f"{row.origin}: the score {row.score:g} is not between {least} and 1. If it is a "
                "percentage, divide the column by 100."
            )
    return _with_train_sizes(table)


def _with_access(table: pd.DataFrame) -> pd.DataFrame:
    """MOABB's own files do not say what a pipeline saw, so those that adapt are kept apart."""
    is_own_data = table["evaluation"].isin(["WithinSession", "CrossSession"])
    access = np.select(
        [table["pipeline"] == "DS-Fusion-online", table["pipeline"].isin(_TRANSFER) & ~is_own_data],
        [SEES_TEST_TRIALS, _MAY_SEE_TARGET],
        "",
    )
    return table.assign(settings=table["settings"].mask(table["settings"] == "", access))


def _with_train_sizes(table: pd.DataFrame) -> pd.DataFrame:
    """MOABB's own learning curves give only the number of trials. Zero stands for no curve."""
    is_moabbs = table["train_size"].isna() & table["data_size"].notna()
    return table.assign(
        settings=table["settings"].mask(is_moabbs, SIZES_IN_ALL),
        train_size=table["train_size"].fillna(table["data_size"]).fillna(0),
        permutation=table["permutation"].fillna(0),
    )


def _parsed(row: dict[str, str], origin: str, decimal_mark: str | None) -> dict[str, Any]:
    parsed: dict[str, Any] = {name: row.get(name, "") for name in _TEXTS}
    parsed["origin"] = origin
    if empty := [name for name in _REQUIRED[1:] if not parsed[name]]:
        raise ValueError(f"{origin} has no {empty[0]}. Fill it in, or delete the row.")
    if "note" not in row and (own := bundled().get(parsed["pipeline"])) and own.note:
        parsed["note"] = f"{IF_BUNDLED} {own.note}"
    for name in _NUMBERS:
        try:
            parsed[name] = parse_number(row.get(name, ""), decimal_mark)
        except ValueError as error:
            raise ValueError(f"{origin}, column {name}: {error}.") from None
    for name in ("subject", "session"):  # spreadsheets turn 1 into 1.0, and 01 into 1
        if whole := re.fullmatch(r"([0-9]{1,18})([.,]0*)?", parsed[name]):
            parsed[name] = str(int(whole[1]))
    return parsed


def _described(table: pd.DataFrame, path: Path, stated: dict[str, str | None]) -> pd.DataFrame:
    """Fill in what MOABB's own files leave out, without ever guessing two metrics into one."""
    for name, spellings in _SPELLINGS.items():
        known = {spelling.lower().replace("_", ""): spelling for spelling in spellings}
        given = table[name].replace("", stated.get(name) or "")
        table[name] = (
            given.str.lower().str.replace("[-_ ]", "", regex=True).map(known).fillna(given)
        )
    names = {name.casefold(): name for name in bundled()}
    if table["pipeline"].nunique() == table["pipeline"].str.casefold().nunique():
        table["pipeline"] = table["pipeline"].str.casefold().map(names).fillna(table["pipeline"])
    left_right, n_classes = table["paradigm"] == "LeftRightImagery", table["n_classes"]
    conventional = np.select(
        [left_right | (n_classes == 2), n_classes > 2], ["roc_auc", "accuracy"], f"score of {path}"
    )
    if ((table["metric"] == "") & ~left_right & (n_classes == 2)).any():
        warnings.warn(
            f"{path} does not name its metric, so two classes are taken to mean ROC-AUC, as is "
            "MOABB's convention. Pass --metric to say so, or otherwise.",
            stacklevel=2,
        )
    counted = n_classes.map(lambda count: "" if np.isnan(count) else f"{count:g} classes")
    if events := stated.get("events"):
        counted = counted.mask(n_classes.isna() | (n_classes == events.count(" / ") + 1), events)
    defaults = {
        "metric": conventional,
        "classes": counted.mask(left_right, "left_hand / right_hand"),
        "paradigm": "Unstated paradigm",
        "evaluation": "unstated evaluation",
    }
    for name, default in defaults.items():
        table[name] = table[name].mask(table[name] == "", default)
    return table
