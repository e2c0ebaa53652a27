"""One fold: fit a pipeline and score it, as MOABB's evaluations do."""

import warnings
from dataclasses import dataclass
from time import perf_counter
from typing import Any, NamedTuple

import mne
import numpy as np
from numpy.typing import NDArray
from sklearn import config_context
from sklearn.preprocessing import LabelEncoder

from .._pipelines.definition import Definition
from .._scoring import scorer_of
from .folds import Evaluation, Fold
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
    keep_outputs: bool

    def __call__(self, samples: Samples) -> list[Tested]:
        encoder, scorer = LabelEncoder(), scorer_of(self.evaluation.metric)
        model = self.definition.build_tuned(self.info, scorer)
        X, codes = samples[self.fold.train], encoder.fit_transform(self.y[self.fold.train])
        start = perf_counter()
        with config_context(enable_metadata_routing=True):
            model.fit(X, codes)
        seconds = perf_counter() - start
        # Like MOABB, accept a classifier that does not show that it is fitted.
        vars(getattr(model, "best_estimator_", model)[-1]).setdefault("is_fitted_", True)
        results = []
        for indices in self.sessions:
            X, codes = samples[indices], encoder.transform(self.y[indices])
            score = np.nan
            if len(set(codes)) > 1 or not self.evaluation.needs_two_classes:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "y_pred contains classes|A single label")
                    score = float(scorer(model, X, codes))
            outputs = _outputs(model, X, encoder.classes_) if self.keep_outputs else {}
            results.append(Tested(indices, score, seconds, outputs))
        return results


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
