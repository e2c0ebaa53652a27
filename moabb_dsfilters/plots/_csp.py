"""Pictures of the methods that descend from CSP."""

from typing import Any

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pyriemann.estimation import Covariances
from sklearn.utils.validation import check_is_fitted

from .._core.arrays import Floats
from .._estimators.base import TrialTransformer
from .._estimators.eeg_array import EEGArray
from .._estimators.lds_csp import LDSCSP
from .._estimators.nesting import leading_steps
from .._estimators.spec_csp import SpecCSP
from .._input.channels import recorded_positions, signal_channels
from ._canvas import draw_scalp, fitted_step, panels, plain, points_of, scalp_points

_MAPS_IN_A_ROW = 6


def plot_spec_csp(estimator: Any, ax: Axes | None = None) -> Figure:
    """Draw each SPEC-CSP pattern above its spectral weights."""
    csp = fitted_step(estimator, SpecCSP)
    n_columns = len(csp.filters_) // csp._n_problems
    figure, axes = panels(ax, 2 * csp._n_problems, n_columns, (2.3, 1.8))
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


def plot_patterns(
    estimator: Any, ax: Axes | None = None, *, info: mne.Info | None = None
) -> Figure:
    """Draw the scalp patterns of FCSP, of ``CSP+LDA``, or of any step that has ``patterns_``.

    For a step of another library, ``info`` describes the channels that reach it. A pipeline from
    `get_pipeline` or `load_model` needs none if their names are of the 10-05 system.
    """
    steps = leading_steps(estimator)
    step = next((step for step in steps if hasattr(step, "patterns_")), None)
    if step is None:
        check_is_fitted(steps[-1])
        names = " or ".join(type(step).__name__ for step in steps if not isinstance(step, EEGArray))
        raise ValueError(f"There are no spatial patterns to draw in {names}.")
    patterns = np.reshape(step.patterns_, (-1, np.shape(step.patterns_)[-1]))
    if info is None and isinstance(step, TrialTransformer):
        points = scalp_points(step)
    else:
        points = _points_after(steps[: steps.index(step)], info)
    if isinstance(step, mne.decoding.CSP):  # it also keeps the patterns that it does not use
        patterns = patterns[: step.n_components]
    if patterns.shape[1] != len(points):
        raise ValueError(
            f"A pattern has {patterns.shape[1]} values, and there are {len(points)} channels."
        )
    patterns = patterns[: 6 * _MAPS_IN_A_ROW]
    n_columns = min(len(patterns), _MAPS_IN_A_ROW)
    figure, axes = panels(ax, -(-len(patterns) // n_columns), n_columns, (2.3, 2))
    for index, panel in enumerate(axes.flat):
        panel.set_axis_off()
        if index < len(patterns):
            draw_scalp(panel, points, patterns[index], f"Pattern {index}")
    return figure


def _points_after(front: list[Any], info: mne.Info | None) -> Floats:
    """Place the channels that come out of a pipeline's first steps."""
    if info is not None:
        names = signal_channels(info)
        return points_of(recorded_positions(info)[list(map(info.ch_names.index, names))], names)
    reader, *others = front or [None]
    if not isinstance(reader, EEGArray) or not all(type(step) is Covariances for step in others):
        raise ValueError("Say which channels the patterns are of, with info=epochs.info.")
    return points_of(None, reader._recording.ch_names)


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
