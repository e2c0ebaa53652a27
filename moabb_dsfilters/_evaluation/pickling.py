"""Pickles that carry a user's own code, for workers and for saved models."""

import io
import pickle
import sys
import threading
from collections.abc import Collection
from contextlib import ExitStack, suppress
from functools import cached_property, lru_cache
from importlib import import_module
from operator import attrgetter
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from .._fingerprint.origins import PACKAGE, Origin, origin_of_loaded
from .._fingerprint.values import Fingerprinter

_CHOOSING = threading.RLock()  # cloudpickle's choice of modules is the whole process's
_MAKES_A_CLASS = "_make_skeleton_class"
_CACHED_FUNCTION = type(lru_cache(print))


def pickled(
    content: Any, modules_to_carry: Collection[str] = (), *, as_snapshot: bool = False
) -> bytes:
    """A script's code is always carried. So are these loose modules, as they are loaded now.

    Loading a snapshot makes classes of its own. Otherwise cloudpickle would rewrite the class in
    memory that it was made from, and with it every other model of that class.
    """
    loaded = [sys.modules[name] for name in modules_to_carry if name in sys.modules]
    with _CHOOSING:
        registered = cloudpickle.list_registry_pickle_by_value()
        try:
            with ExitStack() as stack:
                for module in loaded:
                    if can_be_carried(module) and module.__name__ not in registered:
                        cloudpickle.register_pickle_by_value(module)
                        stack.callback(cloudpickle.unregister_pickle_by_value, module)
                return _dumped(content, as_snapshot)
        except Exception:
            return _dumped(content, as_snapshot)  # by name, for the reader to import


def with_importable_code(snapshot: Any) -> Any:
    """Put the user's own classes and functions back into a loaded snapshot, if they are unchanged.

    Then ``isinstance`` and plain ``pickle`` treat it like the model that it was made from.
    """
    originals: dict[int, Any] = {}

    class Pickler(cloudpickle.Pickler):
        def persistent_id(self, value: Any) -> int | None:
            is_code = isinstance(value, type | FunctionType)
            if not is_code or origin_of_loaded(value.__module__ or PACKAGE) is not Origin.USER:
                return None
            if id(value) not in originals:
                originals[id(value)] = _unchanged_original(value) or value
            return id(value)

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, key: int) -> Any:
            return originals[key]

    buffer = io.BytesIO()
    with suppress(Exception):
        Pickler(buffer).dump(snapshot)
        if any(id(original) != key for key, original in originals.items()):
            return Unpickler(io.BytesIO(buffer.getvalue())).load()
    return snapshot


def _unchanged_original(code: Any) -> Any:
    with suppress(Exception, SystemExit):
        original = attrgetter(code.__qualname__)(import_module(code.__module__))
        if Fingerprinter()(original) == Fingerprinter()(code):
            return original
    return None


def can_be_carried(module: ModuleType) -> bool:
    return not module.__package__


def with_cache(function: Any, parameters: dict[str, Any]) -> Any:
    """Saved models name this function."""
    return lru_cache(**parameters)(function)


class _Pickler(cloudpickle.Pickler):
    as_snapshot = False

    def reducer_override(self, value: Any) -> Any:
        # cloudpickle would only name a cached function, even a script's.
        if type(value) is _CACHED_FUNCTION and origin_of_loaded(value.__module__) is Origin.USER:
            return with_cache, (value.__wrapped__, value.cache_parameters())
        if type(value) is cached_property:  # in Python 3.11 it holds a lock
            return cached_property, (value.func,), {"attrname": value.attrname}
        reduced = super().reducer_override(value)
        if self.as_snapshot and type(reduced) is tuple and reduced[0].__name__ == _MAKES_A_CLASS:
            *definition, _tracking_id, extra = reduced[1]
            return reduced[0], (*definition, None, extra), *reduced[2:]
        return reduced


def _dumped(content: Any, as_snapshot: bool) -> bytes:
    buffer = io.BytesIO()
    pickler = _Pickler(buffer)
    pickler.as_snapshot = as_snapshot
    pickler.dump(content)
    return buffer.getvalue()
