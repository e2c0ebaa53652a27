"""From the variants that a user names to `Variant` objects."""

from collections.abc import Iterator, Mapping
from itertools import product
from math import prod
from typing import Any

from .._checks import as_names, unknown_name
from .._config.options import Preprocessing, parse_options
from .._evaluation.variants import Variant
from .._evaluation.views import View
from ..exceptions import ConfigError

_OF_THE_TRIALS = ("channels", "exclude", "interval", "band", "resample")
_KEYS = (*_OF_THE_TRIALS, "pipelines", "parameters", "sweep")
_MOST_POINTS = 1000
_EXAMPLE = "as in {mu: {band: [8, 13]}}"


def parse_variants(given: Any) -> tuple[Variant, ...]:
    if not isinstance(given, Mapping) or not given:
        raise ConfigError(f"variants must give each variant's name and changes, {_EXAMPLE}.")
    variants: list[Variant] = []
    for name, changes in given.items():
        try:
            variants += _swept(str(name).strip(), changes)
        except ValueError as error:
            raise ConfigError(f"The variant {name!r}: {error}") from None
    names = [variant.name for variant in variants]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ConfigError(f"Two variants are named {repeated[0]!r}. Rename one.")
    return tuple(variants)


def _swept(name: str, changes: Any) -> Iterator[Variant]:
    """Yield the variant, or one for each combination of the values that it sweeps."""
    if not (name and isinstance(changes, Mapping)):
        raise ValueError(f"It needs a name, and options with their values, {_EXAMPLE}.")
    for key in changes.keys() - set(_KEYS):
        hint = f"A variant takes {', '.join(_KEYS)}. A step's own values go under parameters."
        raise unknown_name("key", key, _KEYS, hint)
    parameters, sweep = (_named_values(changes, key) for key in ("parameters", "sweep"))
    for key, values in sweep.items():
        if isinstance(values, str | Mapping) or not hasattr(values, "__len__") or not len(values):
            raise ValueError(f"sweep must give a list of values for {key}.")
        if key in parameters or changes.get(key) is not None:
            raise ValueError(f"{key} is both set and swept. Keep one.")
    if prod(map(len, sweep.values())) > _MOST_POINTS:
        raise ValueError(f"Its sweep has more than {_MOST_POINTS} combinations.")
    pipelines = changes.get("pipelines")
    for values in product(*sweep.values()):
        point = dict(zip(sweep, values, strict=True))
        of_steps = {key: value for key, value in point.items() if key not in _OF_THE_TRIALS}
        variant = Variant(
            f"{name} ({', '.join(map(_spelled, point.items()))})" if point else name,
            _view({**changes, **point}),
            parameters | of_steps,
            None if pipelines is None else as_names("pipelines", pipelines),
        )
        if not (variant.view or variant.parameters):
            raise ValueError("It changes nothing.")
        yield variant


def _named_values(changes: Mapping[str, Any], key: str) -> dict[str, Any]:
    values = changes.get(key) or {}
    if not isinstance(values, Mapping):
        raise ValueError(f"{key} must be names and their values.")
    return {str(name): value for name, value in values.items()}


def _view(changes: Mapping[str, Any]) -> View | None:
    given = {name: changes[name] for name in _OF_THE_TRIALS if changes.get(name) is not None}
    options = parse_options(Preprocessing, given)
    values = {name: getattr(options, name) for name in given}
    if options.interval:
        values["interval"] = tuple(options.interval)
    return View(**values) if values else None


def _spelled(item: tuple[str, Any]) -> str:
    name, value = item
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return f"{name}={' '.join(text.split())}"
