"""How the runner offers an estimator what other folds and pipelines have computed of its trials."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from .._core.arrays import Floats

# Stands in for ``function(data, *arguments)``, where each trial's result may be known already.
Memo = Callable[..., Floats]

_OFFER: ContextVar[tuple[Any, Memo | None]] = ContextVar("offer", default=(None, None))


@contextmanager
def offering(X: Any, memo: Memo | None) -> Iterator[None]:
    """The offer is for this very array. Nothing may change the array while it stands."""
    token = _OFFER.set((X, memo))
    try:
        yield
    finally:
        _OFFER.reset(token)


def memo_of(X: Any) -> Memo | None:
    offered, memo = _OFFER.get()
    return memo if offered is X else None
