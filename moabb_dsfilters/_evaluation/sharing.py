"""Fitting pipelines so that each piece of work is done once.

Two things are shared. What depends on one trial alone is shared by all folds and pipelines. What
a pipeline's first steps learn is filed under the very trials that they learned it from, so it can
serve other pipelines and grid points of that fold, and never another fold.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from functools import partial
from typing import Any, NamedTuple
from uuid import uuid4

import numpy as np

from .._core.arrays import Floats, Indices
from .._fingerprint.values import digest
from .._input.memo import Memo, offering
from .._pipelines.flatten import Step, is_exactly_ours, is_per_trial
from .._pipelines.set_info import fit_transform, through
from . import cache
from .clock import Clock
from .epochs import as_epochs
from .inputs import FitInputs
from .keys import key_of
from .label_use import reads_labels
from .leakage import peeks
from .seeding import reseed
from .splitters import Split
from .trials import Trials

_TRIALS_AT_ONCE = 32
_OF_A_TRIAL, _OF_A_FOLD = "t", "f"  # how the two kinds of keys begin
_RESPONSES = ("decision_function", "predict_proba")


class Input(NamedTuple):
    """Trials or their features, on the way into a step."""

    data: Any
    memo: Memo | None = None


class Fitted(NamedTuple):
    """``tests`` are what the last step takes for each set of test trials."""

    steps: list[Step]
    tests: list[Input]
    peeks: bool

    @property
    def last(self) -> Any:
        return self.steps[-1].estimator


class SharingFitter:
    """Fits within one split. ``codes`` are the labels of its training trials, and -1 elsewhere."""

    def __init__(
        self, trials: Trials, split: Split, codes: Indices, inputs: FitInputs, *, with_epochs: bool
    ) -> None:
        self._is_shuffled, self._label_readers = False, dict[str, bool]()
        self._trials, self._seed, self._with_epochs = trials, split.seed, with_epochs
        self.codes, self.clock, self._inputs = codes, Clock(), inputs
        sessions = trials.session_numbers
        self._related = np.flatnonzero(np.isin(sessions, sessions[np.r_[split.train, split.test]]))
        self._key = key_of(trials.X.run, trials, self._related, with_epochs)
        cache.hold_only(trials.X.run, trials.digest)

    def shuffle(self, trials: Trials, codes: Indices) -> None:
        """Go on with other labels. Steps that never read them are then fitted only once."""
        self._trials, self.codes, self.clock, self._is_shuffled = trials, codes, Clock(), True

    @property
    def fit_time(self) -> float:
        """The seconds that the fits so far would have taken this pipeline alone."""
        share = np.mean(self.codes[self._related] >= 0)
        costs = self.clock.costs.items()
        return sum(cost * (share if key[0] == _OF_A_TRIAL else 1) for key, cost in costs)

    def trials(self, indices: Indices, *, labelled: bool) -> Any:
        with self.clock.charged(None):
            if self._with_epochs:
                return as_epochs(self._trials, indices, labelled=labelled)
            return self._trials.X[indices]

    @contextmanager
    def given_to(
        self, estimator: Any, given: Input, *, is_needed_again: bool = False
    ) -> Iterator[Any]:
        """Yield the data for one call of a step. A user's step might change it."""
        is_ours = is_exactly_ours(estimator)
        reseed(self._seed)
        with offering(given.data, given.memo if is_ours else None):
            yield deepcopy(given.data) if is_needed_again and not is_ours else given.data

    def fit(
        self,
        steps: list[Step],
        train: Indices,
        tests: Sequence[Indices],
        routed: dict[str, Any],
        checks_leakage: bool,
        keeps_steps: bool,
    ) -> Fitted:
        """With ``keeps_steps`` each step is really fitted, even if its output is known."""
        (training, *testing), has_peeked = self._features(
            steps[:-1], [train, *tests], checks_leakage, keeps_steps
        )
        last = steps[-1].estimator
        with self.clock.charged(_unshared_key()), self.given_to(last, training) as X:
            last.fit(X, self.codes[train], **routed)
        if checks_leakage and not has_peeked:
            method = next(filter(partial(hasattr, last), _RESPONSES), "predict")
            has_peeked = self._peeks(last, method, testing[0])
        return Fitted(steps, testing, has_peeked)

    def _features(
        self, steps: list[Step], parts: list[Indices], checks_leakage: bool, keeps_steps: bool
    ) -> tuple[list[Input], bool]:
        """Fit the steps on the first part. Return each part's output, and whether a step peeks."""
        if not steps:
            return [self._input(part, labelled=part is parts[0]) for part in parts], False
        _, estimator, shared = steps[-1]
        if shared and is_per_trial(steps) and not self._with_epochs:
            function = partial(through, [step.estimator for step in steps])
            return [Input(self._per_trial(part, function, shared)) for part in parts], False
        labels = self.codes[parts[0]]
        folder = None if self._is_shuffled else self._trials.X.folder  # of no use to other workers
        read = labels if self._may_read_labels(steps, parts) else None
        key = _OF_A_FOLD + digest(self._key, self._seed, shared or _unshared_key(), read, *parts)
        if not keeps_steps and (entry := cache.get(key, folder)):
            self.clock.add(entry.costs)
            return [Input(array.copy()) for array in entry.arrays], entry.peeks
        with self.clock.charged(key) as costs:
            (training, *testing), has_peeked = self._features(
                steps[:-1], parts, checks_leakage, keeps_steps
            )
            with self.given_to(estimator, training) as X:
                arrays = [fit_transform(estimator, X, labels)]
            if checks_leakage and not has_peeked:
                has_peeked = self._peeks(estimator, "transform", testing[0])
            # Transforming the outer fold's test trials is no part of a fit.
            with self.clock.charged(None if self.codes[parts[-1][0]] < 0 else f"{key} test"):
                for test in testing:
                    with self.given_to(estimator, test) as X:
                        arrays.append(estimator.transform(X))
        # Whoever took the result would not know which files it rests on.
        if shared and _are_worth_keeping(arrays) and not self._inputs.are_any:
            copies = [array.copy() for array in arrays]  # a step may change its input
            cache.put(key, cache.Entry(copies, costs, has_peeked), folder)
        return list(map(Input, arrays)), has_peeked

    def _may_read_labels(self, steps: list[Step], parts: list[Indices]) -> bool:
        """Finding out takes a fit, which pays only under shuffled labels. Epochs carry theirs."""
        *front, (_, estimator, shared) = steps
        if not (self._is_shuffled and shared) or self._with_epochs:
            return True
        if shared not in self._label_readers:
            reads = bool(front) and self._may_read_labels(front, parts)
            if not (reads or is_per_trial(steps)):
                (training, test, *_), _ = self._features(front, parts, False, False)
                reads = reads_labels(estimator, training.data, test.data)
            self._label_readers[shared] = reads
        return self._label_readers[shared]

    def _peeks(self, estimator: Any, method: str, test: Input) -> bool:
        with self.clock.charged(None):
            return peeks(estimator, method, test.data, self._seed)

    def _input(self, part: Indices, *, labelled: bool) -> Input:
        memo = None if self._with_epochs else partial(self._memo, part)
        return Input(self.trials(part, labelled=labelled), memo)

    def _memo(self, part: Indices, function: Callable[..., Floats], *arguments: object) -> Floats:
        name = digest(function.__module__, function.__qualname__, *arguments)
        return self._per_trial(part, lambda X: function(X, *arguments), name)

    def _per_trial(self, part: Indices, function: Callable[[Floats], Floats], name: str) -> Floats:
        key, samples = _OF_A_TRIAL + digest(self._key, name), self._trials.X
        entry = cache.get(key, samples.folder)
        if entry is None:
            size = function(samples[part[:1]]).nbytes * len(self._related)
            if not cache.has_room_for(size):
                with self.clock.charged(_OF_A_FOLD + digest(key, part)):
                    return self._in_blocks(function, part)
            with self.clock.charged(key) as costs:
                entry = cache.Entry([self._in_blocks(function, self._related)], costs)
            cache.put(key, entry, samples.folder)
        self.clock.add(entry.costs)
        return entry.arrays[0][np.searchsorted(self._related, part)]

    def _in_blocks(self, function: Callable[[Floats], Floats], part: Indices) -> Floats:
        reseed(self._seed)
        blocks = np.split(part, range(_TRIALS_AT_ONCE, len(part), _TRIALS_AT_ONCE))
        return np.concatenate([function(self.trials(block, labelled=False)) for block in blocks])


def _are_worth_keeping(arrays: list[Any]) -> bool:
    are_plain = all(type(array) is np.ndarray and not array.dtype.hasobject for array in arrays)
    return are_plain and cache.has_room_for(sum(array.nbytes for array in arrays))


def _unshared_key() -> str:
    return _OF_A_FOLD + uuid4().hex
