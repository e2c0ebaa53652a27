"""Pictures of SPEC-CSP, LDS-CSP, Fisher CSP and DS-Fusion."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._core.arrays import Contrast
from .._core.fisher import fisher_ratio
from .._estimators.base import TrialTransformer
from .._estimators.ds_fusion import DSFusion
from .._estimators.lds_csp import LDSCSP
from .._estimators.spec_csp import SpecCSP
from .._input.labels import encode_labels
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
            name = f"more in {csp.classes_[2 * column // n_columns]}"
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


def plot_class_separation(
    estimator: Any, ax: Axes | None = None, *, X: Any = None, y: Any = None
) -> Figure:
    """Scatter the two most discriminative features of KFCSP, or of any estimator here.

    Dots are the training trials, which flatter the method. Crosses are the trials ``X`` with
    labels ``y``, if given.
    """
    step = fitted_step(estimator, TrialTransformer)
    features, codes = step._training_features
    ratios = [fisher_ratio(features, Contrast(codes == c, codes != c)) for c in np.unique(codes)]
    shown = np.argsort(-np.max(ratios, axis=0)).take([0, 1], mode="clip")
    figure, axes = panels(ax, 1, 1, (5, 4.2))
    panel = axes[0, 0]
    for code, name in enumerate(step.classes_):
        own = features[codes == code][:, shown]
        panel.scatter(*own.T, color=f"C{code}", alpha=0.5, label=plain(f"{name}, training"))
    if X is not None:
        unseen = step._features_of(X)[:, shown]
        classes, labels = encode_labels(y, len(unseen))
        for code, name in enumerate(step.classes_):
            own = unseen[classes[labels] == name]
            panel.scatter(*own.T, color=f"C{code}", marker="x", label=plain(f"{name}, held out"))
    first, second = map(plain, step.get_feature_names_out()[shown])
    panel.set(xlabel=first, ylabel=second)
    panel.legend(frameon=False, fontsize="small")
    return figure


def plot_fusion(estimator: Any, ax: Axes | None = None) -> Figure:
    """Draw DS-Fusion's channel relevance, its time weights, and its members' training votes."""
    fusion = fitted_step(estimator, DSFusion)
    figure, axes = panels(ax, 1, 3, (3.4, 3))
    scalp, time, votes = axes[0]
    relevance = fusion.channel_relevance_
    limits = (relevance.min(), relevance.max() + 1e-9)
    draw_scalp(
        scalp, scalp_points(fusion), relevance, "Channel relevance", cmap="Reds", vlim=limits
    )
    weights = fusion.time_weights_
    time.fill_between(np.arange(len(weights)) / (fusion.sfreq_ or 1), weights)
    time.set_xlabel("Time (s)")
    time.set_title("Time weights", fontsize="medium")
    shares, codes = fusion._training_features
    shares = shares.reshape(len(codes), len(fusion.members_), -1)
    if shares.shape[-1] == 1:
        support = shares[..., 0] * (2 * codes[:, None] - 1)
    else:
        support = shares[np.arange(len(codes)), :, codes]
    votes.barh(-np.arange(len(fusion.members_)), support.mean(axis=0), tick_label=fusion.members_)
    votes.set_title("Mean vote for the true class", fontsize="medium")
    votes.set_xlabel("Logits, on training trials")
    return figure
