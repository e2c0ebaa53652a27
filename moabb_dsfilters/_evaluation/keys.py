"""The keys that scores are stored under.

Every field of a dataclass goes into its key, so a new field cannot be forgotten. One that changes
no score must say so, with `not_in_key`.
"""

from collections.abc import Mapping
from dataclasses import field, fields, is_dataclass
from typing import Any

import numpy as np
from sklearn.model_selection import RepeatedStratifiedKFold, StratifiedKFold

from .._fingerprint.values import digest


def not_in_key(**options: Any) -> Any:
    return field(compare=False, **options)


def key_of(*values: Any) -> str:
    return digest(_plain(values))


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, (str, int, float)):
        return value
    if hasattr(value, "key"):
        return _plain(value.key)
    if is_dataclass(value):
        in_key = {f.name: getattr(value, f.name) for f in fields(value) if f.compare}
        return type(value).__name__, _plain(in_key)
    if isinstance(value, Mapping):
        return [(_plain(name), _plain(inner)) for name, inner in value.items()]
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    if isinstance(value, np.ndarray):
        return digest(value.shape, value.tolist() if value.dtype.hasobject else value)
    if isinstance(value, StratifiedKFold | RepeatedStratifiedKFold):
        return repr(value)
    raise TypeError(f"A {type(value).__name__} cannot be part of a key. Give it a `key` attribute.")
