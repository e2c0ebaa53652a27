"""Pictures of the methods that descend from CSP."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._estimators.base import TrialTransformer
from .._estimators.lds_csp import LDSCSP
from .._estimators.spec_csp import SpecCSP
from ._canvas import draw_scalp, fitted_step, panels, plain, scalp_points

_MAPS_IN_A_ROW = 6


def plot_spec_csp(estimator: Any, ax: Axes | None = None) -> Figure:
    """Draw each SPEC-CSP pattern above its spectral weights."""
    csp = fitted_step(estimator, SpecCSP)
    n_columns = len(csp.filters_) // csp._n_problems
    figure, axes = panels(ax, 2 * csp._n_problems, n_columns, (1.9, 1.8))
    points = scalp_points(csp)
    for index, name in enumerate(csp.get_feature_names_out()):
        row, column = divmod(index, n_columns)
        if csp._n_problems == 1:
            name = f"Stronger for class\n{csp.classes_[2 * column // n_columns]}"
        draw_scalp(axes[2 * row, column], points, csp.patterns_[index], name)
        spectrum = axes[2 * row + 1, column]
        spectrum.fill_between(csp.frequencies_, csp.spectral_weights_[index])
        spectrum.set(xlabel="Hz", ylim=(0, 1.05 * csp.spectral_weights_.max()))
        spectrum.tick_params(labelleft=column == 0)
        spectrum.set_ylabel("Weight" * (column == 0))
    return figure


def plot_patterns(estimator: Any, ax: Axes | None = None) -> Figure:
    """Draw the scalp patterns of FCSP, or of any estimator here that has spatial filters."""
    step = fitted_step(estimator, TrialTransformer)
    if not hasattr(step, "patterns_"):
        raise ValueError(f"{type(step).__name__} has no spatial patterns to draw.")
    patterns = step.patterns_.reshape(-1, step.patterns_.shape[-1])[: 6 * _MAPS_IN_A_ROW]
    n_columns = min(len(patterns), _MAPS_IN_A_ROW)
    figure, axes = panels(ax, -(-len(patterns) // n_columns), n_columns, (1.9, 2))
    points = scalp_points(step)
    for index, panel in enumerate(axes.flat):
        panel.set_axis_off()
        if index < len(patterns):
            draw_scalp(panel, points, patterns[index], f"Pattern {index}")
    return figure


def plot_lds_band_power(estimator: Any, ax: Axes | None = None) -> Figure:
    """Draw the most discriminative band power before and after the LDS, for the training trials.

    Thin lines are trials, and thick ones the class means.
    """
    lds = fitted_step(estimator, LDSCSP)
    feature, before = lds._showcase
    # Every feature's model sees the sequences, and the one in question is kept.
    after = lds._states(np.repeat(before[:, None], len(lds.lds_.transition), axis=1))[:, feature]
    codes = lds._training_features[1]
    times = (np.arange(before.shape[1]) + 0.5) * lds.window
    figure, axes = panels(ax, 1, 2, (4.2, 3.2))
    for panel, sequences, title in zip(axes[0], (before, after), ("Before", "After"), strict=True):
        for code, name in enumerate(lds.classes_):
            own, color = sequences[codes == code], f"C{code}"
            panel.plot(times, own[:25].T, color=color, alpha=0.25, linewidth=0.7)
            panel.plot(times, own.mean(axis=0), color=color, linewidth=2.5, label=plain(name))
        panel.set(xlabel="Time (s)", yscale="log", title=f"{title} the LDS")
    axes[0, 1].sharey(axes[0, 0])
    axes[0, 0].set_ylabel(plain(f"Relative power, {lds.get_feature_names_out()[feature]}"))
    axes[0, 1].legend(frameon=False)
    return figure
