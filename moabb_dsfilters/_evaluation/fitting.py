"""One fold: fit a pipeline and score it, as MOABB's evaluations do."""

import warnings
from copy import deepcopy
from dataclasses import dataclass
from functools import partial, wraps
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn import config_context
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import FitFailedWarning
from sklearn.preprocessing import LabelEncoder

from .._atlas.choosing import Person
from .._estimators.nesting import leading_steps
from .._pipelines.telling import recording_parameters, tell, tell_atlas
from .._scoring import TWO_CLASS_METRICS, inner_folds, scorer_of
from .chain import Link, links_of
from .epochs import EpochsMaker, asks_for_epochs, may_need_epochs
from .failures import users_place_noted
from .folds import Evaluation, Fold
from .models import pickled_model
from .recipe import Blueprint, Candidate
from .seeding import generators_kept
from .sharing import Care, Fitted, Input, SharingFitter
from .trials import Indices, Samples


class Keep(NamedTuple):
    """What a run keeps besides its scores."""

    predictions: bool = False
    models: bool = False


class Tested(NamedTuple):
    """What a fitted pipeline made of one session's test trials. An undefined score is NaN."""

    indices: Indices
    scores: dict[str, float]  # by metric
    outputs: dict[str, list[Any]]


class FoldResult(NamedTuple):
    sessions: list[Tested]
    seconds: float  # to fit
    best_params: dict[str, str]
    peeks: bool
    model: bytes | None


@dataclass(frozen=True)
class FoldFit:
    """All that a worker needs to score a fold, besides the samples."""

    blueprint: Blueprint
    requests: set[str]  # what the pipeline asks for of the target, across subjects
    needs_epochs: bool
    checks_peeking: bool
    keep: Keep
    evaluation: Evaluation
    epochs: EpochsMaker  # also says what the trials are
    fingerprint: str
    tested: Person
    start: float  # of the trials, in seconds after the cue
    fold: Fold
    sessions: list[Indices]  # the test trials, by session
    related: Indices  # all the trials of the sessions that the fold draws on

    def __call__(self, samples: Samples) -> FoldResult:
        """Pipelines get arrays, as under MOABB, unless they turn out to need Epochs."""
        with generators_kept(), users_place_noted():
            try:
                return _Fitting(self, samples, self.needs_epochs).result()
            except Exception as error:
                if self.needs_epochs or not may_need_epochs(error):
                    raise
                try:
                    return _Fitting(self, samples, with_epochs=True).result()
                except Exception:
                    if asks_for_epochs(error):
                        raise
                raise


