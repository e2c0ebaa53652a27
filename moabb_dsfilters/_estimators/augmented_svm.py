"""MOABB's ACM+TS+SVM baseline, with a search that computes each tangent space once."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from moabb.pipelines.features import AugmentedDataset
from pyriemann.estimation import Covariances
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC
from sklearn.utils.validation import check_is_fitted

from .._checks import check_choice, check_count
from .._core.arrays import Floats
from .._input.labels import encode_labels
from .._input.reading import read_training
from .._scoring import SEED
from .._text.docstrings import fill_doc
from .embedding_search import Embedding, best_point, embedded_covariances
from .tangent_space import QuickTangentSpace


@fill_doc
class AugmentedTangentSVM(ClassifierMixin, BaseEstimator):
    """Augmented covariance method (ACM), with a tangent space and a support vector machine (SVM).

    Each trial is stacked with delayed copies of itself, so that its covariance also describes its
    spectrum. The covariances are mapped to vectors in a tangent space, which an SVM classifies.
    This is MOABB's ACM+TS+SVM baseline: it picks what MOABB's grid search picks from the same
    grid, much sooner. The defaults are MOABB's whole grid.

    Parameters
    ----------
    orders, lags : sequence of int
        Numbers of stacked copies, and their delays in samples, to search.
    max_dimension : int or None
        Skip orders above 1 that would stack more channels than this.
    screen : bool
        Whether to score all embeddings roughly first, and only those exactly that could be the
        best. The margin for that is wide, but is not a proof. False scores all of them exactly.
    random_state : int or None
        The seed of the search's folds. None means 42.

    Attributes
    ----------
    best_params_ : dict
        The chosen ``order``, ``lag``, ``C`` and ``kernel``.
    best_estimator_ : Pipeline
        Those settings, fitted on all the training trials.

    See Also
    --------
    FgMDM : Another Riemannian baseline, without delayed copies.
    DSFusion : Its member "lags" stacks delayed copies of a few sources.
    moabb.pipelines.features.AugmentedDataset : The stacking step.

    References
    ----------
    %(carrara2023)s
    """

    screen, random_state = True, None  # also of a pickle that lacks them

    def __init__(
        self,
        orders: Sequence[int] = tuple(range(1, 11)),
        lags: Sequence[int] = tuple(range(1, 11)),
        max_dimension: int | None = None,
        screen: bool = True,
        random_state: int | None = None,
    ) -> None:
        self.orders = orders
        self.lags = lags
        self.max_dimension = max_dimension
        self.screen = screen
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        """Search on Epochs or an array (n_trials, n_channels, n_times), then refit."""
        trials, self._recording = read_training(X, None, None, None)
        self.classes_, codes = encode_labels(y, len(trials.data))
        check_choice("screen", self.screen, [True, False])
        grid, seed = (
            self._grid(trials.data),
            SEED if self.random_state is None else self.random_state,
        )
        order, lag, C, kernel = best_point(trials, codes, grid, self.screen, seed)
        self.best_params_ = {"order": order, "lag": lag, "C": C, "kernel": kernel}
        embedding = make_pipeline(
            AugmentedDataset(order, lag), Covariances("cov"), QuickTangentSpace()
        )
        vectors = embedding[-1].fit_transform(trials.per_trial(embedded_covariances, order, lag))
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

    def _grid(self, data: Floats) -> list[Embedding]:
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
