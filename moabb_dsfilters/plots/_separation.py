"""How far apart any method's features put the classes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._core.arrays import Contrast
from .._core.fisher import fisher_ratio
from .._estimators.base import TrialTransformer
from .._input.labels import encode_labels
from ._canvas import fitted_step, panels, plain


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
