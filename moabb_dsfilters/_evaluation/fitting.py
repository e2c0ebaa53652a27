"""One fold: fit a pipeline and score it, as MOABB's evaluations do."""

import warnings
from dataclasses import dataclass
from functools import wraps
from time import perf_counter
from typing import Any, NamedTuple

import mne
import numpy as np
from numpy.typing import NDArray
from sklearn import config_context
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.model_selection import GridSearchCV
from sklearn.preprocessing import LabelEncoder

from .._pipelines.definition import Definition
from .._scoring import inner_folds, scorer_of
from .access import requested
from .folds import Evaluation, Fold
from .sharing import SharingFitter
from .trials import Indices, Samples


class Tested(NamedTuple):
    """What a fitted pipeline made of one session's test trials. An undefined score is NaN."""

    indices: Indices
    score: float
    seconds: float  # to fit
    outputs: dict[str, list[Any]]


@dataclass(frozen=True)
class FoldFit:
    """All that a worker needs to score a fold, besides the samples."""

    definition: Definition
    info: mne.Info
    evaluation: Evaluation
    fold: Fold
    y: NDArray[np.str_]
    sessions: list[Indices]  # the test trials, by session
    related: Indices  # all the trials of the sessions that the fold draws on
    fingerprint: str
    keep_outputs: bool
    subjects: NDArray[Any] | None  # across subjects, whose the training trials are

    def __call__(self, samples: Samples) -> list[Tested]:
        encoder, scorer = LabelEncoder(), scorer_of(self.evaluation.metric)
        codes = np.full(len(self.y), -1)
        codes[self.fold.train] = encoder.fit_transform(self.y[self.fold.train])
        pipeline = self.definition.build(self.info)
        with config_context(enable_metadata_routing=True):
            if self.subjects is not None and (
                requested(pipeline) or self.evaluation.access.is_trialwise
            ):
                model, seconds = self._fit_whole(pipeline, samples, encoder, scorer)
                inputs = [samples[indices] for indices in self.sessions]
            else:
                fitter = SharingFitter(samples, codes, self.related, self.fingerprint)
                if (grid := self.definition.param_grid) is not None:
                    pipeline = fitter.search(pipeline, grid, scorer, self.fold.train)
                model, inputs = fitter.fit(pipeline, self.fold.train, self.sessions)
                seconds = fitter.seconds
        results = []
        for indices, X in zip(self.sessions, inputs, strict=True):
            truth = encoder.transform(self.y[indices])
            score = np.nan
            if len(set(truth)) > 1 or not self.evaluation.needs_two_classes:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "y_pred contains classes|A single label")
                    score = float(scorer(model, X, truth))
            outputs = _outputs(model, X, encoder.classes_) if self.keep_outputs else {}
            results.append(Tested(indices, score, seconds, outputs))
        return results

    def _fit_whole(
        self, pipeline: Any, samples: Samples, encoder: LabelEncoder, scorer: Any
    ) -> tuple[Any, float]:
        """Fit with nothing shared, and route to the pipeline what it asks for."""
        offered, own = {"subjects": self.subjects}, self.fold.calibration
        if own is not None and self.evaluation.access.sees == "labelled":
            labels = encoder.transform(self.y[own])
            offered |= {"X_target_labeled": samples[own], "y_target_labeled": labels}
        elif own is not None:
            offered["X_target_unlabeled"] = samples[own]
        routed = {name: offered[name] for name in offered.keys() & requested(pipeline)}
        if (grid := self.definition.param_grid) is not None:
            pipeline = GridSearchCV(pipeline, grid, scoring=scorer, cv=inner_folds())
        X, y = samples[self.fold.train], encoder.transform(self.y[self.fold.train])
        start = perf_counter()
        pipeline.fit(X, y, **routed)
        seconds = perf_counter() - start
        return _Trialwise(pipeline) if self.evaluation.access.is_trialwise else pipeline, seconds


class _Trialwise(ClassifierMixin, BaseEstimator):
    """Shows a fitted model one trial at a time."""

    def __init__(self, model: Any) -> None:
        self.model, self.classes_ = model, model.classes_

    def __getattr__(self, name: str) -> Any:
        if name not in ("predict", "predict_proba", "decision_function"):
            raise AttributeError(name)
        method = getattr(self.model, name)

        @wraps(method)
        def one_by_one(X: Any) -> Any:
            return np.concatenate([method(trial[None]) for trial in X])

        return one_by_one


def _outputs(model: Any, X: Any, classes: NDArray[np.str_]) -> dict[str, list[Any]]:
    """The predicted classes, and the values that ROC-AUC ranks: one, or one for each class."""
    columns = {"predicted": classes[np.asarray(model.predict(X), dtype=int)].tolist()}
    methods = [name for name in ("decision_function", "predict_proba") if hasattr(model, name)]
    if methods:
        values = np.asarray(getattr(model, methods[0])(X), dtype=float).reshape(len(X), -1)
        if len(classes) == 2:
            columns["output"] = values[:, -1].tolist()
        elif values.shape[1] == len(classes):
            columns |= {f"output_{c}": v for c, v in zip(classes, values.T.tolist(), strict=True)}
    return columns
