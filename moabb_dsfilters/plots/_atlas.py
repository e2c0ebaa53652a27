"""The picture of the atlas on a user's cap."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._atlas.bands import CENTRES
from .._core.arrays import Floats
from .._estimators.nesting import leading_steps
from ._canvas import draw_scalp, from_above, panels

_RHYTHMS = {"Mu": CENTRES < 14, "Beta": CENTRES >= 14}
_NO_MAP = 4  # with fewer electrodes, a map would be mostly guesses


def plot_atlas(estimator: Any, ax: Axes | None = None) -> Figure:
    """Draw where the atlas expects a class to have more power (red) or less (blue), on this cap."""
    step = next(
        (each for each in leading_steps(estimator) if hasattr(each, "atlas_classes_")), None
    )
    if step is None or not step.atlas_classes_:
        raise ValueError(
            f"This picture needs a fitted DSAtlas, or a DSFusionAtlas that uses its atlas, not "
            f"{estimator!r}."
        )
    reader, names = step._reader, step.atlas_classes_
    titles = [f"{names[1]} − {names[0]}"] if len(names) == 2 else names
    points, limit = from_above(reader.cap.centres), np.abs(reader.maps).max()
    figure, axes = panels(ax, len(titles), len(_RHYTHMS), (3.2, 3))
    for column, (rhythm, bands) in enumerate(_RHYTHMS.items()):
        own = reader.maps[bands[: len(reader.maps)]]
        maps = own.sum(axis=0) / max(1, len(own))
        for row, title in enumerate(titles):
            _draw(axes[row, column], points, maps[row], f"{rhythm}: {title}", limit)
    return figure


def _draw(ax: Axes, points: Floats, values: Floats, title: str, limit: float) -> None:
    if len(points) < _NO_MAP:
        draw_scalp(ax, 0.05 * np.array([[-1, 0], [1, 0], [0, 1]]), None, title, sensors=False)
    else:
        draw_scalp(ax, points, values, title, vlim=(-limit, limit), extrapolate="local")
    style: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit, "edgecolors": "k"}
    ax.scatter(points[:, 0], points[:, 1], s=1200 / (6 + len(points)), c=values, zorder=5, **style)
