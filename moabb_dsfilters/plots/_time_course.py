"""Scores over the course of the trial."""

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from ._canvas import panels, plain


def time_course_figure(scores: pd.DataFrame, metric: str, chance: float, luck: float) -> Figure:
    """``scores`` has a column for each pipeline, and its index holds the windows as intervals.

    A guesser's score stays within ``luck`` of ``chance`` in 95% of the windows.
    """
    figure, axes = panels(None, 1, 1, (6.4, 3.8))
    ax, windows = axes[0, 0], pd.IntervalIndex(scores.index)
    lines: list[Artist] = [
        ax.plot(windows.mid, 100 * scores[name].to_numpy(), "o-")[0] for name in scores
    ]
    lines.append(ax.axhline(100 * chance, color="grey", linestyle="--", linewidth=1))
    lines.append(ax.axhspan(100 * (chance - luck), 100 * (chance + luck), color="0.92", zorder=0))
    if windows.left[0] <= 0:
        ax.axvline(0, color="k", linewidth=0.8)
    ax.set(xlim=(windows.left[0], windows.right[-1]), ylabel=f"{metric} (%)")
    ax.set_xlabel(f"Middle of a window of {windows.length[0]:.2g} s, after the cue (s)")
    ax.set_ylim(top=101)
    ax.legend(
        lines, [*map(plain, scores), "Chance", "95% of guesses"], frameon=False, fontsize="small"
    )
    return figure
