"""MOABB's ACM+TS+SVM baseline, with a search that computes each tangent space once."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any, Self

import numpy as np
from moabb.pipelines.features import AugmentedDataset
from pyriemann.estimation import Covariances
from sklearn import config_context
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC
from sklearn.utils.validation import check_is_fitted

from .._checks import check_count
from .._core.arrays import Floats, by_blocks
from .._input.labels import encode_labels
from .._input.reading import read_training
from .._input.trials import Trials
from .._scoring import inner_folds
from .tangent_space import QuickTangentSpace

_SVM_GRID = [(C, kernel) for C in (0.5, 1.0, 1.5) for kernel in ("rbf", "linear")]


class AugmentedTangentSVM(ClassifierMixin, BaseEstimator):
    """Delay embedding, sample covariance, tangent space and SVM, tuned as MOABB tunes them.

    It picks what MOABB's grid search picks from the same grid, much sooner. The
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
        folds = list(inner_folds().split(codes, codes))
        with config_context(skip_parameter_validation=True):
            candidates = {
                (*embedding, *svm): outputs
                for embedding in self._grid(trials.data)
                for svm, outputs in zip(
                    _SVM_GRID, _held_out_outputs(trials, *embedding, codes, folds), strict=False
                )
            }
        if not candidates:
            raise ValueError(
                "No embedding gives positive definite sample covariances. This baseline needs data "
                "of full rank, without flat channels or an average reference."
            )
        order, lag, C, kernel = _best(candidates, [codes[test] for _, test in folds])
        self.best_params_ = {"order": order, "lag": lag, "C": C, "kernel": kernel}
        embedding = make_pipeline(
            AugmentedDataset(order, lag), Covariances("cov"), QuickTangentSpace()
        )
        vectors = embedding[-1].fit_transform(trials.per_trial(_embedded_covariances, order, lag))
        self.best_estimator_ = make_pipeline(embedding, SVC(C=C, kernel=kernel).fit(vectors, codes))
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


def _embedded_covariances(data: Floats, order: int, lag: int) -> Floats:
    embedding, estimator = AugmentedDataset(order, lag), Covariances("cov")
    return by_blocks(lambda block: estimator.transform(embedding.transform(block)), data)


def _held_out_outputs(trials: Trials, order: int, lag: int, codes: Any, folds: Any) -> list[Any]:
    """Return each SVM's output in each fold; nothing where that fails, as in a grid search."""
    outputs = []
    method = "decision_function" if codes.max() == 1 else "predict"
    try:
        covariances = trials.per_trial(_embedded_covariances, order, lag)
        for train, test in folds:
            space = QuickTangentSpace()
            known = space.fit_transform(covariances[train])
            kernels = _kernels(np.vstack([known, space.transform(covariances[test])]), len(train))
            svms = [(SVC(C=C, kernel="precomputed"), kernels[kernel]) for C, kernel in _SVM_GRID]
            outputs.append(
                [
                    getattr(svm.fit(gram[: len(train)], codes[train]), method)(gram[len(train) :])
                    for svm, gram in svms
                ]
            )
    except (ValueError, np.linalg.LinAlgError):
        return []
    return list(zip(*outputs, strict=True))


def _kernels(vectors: Floats, n_known: int) -> dict[str, Floats]:
    """SVC's kernels of all vectors with the first ``n_known``, each computed once for every C."""
    known = vectors[:n_known]
    products, norms = vectors @ known.T, np.vecdot(vectors, vectors)
    distances = np.maximum(norms[:, None] + norms[:n_known] - 2 * products, 0)
    return {"linear": products, "rbf": np.exp(-distances / (known.shape[1] * known.var() or 1))}


def _best(candidates: dict[Any, list[Any]], truths: list[Any]) -> Any:
    """Return the first with the highest mean score, breaking ties by rounding as MOABB does."""
    is_binary = candidates[next(iter(candidates))][0].dtype.kind == "f"
    quick, exact = (_pairs_in_order, _exact_area) if is_binary else (_share_right,) * 2

    def mean(score: Any, key: Any) -> float:
        return float(np.mean(list(map(score, truths, candidates[key]))))

    means = {key: mean(quick, key) for key in candidates}
    highest = max(means.values())
    return max((key for key in means if means[key] > highest - 1e-9), key=partial(mean, exact))


def _pairs_in_order(truth: Any, values: Floats) -> float:
    return float(np.sign(values[truth == 1, None] - values[truth == 0]).mean() + 1) / 2


def _exact_area(truth: Any, values: Floats) -> float:
    """scikit-learn's ROC-AUC is slow, and depends only on the order, which many ties share."""
    order = np.argsort(values)
    ranks = np.cumsum(np.diff(values[order], prepend=-np.inf) > 0)
    return _area_of_ranks(tuple(truth[order].tolist()), tuple(ranks.tolist()))


@lru_cache(maxsize=256)
def _area_of_ranks(truth: tuple[int, ...], ranks: tuple[int, ...]) -> float:
    return float(roc_auc_score(truth, ranks))


def _share_right(truth: Any, predicted: Any) -> float:
    return float(np.mean(truth == predicted))
