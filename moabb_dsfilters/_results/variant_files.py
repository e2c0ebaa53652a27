"""``controls.csv`` and ``variants.csv``, which lie beside ``results.csv``."""

from math import isnan, nan
from typing import Any

import pandas as pd

from .._text.spreadsheet import to_csv
from .schema import VariantScore

VARIANT_FILES = {"control": "controls.csv", "variant": "variants.csv"}
# With the subject and the session, these tell which rows of the results a row belongs to.
CONDITIONS = (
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
    return {VARIANT_FILES[kind]: _as_csv(list(own.values())) for kind, own in rows.items() if own}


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
    row |= {name: plain[name] for name in CONDITIONS}
    return row | {"classes": str(plain["classes"]), "settings": str(plain["settings"])}


def _as_csv(rows: list[dict[str, Any]]) -> str:
    def is_empty(cell: Any) -> bool:
        return cell in ("", None) or (isinstance(cell, float) and isnan(cell))

    unused = [name for name in CONDITIONS if all(is_empty(row[name]) for row in rows)]
    columns = [name for name in rows[0] if name not in unused]
    return to_csv([columns, *([row[name] for name in columns] for row in rows)])
