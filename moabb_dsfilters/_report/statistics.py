"""Means, intervals and tests over subjects."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from .._core.arrays import Floats
from .._scoring import SEED

_EXACT_UP_TO = 16  # subjects
_DRAWS, _DRAWS_AT_ONCE = 100_000, 5_000


class Estimate(NamedTuple):
    """A mean, and half the width of its 95% confidence interval (NaN if there is none)."""

    mean: float
    margin: float


def estimate(values: pd.Series) -> Estimate:
    """Average values indexed by (dataset, subject): over subjects, then over data sets.

    The interval is Student's, with Welch's degrees of freedom for several data sets.
    """
    groups = values.groupby("dataset")
    errors, sizes = (groups.var() / groups.size()).to_numpy(), groups.size().to_numpy()
    mean = float(groups.mean().mean())
    if sizes.min() < 2 or not errors.sum():
        return Estimate(mean, np.nan if sizes.min() < 2 else 0.0)
    freedom = errors.sum() ** 2 / (errors**2 / (sizes - 1)).sum()
    return Estimate(mean, float(stats.t.ppf(0.975, freedom) * np.sqrt(errors.sum()) / len(sizes)))


def sign_flip_p(differences: pd.DataFrame) -> Floats:
    """Test each column's `estimate` against zero, two-sided, by flipping the subjects' signs.

    The statistic is that very mean, so p cannot disagree with the difference printed beside it.
    """
    n_subjects = len(differences)
    if n_subjects < 2:
        return np.full(differences.shape[1], np.nan)
    sizes = differences.groupby("dataset").transform("size").to_numpy()
    # Rounding keeps ties tied: MOABB stores scores in single precision.
    terms = differences.to_numpy().round(6) / sizes[:, None]
    observed = np.abs(terms.sum(axis=0)) - 1e-12
    if n_subjects <= _EXACT_UP_TO:
        signs = 1 - 2 * (np.arange(2**n_subjects)[:, None] >> np.arange(n_subjects) & 1)
        return np.mean(np.abs(signs @ terms) >= observed, axis=0)
    generator, as_extreme = np.random.default_rng(SEED), np.ones(terms.shape[1])
    for _ in range(_DRAWS // _DRAWS_AT_ONCE):
        signs = 1 - 2 * generator.integers(2, size=(_DRAWS_AT_ONCE, n_subjects), dtype=np.int8)
        as_extreme += np.sum(np.abs(signs @ terms) >= observed, axis=0)
    return as_extreme / (_DRAWS + 1)


def lowest_p(n_subjects: int, n_comparisons: int) -> float:
    """The least that `sign_flip_p` can be after Holm's correction."""
    return min(1.0, n_comparisons * 2.0 ** (1 - n_subjects))


def holm(p_values: Floats) -> Floats:
    """Correct for multiple comparisons by Holm's method; NaN is no comparison."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    corrected = np.full(len(p_values), np.nan)
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)


def bits_per_trial(accuracy: Any, n_classes: int, shares: Floats | None = None) -> Floats:
    """The least information that gives this accuracy (Fano's inequality); 0 at chance and below.

    Where the classes' ``shares`` are equal, it is Wolpaw's bit rate.
    """
    shares = np.full(n_classes, 1 / n_classes) if shares is None else shares
    accuracy = np.maximum(accuracy, shares.max())
    error = 1 - accuracy
    nats = special.xlogy(accuracy, accuracy) + special.xlogy(error, error / (n_classes - 1))
    return np.maximum(special.entr(shares).sum() + nats, 0) / np.log(2)
