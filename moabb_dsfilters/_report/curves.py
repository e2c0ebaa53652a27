"""A learning curve as a picture."""

from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from .._text.terminal import one_line
from .matrix import Matrix


def curve_figure(matrix: Matrix) -> Figure:
    """Draw the sizes that have every subject: a mean over fewer would bend the curve."""
    tables, sizes = list(matrix.tables.values()), np.array(matrix.sizes)
    everyone = max((table.subjects for table in tables), key=len)
    figure = Figure((7.5, 4.2), layout="constrained")
    ax, lines = figure.subplots(), []
    for name, marker in zip(matrix.mean_ranks.index, cycle("osD^vPX"), strict=False):
        points = [
            next(
                (
                    e.score
                    for e in t.ranked
                    if e.pipeline == name and len(e.scores) == len(everyone)
                ),
                (np.nan,) * 2,
            )
            for t in tables
        ]
        means, margins = 100 * np.array(points).T
        lines += ax.plot(sizes, means, marker=marker)
        ax.fill_between(
            sizes, means - margins, means + margins, alpha=0.07, lw=0, color=lines[-1].get_color()
        )
    ax.set_xticks(sizes, [f"{size:g}" for size in sizes])
    ax.set_ylim(top=min(ax.get_ylim()[1], 101))
    ax.set_xlabel(matrix.board.size_unit.strip().capitalize())
    ax.set_ylabel(f"{matrix.board.metric_name} (%), with its 95% interval", parse_math=False)
    ax.set_title(one_line(matrix.heading), parse_math=False, size="medium", wrap=True)
    ax.spines[["top", "right"]].set_visible(False)
    legend = figure.legend(lines, ["?"] * len(lines), loc="outside right center", frameon=False)
    for text, name in zip(legend.get_texts(), matrix.mean_ranks.index, strict=True):
        text.set(
            text=one_line(matrix.labels[name]), parse_math=False
        )  # a name is neither hidden nor a formula
    return figure
