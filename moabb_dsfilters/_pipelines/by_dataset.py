"""One pipeline for several data sets under ``moabb.benchmark``, which never names them."""

from copy import deepcopy
from typing import Any, ClassVar, Self

import mne
import numpy as np
from sklearn import config_context
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.pipeline import make_pipeline
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from .._estimators.search import GridSearch
from .._input.target import TARGET_REQUEST
from .._scoring import inner_folds, moabb_score
from .declarations import requests_of
from .steps import built


def _has(method: str) -> Any:
    def check(self: "PipelineByDataset") -> bool:
        return hasattr(getattr(self, "estimator_", None) or _build(self.candidates[0]), method)

    return available_if(check)


class PipelineByDataset(ClassifierMixin, BaseEstimator):
    """Fits the candidate whose data set has trials of this shape. MOABB's pickles name this class.

    Parameters
    ----------
    candidates : list of dict
        Each has the ``dataset``'s code, the ``shape`` of a trial, the steps of its ``pipeline`` in
        MOABB's format, and a ``param_grid`` or None.
    """

    __metadata_request__fit: ClassVar = TARGET_REQUEST

    def __init__(self, candidates: list[dict[str, Any]]) -> None:
        self.candidates = candidates

    def fit(self, X: Any, y: Any, **target: Any) -> Self:
        shape = (
            [X.info["nchan"], len(X.times)] if isinstance(X, mne.BaseEpochs) else np.shape(X)[1:]
        )
        candidate = self._candidate_for(list(shape))
        model = _build(candidate)
        wanted = {name: target[name] for name in requests_of(model) & target.keys()}
        with config_context(enable_metadata_routing=True):
            self.estimator_ = model.fit(X, y, **wanted)
        self.dataset_, self.classes_ = candidate["dataset"], model.classes_
        return self

    def predict(self, X: Any) -> Any:
        check_is_fitted(self)
        return self.estimator_.predict(X)

    @_has("decision_function")
    def decision_function(self, X: Any) -> Any:
        check_is_fitted(self)
        return self.estimator_.decision_function(X)

    @_has("predict_proba")
    def predict_proba(self, X: Any) -> Any:
        check_is_fitted(self)
        return self.estimator_.predict_proba(X)

    def _candidate_for(self, shape: list[int]) -> dict[str, Any]:
        """One that has only the same channels warns of the length itself."""
        same = [known for known in self.candidates if list(known["shape"]) == shape]
        alike = [known for known in self.candidates if list(known["shape"][:1]) == shape[:1]]
        if same or len(alike) == 1:
            return (same or alike)[0]
        made_for = ", ".join(
            "{} ({} x {})".format(c["dataset"], *c["shape"]) for c in self.candidates
        )
        raise ValueError(
            f"These trials have {' x '.join(map(str, shape))} channels and samples, and the "
            f"pipeline was made for {made_for}. Give pipelines_dir or pipeline_configs the same "
            "data sets and contexts as moabb.benchmark."
        )


def _build(candidate: dict[str, Any]) -> Any:
    pipeline = make_pipeline(*built(candidate["pipeline"], {}))
    if (grid := candidate["param_grid"]) is None:
        return pipeline
    return GridSearch(pipeline, deepcopy(grid), scoring=moabb_score, cv=inner_folds())
