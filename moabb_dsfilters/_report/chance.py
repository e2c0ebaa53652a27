"""What a classifier without any information would score, and what it would seldom pass."""

from math import nan

import numpy as np
import pandas as pd
from scipy import stats

from .._config.parsers import Evaluation
from .._core.arrays import Floats
from .._results.columns import BOARD, TASK
from .statistics import ALPHA, INFLATION, bits_per_trial

_ONLY_TESTED = (Evaluation.CROSS_SUBJECT, Evaluation.CROSS_DATASET)  # are a subject's trials


def with_chance(results: pd.DataFrame) -> pd.DataFrame:
    """Add each row's ``chance`` level, the ``variance`` of a guesser's score, and its ``bits``."""
    cases = results.assign(n_tested=_n_tested(results))
    columns = ["metric", "score", "class_counts", "n_classes", "n_tested", "samples_test"]
    added = [_of_row(*row) for row in cases[columns].itertuples(index=False)]
    table = pd.DataFrame(added, results.index, ["chance", "variance", "bits"], float)
    return pd.concat([results, table], axis=1)


def inflation_of(rows: pd.DataFrame) -> float:
    """By how much a subject's variance exceeds that of independent trials, on one board."""
    first = rows.iloc[0]
    # A learning curve counts the trials of only one of its draws.
    if (
        first["evaluation"] in _ONLY_TESTED
        or first["settings"].has_test_sessions
        or first["train_size"]
    ):
        return 1
    return INFLATION


def _n_tested(results: pd.DataFrame) -> pd.Series:
    """MOABB's ``samples_test`` counts one fold, and there ``samples`` counts all of them."""
    rows = results.groupby([*BOARD, *TASK, "subject", "pipeline"])["session"]
    has_folds = results["train_size"] == 0
    return (
        results["samples_test"]
        .mask(has_folds & (results["evaluation"] == Evaluation.WITHIN_SESSION), results["samples"])
        .mask(
            results["evaluation"] == Evaluation.WITHIN_SUBJECT,
            results["samples"] / rows.transform("size"),
        )
    )


def _of_row(
    metric: str,
    score: float,
    counts: dict[str, int],
    n_classes: float,
    n_tested: float,
    of_a_fold: float,
) -> tuple[float, float, float]:
    if stated := list(counts.values()):
        shares, n_tested = np.divide(stated, sum(stated)), sum(stated)
    elif 2 <= n_classes <= 10_000 or metric == "roc_auc":
        size = 2 if metric == "roc_auc" else int(n_classes)
        shares = np.full(size, 1 / size)
    else:
        return 0 if metric == "kappa" else nan, nan, nan
    n_tested = n_tested if n_tested > 0 else nan
    n_folds = max(1, n_tested // of_a_fold) if of_a_fold > 0 else 1
    has_bits = metric == "accuracy" and len(shares) > 1
    bits = float(bits_per_trial(score, len(shares), shares)) if has_bits else nan
    return *guesser(metric, shares, n_tested, n_folds), bits


def guesser(metric: str, shares: Floats, n: float, n_folds: float) -> tuple[float, float]:
    """Return the mean and the variance of the score on ``n`` independent trials."""
    size, agreement = len(shares), float(shares @ shares)
    if metric == "accuracy":  # the best that it can do is always to name the largest class
        return shares.max(), shares.max() * (1 - shares.max()) / n
    if metric == "roc_auc" and size == 2:  # the mean of each fold's Mann-Whitney statistic
        return 0.5, (n + n_folds) / (12 * n**2 * shares.prod())
    if metric == "balanced_accuracy":
        return 1 / size, (size - 1) / size**4 * np.sum(1 / shares) / n
    if metric == "kappa" and size > 1:  # Fleiss, Cohen and Everitt, 1969
        spread = agreement + agreement**2 - 2 * float(np.sum(shares**3))
        return 0, spread / (n * (1 - agreement) ** 2)
    return nan, nan


def thresholds(metric: str, levels: Floats, variances: Floats) -> Floats:
    """The scores that a guesser passes with a probability of ``ALPHA`` at most."""
    if metric != "accuracy":
        return levels + stats.norm.isf(ALPHA) * np.sqrt(variances)
    with np.errstate(invalid="ignore"):
        n_trials = np.round(levels * (1 - levels) / variances)
        return stats.binom.isf(ALPHA, n_trials, levels) / n_trials
