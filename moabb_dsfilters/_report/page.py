"""The leaderboard as one self-contained web page."""

import re
from base64 import b64encode
from math import floor, isnan
from typing import Any

import jinja2

from .._checks import as_ranges
from . import confusions, controls, words
from .cells import PERMUTATIONS, grid, method_of, subjects_grid
from .contents import Contents
from .matrix import METHOD as MATRIX_METHOD
from .methods import Methods
from .motor import MOTOR_VIEW
from .panels import Axis, footnote_of
from .standings import Table

# Where a long name such as GrosseWentrup2009 may wrap.
_WORD_BREAK = re.compile(r"(?<=[a-z]{5})(?=[A-Z0-9])")
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__name__.rpartition(".")[0]),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)


def as_html(
    contents: Contents,
    methods: Methods,
    pictures: dict[str, bytes],
    provenance: list[dict[str, Any]],
) -> str:
    """``pictures`` holds a PNG for each learning curve, by its matrix's title."""
    boards, matrices = contents.boards, contents.matrices
    order = {id(a.board): n for n, a in enumerate(contents.answers) if not a.board.train_size}
    return _TEMPLATES.get_template("leaderboard.html").render(
        boards=sorted(boards, key=lambda board: order.get(id(board), len(order))),
        contents=contents,
        confusions=confusions,
        controls=controls,
        permutations=PERMUTATIONS,
        subjects_grid=subjects_grid,
        motor_view=MOTOR_VIEW,
        footnote_of=footnote_of,
        methods=methods,
        words=words,
        axis_around=Axis.around,
        provenance=provenance,
        method=method_of([(board, table) for board in boards for table in board.tables]),
        grid=grid,
        isnan=isnan,
        axis_of=_ScoreAxis,
        as_ranges=as_ranges,
        windows=_windows,
        pieces=_WORD_BREAK.split,
        matrices=[matrix for matrix in matrices if matrix.is_telling or matrix.sizes],
        matrix_method=MATRIX_METHOD,
        pictures={title: b64encode(png).decode() for title, png in pictures.items()},
    )


def _windows(tasks: list[dict[str, Any]]) -> list[str]:
    form = "{}: {:g} to {:g} Hz, {:g} to {:g} s"
    return sorted({form.format(t["dataset"], *t["band"], *t["interval"]) for t in tasks or []})


class _ScoreAxis:
    """A scale for a table's plots, from a round number below its lowest score up to 100."""

    def __init__(self, table: Table) -> None:
        lowest = min([*(entry.scores.min() for entry in table.entries), table.entries[0].chance])
        self.low = min(80, 20 * floor(5 * lowest))
        self.ticks = range(self.low, 101, 10 if self.low >= 60 else 20)

    def at(self, score: float) -> float:
        """The position of a score from 0 to 1, in percent of the axis."""
        return round(min(100, max(0, 100 * (100 * score - self.low) / (100 - self.low))), 1)
