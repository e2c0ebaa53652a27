"""Pickles that carry a user's own code, for workers and for saved models."""

import io
import sys
import threading
from collections.abc import Collection
from contextlib import ExitStack
from functools import lru_cache
from typing import Any

import cloudpickle

from .._fingerprint.origins import Origin, origin_of_loaded

_CHOOSING = threading.RLock()  # cloudpickle's choice of modules is the whole process's
_CACHED_FUNCTION = type(lru_cache(print))


def pickled(content: Any, modules_to_carry: Collection[str] = ()) -> bytes:
    """A script's code is always carried. So are these loose modules, as they are loaded now."""
    loaded = [sys.modules[name] for name in modules_to_carry if name in sys.modules]
    with _CHOOSING:
        registered = cloudpickle.list_registry_pickle_by_value()
        try:
            with ExitStack() as stack:
                for module in loaded:
                    if not (module.__package__ or module.__name__ in registered):
                        cloudpickle.register_pickle_by_value(module)
                        stack.callback(cloudpickle.unregister_pickle_by_value, module)
                return _dumped(content)
        except Exception:
            return _dumped(content)  # by name, for the reader to import


def with_cache(function: Any, parameters: dict[str, Any]) -> Any:
    """Saved models name this function."""
    return lru_cache(**parameters)(function)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        # cloudpickle would only name a cached function, even a script's.
        if type(value) is _CACHED_FUNCTION and origin_of_loaded(value.__module__) is Origin.USER:
            return with_cache, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _dumped(content: Any) -> bytes:
    _Pickler(buffer := io.BytesIO()).dump(content)
    return buffer.getvalue()
