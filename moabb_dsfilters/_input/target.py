"""What transfer learning is told besides the trials: whose they are, and the target's own."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import abridged

# MOABB's names, for scikit-learn's metadata routing.
TARGET_REQUEST = dict.fromkeys(
    ("subjects", "X_target_unlabeled", "X_target_labeled", "y_target_labeled"), True
)


def people_of(subjects: Any, y: Any) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """Return the distinct subjects, and each trial's place among them."""
    if subjects is None:
        return np.zeros(1, dtype=int), np.zeros(np.size(y), dtype=int)
    given = np.asarray(subjects)
    if given.shape != (np.size(y),):
        raise ValueError(
            f"subjects must name one for each of the {np.size(y)} trials, to say which subject it "
            f"comes from, but it has the shape {given.shape}."
        )
    if pd.isna(given).any():
        raise ValueError("subjects has missing values. Give the subject of every trial.")
    return np.unique(given.astype(str) if given.dtype == object else given, return_inverse=True)


def target_of(unlabeled: Any, labeled: Any, labels: Any) -> tuple[Any, Any]:
    """Return the target's trials and their labels; either may be None."""
    if (labeled is None) != (labels is None):
        raise ValueError("X_target_labeled and y_target_labeled go together. Give both.")
    if labeled is not None and unlabeled is not None:
        raise ValueError("Give X_target_labeled or X_target_unlabeled, not both.")
    return (unlabeled, None) if labeled is None else (labeled, labels)


def codes_among(classes: NDArray[Any], y: Any, n_trials: int) -> NDArray[np.intp]:
    """Return each of the target's labels as its place among the classes of training."""
    labels, places = np.ravel(y).tolist(), {each: n for n, each in enumerate(classes.tolist())}
    if len(labels) != n_trials:
        raise ValueError(f"The target has {n_trials} trials, but {len(labels)} labels.")
    if unknown := [label for label in dict.fromkeys(labels) if label not in places]:
        raise ValueError(
            f"The target has the labels {abridged(unknown)}, and the model knows "
            f"{abridged(classes)}. Name the classes as in training."
        )
    return np.array([places[label] for label in labels])
