"""Labels of any type, turned into two-class problems."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import abridged
from .._core.arrays import Contrast, Mask

MAX_CLASSES = 64


def encode_labels(y: Any, n_trials: int) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """Return the sorted classes, and each trial's index into them, if they can be learned from."""
    classes, codes = classes_of(y, n_trials)
    _check_classes(classes, np.bincount(codes))
    return classes, codes


def classes_of(y: Any, n_trials: int) -> tuple[NDArray[Any], NDArray[np.intp]]:
    if y is None:
        raise ValueError(
            "This estimator requires y to be passed, but the target y is None. "
            "For Epochs, the labels are epochs.events[:, 2]."
        )
    labels = np.asarray(y)
    if labels.ndim == 2 and labels.shape[1] == 1:
        labels = labels[:, 0]
    if labels.shape != (n_trials,):
        raise ValueError(
            f"y must hold one label for each of {n_trials} trials, but has shape {labels.shape}."
        )
    values = labels.tolist()
    missing = [index for index, value in enumerate(values) if _is_missing(value)]
    if missing:
        raise ValueError(f"y has no label for trial {abridged(missing)}. Drop or label them.")
    try:
        classes, codes = np.unique(labels, return_inverse=True)
    except TypeError:  # labels with no order, such as enumeration members
        distinct = sorted(set(values), key=repr)
        classes = np.array(distinct, dtype=object)
        codes = np.array([distinct.index(value) for value in values])
    return classes, codes


def _is_missing(value: Any) -> bool:
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas.NA has no truth value
        return True


def _check_classes(classes: NDArray[Any], counts: NDArray[np.intp]) -> None:
    if len(classes) < 2:
        raise ValueError(f"y has only one class, {classes[0]}. Training needs two or more.")
    if len(classes) > MAX_CLASSES:
        raise ValueError(
            f"y has {len(classes)} distinct values, and the limit is {MAX_CLASSES} classes. "
            "Pass class labels, not a continuous target."
        )
    if counts.min() < 2:
        raise ValueError(
            f"Too few trials: class {abridged(classes[counts < 2])} has only one. "
            "Each class needs at least 2."
        )


def contrasts_of(classes: NDArray[Any], codes: NDArray[np.intp], usable: Mask) -> list[Contrast]:
    """Set the second of two classes against the first, or each of more against the rest."""
    counts = np.bincount(codes[usable], minlength=len(classes))
    if counts.min() < 2:
        raise ValueError(
            f"Too few trials: class {abridged(classes[counts < 2])} has fewer than 2 that are "
            "not flat. Check the recording."
        )
    targets = [1] if len(classes) == 2 else range(len(classes))
    return [Contrast(usable & (codes == code), usable & (codes != code)) for code in targets]
