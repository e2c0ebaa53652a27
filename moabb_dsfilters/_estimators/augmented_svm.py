"""MOABB's ACM+TS+SVM baseline, with a search that computes each tangent space once."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from moabb.pipelines.features import AugmentedDataset
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.svm import SVC
from sklearn.utils.validation import check_is_fitted

from .._checks import check_count
from .._core.arrays import Floats
from .._input.labels import encode_labels
from .._input.reading import read_training
from .._scoring import inner_folds, moabb_score

_SVM_GRID = [(C, kernel) for C in (0.5, 1.0, 1.5) for kernel in ("rbf", "linear")]


class AugmentedTangentSVM(ClassifierMixin, BaseEstimator):
    """Delay embedding, sample covariance, tangent space and SVM, tuned as MOABB tunes them.

    It picks what MOABB's grid search picks from the same grid, in a sixth of the time. The
    defaults are MOABB's whole grid. The method is Carrara and Papadopoulo's, arXiv:2302.04508.

    Parameters
    ----------
    orders, lags : sequence of int
        Numbers of stacked copies, and their delays in samples, to search.
    max_dimension : int or None
        Skip orders above 1 that would stack more channels than this.

    Attributes
    ----------
    best_params_ : dict
        The chosen ``order``, ``lag``, ``C`` and ``kernel``.
    best_estimator_ : Pipeline
        Those settings, fitted on all the training trials.
    """

    def __init__(
        self,
        orders: Sequence[int] = tuple(range(1, 11)),
        lags: Sequence[int] = tuple(range(1, 11)),
        max_dimension: int | None = None,
    ) -> None:
        self.orders = orders
        self.lags = lags
        self.max_dimension = max_dimension

    def fit(self, X: Any, y: Any) -> Self:
        """Search on Epochs or an array (n_trials, n_channels, n_times), then refit."""
        trials, self._recording = read_training(X, None, None, None)
        self.classes_, codes = encode_labels(y, len(trials.data))
        scores = {each: _search(*each, trials.data, codes) for each in self._grid(trials.data)}
        table = np.array(list(scores.values()))
        if np.isnan(table).all():
            raise ValueError(
                "No embedding gives positive definite sample covariances. This baseline needs data "
                "of full rank, without flat channels or an average reference."
            )
        row, column = np.unravel_index(np.nanargmax(table), table.shape)
        (order, lag), (C, kernel) = list(scores)[row], _SVM_GRID[column]
        self.best_params_ = {"order": order, "lag": lag, "C": C, "kernel": kernel}
        chosen = make_pipeline(_tangent_space(order, lag), SVC(C=C, kernel=kernel))
        self.best_estimator_ = chosen.fit(trials.data, codes)
        return self

    def predict(self, X: Any) -> Any:
        """Return each trial's class."""
        data = self._read(X)
        return self.classes_[self.best_estimator_.predict(data)]

    def decision_function(self, X: Any) -> Floats:
        """Return the SVM's decision values."""
        data = self._read(X)
        return self.best_estimator_.decision_function(data)

    def _read(self, X: Any) -> Floats:
        check_is_fitted(self, "best_estimator_")
        return self._recording.read(X).data

    def _grid(self, data: Floats) -> list[tuple[int, int]]:
        """List (order, lag) in the order of MOABB's search, which decides ties."""
        for name in ("orders", "lags"):
            values = getattr(self, name)
            for value in (list(values) if np.iterable(values) else []) or [None]:
                check_count(f"each of {name}", value)
        limit = (self.max_dimension or np.inf) / data.shape[1]
        return [
            (order, lag)
            for lag in self.lags
            for order in self.orders
            if (lag == self.lags[0] if order == 1 else order <= limit)
        ]


def _tangent_space(order: int, lag: int) -> Pipeline:
    return make_pipeline(AugmentedDataset(order, lag), Covariances("cov"), TangentSpace("riemann"))


def _search(order: int, lag: int, data: Floats, codes: Any) -> Floats:
    """Cross-validate every SVM on one embedding; NaN where it fails, as in a grid search."""
    scores = []
    for train, test in inner_folds().split(data, codes):
        space = _tangent_space(order, lag)
        try:
            known, unseen = (
                space.fit_transform(data[train], codes[train]),
                space.transform(data[test]),
            )
            svms = [SVC(C=C, kernel=kernel).fit(known, codes[train]) for C, kernel in _SVM_GRID]
            scores.append([moabb_score(svm, unseen, codes[test]) for svm in svms])
        except (ValueError, np.linalg.LinAlgError):
            return np.full(len(_SVM_GRID), np.nan)
    return np.mean(scores, axis=0)
