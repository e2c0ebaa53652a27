"""A call, spelled as the command that repeats it."""

import json
import shlex
from collections.abc import Mapping
from typing import Any

from .._checks import as_list
from .._config.options import OPTIONS, flag_of
from .._config.parsers import escaped, name_of
from .._pipelines.loading import names_in


def command_line(given: Mapping[str, Any]) -> str:
    """What only Python can give, such as an estimator, appears by its name."""
    words = ["moabb-dsfilters", "run"]
    for name, value in given.items():
        flag = flag_of(name)
        if not OPTIONS[name].is_recorded or value is False:
            continue
        if value is True:
            words.append(flag)
        else:
            text = ",".join(map(_spelled, _items(name, value)))
            words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return shlex.join(words)


def _items(name: str, value: Any) -> list[Any]:
    if name == "events" and isinstance(value, dict):
        several = {key: [m] if isinstance(m, str) else as_list(m) for key, m in value.items()}
        return [escaped(f"{key}={marker}") for key in several for marker in several[key]]
    if name == "events":
        return [value] if isinstance(value, str) else [escaped(str(v)) for v in as_list(value)]
    if name == "reader":
        return [name_of(value) if callable(value) else value]
    if name == "variants":  # JSON is YAML too
        return [json.dumps(value, default=_plain) if isinstance(value, Mapping) else value]
    if name == "pipelines":
        return list(names_in(value))
    return [value] if name == "study" else as_list(value)


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _spelled(item: Any) -> str:
    return str(getattr(item, "code", getattr(item, "value", item)))
