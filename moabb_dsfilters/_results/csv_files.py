"""``results.csv`` and its provenance, and MOABB's own files, as spreadsheets may have left them."""

import json
import re
import warnings
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._checks import abridged
from .._config.parsers import Evaluation
from .._pipelines.registry import bundled
from .._scoring import METRICS
from .._text.files import check_format, read_text, write_atomically
from .._text.spreadsheet import decimal_mark_of, parse_number, read_table, to_csv
from ..exceptions import ResultsWarning
from . import legacy
from .columns import IDS, Results, as_text, parse_classes, parse_confusion, parse_counts
from .schema import Classes, Settings, split_items
from .store import Store

FORMAT = 1
REQUIRED = ("score", "subject", "dataset", "pipeline")
_NUMBERS = (
    "score", "time", "n_classes", "train_size", "data_size", "permutation", "permutation_p",
    "n_permutations",
)  # fmt: skip
# No score rests on these, so they are never a reason to refuse a file.
_SIZES = ("samples", "samples_test", "channels")
_TEXTS = (
    "subject", "session", "pipeline", "note", "role", "caveat", *IDS, "dataset", "paradigm",
    "evaluation", "metric",
)  # fmt: skip
_WHOLE = re.compile(r"([0-9]{1,18})([.,]0*)?")
_FALSE = ("false", "0", "falsch", "faux", "falso", "onwaar")  # as spreadsheets write it
_SPELLINGS = {
    "paradigm": ("LeftRightImagery", "MotorImagery"),
    "evaluation": tuple(evaluation.value for evaluation in Evaluation),
    "metric": tuple(METRICS),
}

Rows = list[tuple[int, dict[str, str]]]  # with their line numbers


def write_table(table: pd.DataFrame, path: Path) -> None:
    text = as_text(table)
    write_atomically(path, to_csv([text.columns, *text.itertuples(index=False)]))


def write_results(results: Results, folder: Path) -> None:
    write_table(results.table, folder / "results.csv")
    record = {"format": FORMAT, **results.provenance}
    write_atomically(folder / "provenance.json", json.dumps(record, indent=1, default=str) + "\n")


def read_results(source: Path, stated: dict[str, Any]) -> list[Results]:
    """Read a CSV file, a results folder, or the tables in MOABB's output folder.

    ``stated`` gives the paradigm, evaluation, metric and classes for files that lack them.
    """
    paths = [source]
    if (source / "results.csv").exists():
        paths = [source / "results.csv"]
    elif source.is_dir():
        paths = sorted(source.glob("**/analysis/data.csv"))
    runs = []
    for path in paths:
        rows = list(read_table(path, REQUIRED, "a table of MOABB results").items())
        runs.append(Results(_scores(rows, path, stated), read_provenance(path)))
    return runs


def read_frame(frame: pd.DataFrame, name: Path, stated: dict[str, Any]) -> Results:
    """Read a table in memory as if it were the file ``name``."""
    texts = frame.astype(str).where(frame.notna(), "").rename(columns=lambda c: str(c).lower())
    if missing := [column for column in REQUIRED if column not in texts]:
        raise ValueError(
            f"{name} is not a table of MOABB results: it has no column {abridged(missing)}."
        )
    rows: Any = list(enumerate(texts.to_dict("records"), 2))
    return Results(_scores(rows, name, stated), {"file": name.name})


def as_if_read(table: pd.DataFrame, path: Path, source: str | None = None) -> pd.DataFrame:
    """Note which file has a table's rows, for the messages about tables that disagree."""
    if "origin" not in table:
        table = table.assign(origin=[f"{path}, line {row + 2}" for row in range(len(table))])
    return table.assign(file=str(path), source=source or _short_name(path))


def read_provenance(results_path: Path) -> dict[str, Any]:
    path = results_path.with_name("provenance.json")
    if results_path.name != "results.csv" or not path.exists():
        return {"file": results_path.name}
    try:
        provenance = dict(json.loads(read_text(path)))
    except (TypeError, ValueError):
        raise ValueError(f"{path} is damaged. Run the benchmark again, or delete it.") from None
    check_format(provenance.get("format"), FORMAT, path)
    return provenance


