"""Python values as a study file states them. An object becomes a step: its class and arguments."""

import inspect
import os
import sys
from collections.abc import Mapping
from enum import Enum
from typing import Any

import numpy as np
import yaml

from ..._fingerprint.origins import SCRIPT, Origin, origin_of_loaded
from ..._pipelines.steps import is_step
from ..._pipelines.yaml_file import Loader

_MOST_NUMBERS = 1000  # in an array


class UnwritableError(ValueError):
    """A file cannot hold this value."""


class _Name(str):
    """The full name of a class or a function that is itself a parameter's value."""


class Describer:
    """Call it with a value. ``code`` collects the user's own classes and functions in it."""

    def __init__(self) -> None:
        self.code: list[Any] = []

    def __call__(self, value: Any) -> Any:
        if isinstance(value, Enum | np.generic):
            return self(value.value if isinstance(value, Enum) else value.item())
        if value is None or type(value) in (bool, int, float, str):
            return value
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, Mapping):
            described = {self(name): self(inner) for name, inner in value.items()}
            is_of_script = is_step(value) and value["from"] == "__main__"
            return described | {"from": SCRIPT} if is_of_script else described
        if isinstance(value, list | tuple | range):
            return (tuple if isinstance(value, tuple) else list)(map(self, value))
        if isinstance(value, np.ndarray):
            return self._array(value)
        if hasattr(value, "__name__") and callable(value):
            return _Name(f"{self._home(value)}.{value.__name__}")
        return self.step(type(value), arguments_of(value))

    def step(self, kind: type, arguments: Mapping[str, Any]) -> dict[str, Any]:
        step = {"name": kind.__name__, "from": self._home(kind)}
        return step | {"parameters": self(arguments)} if arguments else step

    def _array(self, array: Any) -> dict[str, Any]:
        if array.size > _MOST_NUMBERS:
            raise UnwritableError("a large array")
        parameters = {"object": self(array.tolist()), "dtype": array.dtype.name}
        return {"name": "array", "from": "numpy", "parameters": parameters}

    def _home(self, code: Any) -> str:
        module = getattr(code, "__module__", None) or "numpy"  # its functions may name none
        if origin_of_loaded(module) is Origin.USER:
            self.code.append(code)
            return SCRIPT if module == "__main__" else module
        return public_module(code, module)


def public_module(code: Any, module: str) -> str:
    """Return the shortest path that has it, since a library may move its private modules."""
    parts = module.split(".")
    for name in (".".join(parts[:length]) for length in range(1, len(parts) + 1)):
        if getattr(sys.modules.get(name), code.__name__, None) is code:
            return name
    raise UnwritableError(f"{code.__name__}, which cannot be imported")


def arguments_of(value: Any) -> dict[str, Any]:
    """Return the arguments that an object has kept and that are not the defaults."""
    try:
        declared = inspect.signature(type(value)).parameters
        if hasattr(value, "get_params"):
            kept = value.get_params(deep=False)
        else:  # scikit-learn's repeated splitters keep some of them in a dict
            kept = vars(value) | getattr(value, "cvargs", {})
            kept = {name: kept[name] for name in declared if name in kept}
    except (TypeError, ValueError):
        raise UnwritableError(f"a {type(value).__name__}") from None
    return {
        name: argument
        for name, argument in kept.items()
        if name not in declared or repr(argument) != repr(declared[name].default)
    }


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_mapping(self, tag: str, mapping: Any, flow_style: Any = None) -> Any:
        return super().represent_mapping(tag, mapping, flow_style=False)


_Dumper.add_representer(
    tuple, lambda dumper, items: dumper.represent_sequence("tag:yaml.org,2002:python/tuple", items)
)
_Dumper.add_representer(
    _Name, lambda dumper, name: dumper.represent_scalar(f"tag:yaml.org,2002:python/name:{name}", "")
)
# Our loader reads 1e5 as a number, so such a text needs quotes.
_Dumper.yaml_implicit_resolvers = Loader.yaml_implicit_resolvers


def as_yaml(content: Any) -> str:
    return yaml.dump(
        content,
        None,
        _Dumper,
        default_flow_style=None,
        allow_unicode=True,
        sort_keys=False,
        width=100,
    )
