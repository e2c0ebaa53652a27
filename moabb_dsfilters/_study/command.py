"""A call, spelled as the command that repeats it."""

import shlex
from typing import Any

from .._checks import as_list
from .._options.table import OPTIONS, Choices, Effect
from .._options.values import escaped, parse_reader
from .._pipelines.choice import names_in


def command_line(given: Choices) -> str:
    """What only Python can give, such as an estimator, appears by its name."""
    words = ["moabb-dsfilters", "run"]
    for name, value in given.items():
        option = OPTIONS[name]
        if option.effect is Effect.NONE or value is False:
            continue
        if value is True:
            words.append(option.flag)
        else:
            text = ",".join(map(_spelled, _items(name, value)))
            words += [f"{option.flag}={text}"] if text.startswith("-") else [option.flag, text]
    return shlex.join(words)


def _items(name: str, value: Any) -> list[Any]:
    if name == "events" and isinstance(value, dict):
        several = {key: [m] if isinstance(m, str) else as_list(m) for key, m in value.items()}
        return [escaped(f"{key}={each}") for key, markers in several.items() for each in markers]
    if name == "events":
        return [value] if isinstance(value, str) else [escaped(str(v)) for v in as_list(value)]
    if name == "reader":
        return [parse_reader(value) if callable(value) else value]
    if name == "pipelines":
        return list(names_in(value))
    return [value] if name == "study" else as_list(value)


def _spelled(item: Any) -> str:
    return str(getattr(item, "code", getattr(item, "value", item)))