def _scores(rows: Rows, path: Path, stated: dict[str, Any]) -> pd.DataFrame:
    if rows and "plain_score" in rows[0][1] and rows[0][1].keys() & {"control", "variant"}:
        raise ValueError(f"{path} is read with the results.csv beside it. Name their folder.")
    decimal_mark = decimal_mark_of(row["score"] for _, row in rows)
    rows = _by_scorer(rows, path, stated.get("metric"))
    table = pd.DataFrame(_parsed(row, f"{path}, line {line}", decimal_mark) for line, row in rows)
    if table.empty or table["score"].isna().all():
        raise ValueError(f"{path} has no scores.")
    table["score"] = table["score"].round(12)  # so that 79.85% is exactly 0.7985
    if len(unscored := table[table["score"].isna()]):
        first = unscored["origin"].iloc[0]
        warnings.warn(
            f"{len(unscored)} rows have no score, the first at {first}.",
            ResultsWarning,
            stacklevel=2,
        )
    table = _within_range(_described(table.dropna(subset="score"), path, stated), path)
    if "note" not in rows[0][1]:
        table = legacy.with_bundled_notes(table)
    table = legacy.with_roles(table)
    if path.name == "results.csv" and (table["pipeline_id"] == "").any():
        table = legacy.with_stored_ids(table, Store(path.parent).records())
    return as_if_read(legacy.with_pools(table), path).assign(variants=[()] * len(table))


def parse_rows(
    rows: dict[int, dict[str, str]], path: Path, stated: dict[str, Any], numbers: tuple[str, ...]
) -> pd.DataFrame:
    """Read another table's rows as those of the results, with the further columns ``numbers``."""
    decimal_mark, parsed = decimal_mark_of(row["score"] for row in rows.values()), []
    for line, row in rows.items():
        origin = f"{path}, line {line}"
        further = {name: _number(row, name, origin, decimal_mark) for name in numbers}
        parsed.append(_parsed(row, origin, decimal_mark) | further)
    return _within_range(_described(pd.DataFrame(parsed), path, stated), path)


def _number(row: dict[str, str], name: str, origin: str, decimal_mark: str | None) -> float:
    try:
        return parse_number(row.get(name, ""), decimal_mark)
    except ValueError as error:
        if name not in _SIZES:
            raise ValueError(f"{origin}, column {name}: {error}.") from None
        return np.nan


def _short_name(path: Path) -> str:
    """MOABB writes ``OUTPUT/PARADIGM/analysis/data.csv``."""
    parts = path.resolve().parts
    if parts[-2:] == ("analysis", "data.csv") and len(parts) > 4:
        return parts[-4]
    return parts[-2] if path.name == "results.csv" else path.stem


def _by_scorer(rows: Rows, path: Path, only: str | None) -> Rows:
    """With several scorers MOABB writes ``score_<name>`` for each, and the first as ``score``."""
    split: Rows = []
    for line, row in rows:
        scores = {
            n.removeprefix("score_"): v for n, v in row.items() if n.startswith("score_") and v
        }
        if row.get("metric") or row["score"] not in scores.values():
            split.append((line, row))
            continue
        wanted = [name for name in scores if not only or _letters(name) == _letters(only)]
        if not wanted:
            raise ValueError(f"{path} has the metrics {abridged(scores)}, and not {only}.")
        split += [
            (line, row | {"metric": n, "score": scores[n], "is_scorer": "yes"}) for n in wanted
        ]
    return split


def _letters(name: str) -> str:
    return re.sub("[-_ ]", "", name.lower())


def _within_range(table: pd.DataFrame, path: Path) -> pd.DataFrame:
    lowest = pd.Series(np.where(table["metric"] == "kappa", -1, 0), table.index)
    outside = table[(table["score"] < lowest) | (table["score"] > 1)]
    # A scorer of the user's own, such as a loss, has no place in a table of percentages.
    is_foreign = outside["is_scorer"] & ~outside["metric"].isin(list(METRICS))
    for row in outside[~is_foreign].itertuples():
        raise ValueError(
            f"{row.origin}: the score {row.score:g} is not between {lowest[row.Index]} and 1. If "
            "it is a percentage, divide the column by 100."
        )
    if foreign := sorted(set(outside["metric"])):
        fault = f"{path}: the scores of {abridged(foreign)} are not between 0 and 1"
        if table["metric"].isin(foreign).all():
            raise ValueError(f"{fault}, so they cannot be ranked in percent.")
        warnings.warn(f"{fault}, and are left out.", ResultsWarning, stacklevel=2)
    return table[~table["metric"].isin(foreign)]


