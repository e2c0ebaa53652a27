"""The columns of ``results.csv``."""

from typing import Any, NamedTuple

import pandas as pd

# MOABB's columns, then three that say what the score measures.
COLUMNS = (
    "score", "time", "samples", "samples_test", "n_classes", "subject", "session", "channels",
    "n_sessions", "dataset", "pipeline", "paradigm", "evaluation", "metric", "classes", "note",
)  # fmt: skip
IDS = ("among", "pipeline_id", "trials_id", "folder_id")
# These follow where a run has something to put in them.
_OPTIONAL = (
    "settings",
    "train_size",
    "data_size",
    "permutation",
    "remarks",
    "role",
    "caveat",
    "class_counts",
    *IDS,
)
BOARD = ["paradigm", "evaluation", "metric", "settings", "train_size"]
TASK = ["dataset", "classes"]

BASELINE = "baseline"  # the role of a pipeline that the others are compared with
BETWEEN_REMARKS = " | "
SEES_TEST_TRIALS = "adapts to other test trials, unlabelled"


class Run(NamedTuple):
    """A table of scores, and what is known about how it was made."""

    results: pd.DataFrame
    provenance: dict[str, Any]


def as_results(rows: list[dict[str, Any]]) -> pd.DataFrame:
    used = [name for name in _OPTIONAL if any(row.get(name) for row in rows)]
    return pd.DataFrame(rows).reindex(columns=[*COLUMNS, *used])


def with_setting(settings: pd.Series, addition: Any) -> pd.Series:
    return (settings + "; " + addition).str.strip("; ")
