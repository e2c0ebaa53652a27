"""One split: fit a pipeline and score it, as MOABB's evaluations do."""

import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import partial, wraps
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn import config_context
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import FitFailedWarning
from sklearn.preprocessing import LabelEncoder

from .._core.arrays import Floats, Indices
from .._estimators.nesting import leading_steps
from .._fingerprint.observer import Inputs
from .._pipelines.copies import with_values
from .._pipelines.flatten import Step, steps_to_fit
from .._pipelines.set_info import recording_parameters, set_atlas_info, set_info
from .._pipelines.spec import PipelineSpec
from .._scoring import TWO_CLASS_METRICS, score_of_votes, scorer_of
from ..exceptions import PipelineWarning
from .epochs import asks_for_epochs, may_need_epochs
from .inputs import FitInputs
from .models import SavedModel, save_model
from .permutations import Shuffles
from .seeding import generators_kept
from .sharing import Fitted, Input, SharingFitter
from .splitters import Split
from .task import Task
from .trials import Trials


class Keep(NamedTuple):
    """What a run keeps besides its scores."""

    predictions: bool = False
    models: bool = False
    permutations: int = 0

    def of(self, task: Task) -> "Keep":
        """A variant keeps nothing but its scores."""
        if task.variant:
            return Keep()
        return self if task.cv.can_be_permuted else self._replace(permutations=0)


class Result(NamedTuple):
    """What came of one split.

    Attributes
    ----------
    scores : list of dict
        For each set of test trials, by metric. An undefined score is NaN.
    predictions : list of dict
        For each set of test trials, the columns of ``predictions.csv``, if they are kept.
    confusions : list of Counter
        For each set of test trials, the number with each true and predicted class.
    shuffled : list of dict
        For each set of test trials and each metric, the scores under shuffled labels, if any.
    peeks : bool
        Whether an answer for one test trial depends on the others.
    inputs : Inputs
        The files that the user's steps have read.
    """

    scores: list[dict[str, float]]
    predictions: list[dict[str, list[Any]]]
    confusions: list[Counter[tuple[str, str]]]
    shuffled: list[dict[str, Floats]]
    fit_time: float
    best_params: dict[str, str]
    peeks: bool
    model: SavedModel | None
    inputs: Inputs = Inputs()


def fit_and_score(
    pipeline: PipelineSpec,
    trials: Trials,
    split: Split,
    metrics: Sequence[str],
    keep: Keep,
    shuffles: Shuffles | None = None,
) -> Result:
    """Fit on a split's training trials, and score on its test trials.

    The pipeline gets arrays, as under MOABB, unless it turns out to need Epochs.
    """
    inputs = FitInputs(pipeline, trials.X.run)
    attempt = partial(_Fit, pipeline, trials, split, metrics, keep, shuffles, inputs)
    with generators_kept(), inputs.observed():
        result = _with_arrays_or_epochs(attempt, pipeline.return_epochs)
    return result._replace(inputs=inputs.so_far())


def _with_arrays_or_epochs(attempt: Callable[..., "_Fit"], needs_epochs: bool) -> Result:
    try:
        return attempt(with_epochs=needs_epochs).result()
    except Exception as error:
        if needs_epochs or not may_need_epochs(error):
            raise
        try:
            return attempt(with_epochs=True).result()
        except Exception:
            if asks_for_epochs(error):
                raise
        raise


