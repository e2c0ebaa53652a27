"""Fitting pipelines so that each piece of work is done once.

Two things are shared. What depends on one trial alone is shared by all folds and pipelines. What
a pipeline's first steps learn is filed under the very trials that they learned it from, so it can
serve other pipelines and grid points of that fold, and never another fold.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple
from uuid import uuid4

import numpy as np

from .._core.arrays import Floats
from .._fingerprint.values import digest
from .._input.memo import Memo, offering
from .._pipelines.telling import fit_transform, through
from . import cache
from .chain import Link, is_exactly_own, is_per_trial
from .clock import Clock
from .epochs import EpochsMaker
from .peeking import peeks
from .seeding import reseed
from .trials import Indices, Samples

_TRIALS_AT_ONCE = 32
_OF_A_TRIAL, _OF_A_FOLD = "t", "f"  # how the two kinds of keys begin
_RESPONSES = ("decision_function", "predict_proba")


class Input(NamedTuple):
    """Trials or their features, on the way into a step."""

    data: Any
    memo: Memo | None = None

    @contextmanager
    def given_to(self, step: Any, *, again: bool = False) -> Iterator[Any]:
        """With ``again`` the data is needed afterwards, and a user's step might change it."""
        is_own = is_exactly_own(step)
        reseed()
        with offering(self.data, self.memo if is_own else None):
            yield deepcopy(self.data) if again and not is_own else self.data


class Care(NamedTuple):
    """What the fit that is scored does, beyond the fits of a search."""

    checks_peeking: bool = False
    keeps_steps: bool = False  # so each is really fitted, even if its output is known


@dataclass
class Fitted:
    """``tests`` are what the last step takes for each set of test trials."""

    links: list[Link]
    tests: list[Input]
    peeks: bool

    @property
    def last(self) -> Any:
        return self.links[-1].step


class SharingFitter:
    """Fits one outer fold. ``codes`` are the labels of its training trials, and -1 elsewhere."""

    def __init__(
        self,
        samples: Samples,
        codes: Indices,
        related: Indices,
        fingerprint: str,
        as_epochs: EpochsMaker | None = None,
    ) -> None:
        self._samples, self.codes, self._related = samples, codes, related
        self._as_epochs, self.clock = as_epochs, Clock()
        self._trials_key = digest(samples.run, fingerprint, related, as_epochs is None)
        cache.hold_only(samples.run, fingerprint)

    @property
    def seconds(self) -> float:
        """What the fits so far would have taken this pipeline alone."""
        share = np.mean(self.codes[self._related] >= 0)
        costs = self.clock.costs.items()
        return sum(each * (share if key[0] == _OF_A_TRIAL else 1) for key, each in costs)

    def trials(self, part: Indices, *, labelled: bool) -> Any:
        with self.clock.charged(None):
            X = self._samples[part]
            return X if self._as_epochs is None else self._as_epochs(X, part, labelled=labelled)

    def fit(
        self,
        links: list[Link],
        train: Indices,
        tests: Sequence[Indices],
        care: Care,
        **routed: Any,
    ) -> Fitted:
        (known, *unseen), has_peeked = self._features(links[:-1], [train, *tests], care)
        last = links[-1].step
        with self.clock.charged(_unshared_key()), known.given_to(last) as X:
            last.fit(X, self.codes[train], **routed)
        method = next(filter(partial(hasattr, last), _RESPONSES), "predict")
        return Fitted(links, unseen, has_peeked or self._peeks(last, method, unseen, care))

    def _features(
        self, links: list[Link], parts: list[Indices], care: Care
    ) -> tuple[list[Input], bool]:
        """Fit the steps on the first part. Return each part's output, and whether a step peeks."""
        if not links:
            return [self._input(part, labelled=part is parts[0]) for part in parts], False
        if (shared := links[-1].key) and is_per_trial(links) and self._as_epochs is None:
            function = partial(through, [link.step for link in links])
            return [Input(self._per_trial(part, function, shared)) for part in parts], False
        labels, folder = self.codes[parts[0]], self._samples.folder
        key = _OF_A_FOLD + digest(self._trials_key, shared or _unshared_key(), labels, *parts)
        if not care.keeps_steps and (entry := cache.get(key, folder)):
            self.clock.add(entry.costs)
            return [Input(array.copy()) for array in entry.arrays], entry.peeks
        step = links[-1].step
        with self.clock.charged(key) as costs:
            (known, *unseen), has_peeked = self._features(links[:-1], parts, care)
            with known.given_to(step) as X:
                arrays = [fit_transform(step, X, labels)]
            has_peeked = has_peeked or self._peeks(step, "transform", unseen, care)
            # Transforming the outer fold's test trials is no part of a fit.
            with self.clock.charged(None if self.codes[parts[-1][0]] < 0 else f"{key} unseen"):
                for each in unseen:
                    with each.given_to(step) as X:
                        arrays.append(step.transform(X))
        if shared and _are_worth_keeping(arrays):
            copies = [array.copy() for array in arrays]  # a step may change its input
            cache.put(key, cache.Entry(copies, costs, has_peeked), folder)
        return list(map(Input, arrays)), has_peeked

    def _peeks(self, step: Any, method: str, unseen: list[Input], care: Care) -> bool:
        if not care.checks_peeking:
            return False
        with self.clock.charged(None):
            return peeks(step, method, unseen[0].data)

    def _input(self, part: Indices, *, labelled: bool) -> Input:
        memo = partial(self._memo, part) if self._as_epochs is None else None
        return Input(self.trials(part, labelled=labelled), memo)

    def _memo(self, part: Indices, function: Callable[..., Floats], *arguments: object) -> Floats:
        name = digest(function.__module__, function.__qualname__, *arguments)
        return self._per_trial(part, lambda X: function(X, *arguments), name)

    def _per_trial(self, part: Indices, function: Callable[[Floats], Floats], name: str) -> Floats:
        key = _OF_A_TRIAL + digest(self._trials_key, name)
        if (entry := cache.get(key, self._samples.folder)) is None:
            size = function(self._samples[part[:1]]).nbytes * len(self._related)
            if not cache.has_room_for(size):
                with self.clock.charged(_OF_A_FOLD + digest(key, part)):
                    return self._in_blocks(function, part)
            with self.clock.charged(key) as costs:
                whole = self._in_blocks(function, self._related)
            cache.put(key, entry := cache.Entry([whole], costs), self._samples.folder)
        self.clock.add(entry.costs)
        return entry.arrays[0][np.searchsorted(self._related, part)]

    def _in_blocks(self, function: Callable[[Floats], Floats], part: Indices) -> Floats:
        reseed()
        blocks = np.split(part, range(_TRIALS_AT_ONCE, len(part), _TRIALS_AT_ONCE))
        return np.concatenate([function(self.trials(block, labelled=False)) for block in blocks])


def _are_worth_keeping(arrays: list[Any]) -> bool:
    """An array of objects cannot be copied safely."""
    are_plain = all(type(each) is np.ndarray and not each.dtype.hasobject for each in arrays)
    return are_plain and cache.has_room_for(sum(each.nbytes for each in arrays))


def _unshared_key() -> str:
    return _OF_A_FOLD + uuid4().hex
