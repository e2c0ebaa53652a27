"""The picture of the atlas on a user's cap."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._atlas.bands import CENTRES
from .._estimators.nesting import leading_steps
from ._canvas import draw_sparse_scalp, from_above, panels

_RHYTHMS = {"Mu": CENTRES < 14, "Beta": CENTRES >= 14}
_UNIT = "Weight of the log power"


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
    figure, axes = panels(ax, len(titles), len(_RHYTHMS), (3.7, 3))
    for column, (rhythm, bands) in enumerate(_RHYTHMS.items()):
        own = reader.maps[bands[: len(reader.maps)]]
        maps = own.sum(axis=0) / max(1, len(own))
        for row, title in enumerate(titles):
            panel, text = axes[row, column], f"{rhythm}: {title}"
            draw_sparse_scalp(panel, points, maps[row], text, unit=_UNIT, vlim=(-limit, limit))
    return figure
