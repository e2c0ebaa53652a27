"""Choosing a method's hyperparameter by cross-validation on the training trials."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from sklearn.model_selection import LeaveOneOut, RepeatedStratifiedKFold

from .._checks import check_count, check_number
from .._core.arrays import Contrast, Floats, Mask
from .._core.fisher import lda_weights
from .._scoring import SEED

Fold = tuple[Contrast, Mask]


def check_validation(name: str, candidates: Any, cv: Any, n_repeats: Any = 1) -> list[float]:
    """Check the search's parameters, and return the candidates as a list."""
    values = list(candidates) if np.iterable(candidates) else [candidates]
    for value in values or [None]:
        check_number(f"each of {name}", value, 0)
    if cv != "loo":
        check_count("cv, unless it is 'loo',", cv, 2)
    check_count("n_repeats", n_repeats, 1, 100)
    return values


def inner_splits(contrast: Contrast, cv: int | str, n_repeats: int = 1) -> list[Fold]:
    """Split a two-class problem into smaller ones, each with the trials that it leaves out."""
    trials = np.flatnonzero(contrast.both)
    smallest = min(mask.sum() for mask in contrast)
    splitter = (
        LeaveOneOut()
        if isinstance(cv, str)
        else RepeatedStratifiedKFold(
            n_splits=min(cv, smallest), n_repeats=n_repeats, random_state=SEED
        )
    )
    folds = []
    for _, test in splitter.split(trials, contrast.positive[trials]):
        held_out = np.zeros(len(contrast.positive), dtype=bool)
        held_out[trials[test]] = True
        folds.append((Contrast(*(mask & ~held_out for mask in contrast)), held_out))
    return folds


def validation_loss(
    contrast: Contrast, folds: list[Fold], features: Iterable[Floats]
) -> tuple[int, float]:
    """Count LDA's errors on the held-out trials, given each fold's features of all trials.

    The second value breaks ties, which are common with few trials: minus the soft margin.
    """
    margins = []
    for (inner, held_out), values in zip(folds, features, strict=True):
        weights, offset = lda_weights(values, inner)
        signs = np.where(contrast.positive[held_out], 1, -1)
        margins.append(signs * (values[held_out] @ weights + offset))
    margin = np.concatenate(margins)
    return int((margin <= 0).sum()), -round(float(np.tanh(margin / 10).sum()), 6)
