"""Means, intervals and tests over subjects."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from moabb.analysis.meta_analysis import combine_pvalues, compute_pvals_perm, compute_pvals_wilcoxon
from scipy import special, stats

from .._core.arrays import Floats
from .._scoring import SEED

_WILCOXON_FROM = 20  # subjects; MOABB's own switch from the permutation test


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


def two_sided_p(differences: pd.Series) -> float:
    """Apply MOABB's paired test in each data set, and combine them by its Stouffer method."""
    tails, sizes = [], []
    for _, values in differences.groupby("dataset"):
        # Rounding keeps ties tied: MOABB stores scores in single precision.
        pair = pd.DataFrame({"pipeline": (values.to_numpy() * 1e6).round(), "reference": 0.0})
        few = len(pair) < _WILCOXON_FROM
        p = compute_pvals_perm(pair, seed=SEED) if few else compute_pvals_wilcoxon(pair)
        tails.append([p[0, 1], p[1, 0]])
        sizes.append(len(pair))
    if max(sizes) < 2:
        return np.nan
    combined = [combine_pvalues(tail, np.array(sizes)) for tail in np.transpose(tails)]
    return float(min(1.0, 2 * min(combined)))


def holm(p_values: Floats) -> Floats:
    """Correct for multiple comparisons by Holm's method; NaN is no comparison."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    corrected = np.full(len(p_values), np.nan)
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)


def bits_per_trial(accuracy: Floats, n_classes: Floats | float) -> Floats:
    """Wolpaw's bit rate, which is 0 at chance and below."""
    accuracy = np.maximum(accuracy, 1 / n_classes)
    error = 1 - accuracy
    nats = special.xlogy(accuracy, accuracy) + special.xlogy(error, error / (n_classes - 1))
    return np.maximum(np.log2(n_classes) + nats / np.log(2), 0)
