"""Which classes each pipeline takes for which."""

from collections.abc import Iterator
from math import ceil, isnan
from textwrap import fill, wrap
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._core.arrays import Floats
from .._text.terminal import one_line
from . import words
from .figures import shortened
from .standings import Board, Table

LEGEND = (
    "Each row is a true class, and each column the predicted class of that number. A cell has the "
    "percentage of the row's test trials, averaged over subjects, and is darker the higher it is."
)
_WIDTH, _CELL, _LETTER, _LINE = 7.0, 0.34, 0.062, 0.14  # inches


class Confusions(NamedTuple):
    """One task's matrices in percent, by pipeline. A class that nobody has is a row of NaN."""

    heading: str
    classes: list[str]
    matrices: dict[str, Floats]


def confusions_of(boards: list[Board]) -> list[Confusions]:
    """Several metrics come from the same fits, so a task has its matrices once."""
    found: dict[str, Confusions] = {}
    for board in boards:
        for table in board.single_tasks:
            heading = words.heading(board, words.task(table), with_metric=False)
            if heading not in found and (matrices := dict(_matrices(table))):
                classes = [name.replace("_", " ") for name in table.tasks[0][1].names]
                found[heading] = Confusions(heading, classes, matrices)
    return list(found.values())


def _matrices(table: Table) -> Iterator[tuple[str, Floats]]:
    for entry in table.ranked:
        rows = table.rows[table.rows["pipeline"] == entry.pipeline]
        if all(rows["confusion"]):
            counts = np.array(
                [np.sum(list(cells), 0) for _, cells in rows.groupby("subject")["confusion"]]
            )
            with np.errstate(invalid="ignore"):
                percents = 100 * counts / counts.sum(axis=2, keepdims=True)
            means = pd.DataFrame(percents.reshape(len(counts), -1)).mean()  # it skips NaN
            yield entry.label, means.to_numpy().reshape(counts.shape[1:])


def confusion_figure(title: str, task: Confusions) -> Figure:
    """All matrices are drawn into one axes that is measured in inches, which is much quicker."""
    names = [f"{shortened(one_line(name), 24)} {n}" for n, name in enumerate(task.classes, 1)]
    left, side = 0.2 + _LETTER * max(map(len, names)), _CELL * len(names)
    pitch = max(side + 0.3, 1.4)
    n_columns = max(1, int((_WIDTH - left) / pitch))
    heading, legend = wrap(one_line(title), 100), wrap(LEGEND, 125)
    top, step = 0.1 + 1.2 * _LINE * len(heading), side + 5 * _LINE
    width = max(_WIDTH, left + pitch)
    height = top + step * ceil(len(task.matrices) / n_columns) + _LINE * (len(legend) + 1)
    figure = Figure((width, height))
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0), frameon=False)
    ax.set_axis_off()

    def write(x: Any, y: Any, text: str, **style: Any) -> None:
        style = {"size": 8, "ha": "center", "va": "center", **style}
        ax.text(x, y, text, parse_math=False, **style)

    write(width / 2, 0.1, "\n".join(heading), size=9, va="top")
    write(0.07, height - 0.03, "\n".join(legend), size=7, ha="left", va="bottom")
    edges = _CELL * np.arange(len(names) + 1)
    centres = edges[1:] - _CELL / 2
    for index, (pipeline, percents) in enumerate(task.matrices.items()):
        row, column = divmod(index, n_columns)
        x, y = left + column * pitch, top + row * step + 5 * _LINE
        ax.pcolormesh(x + edges, y + edges, percents, cmap="Blues", vmin=0, vmax=100)
        label = fill(shortened(one_line(pipeline), 60), int(pitch / _LETTER))
        write(x + side / 2, y - 1.3 * _LINE, label, va="bottom")
        for number, (name, centre) in enumerate(zip(names, centres, strict=True), 1):
            write(x + centre, y - _LINE / 2, str(number))
            if column == 0:
                write(x - 0.05, y + centre, name, ha="right")
        for (true, predicted), value in np.ndenumerate(percents):
            text, colour = (
                "-" if isnan(value) else f"{value:.0f}",
                "white" if value > 60 else "black",
            )
            write(x + centres[predicted], y + centres[true], text, color=colour)
    return figure