class _Fitting:
    def __init__(self, plan: FoldFit, samples: Samples, with_epochs: bool) -> None:
        self._plan, self._with_epochs, self._y = plan, with_epochs, plan.epochs.y
        self._encoder, codes = LabelEncoder(), np.full(len(self._y), -1)
        codes[plan.fold.train] = self._encoder.fit_transform(self._y[plan.fold.train])
        self._recording = recording_parameters(plan.epochs.info)
        self._fitter = SharingFitter(
            samples, codes, plan.related, plan.fingerprint, plan.epochs if with_epochs else None
        )
        self._samples = samples

    def result(self) -> FoldResult:
        plan, candidates = self._plan, self._plan.blueprint.candidates
        with config_context(enable_metadata_routing=True):
            best = candidates[0] if len(candidates) == 1 else self._search(candidates)
            care = Care(plan.checks_peeking, plan.keep.models)
            fitted = self._fit(best, plan.fold.train, plan.sessions, care)
        model = None
        if plan.keep.models:
            typical = self._samples[plan.fold.train[:8]]
            model = pickled_model(
                fitted.links, self._encoder.classes_, plan.epochs, typical, self._with_epochs
            )
        sessions = [
            self._test(fitted, *pair) for pair in zip(plan.sessions, fitted.tests, strict=True)
        ]
        values = best.values | _found_by_own_search(fitted.last)
        chosen = {name: " ".join(str(value).split()) for name, value in values.items()}
        return FoldResult(sessions, self._fitter.seconds, chosen, fitted.peeks, model)

    def _fit(
        self, candidate: Candidate, train: Indices, tests: list[Indices], care: Care
    ) -> Fitted:
        plan, fitter = self._plan, self._fitter
        pipeline = plan.blueprint.build(candidate)
        tell_atlas(pipeline, self._encoder.classes_.tolist(), plan.tested, plan.start)
        tell(
            pipeline,
            self._recording,
            lambda: (fitter.trials(train, labelled=True), fitter.codes[train]),
        )
        if plan.requests or plan.evaluation.access.is_trialwise:  # then nothing can be shared
            whole = [Link("", pipeline)]
            return fitter.fit(whole, train, tests, care, **self._routed(train))
        keyed = zip(links_of(pipeline), candidate.keys, strict=True)
        return fitter.fit([link._replace(key=key) for link, key in keyed], train, tests, care)

    def _routed(self, train: Indices) -> dict[str, Any]:
        plan, own = self._plan, self._plan.fold.calibration
        offered = {"subjects": plan.epochs.metadata["subject"].to_numpy()[train]}
        if own is not None and plan.evaluation.access.sees == "labelled":
            offered["X_target_labeled"] = self._fitter.trials(own, labelled=True)
            offered["y_target_labeled"] = self._encoder.transform(self._y[own])
        elif own is not None:
            offered["X_target_unlabeled"] = self._fitter.trials(own, labelled=False)
        return {name: offered[name] for name in offered.keys() & plan.requests}

    def _search(self, candidates: list[Candidate]) -> Candidate:
        """Return the point that MOABB's ``GridSearchCV`` would choose."""
        train, codes = self._plan.fold.train, self._fitter.codes
        folds = [(train[a], train[b]) for a, b in inner_folds().split(train, codes[train])]
        scorer = scorer_of(self._plan.evaluation.metrics[0])
        scores, errors = np.full((len(candidates), len(folds)), np.nan), []
        for index, candidate in enumerate(candidates):
            try:
                for number, (known, unseen) in enumerate(folds):
                    fitted = self._fit(candidate, known, [unseen], Care())
                    timed = self._fitter.clock.charged(f"score {index} {number}")
                    with timed, fitted.tests[0].given_to(fitted.last) as X:
                        scores[index, number] = scorer(fitted.last, X, codes[unseen])
            except Exception as error:  # as in scikit-learn, that candidate is ranked last
                if asks_for_epochs(error) and not self._with_epochs:
                    raise
                errors.append(error)
        if len(errors) == len(candidates):
            raise errors[-1]
        if errors:
            message = f"Some points of the grid fail, and are left out: {errors[0]}"
            warnings.warn(message, FitFailedWarning, stacklevel=2)
        return candidates[int(np.nan_to_num(scores.mean(axis=1), nan=-np.inf).argmax())]

    def _test(self, fitted: Fitted, indices: Indices, test: Input) -> Tested:
        truth, scores = self._encoder.transform(self._y[indices]), {}
        has_several_uses = len(self._plan.evaluation.metrics) > 1 or self._plan.keep.predictions

        def respond(function: Any) -> Any:
            # A model that learns as it predicts must meet the trials anew for each answer.
            last = deepcopy(fitted.last) if fitted.peeks and has_several_uses else fitted.last
            with test.given_to(last, again=has_several_uses) as X:
                return function(
                    _Trialwise(last) if self._plan.evaluation.access.is_trialwise else last, X
                )

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "y_pred contains classes|A single label")
            for metric in self._plan.evaluation.metrics:
                is_defined = len(set(truth)) > 1 or metric not in TWO_CLASS_METRICS
                score = partial(scorer_of(metric), y_true=truth)
                scores[metric] = float(respond(score)) if is_defined else np.nan
        outputs = {}
        if self._plan.keep.predictions:
            classes = self._encoder.classes_
            predicted = respond(lambda model, X: np.asarray(model.predict(X), dtype=int))
            outputs = {"predicted": classes[predicted].tolist()} | respond(
                partial(_outputs, classes)
            )
        return Tested(indices, scores, outputs)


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
            return np.concatenate([method(X[index : index + 1]) for index in range(len(X))])

        return one_by_one


def _found_by_own_search(last: Any) -> dict[str, Any]:
    """A last step may search by itself, as ``GridSearchCV`` and ACM do."""
    steps = [last, *leading_steps(last)]
    return {key: v for step in steps for key, v in getattr(step, "best_params_", {}).items()}


def _outputs(classes: NDArray[np.str_], model: Any, X: Any) -> dict[str, list[Any]]:
    """The values that ROC-AUC ranks: one column, or one for each class."""
    methods = [name for name in ("decision_function", "predict_proba") if hasattr(model, name)]
    if not methods:
        return {}
    values = np.asarray(getattr(model, methods[0])(X), dtype=float).reshape(len(X), -1)
    if len(classes) == 2:
        return {"output": values[:, -1].tolist()}
    if values.shape[1] != len(classes):
        return {}
    return {f"output_{name}": own for name, own in zip(classes, values.T.tolist(), strict=True)}
