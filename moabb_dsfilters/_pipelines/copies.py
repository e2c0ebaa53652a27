"""Unfitted, seeded copies of a user's estimators, which keep all that the user has stated."""

import inspect
from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any

from sklearn.base import clone
from sklearn.frozen import FrozenEstimator


def is_estimator(value: Any) -> bool:
    return hasattr(value, "get_params") and not isinstance(value, type)


def contents(value: Any) -> Iterator[Any]:
    """Yield a value and all that it holds: steps, their parameters, and the values of grids."""
    yield value
    if isinstance(value, FrozenEstimator):
        return
    if is_estimator(value):
        yield from contents(value.get_params(deep=False))
    elif type(value) in (dict, list, tuple):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from contents(inner)


def estimators_in(value: Any) -> list[Any]:
    return list(filter(is_estimator, contents(value)))


def unfitted(value: Any) -> Any:
    """Copy an estimator or a grid as ``clone`` does, but with its ``**kwds``."""
    twin = clone(value, safe=False)
    for original, copy in zip(estimators_in(value), estimators_in(twin), strict=True):
        _copy_keywords(original, copy)
    return twin


def fresh(estimator: Any) -> Any:
    """Copy an estimator that has never been fitted, even if it breaks scikit-learn's rules."""
    try:
        return clone(estimator)
    except (AttributeError, RuntimeError, TypeError):
        return deepcopy(estimator)


def keep_keywords(value: Any) -> None:
    """Let the ``**kwds`` of all estimators in a value survive ``clone``, whoever calls it."""
    for estimator in estimators_in(value):
        _copy_keywords(estimator, estimator)


def with_values(pipeline: Any, values: dict[str, Any]) -> Any:
    """Return an unfitted copy at one point of a grid."""
    copy = fresh(pipeline)
    return copy.set_params(**unfitted(values)) if values else copy


def set_seed(value: Any, seed: int) -> None:
    """Give the seed to every estimator in a value that has none."""
    for estimator in estimators_in(value):
        parameters = estimator.get_params(deep=False)
        if parameters.get("random_state", seed) is None:
            estimator.set_params(random_state=seed)


class _CloneWithKeywords:
    """Stands in for one instance's ``__sklearn_clone__``. Saved models name this class."""

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator

    def __call__(self) -> Any:
        twin = type(self.estimator).__sklearn_clone__(self.estimator)
        _copy_keywords(self.estimator, twin)
        return twin


def _copy_keywords(original: Any, copy: Any) -> None:
    if hasattr(type(original), "__sklearn_clone__") and (kept := _keywords(original)):
        vars(copy).update(deepcopy(kept), __sklearn_clone__=_CloneWithKeywords(copy))


def _keywords(estimator: Any) -> Mapping[str, Any]:
    """Return the attributes in which a constructor may have put its ``**kwds``."""
    parameters = inspect.signature(type(estimator).__init__).parameters.values()
    catch_all = next((p.name for p in parameters if p.kind is p.VAR_KEYWORD), None)
    if catch_all is None or type(estimator).__init__ is object.__init__:
        return {}
    visible = estimator.get_params(deep=False)
    return {
        name: value
        for name, value in vars(estimator).items()
        if name not in visible
        and (name == name.strip("_") or name == f"_{catch_all}")
        and not (isinstance(value, dict) and not value)
    }
