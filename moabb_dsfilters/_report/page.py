"""The leaderboard as one self-contained web page."""

from math import floor, isnan
from typing import Any

import jinja2

from .cells import METHOD, grid
from .standings import Board, Table

# MOABB's published within-session means over its data sets, from its results/ tables.
_QUOTED = {
    ("roc_auc", "left_hand / right_hand"): {"TS+EL": 82.13, "TS+LR": 81.48, "CSP+LDA": 77.63},
    ("roc_auc", "feet / right_hand"): {"ACM+TS+SVM": 90.06, "TS+LR": 88.47, "CSP+LDA": 84.38},
}


def as_html(boards: list[Board], provenance: list[dict[str, Any]]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__.rpartition(".")[0]),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("leaderboard.html").render(
        boards=boards,
        provenance=provenance,
        method=METHOD,
        grid=grid,
        isnan=isnan,
        axis_of=_Axis,
        quoted=_quoted,
    )


class _Axis:
    """A scale for a table's plots, from a round number below its lowest score up to 100."""

    def __init__(self, table: Table) -> None:
        lowest = min(entry.scores.min() for entry in table.entries)
        self.low = min(80, 20 * floor(5 * lowest))
        self.ticks = range(self.low, 101, 10 if self.low >= 60 else 20)

    def at(self, score: float) -> float:
        """The position of a score from 0 to 1, in percent of the axis."""
        return round(min(100, max(0, 100 * (100 * score - self.low) / (100 - self.low))), 1)


def _quoted(board: Board, table: Table) -> dict[str, float]:
    (dataset, classes), *others = table.tasks
    if others or board.evaluation != "WithinSession" or dataset == "SimulatedImagery":
        return {}
    return _QUOTED.get((board.metric, classes), {})
