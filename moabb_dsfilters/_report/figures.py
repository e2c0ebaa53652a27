"""The page's plots as files for a paper."""

import warnings
from contextlib import AbstractContextManager
from io import BytesIO
from math import ceil, isnan
from textwrap import fill, wrap
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from .._text.terminal import one_line
from ..exceptions import ResultsWarning
from .panels import Axis, Panel, footnote_of

_BLUE, _GREY = "#1f63b5", "#5a6675"
_WIDTH, _ROW, _LETTER = 7.0, 0.19, 0.062  # inches
_ABOVE, _BELOW = 0.5, 0.45  # each panel's room for its title, and for its axis
_COLUMNS, _LONGEST_NAME = 3, 36
# Journals ask for TrueType, an SVG's text stays editable, and equal figures give equal files.
_STYLE: Any = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": ""}
_UNDATED: Any = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {"Software": None}}


def own_style() -> AbstractContextManager[None]:
    """Make and save figures in here: ``moabb.benchmark`` changes Matplotlib's style for good."""
    return matplotlib.style.context(["default", _STYLE])


def saved(figure: Figure, form: str) -> bytes:
    buffer = BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(buffer, format=form, dpi=130, metadata=_UNDATED[form])
    if form == "pdf" and any("missing from" in str(warning.message) for warning in caught):
        warnings.warn(
            "The PDF figures' font lacks some letters. Use the SVG files.",
            ResultsWarning,
            stacklevel=2,
        )
    return buffer.getvalue()


def panels_figure(title: str, panels: list[Panel], legend: str) -> Figure:
    """Panels side by side, with their rows in one order."""
    labels = {row.label: row.name for panel in panels for row in panel.rows}
    names = [shortened(one_line(label)) for label in labels.values()]
    n_columns = min(_COLUMNS, len(panels))
    n_rows, height = ceil(len(panels) / n_columns), _ROW * len(names)
    footnote = wrap(one_line(f"{legend} {footnote_of(panels)}"), 125)
    foot = 0.13 * len(footnote)
    total = n_rows * (height + _ABOVE + _BELOW) + foot + 0.45
    figure, axis = Figure((_WIDTH, total)), Axis.around(panels)
    # Laid out by hand, since a layout engine would draw everything twice more.
    left = 0.2 + _LETTER * max(map(len, names))
    width = (_WIDTH - left) / n_columns
    for index, panel in enumerate(panels):
        row, column = divmod(index, n_columns)
        bottom = (n_rows - 1 - row) * (height + _ABOVE + _BELOW) + _BELOW + foot
        box = (
            (left + column * width) / _WIDTH,
            bottom / total,
            (width - 0.3) / _WIDTH,
            height / total,
        )
        ax = figure.add_axes(box)
        _draw(ax, panel, list(labels), axis)
        ax.set_title(fill(one_line(panel.title), int(width / _LETTER)), size=8, parse_math=False)
        for place, name in enumerate(names if column == 0 else []):
            where: Any = {"transform": ax.get_yaxis_transform(), "ha": "right", "va": "center"}
            ax.text(-0.02, place, name, size=8, parse_math=False, **where)
    figure.text(
        0.5,
        1 - 0.1 / total,
        fill(one_line(title), 100),
        size=9,
        ha="center",
        va="top",
        parse_math=False,
    )
    figure.text(0.01, 0.03 / total, "\n".join(footnote), size=7, va="bottom", parse_math=False)
    return figure


def _draw(ax: Any, panel: Panel, order: list[str], axis: Axis) -> None:
    ax.axvline(panel.origin, color=_GREY, linewidth=0.8)
    for row in panel.rows:
        place = order.index(row.label)
        mean, margin = row.value or (0, 0)
        if row.is_missing:
            where: Any = {"transform": ax.get_yaxis_transform(), "ha": "right", "va": "center"}
            ax.text(1, place, panel.text_of(row), size=7, color=_GREY, **where)
        if not isnan(margin):
            ax.plot([mean - margin, mean + margin], [place, place], color=_BLUE, linewidth=1.2)
        colour = _BLUE if row.value else _GREY
        face = colour if row.is_clear or not row.value else "white"
        ax.plot(mean, place, "o" if row.value else "D", ms=4, color=colour, mfc=face)
    ax.set(xlim=(axis.ticks[0], axis.ticks[-1]), ylim=(len(order) - 0.5, -0.5))
    ax.set(xticks=axis.ticks, yticks=[])
    ax.tick_params(labelsize=7)
    ax.set_xlabel(shortened(one_line(panel.unit), 13 + _LONGEST_NAME), size=8, parse_math=False)
    ax.spines[["top", "right", "left"]].set_visible(False)


def shortened(name: str, most: int = _LONGEST_NAME) -> str:
    """Keep both ends, since a variant's name ends in its value and its pipeline."""
    return name if len(name) <= most else f"{name[: most // 3]}…{name[most // 3 + 1 - most :]}"
