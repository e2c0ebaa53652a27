"""The picture of DS-Fusion."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._estimators.ds_fusion import DSFusion
from ._canvas import draw_scalp, fitted_step, panels, scalp_points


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
