"""Scores over the course of the trial."""

import pandas as pd
from matplotlib.figure import Figure

from ._canvas import panels, plain


def time_course_figure(scores: pd.DataFrame, metric: str, chance: float) -> Figure:
    """``scores`` has a column for each pipeline, and its index holds the windows as intervals."""
    figure, axes = panels(None, 1, 1, (6.4, 3.8))
    ax, windows = axes[0, 0], pd.IntervalIndex(scores.index)
    lines = [ax.plot(windows.mid, 100 * scores[name].to_numpy(), "o-")[0] for name in scores]
    lines.append(ax.axhline(100 * chance, color="grey", linestyle="--", linewidth=1))
    if windows.left[0] <= 0:
        ax.axvline(0, color="k", linewidth=0.8)
    ax.set(xlim=(windows.left[0], windows.right[-1]), ylabel=f"{metric} (%)")
    ax.set_xlabel(f"Middle of a window of {windows.length[0]:.2g} s, after the cue (s)")
    ax.set_ylim(min(ax.get_ylim()[0], 100 * chance - 10), 101)
    ax.legend(lines, [*map(plain, scores), "Chance"], frameon=False, fontsize="small")
    return figure
