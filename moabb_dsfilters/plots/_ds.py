"""Song and Epps's pictures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.base import clone

from .._checks import check_count
from .._core.arrays import Floats
from .._estimators.ds_features import DSFeatures
from ._canvas import draw_scalp, fitted_step, panels, plain, scalp_points


def plot_ds_pairs(
    estimator: Any,
    ax: Axes | None = None,
    *,
    X: Any = None,
    y: Any = None,
    windows: Sequence[tuple[float, float]] | None = None,
    n_pairs: int = 20,
) -> Figure:
    """Draw the best pairs as edges on the scalp; a ring is an electrode paired with itself.

    Given trials ``X`` and labels ``y``, the pairs are chosen afresh in each of ``windows``: seconds
    from the trials' first sample, by default their thirds. Thicker means a higher Fisher ratio.
    """
    ds = fitted_step(estimator, DSFeatures)
    check_count("n_pairs", n_pairs)
    if X is None and windows is not None:
        raise ValueError("Time windows need the trials: pass X and y too.")
    fits = {"Best pairs": ds} if X is None else _fits_by_window(ds, X, y, windows)
    figure, axes = panels(ax, 1, len(fits), (3, 3.2))
    points = scalp_points(ds)
    highest = max(fit.fisher_ratios_.max() for fit in fits.values()) or 1
    for panel, (title, fit) in zip(axes[0], fits.items(), strict=True):
        draw_scalp(
            panel, points, None, f"{title}\nFisher ratio up to {fit.fisher_ratios_.max():.2f}"
        )
        for index in np.argsort(-fit.fisher_ratios_)[:n_pairs]:
            _draw_pair(panel, points[fit.pairs_[index]], fit.fisher_ratios_[index] / highest)
    return figure


def _fits_by_window(ds: DSFeatures, X: Any, y: Any, windows: Any) -> dict[str, DSFeatures]:
    data = ds._read(X).data
    sfreq = ds.sfreq_
    if sfreq is None:
        raise ValueError("Time windows need the sampling rate. Fit on Epochs, or with sfreq.")
    duration = data.shape[-1] / sfreq
    if windows is None:
        windows = [(part * duration / 3, (part + 1) * duration / 3) for part in range(3)]
    chooser = clone(ds).set_params(
        learn_spatial=False, learn_temporal=False, ch_names=ds.ch_names_, exclude=None,
        positions=ds._positions,
    )  # fmt: skip
    fits = {}
    for start, stop in windows:
        if not 0 <= start < stop <= duration + 1 / sfreq:
            raise ValueError(
                f"The window {start, stop} is not within the trials' {duration:.3g} s."
            )
        part = data[..., round(start * sfreq) : round(stop * sfreq)]
        fits[f"{start:.2g} to {stop:.2g} s"] = clone(chooser).fit(part, y)
    return fits


def _draw_pair(ax: Axes, ends: Floats, strength: float) -> None:
    width = 0.4 + 3 * strength
    if np.array_equal(*ends):
        ax.plot(*ends[0], "o", color="C3", fillstyle="none", markersize=9, markeredgewidth=width)
    else:
        ax.plot(*ends.T, color="C0", linewidth=width, alpha=0.8, solid_capstyle="round")


def plot_ds_filters(estimator: Any, ax: Axes | None = None, *, pair: int = 0) -> Figure:
    """Draw one pair's spatial filters before and after learning, and its temporal filters."""
    ds = fitted_step(estimator, DSFeatures)
    check_count("pair", pair, 0, len(ds.pairs_) - 1)
    figure, axes = panels(ax, 2, 3 if ds.learn_temporal else 2, (3, 2.6))
    points, labels = scalp_points(ds), ds._channel_labels()
    names = [labels[channel] for channel in ds.pairs_[pair]]
    for row, channel in enumerate(ds.pairs_[pair]):
        draw_scalp(axes[row, 0], points, ds.prefilter_[channel], f"{names[row]}: prefilter")
        draw_scalp(axes[row, 1], points, ds.filters_[pair, row], f"{names[row]}: filter in use")
    if ds.learn_temporal:
        each, joint = axes[:, 2]
        for name, response in zip(names, ds.temporal_filters_[pair], strict=True):
            each.plot(ds.frequencies_, response / np.abs(response).max(), label=plain(name))
        each.legend(frameon=False)
        weights = ds.spectral_weights_[pair]
        joint.fill_between(ds.frequencies_, weights / np.abs(weights).max(), color="C2")
        each.set_title("Learned temporal filters", fontsize="medium")
        joint.set_title("Their product", fontsize="medium")
        joint.set_xlabel("Frequency (Hz)")
    return figure
