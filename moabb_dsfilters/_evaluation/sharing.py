"""Fitting pipelines so that each piece of work is done once.

Two things are shared. What depends on one trial alone is shared by all folds and pipelines. What
a pipeline's first steps learn is filed under the very trials that they learned it from, so it can
serve other pipelines and grid points of that fold, and never another fold.
"""

import hashlib
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np
from moabb.pipelines.features import AugmentedDataset
from pyriemann import classification
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.base import clone
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection import ParameterGrid
from sklearn.pipeline import Pipeline

from .._core.arrays import Floats
from .._estimators.fgmdm import FgMDM, GeodesicMDM
from .._estimators.tangent_space import QuickTangentSpace
from .._pipelines.definition import is_own
from .._scoring import inner_folds
from . import cache
from .trials import Indices, Samples

_TRIALS_AT_ONCE = 32


class _WithMemo(np.ndarray):
    """Trials for this package's estimators. Whatever is made of them has no ``memo``."""

    memo: Callable[..., Floats]


class SharingFitter:
    """Fits one outer fold. ``codes`` are the labels of its training trials, and -1 elsewhere."""

    def __init__(
        self, samples: Samples, codes: Indices, related: Indices, fingerprint: str
    ) -> None:
        self._samples, self._codes, self._related = samples, codes, related
        self._trials_key = _key(fingerprint, related)
        self._costs: list[dict[str, float]] = [{}]  # of the results that are being computed
        self._accounted = 0.0
        cache.forget(unless_of=fingerprint)

    @property
    def seconds(self) -> float:
        """What the fits so far would have taken this pipeline alone."""
        share = np.mean(self._codes[self._related] >= 0)
        return sum(each * (share if key[0] == "t" else 1) for key, each in self._costs[0].items())

    def fit(
        self, pipeline: Pipeline, train: Indices, tests: Sequence[Indices]
    ) -> tuple[Any, list[Any]]:
        """Return the fitted last step, and what it takes for each set of test trials."""
        *steps, last = _quick_steps(pipeline)
        known, *unseen = self._features(steps, [train, *tests], for_own=is_own(last))
        with self._charged(f"fit {len(self._costs[0])}"):
            last.fit(known, self._codes[train])
        return last, unseen

    def search(self, pipeline: Pipeline, grid: Any, scorer: Any, train: Indices) -> Pipeline:
        """Return the pipeline that MOABB's ``GridSearchCV`` would choose, unfitted."""
        folds = [(train[a], train[b]) for a, b in inner_folds().split(train, self._codes[train])]
        candidates = [clone(pipeline).set_params(**each) for each in ParameterGrid(grid)]
        scores, errors = np.full((len(candidates), len(folds)), np.nan), []
        for index, candidate in enumerate(candidates):
            try:
                for number, (known, unseen) in enumerate(folds):
                    last, [X] = self.fit(clone(candidate), known, [unseen])
                    with self._charged(f"score {index} {number}"):
                        scores[index, number] = scorer(last, X, self._codes[unseen])
            except Exception as error:  # as in scikit-learn, that candidate is ranked last
                errors.append(error)
        if len(errors) == len(candidates):
            raise errors[-1]
        if errors:
            message = f"Some points of the grid fail, and are left out: {errors[0]}"
            warnings.warn(message, FitFailedWarning, stacklevel=2)
        return candidates[int(np.nan_to_num(scores.mean(axis=1), nan=-np.inf).argmax())]

    def _features(self, steps: list[Any], parts: list[Indices], *, for_own: bool) -> list[Any]:
        """Fit ``steps`` on the first part, and return their output for each part."""
        if not steps:
            return [self._trials(part, with_memo=for_own) for part in parts]
        if _is_per_trial(steps):
            return [
                self._per_trial(part, partial(_through, steps), _described(steps)) for part in parts
            ]
        key = "f" + _key(self._trials_key, _described(steps), self._codes[parts[0]], *parts)
        if entry := cache.get(key, self._samples.folder):
            self._costs[-1] |= entry.costs
            return [array.copy() for array in entry.arrays]  # a step may change its input
        step, labels = steps[-1], self._codes[parts[0]]
        with self._charged(key) as costs:
            known, *unseen = self._features(steps[:-1], parts, for_own=is_own(step))
            can_do_both = hasattr(step, "fit_transform")
            arrays = [
                step.fit_transform(known, labels)
                if can_do_both
                else step.fit(known, labels).transform(known)
            ]
            # Transforming the outer fold's test trials is no part of a fit.
            with self._charged(None if self._codes[parts[-1][0]] < 0 else f"{key} unseen"):
                arrays += map(step.transform, unseen)
        if all(type(array) is np.ndarray for array in arrays):
            cache.put(
                key, cache.Entry([array.copy() for array in arrays], costs), self._samples.folder
            )
        return arrays

    def _trials(self, part: Indices, *, with_memo: bool) -> Floats:
        with self._charged(None):
            X = self._samples[part]
        if with_memo:
            X = X.view(_WithMemo)
            X.memo = partial(self._memo, part)
        return X

    def _memo(self, part: Indices, function: Callable[..., Floats], *arguments: object) -> Floats:
        name = (function.__module__, function.__qualname__, arguments)
        return self._per_trial(part, lambda X: function(X, *arguments), name)

    def _per_trial(
        self, part: Indices, function: Callable[[Floats], Floats], name: object
    ) -> Floats:
        key = "t" + _key(self._trials_key, name)
        if (entry := cache.get(key, self._samples.folder)) is None:
            size = function(self._samples[part[:1]]).nbytes * len(self._related)
            if not cache.has_room_for(size):
                with self._charged(f"f{key} {_key(part)}"):
                    return self._in_blocks(function, part)
            with self._charged(key) as costs:
                whole = self._in_blocks(function, self._related)
            cache.put(key, entry := cache.Entry([whole], costs), self._samples.folder)
        self._costs[-1] |= entry.costs
        return entry.arrays[0][np.searchsorted(self._related, part)]

    def _in_blocks(self, function: Callable[[Floats], Floats], part: Indices) -> Floats:
        blocks = np.split(part, range(_TRIALS_AT_ONCE, len(part), _TRIALS_AT_ONCE))
        return np.concatenate([function(self._trials(block, with_memo=False)) for block in blocks])

    @contextmanager
    def _charged(self, key: str | None) -> Iterator[dict[str, float]]:
        """Book the time spent inside under ``key``, less what is booked further inside."""
        costs: dict[str, float] = {}
        self._costs.append(costs)
        start, accounted = perf_counter(), self._accounted
        try:
            yield costs
        finally:
            elapsed = perf_counter() - start
            self._costs.pop()
            if key is not None:
                costs[key] = elapsed - (self._accounted - accounted)
                self._costs[-1] |= costs
            self._accounted = accounted + elapsed


def _quick_steps(pipeline: Pipeline) -> list[Any]:
    """Replace pyRiemann's steps by equal ones that are quicker, and that can share more."""
    steps = []
    for _, step in pipeline.steps:
        is_usual = getattr(step, "metric", None) == "riemann" and not getattr(
            step, "tsupdate", True
        )
        if is_usual and type(step) is TangentSpace:
            steps.append(QuickTangentSpace())
        elif is_usual and type(step) in (FgMDM, classification.FgMDM):
            steps += [QuickTangentSpace(), GeodesicMDM()]
        elif step not in (None, "passthrough"):
            steps.append(step)
    return steps


def _is_per_trial(steps: list[Any]) -> bool:
    return type(steps[-1]) is Covariances and all(
        type(step) is AugmentedDataset for step in steps[:-1]
    )


def _through(steps: list[Any], X: Floats) -> Floats:
    for step in steps:
        X = step.transform(X)
    return X


def _described(steps: list[Any]) -> object:
    """Parameters come from YAML, so their text is all of them."""
    return [
        (type(step), step.get_params() if hasattr(step, "get_params") else vars(step))
        for step in steps
    ]


def _key(*parts: object) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
        digest.update(b"|")
    return digest.hexdigest()[:32]
