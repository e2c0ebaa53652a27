"""The permutation test of one subject's score: which labels may trade places, and the p."""

from collections.abc import Iterator
from math import isnan, lgamma, log
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Indices
from .splitters import Split
from .trials import Trials

_FEWEST_ORDERS = 100
_TIE = 1e-9


class Shuffles(NamedTuple):
    """The same shuffled labels for all of a subject's folds, in whichever worker.

    Attributes
    ----------
    cells : array
        Trials with the same number may trade their labels.
    leaders : array
        For each trial, the one whose label it takes: itself, or the first that it overlaps.
    """

    cells: Indices
    leaders: Indices
    n: int
    seed: int

    def of(self, y: Any) -> Iterator[Any]:
        generator, places = np.random.default_rng(self.seed), np.argsort(self.cells, kind="stable")
        for _ in range(self.n):
            shuffled = np.empty_like(y)
            shuffled[places] = y[np.lexsort((generator.random(len(y)), self.cells))]
            yield shuffled[self.leaders]

    def are_few(self, y: Any) -> bool:
        """Whether the labels have too few orders for a small p."""
        table = pd.DataFrame({"cell": self.cells, "label": y})
        of_cells, of_classes = (
            sum(lgamma(count + 1) for count in counts)
            for counts in (table["cell"].value_counts(), table.value_counts())
        )
        return of_cells - of_classes < log(_FEWEST_ORDERS)


def plan_shuffles(trials: Trials, splits: list[Split], n: int) -> Shuffles:
    """Shuffle the tested trials within each run and fold, under the first seed.

    The folds were stratified by the true labels. Shuffled ones are exchangeable with those only
    if they leave each fold its numbers of trials in each class.
    """
    splits = [split for split in splits if split.seed == splits[0].seed]
    numbers = np.arange(len(trials.y))
    table = trials.metadata[["subject", "session", "run"]].astype(str).reset_index(drop=True)
    roles = np.zeros((len(numbers), len(splits)), dtype=np.int8)
    for column, split in enumerate(splits):
        roles[split.train, column], roles[split.test, column] = 1, 2
    table["folds"] = np.unique(roles, axis=0, return_inverse=True)[1].ravel()
    groups = table.assign(number=numbers, label=trials.y).groupby(
        numbers if trials.groups is None else trials.groups
    )
    table["size"] = groups["number"].transform("size")
    # Overlapping trials are shuffled as one, which takes one label and one place for all of them.
    is_one = (groups[["label", "run", "folds"]].transform("nunique") == 1).all(axis=1)
    leaders = np.where(is_one, groups["number"].transform("first"), numbers)
    moves = is_one & (leaders == numbers) & (roles == 2).any(axis=1)
    cells = np.where(moves, table.groupby(list(table)).ngroup(), -1 - numbers)
    return Shuffles(cells, leaders, n, splits[0].seed)


def permutation_p(tests: list[tuple[Any, float, Floats]]) -> float:
    """Compare a subject's mean score with that under each shuffle.

    Each of the ``tests`` has its session, its true score, and its score under each shuffle.
    """
    by_session: dict[Any, list[tuple[float, Floats]]] = {}
    for session, score, shuffled in tests:
        if not isnan(score):
            by_session.setdefault(session, []).append((score, shuffled))
    true = fmean(fmean(score for score, _ in folds) for folds in by_session.values())
    means = [np.mean([scores for _, scores in folds], axis=0) for folds in by_session.values()]
    # A shuffle that could not be scored is NaN, and counts against the pipeline.
    is_lower = np.mean(means, axis=0) < true - _TIE
    return float((1 + np.sum(~is_lower)) / (1 + len(is_lower)))