class _Fit:
    def __init__(
        self,
        spec: PipelineSpec,
        trials: Trials,
        split: Split,
        metrics: Sequence[str],
        keep: Keep,
        shuffles: Shuffles | None,
        inputs: FitInputs,
        *,
        with_epochs: bool,
    ) -> None:
        self._spec, self._trials, self._split = spec, trials, split
        self._metrics, self._keep, self._with_epochs = metrics, keep, with_epochs
        self._pipeline, self._grid = spec.build_seeded(split.seed)
        self._encoder, codes = LabelEncoder(), np.full(len(trials.y), -1)
        codes[split.train] = self._encoder.fit_transform(trials.y[split.train])
        self._recording = recording_parameters(trials.info)
        self._fitter = SharingFitter(trials, split, codes, inputs, with_epochs=with_epochs)
        self._shuffles, self._inputs = shuffles, inputs

    def result(self) -> Result:
        split, classes = self._split, self._encoder.classes_
        with config_context(enable_metadata_routing=True):
            best = self._search() if len(self._grid) > 1 else 0
            checks_leakage = not (self._spec.is_as_bundled or split.is_trialwise)
            fitted = self._fit(best, split.train, split.tests, checks_leakage, self._keep.models)
        model = None
        if self._keep.models:
            typical = self._trials.X[split.train[:8]]
            model = save_model(
                fitted.steps,
                classes,
                self._trials,
                typical,
                self._with_epochs,
                self._spec.findings,
                self._inputs.so_far(),
            )
        scores, predictions, confusions = [], [], []
        for indices, test in zip(split.tests, fitted.tests, strict=True):
            scores.append(self._score(fitted, test, self._trials.y[indices]))
            predictions.append(self._predict(fitted, test) if self._keep.predictions else {})
            confusions.append(self._confusion(fitted, test, self._trials.y[indices]))
        values = self._grid[best] | _found_by_inner_search(fitted.last)
        best_params = {name: " ".join(str(value).split()) for name, value in values.items()}
        fit_time = self._fitter.fit_time
        shuffled = self._shuffled_scores(fitted, self._shuffles) if self._shuffles else []
        return Result(
            scores, predictions, confusions, shuffled, fit_time, best_params, fitted.peeks, model
        )

    def _shuffled_scores(self, fitted: Fitted, shuffles: Shuffles) -> list[dict[str, Floats]]:
        """Score each shuffle. The pipeline is fitted again only if its training labels change."""
        split, fitted_on = self._split, self._fitter.codes[self._split.train]
        scores = [{m: np.full(shuffles.n, np.nan) for m in self._metrics} for _ in split.tests]
        votes = [self._votes(fitted, test) for test in fitted.tests]
        for number, y in enumerate(shuffles.of(self._trials.y)):
            codes = np.searchsorted(self._encoder.classes_, y)
            if not np.array_equal(codes[split.train], fitted_on):
                votes, fitted_on = self._votes_after_refit(y, codes), codes[split.train]
            for found, by_metric, test in zip(scores, votes, split.tests, strict=False):
                for metric, values in by_metric.items():
                    found[metric][number] = score_of_votes(metric, codes[test], values)
        return scores

    def _votes_after_refit(self, y: Any, codes: Indices) -> list[dict[str, Floats]]:
        split, of_training = self._split, np.full(len(y), -1)
        of_training[split.train] = codes[split.train]
        self._fitter.shuffle(replace(self._trials, y=y), of_training)
        try:
            with config_context(enable_metadata_routing=True):
                best = self._search() if len(self._grid) > 1 else 0
                fitted = self._fit(best, split.train, split.tests)
            return [self._votes(fitted, test) for test in fitted.tests]
        except Exception as error:
            message = f"It fails on some shuffled labels, which raises its p: {error}"
            warnings.warn(message, PipelineWarning, stacklevel=2)
            return []

    def _votes(self, fitted: Fitted, test: Input) -> dict[str, Floats]:
        """Return, for each metric, the answers as `score_of_votes` takes them."""
        classes, votes = self._encoder.classes_, {}
        for metric in self._metrics:
            if metric == "roc_auc":
                output = np.array(self._ask(fitted, test, partial(_outputs, classes))["output"])
                votes[metric] = np.c_[-output, output]
            else:
                votes[metric] = np.eye(len(classes))[self._ask(fitted, test, _predicted_codes)]
        return votes

    def _fit(
        self,
        point: int,
        train: Indices,
        tests: list[Indices],
        checks_leakage: bool = False,
        keeps_steps: bool = False,
    ) -> Fitted:
        """Fit the pipeline at one point of its grid."""
        trials, split, fitter = self._trials, self._split, self._fitter
        pipeline = with_values(self._pipeline, self._grid[point])
        if self._spec.atlases:
            tested = trials.people[trials.metadata["subject"].iloc[split.test[0]]]
            classes = self._encoder.classes_.tolist()
            set_atlas_info(pipeline, classes, self._spec.atlas_people(tested), trials.start)
        set_info(
            pipeline,
            self._recording,
            lambda: (fitter.trials(train, labelled=True), fitter.codes[train]),
        )
        routed = {}
        if split.is_trialwise or (split.offers and self._spec.requests):  # nothing can be shared
            steps, routed = [Step("", pipeline)], self._routed(train)
        else:
            keyed = zip(steps_to_fit(pipeline), self._spec.step_keys[point], strict=True)
            steps = [step._replace(key=key) for step, key in keyed]
        return fitter.fit(steps, train, tests, routed, checks_leakage, keeps_steps)

    def _routed(self, train: Indices) -> dict[str, Any]:
        """Return what the split offers of the person tested, and the pipeline asks for."""
        calibration: Any = self._split.calibration
        getters: dict[str, Callable[[], Any]] = {
            "subjects": lambda: self._trials.metadata["subject"].to_numpy()[train],
            "X_target_labeled": lambda: self._fitter.trials(calibration, labelled=True),
            "y_target_labeled": lambda: self._encoder.transform(self._trials.y[calibration]),
            "X_target_unlabeled": lambda: self._fitter.trials(calibration, labelled=False),
        }
        return {name: getters[name]() for name in self._split.offers if name in self._spec.requests}

    def _search(self) -> int:
        """Return the point of the grid that MOABB's ``GridSearchCV`` would choose."""
        outer, fitter = self._split.train, self._fitter
        folds = list(self._split.inner_cv.split(outer, fitter.codes[outer]))
        scorer = scorer_of(self._metrics[0])
        scores, errors = np.full((len(self._grid), len(folds)), np.nan), []
        for point in range(len(self._grid)):
            try:
                for number, (train, test) in enumerate(folds):
                    fitted = self._fit(point, outer[train], [outer[test]])
                    timed = fitter.clock.charged(f"score {point} {number}")
                    with timed, fitter.given_to(fitted.last, fitted.tests[0]) as X:
                        scores[point, number] = scorer(fitted.last, X, fitter.codes[outer[test]])
            except Exception as error:  # as in scikit-learn, that point is ranked last
                if asks_for_epochs(error) and not self._with_epochs:
                    raise
                errors.append(error)
        if len(errors) == len(self._grid):
            raise errors[-1]
        if errors:
            message = f"Some points of the grid fail, and are left out: {errors[0]}"
            warnings.warn(message, FitFailedWarning, stacklevel=2)
        return int(np.nan_to_num(scores.mean(axis=1), nan=-np.inf).argmax())

    def _score(self, fitted: Fitted, test: Input, labels: Any) -> dict[str, float]:
        truth, scores = self._encoder.transform(labels), dict.fromkeys(self._metrics, np.nan)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "y_pred contains classes|A single label")
            for metric in self._metrics:
                if len(set(truth)) > 1 or metric not in TWO_CLASS_METRICS:
                    scorer = partial(scorer_of(metric), y_true=truth)
                    scores[metric] = float(self._ask(fitted, test, scorer))
        return scores

    def _predict(self, fitted: Fitted, test: Input) -> dict[str, list[Any]]:
        classes = self._encoder.classes_
        codes = self._ask(fitted, test, _predicted_codes)
        outputs = self._ask(fitted, test, partial(_outputs, classes))
        return {"predicted": classes[codes].tolist()} | outputs

    def _confusion(self, fitted: Fitted, test: Input, labels: Any) -> Counter[tuple[str, str]]:
        with suppress(Exception):  # for ROC-AUC, a pipeline need not be able to name a class
            predicted = self._encoder.classes_[self._ask(fitted, test, _predicted_codes)]
            return Counter(zip(labels.tolist(), predicted.tolist(), strict=True))
        return Counter()

    def _ask(self, fitted: Fitted, test: Input, question: Callable[[Any, Any], Any]) -> Any:
        """Call ``question`` with the last step and its test input."""
        # A model that learns as it predicts must meet the trials anew for each answer.
        last = fitted.last
        if fitted.peeks:
            with suppress(Exception):
                last = deepcopy(last)
        with self._fitter.given_to(last, test, is_needed_again=True) as X:
            return question(_Trialwise(last) if self._split.is_trialwise else last, X)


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


def _predicted_codes(model: Any, X: Any) -> Indices:
    return np.asarray(model.predict(X), dtype=int)


def _found_by_inner_search(last: Any) -> dict[str, Any]:
    """Return the values that a last step has searched by itself, as ``GridSearchCV`` does."""
    steps = [last, *leading_steps(last)]
    return {key: v for step in steps for key, v in getattr(step, "best_params_", {}).items()}


def _outputs(classes: NDArray[np.str_], model: Any, X: Any) -> dict[str, list[Any]]:
    """Return the values that ROC-AUC ranks: one column, or one for each class."""
    methods = [name for name in ("decision_function", "predict_proba") if hasattr(model, name)]
    if not methods:
        return {}
    values = np.asarray(getattr(model, methods[0])(X), dtype=float).reshape(len(X), -1)
    if len(classes) == 2:
        return {"output": values[:, -1].tolist()}
    if values.shape[1] != len(classes):
        return {}
    return {f"output_{name}": values[:, index].tolist() for index, name in enumerate(classes)}
