"""A call, spelled as the command that repeats it."""

import json
import os
import re
import shlex
import sys
from collections.abc import Mapping
from enum import Enum
from typing import Any

import numpy as np

from .._checks import as_list
from .._config.options import OPTIONS, flag_of
from .._config.parsers import escaped


def command_line(given: Mapping[str, Any]) -> str:
    """Return no command if there is a value that only Python can give, such as an estimator."""
    words = ["moabb-dsfilters", "run"]
    for name, value in given.items():
        flag = flag_of(name)
        if not OPTIONS[name].is_recorded or value is False:
            continue
        if not _is_typable(value, may_be_mapping=name in ("events", "variants")):
            return ""
        if value is True:
            words.append(flag)
        else:
            text = ",".join(str(getattr(item, "value", item)) for item in _items(name, value))
            words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return " ".join(map(quoted, words))


def quoted(word: str) -> str:
    """Windows' command prompt knows no single quotes, and PowerShell splits at a bare comma."""
    if sys.platform != "win32":
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w./\\:=-]+", word) else '"' + word.replace('"', '\\"') + '"'


def _is_typable(value: Any, *, may_be_mapping: bool, is_item: bool = False) -> bool:
    if isinstance(value, Mapping):
        return may_be_mapping and all(_is_typable(v, may_be_mapping=True) for v in value.values())
    if isinstance(value, list | tuple | range | np.ndarray) and (may_be_mapping or not is_item):
        return all(_is_typable(v, may_be_mapping=may_be_mapping, is_item=True) for v in value)
    return value is None or isinstance(value, str | int | float | np.generic | os.PathLike | Enum)


def _items(name: str, value: Any) -> list[Any]:
    if name == "events" and isinstance(value, dict):
        several = {key: [m] if isinstance(m, str) else as_list(m) for key, m in value.items()}
        return [escaped(f"{key}={marker}") for key in several for marker in several[key]]
    if name == "events":
        return [value] if isinstance(value, str) else [escaped(str(v)) for v in as_list(value)]
    if name == "variants":  # JSON is YAML too
        return [json.dumps(value, default=_plain) if isinstance(value, Mapping) else value]
    return [value] if name in ("study", "reader") else as_list(value)


def _plain(value: Any) -> Any:
    return (
        np.asarray(value).tolist()
        if isinstance(value, range | np.ndarray | np.generic)
        else str(value)
    )
