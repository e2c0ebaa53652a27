"""A learning curve as a picture."""

from itertools import cycle
from textwrap import fill

import numpy as np
from matplotlib.figure import Figure

from .._text.terminal import one_line
from .matrix import Matrix

LEGEND = (
    "A point is the mean over subjects, and its band is the 95% confidence interval. Every size "
    "has the same subjects and sessions."
)


def curve_figure(matrix: Matrix) -> Figure:
    tables, sizes = list(matrix.tables.values()), np.array(matrix.sizes)
    figure = Figure((7.5, 4.4), layout="constrained")
    ax, lines = figure.subplots(), []
    for name, marker in zip(matrix.mean_ranks.index, cycle("osD^vPX"), strict=False):
        points = [
            next((entry.score for entry in table.ranked if entry.pipeline == name), (np.nan,) * 2)
            for table in tables
        ]
        means, margins = 100 * np.array(points).T
        lines += ax.plot(sizes, means, marker=marker)
        ax.fill_between(
            sizes, means - margins, means + margins, alpha=0.07, lw=0, color=lines[-1].get_color()
        )
    ax.set_xticks(sizes, [f"{size:g}" for size in sizes])
    ax.set_ylim(top=min(ax.get_ylim()[1], 101))
    ax.set_xlabel(matrix.board.size_unit.strip().capitalize())
    ax.set_ylabel(f"{matrix.board.metric_name} (%)", parse_math=False)
    # Matplotlib's own wrapping would read a name as a formula.
    figure.suptitle(fill(one_line(matrix.heading), 90), parse_math=False, size="medium")
    figure.supxlabel(LEGEND, size=7)
    ax.spines[["top", "right"]].set_visible(False)
    legend = figure.legend(lines, ["?"] * len(lines), loc="outside right center", frameon=False)
    for text, name in zip(legend.get_texts(), matrix.mean_ranks.index, strict=True):
        # A name is neither hidden nor a formula.
        text.set(text=fill(one_line(matrix.labels[name]), 28), parse_math=False)
    return figure
