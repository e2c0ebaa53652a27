"""What a plot of dots and intervals shows, on the page and in the figures for a paper."""

from math import isnan
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from .statistics import Estimate

_WIDEST = 25  # a margin beyond this runs off the axis, or two subjects would flatten the plot


class Row(NamedTuple):
    """A value in points, with a filled dot if it ``is_clear``. The reference's value is None."""

    label: str
    value: Estimate | None
    is_clear: bool = False
    caveat: str = ""

    @property
    def name(self) -> str:
        return f"{self.label}*" if self.caveat else self.label

    @property
    def is_missing(self) -> bool:
        return self.value is not None and isnan(self.value.mean)


class Panel(NamedTuple):
    """Its rows are differences, unless it has a ``chance`` level: then they are scores."""

    title: str
    unit: str
    rows: list[Row]
    chance: float | None = None

    @property
    def origin(self) -> float:
        return self.chance or 0

    def text_of(self, row: Row) -> str:
        if row.value is None or row.is_missing:
            return "not checked" if row.is_missing else "reference"
        mean, margin = row.value
        sign = "+" if self.chance is None else ""
        return f"{mean:{sign}z.1f}" + ("" if isnan(margin) else f" ± {margin:.1f}")


def legend_of(panels: list[Panel], origin: str) -> str:
    """Say what the symbols in plots of differences from ``origin`` stand for."""
    rows = [row for panel in panels for row in panel.rows]
    text = f"A dot is the difference from {origin}. One subject allows no interval and no test."
    if any(row.value and not isnan(row.value.margin) for row in rows):
        text = (
            f"A dot is the mean difference from {origin}, paired by subject, and its line is the "
            "95% confidence interval. It is filled if the corrected p in its table is below 0.05."
        )
    return text if all(row.value for row in rows) else f"{text} The grey mark is the reference."


def footnote_of(panels: list[Panel]) -> str:
    """Say what the stars in the plots stand for."""
    rows = [row for panel in panels for row in panel.rows if row.caveat]
    notes = dict.fromkeys(f"{row.label.rpartition(': ')[2]}: {row.caveat}." for row in rows)
    return f"* {' '.join(notes)}" if notes else ""


class Axis(NamedTuple):
    ticks: list[float]

    @classmethod
    def around(cls, panels: list[Panel]) -> "Axis":
        found = [row.value for p in panels for row in p.rows if row.value and not row.is_missing]
        means, margins = np.array([*((panel.origin, 1) for panel in panels), *found]).T
        margins = np.minimum(np.nan_to_num(margins), _WIDEST)
        low, high = min(means - margins), max(means + margins)
        if panels[0].chance is not None:
            low, high = max(low, min(0, *means)), 100
        ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
        return cls([round(float(tick), 6) + 0.0 for tick in ticks])

    def at(self, value: float) -> float:
        """A value's place in percent of the axis, or the nearest end's."""
        return round(float(np.interp(value, [self.ticks[0], self.ticks[-1]], [0, 100])), 1)
