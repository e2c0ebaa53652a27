"""``controls.csv`` and ``variants.csv``, which lie beside ``results.csv``."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping
from math import isnan, nan
from pathlib import Path
from typing import Any

import pandas as pd

from .._checks import spelled
from .._text.spreadsheet import read_table, to_csv
from ..exceptions import ResultsWarning
from .csv_files import REQUIRED, parse_rows
from .schema import Control, VariantScore

VARIANT_FILES = {"control": "controls.csv", "variant": "variants.csv"}
# With the subject and the session, these tell which rows of the results a row belongs to.
_CONDITIONS = (
    "classes",
    "paradigm",
    "evaluation",
    "metric",
    "settings",
    "train_size",
    "permutation",
)


def variant_files(table: pd.DataFrame) -> dict[str, str]:
    """Return the text of each file that has anything to hold, by its name."""
    rows: dict[str, dict[Any, dict[str, Any]]] = {kind: {} for kind in VARIANT_FILES}
    for plain in table.to_dict("records"):
        for score in plain["variants"]:
            kind = "control" if score.is_control else "variant"
            row = _row(plain, score, kind)
            # A probe's score stands beside every pipeline's, and is written once.
            rows[kind].setdefault((score.probe, *map(str, row.values())), row)
    return {
        VARIANT_FILES[kind]: _as_csv(list(found.values())) for kind, found in rows.items() if found
    }


def _row(plain: dict[str, Any], score: VariantScore, kind: str) -> dict[str, Any]:
    row = {name: plain[name] for name in ("dataset", "subject", "session")}
    row |= {
        kind: str(score.name),
        "pipeline": score.probe or plain["pipeline"],
        "score": score.score,
    }
    row["plain_score"] = nan if score.probe else plain["score"]
    row |= {"rival_score": score.rival} if score.is_control else {"changes": score.changes}
    row |= {"trials": score.n_trials or nan, "remark": score.remark}
    row |= {name: plain[name] for name in _CONDITIONS}
    return row | {"classes": str(plain["classes"]), "settings": str(plain["settings"])}


def _as_csv(rows: list[dict[str, Any]]) -> str:
    def is_empty(cell: Any) -> bool:
        return cell in ("", None) or (isinstance(cell, float) and isnan(cell))

    unused = [name for name in _CONDITIONS if all(is_empty(row[name]) for row in rows)]
    columns = [name for name in rows[0] if name not in unused]
    return to_csv([columns, *([row[name] for name in columns] for row in rows)])


def with_variant_files(table: pd.DataFrame, stated: dict[str, Any]) -> pd.DataFrame:
    """Give the rows of a ``results.csv`` the scores that the files beside it have for them."""
    results_path, rows_at = Path(table["file"].iloc[0]), defaultdict(list)
    paths = {kind: results_path.with_name(name) for kind, name in VARIANT_FILES.items()}
    if results_path.name != "results.csv" or not any(map(Path.is_file, paths.values())):
        return table
    cells: list[dict[Any, VariantScore]] = [{} for _ in range(len(table))]
    for row, cell in zip(table.to_dict("records"), cells, strict=True):
        rows_at[_place_of(row)].append((row["pipeline"], cell))
    strays = []
    for row, score in (read for kind in paths for read in _read(paths[kind], kind, stated)):
        at_place = rows_at[_place_of(row)]
        owners = [cell for pipeline, cell in at_place if score.probe or pipeline == row["pipeline"]]
        if not owners:
            strays.append(row["origin"])
        for cell in owners:
            if abs(cell.setdefault(score.kind, score).score - score.score) > 1e-6:
                raise ValueError(f"{row['origin']} has another score for {score.name}. Keep one.")
    if strays:
        warnings.warn(
            f"{len(strays)} rows belong to no row of {results_path} and are left out, the first at "
            f"{strays[0]}.",
            ResultsWarning,
            stacklevel=2,
        )
    return table.assign(variants=pd.Series([(*cell.values(),) for cell in cells], table.index))


def _place_of(row: Mapping[Any, Any]) -> tuple[str, ...]:
    return tuple(str(row[name]) for name in ("dataset", "subject", "session", *_CONDITIONS))


def _read(
    path: Path, kind: str, stated: dict[str, Any]
) -> Iterator[tuple[Mapping[Any, Any], VariantScore]]:
    try:
        rows = read_table(path, (*REQUIRED, kind), f"a table of {kind}s") if path.is_file() else {}
    except ValueError as error:  # it may be a user's own, and the results need none of it
        warnings.warn(f"{error} It is left out.", ResultsWarning, stacklevel=2)
        return
    if not rows:
        return
    parsed = parse_rows(rows, path, stated, ("rival_score", "trials")).to_dict("records")
    for row, texts in zip(parsed, rows.values(), strict=True):
        yield row | {"pipeline": texts["pipeline"]}, _score_of(row, texts, kind)


def _score_of(row: Mapping[Any, Any], texts: dict[str, str], kind: str) -> VariantScore:
    name, is_control, origin = texts[kind], kind == "control", row["origin"]
    if is_control:
        name = spelled(f"control at {origin}:", name, {str(known): known for known in Control})
    elif not name:
        raise ValueError(f"{origin} has no variant. Fill it in, or delete the row.")
    if abs(row["rival_score"]) > 1:
        raise ValueError(
            f"{origin}: the rival_score {row['rival_score']:g} is not between -1 and 1. If it is a "
            "percentage, divide the column by 100."
        )
    return VariantScore(
        name,
        is_control,
        probe=texts["pipeline"] if is_control and name != Control.MOTOR else "",
        changes=texts.get("changes", ""),
        score=round(row["score"], 12),
        rival=row["rival_score"],
        n_trials=int(row["trials"]) if 0 < row["trials"] < 1e9 else 0,
        remark=texts.get("remark", ""),
    )