def _parsed(row: dict[str, str], origin: str, decimal_mark: str | None) -> dict[str, Any]:
    parsed: dict[str, Any] = {name: row.get(name, "") for name in _TEXTS}
    parsed |= {"origin": origin, "is_scorer": "is_scorer" in row}
    parsed["classes"] = parse_classes(row.get("classes", ""))
    parsed["class_counts"] = parse_counts(row.get("class_counts", ""))
    parsed["confusion"] = parse_confusion(row.get("confusion", ""), len(parsed["classes"].names))
    parsed["remarks"] = split_items(row.get("remarks", ""), " | ")
    parsed["settings"] = _settings(row, origin)
    if empty := [name for name in REQUIRED[1:] if not parsed[name]]:
        raise ValueError(f"{origin} has no {empty[0]}. Fill it in, or delete the row.")
    parsed |= {name: _number(row, name, origin, decimal_mark) for name in (*_NUMBERS, *_SIZES)}
    if parsed["permutation_p"] < 0 or parsed["permutation_p"] > 1:
        raise ValueError(f"{origin}, column permutation_p: it is not between 0 and 1.")
    for name in ("subject", "session"):  # spreadsheets turn 1 into 1.0, and 01 into 1
        if whole := _WHOLE.fullmatch(parsed[name]):
            parsed[name] = str(int(whole[1]))
    return parsed


def _settings(row: dict[str, str], origin: str) -> Settings:
    settings = legacy.settings_from_labels(split_items(row.get("settings", ""), "; "))
    facts: dict[str, Any] = {}
    # Another program's file may have columns of these names, with another meaning.
    for fact in fields(Settings)[1:] if settings.labels and row.get("pipeline_id") else ():
        text = row.get(fact.name, "")
        if text and fact.type is bool:
            facts[fact.name] = text.lower() not in _FALSE
        elif text and fact.type is int:
            if not (whole := _WHOLE.fullmatch(text)):
                raise ValueError(f"{origin}, column {fact.name}: {text!r} is not a whole number.")
            facts[fact.name] = int(whole[1])
        elif text:
            facts[fact.name] = text
    return replace(settings, **facts)


def _described(table: pd.DataFrame, path: Path, stated: dict[str, Any]) -> pd.DataFrame:
    """Fill in what MOABB's own files leave out, without ever guessing two metrics into one."""
    for name, spellings in _SPELLINGS.items():
        known = {_letters(spelling): spelling for spelling in spellings}
        given = table[name].replace("", stated.get(name) or "")
        table[name] = given.map(_letters).map(known).fillna(given)
    names = {name.casefold(): name for name in bundled()}
    if table["pipeline"].nunique() == table["pipeline"].str.casefold().nunique():
        respelled = table["pipeline"].str.casefold().map(names)
        table["pipeline"] = respelled.where(table["pipeline_id"] == "").fillna(table["pipeline"])
    left_right, n_classes = table["paradigm"] == "LeftRightImagery", table["n_classes"]
    conventional = np.select(
        [left_right | (n_classes == 2), n_classes > 2], ["roc_auc", "accuracy"], f"score of {path}"
    )
    if ((table["metric"] == "") & ~left_right & (n_classes == 2)).any():
        warnings.warn(
            f"{path} does not name its metric, so two classes are taken to mean ROC-AUC, as is "
            "MOABB's convention. Pass --metric to say so, or otherwise.",
            ResultsWarning,
            stacklevel=2,
        )
    defaults = {
        "metric": conventional,
        "paradigm": "Unstated paradigm",
        "evaluation": "unstated evaluation",
    }
    for name, default in defaults.items():
        table[name] = table[name].mask(table[name] == "", default)
    table["classes"] = [
        classes if classes.count else _implied_classes(is_left_right, count, stated.get("classes"))
        for classes, is_left_right, count in zip(
            table["classes"], left_right, n_classes, strict=True
        )
    ]
    return table


def _implied_classes(is_left_right: bool, count: float, stated: Classes | None) -> Classes:
    if is_left_right:
        return Classes.named(["left_hand", "right_hand"])
    if stated is not None and stated.count and (np.isnan(count) or count == stated.count):
        return stated
    return Classes(count=int(count)) if np.isfinite(count) else Classes()
