"""Panels and scalps to draw on."""

from typing import Any, TypeVar

import matplotlib.pyplot as plt
import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from sklearn.utils.validation import check_is_fitted

from .._core.arrays import Floats
from .._core.spatial_bases import on_unit_sphere
from .._estimators.base import TrialTransformer
from .._estimators.nesting import leading_steps
from .._input.channels import resolve_positions

_HEAD_RADIUS = 0.095
_FEWEST_FOR_A_MAP = 4  # with fewer electrodes, a map would be mostly guesses
MOST_OF_A_SMALL_CAP = 24

Step = TypeVar("Step", bound=TrialTransformer)


def fitted_step(estimator: Any, kind: type[Step]) -> Step:
    """Return the step of type ``kind``, wherever in the pipeline it is."""
    step = next((each for each in leading_steps(estimator) if isinstance(each, kind)), None)
    if step is None:
        wanted = "estimator of this package" if kind is TrialTransformer else kind.__name__
        raise ValueError(f"This picture needs a fitted {wanted}, not {estimator!r}.")
    check_is_fitted(step)
    return step


def panels(
    ax: Axes | None, n_rows: int, n_columns: int, size: tuple[float, float] = (2.2, 2.2)
) -> tuple[Figure, Any]:
    """Return a figure and a 2-D array of Axes: new ones of ``size`` inches, or parts of ``ax``."""
    if ax is None:
        figsize = (size[0] * n_columns, size[1] * n_rows)
        return plt.subplots(n_rows, n_columns, figsize=figsize, squeeze=False, layout="constrained")
    figure: Any = ax.get_figure(root=True)
    if n_rows == n_columns == 1:
        return figure, np.array([[ax]])
    ax.set_axis_off()
    width, height = 1 / n_columns, 1 / n_rows
    parts = [
        ax.inset_axes(
            ((column + 0.12) * width, 1 - (row + 0.85) * height, 0.8 * width, 0.7 * height)
        )
        for row, column in np.ndindex(n_rows, n_columns)
    ]
    return figure, np.array(parts).reshape(n_rows, n_columns)


def scalp_points(step: TrialTransformer) -> Floats:
    return points_of(step._positions, step.ch_names_)


def points_of(positions: Any, names: Any) -> Floats:
    """Project the electrodes to (n_channels, 2), seen from above with the nose up."""
    try:
        directions = on_unit_sphere(resolve_positions(positions, names))
    except ValueError:
        raise ValueError(
            "A scalp map needs every electrode's position. Fit on Epochs with a montage, or with "
            "ch_names from the 10-05 system."
        ) from None
    return from_above(directions)


def from_above(directions: Floats) -> Floats:
    x, y, z = directions.T
    radius, azimuth = _HEAD_RADIUS * np.arccos(z.clip(-1, 1)) / (np.pi / 2), np.arctan2(y, x)
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth)])


def draw_scalp(
    ax: Axes, points: Floats, values: Floats | None, title: str, *, unit: str = "", **options: Any
) -> None:
    """Draw a head with a map of ``values``, or an empty one."""
    shown = np.zeros(len(points)) if values is None else values
    options = {
        "cmap": "RdBu_r",
        "vlim": (-np.abs(shown).max() - 1e-30, np.abs(shown).max() + 1e-30),
    } | options
    if values is not None and _FEWEST_FOR_A_MAP <= len(points) <= MOST_OF_A_SMALL_CAP:
        options["extrapolate"] = "local"  # or it would colour regions that have no electrode
    image, _ = mne.viz.plot_topomap(
        shown, points, axes=ax, sphere=_HEAD_RADIUS, contours=0, show=False, **options
    )
    image.set_visible(values is not None)
    ax.set_title(plain(title), fontsize="medium")
    if values is not None:
        colour_bar(ax, image, unit)


def draw_sparse_scalp(
    ax: Axes, points: Floats, values: Floats, title: str, *, unit: str, vlim: tuple[float, float]
) -> None:
    """Draw each electrode's value as a dot, and a map only between the electrodes."""
    style: dict[str, Any] = {"cmap": "RdBu_r", "vmin": vlim[0], "vmax": vlim[1], "edgecolors": "k"}
    if len(points) < _FEWEST_FOR_A_MAP:
        draw_scalp(ax, 0.05 * np.array([[-1, 0], [1, 0], [0, 1]]), None, title, sensors=False)
    else:
        draw_scalp(ax, points, values, title, unit=unit, vlim=vlim, extrapolate="local")
    dots = ax.scatter(
        points[:, 0], points[:, 1], s=1200 / (6 + len(points)), c=values, zorder=5, **style
    )
    if len(points) < _FEWEST_FOR_A_MAP:
        colour_bar(ax, dots, unit)


def colour_bar(ax: Axes, image: Any, unit: str, share: float = 0.7) -> None:
    """Put it to the right of an Axes, with a ``share`` of its height."""
    figure: Any = ax.get_figure(root=True)
    place = ax.inset_axes((1.04, (1 - share) / 2, 0.05, share))
    bar = figure.colorbar(image, cax=place, ticks=MaxNLocator(4), format="%.3g")
    bar.ax.tick_params(labelsize="x-small")
    bar.set_label(unit, fontsize="small")


def plain(text: object) -> str:
    """Keep Matplotlib from reading a user's names as mathematics."""
    return str(text).replace("$", r"\$")
