"""Steps as MOABB's YAML has them: a class's ``name``, where it is ``from``, and ``parameters``."""

import inspect
from collections.abc import Iterator, Mapping
from copy import deepcopy
from difflib import get_close_matches
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from .._checks import unknown_name

Classes = dict[tuple[str, str], Any]  # by module and name

_KEYS = ("name", "from", "parameters")


def is_step(value: Any) -> bool:
    return isinstance(value, Mapping) and {"name", "from"} <= value.keys()


def checked_classes(config: Any) -> Classes:
    """Check every step in any part of a definition, and import its class."""
    return {(step["from"], step["name"]): _checked_class(step) for step in _steps_in(config)}


def built(config: Any, classes: Classes) -> Any:
    """Return any part of a definition, with an estimator in the place of each step."""
    if is_step(config):
        parameters = built(config.get("parameters") or {}, classes)
        if isinstance(optimizers := parameters.get("optimizer"), list) and len(optimizers) == 1:
            parameters["optimizer"] = optimizers[0]  # MOABB writes this one as a list
        kind = classes.get((config["from"], config["name"])) or _imported(config)
        return kind(**parameters)
    if type(config) is dict:
        return {key: built(value, classes) for key, value in config.items()}
    if type(config) in (list, tuple):
        return type(config)(built(value, classes) for value in config)
    return config if hasattr(config, "get_params") else deepcopy(config)


def instance_of(step: Mapping[str, Any]) -> Any:
    return built(step, checked_classes(step))


def _steps_in(config: Any) -> Iterator[Mapping[str, Any]]:
    if is_step(config):
        yield config
    if isinstance(config, Mapping | list | tuple):
        for value in config.values() if isinstance(config, Mapping) else config:
            yield from _steps_in(value)


def _imported(step: Mapping[str, Any]) -> Any:
    try:
        module = import_module(name := str(step["from"]))
    except ModuleNotFoundError as error:
        if error.name != name:
            raise
        known = [found.name for found in iter_modules()]
        raise unknown_name(
            "module", name, known, "Install it, or put it beside the file."
        ) from None
    if not hasattr(module, str(step["name"])):
        public = [name for name in dir(module) if not name.startswith("_")]
        raise unknown_name("class", step["name"], public, f"It is not in {step['from']}.")
    return getattr(module, step["name"])


def _checked_class(step: Mapping[str, Any]) -> Any:
    kind, parameters = _imported(step), step.get("parameters") or {}
    signature = inspect.signature(kind).parameters
    named = [name for name, p in signature.items() if p.kind is not p.VAR_KEYWORD]
    for key in step.keys() - set(_KEYS):
        if key in named:
            raise ValueError(f"In the step {step['name']}, {key!r} belongs under 'parameters'.")
        if key == "param_grid":
            raise ValueError(
                f"'param_grid' is inside the step {step['name']}. It belongs beside 'pipeline'."
            )
        raise unknown_name(f"key in the step {step['name']}:", key, _KEYS)
    if not isinstance(parameters, Mapping):
        raise ValueError(f"The parameters of {step['name']} must be names and their values.")
    for key in parameters.keys() & named:
        if signature[key].default is None and repr(parameters[key]) == "'None'":
            raise ValueError(f"In the step {step['name']}, {key!r} is the text 'None'. Write null.")
    for key in parameters.keys() - set(named):
        # A class that takes any keyword would swallow a misspelt one.
        is_misspelt = "__" not in str(key) and get_close_matches(str(key), named, cutoff=0.85)
        if is_misspelt or len(named) == len(signature):
            raise unknown_name(f"parameter of {step['name']}", key, named)
    return kind
