"""Means, intervals and tests over subjects. Their values are indexed by (dataset, subject)."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from .._config.parsers import Evaluation
from .._core.arrays import Floats
from .._scoring import SEED

ALPHA = 0.05
# In cross-validation each pair of trials counts twice, once as training and once as test.
INFLATION = 2.0  # of a guesser's variance, at most
FEWEST_SUBJECTS = 3  # of a data set that has a full share of a mean

_EXACT_UP_TO = 16  # subjects
_DRAWS, _DRAWS_AT_ONCE = 20_000, 2_000
_LEAST_VARIANCE = 1e-12  # so that equal differences have a finite t


class Estimate(NamedTuple):
    """A mean, and half the width of its 95% confidence interval (NaN if there is none)."""

    mean: float
    margin: float

    def in_points(self) -> "Estimate":
        return Estimate(100 * self.mean, 100 * self.margin)


def shares_of(sizes: Any) -> Floats:
    """Return the data sets' shares of a mean, given their numbers of subjects.

    They are equal, except that a small data set has only its share of all subjects.
    """
    sizes = np.asarray(sizes, dtype=float)
    is_small, by_subjects = sizes < FEWEST_SUBJECTS, sizes / sizes.sum()
    return np.where(is_small, by_subjects, by_subjects[~is_small].sum() / max(1, sum(~is_small)))


def mean_of_datasets(values: pd.Series) -> float:
    groups = values.groupby("dataset")
    return float(shares_of(groups.size()) @ groups.mean())


class _Mean:
    """The weights of a mean over subjects, and the terms of its variance.

    Each data set is a term. The small ones are one together, with the spread of all subjects.
    """

    def __init__(self, index: pd.Index, evaluation: str) -> None:
        datasets = index.get_level_values("dataset").factorize()[0]
        counts = np.bincount(datasets)
        sizes = counts[datasets]
        self.weights = shares_of(counts)[datasets] / sizes
        is_small = sizes < FEWEST_SUBJECTS
        terms, term_of = np.unique(np.where(is_small, -1, datasets), return_inverse=True)
        self._members = (term_of == np.arange(len(terms))[:, None]) | (terms == -1)[:, None]
        self._sizes = self._members.sum(axis=1)
        self._plain = np.bincount(term_of, self.weights**2)
        self._inflated = np.bincount(term_of, self.weights**2 * _inflation(evaluation, sizes))

    def error(self, values: Floats) -> tuple[Floats, Floats]:
        """Return each column's standard error, and Welch's degrees of freedom."""
        spreads = np.array([values[members].var(axis=0, ddof=1) for members in self._members])
        terms = self._inflated[:, None] * (spreads + _LEAST_VARIANCE)
        variance = terms.sum(axis=0)
        return np.sqrt(variance), variance**2 / (terms**2 / (self._sizes[:, None] - 1)).sum(axis=0)

    def flipped_t(self, values: Floats, signs: Floats) -> Floats:
        """Return each column's absolute t under each row of signs, which are independent."""
        variance = np.zeros((len(signs), values.shape[1]))
        for members, size, share in zip(self._members, self._sizes, self._plain, strict=True):
            sums, squares = signs[:, members] @ values[members], (values[members] ** 2).sum(axis=0)
            variance += share * ((squares - sums**2 / size) / (size - 1) + _LEAST_VARIANCE)
        return np.abs(signs @ (self.weights[:, None] * values)) / np.sqrt(variance)


def _inflation(evaluation: str, sizes: Any) -> Any:
    """By how much people who train for each other raise the variance of their mean.

    ``sizes`` has the number of subjects in each subject's data set.
    """
    if evaluation == Evaluation.CROSS_SUBJECT:  # Nadeau and Bengio, 2003
        return 1 + sizes / np.maximum(sizes - 1, 1)
    has_several = evaluation == Evaluation.CROSS_DATASET and sizes[0] < len(sizes)
    return INFLATION if has_several else 1


def estimate(values: pd.Series, evaluation: str) -> Estimate:
    """Average over subjects and then over data sets, with Student's interval."""
    mean, column = _Mean(values.index, evaluation), values.to_numpy(float)
    if len(values) < 2:
        return Estimate(float(column[0]), np.nan)
    [error], [freedom] = mean.error(column[:, None])
    margin = stats.t.isf(ALPHA / 2, freedom) * error
    return Estimate(float(mean.weights @ column), float(margin))


def paired_p(differences: pd.DataFrame, evaluation: str) -> Floats:
    """Test each column's `estimate` against zero, two-sided, corrected for all the columns.

    This is Westfall and Young's step-down test of the largest t, by flipping the subjects' signs.
    No p is lower than Student's, so the interval of a significant difference leaves out zero.
    """
    if len(differences) < 2:
        return np.full(differences.shape[1], np.nan)
    # Rounding keeps ties tied: MOABB stores scores in single precision.
    mean, values = _Mean(differences.index, evaluation), differences.to_numpy(float).round(6)
    error, freedom = mean.error(values)
    observed = np.abs(mean.weights @ values) / error
    rising = np.argsort(observed)
    values, least = values[:, rising], observed[rising] * (1 - 1e-4) - 1e-9
    as_extreme, n_flips = np.zeros(len(rising)), 0
    for signs in _flips(len(values)):
        largest = np.maximum.accumulate(mean.flipped_t(values, signs), axis=1)
        as_extreme += np.sum(largest >= least, axis=0)
        n_flips += len(signs)
    p_values = np.empty(len(rising))
    p_values[rising[::-1]] = np.maximum.accumulate(as_extreme[::-1] / n_flips)
    return np.maximum(p_values, 2 * stats.t.sf(observed, freedom))


def _flips(n_subjects: int) -> Iterator[Floats]:
    """Yield rows of signs, the true ones among them. Flipping all gives the same absolute t."""
    if n_subjects <= _EXACT_UP_TO:
        numbers = np.arange(2 ** (n_subjects - 1))[:, None]
        for block in np.array_split(numbers, 1 + len(numbers) // _DRAWS_AT_ONCE):
            yield 1.0 - 2 * (block >> np.arange(n_subjects) & 1)
        return
    yield np.ones((1, n_subjects))
    generator = np.random.default_rng(SEED)
    for _ in range(_DRAWS // _DRAWS_AT_ONCE):
        yield 1.0 - 2 * generator.integers(2, size=(_DRAWS_AT_ONCE, n_subjects), dtype=np.int8)


def is_significant(p_value: float) -> bool:
    """The one criterion of every sentence, dot and mark about a difference."""
    return p_value < ALPHA


def lowest_p(n_subjects: int) -> float:
    """The least that `paired_p` can be."""
    return 2.0 ** (1 - n_subjects)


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
