"""From MOABB's config dicts, in a file or in Python, to specs."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from sklearn.model_selection import ParameterGrid

from .._checks import unknown_name
from .._estimators.nesting import leading_steps
from .copies import fresh
from .set_info import is_ours
from .spec import PipelineSpec
from .steps import checked_classes, instance_of, is_step

_TEXTS = ("description", "note", "caveat", "twin")
_SWITCHES = ("baseline", "adapts", "return_epochs", "keeps_band", "only_by_name")
KEYS = (
    "name",
    "pipeline",
    "paradigms",
    "param_grid",
    "parameters",
    "citations",
    *_TEXTS,
    *_SWITCHES,
)


def parse_spec(config: Mapping[str, Any], base: PipelineSpec | None = None) -> PipelineSpec:
    """Read a config's keys, and import nothing. What it does not state is as in ``base``."""
    for key in config.keys() - set(KEYS):
        if "__" in str(key):
            raise ValueError(f"{key!r} belongs under 'param_grid' or 'parameters'.")
        raise unknown_name("key", key, KEYS)
    stated = {key: value for key, value in config.items() if value is not None}
    if not str(stated.get("name", "")).strip():
        raise ValueError("It has no 'name'.")
    fields: dict[str, Any] = {"name": str(stated["name"]).strip()}
    fields |= {key: str(stated[key]) for key in _TEXTS if key in stated}
    for key in stated.keys() & _SWITCHES:
        if stated[key] not in (True, False):
            raise ValueError(f"{key!r} must be true or false, not {stated[key]!r}.")
        fields[key] = bool(stated[key])
    for key in ("paradigms", "citations"):
        if items := stated.get(key):
            fields[key] = tuple(map(str, _as_list(items)))
    if "param_grid" in config:
        fields["param_grid"] = _grid(config["param_grid"])
    if not isinstance(parameters := stated.get("parameters", {}), Mapping):
        raise ValueError("'parameters' must be names and their values.")
    fields["parameters"] = dict(parameters)
    if base is not None:
        return replace(base, **fields)
    return PipelineSpec(**fields, **_content(stated.get("pipeline")))


def check_spec(spec: PipelineSpec) -> PipelineSpec:
    """Import its classes, spell its parameters in full, and raise what every fold would raise."""

    parts = [spec.steps, spec.parameters, spec.param_grid]
    spec = replace(spec, classes=checked_classes(parts))
    plain = replace(spec, parameters={}).build()
    spec = replace(spec, parameters=_in_full(spec.parameters, plain))
    _refuse_lists_for_numbers(spec.parameters, plain)
    pipeline = spec.build()
    if spec.param_grid is not None:
        grids = [_in_full(grid, pipeline) for grid in _as_list(spec.param_grid)]
        is_single = isinstance(spec.param_grid, dict)
        spec = replace(spec, param_grid=grids[0] if is_single else grids)
    for point in ParameterGrid(spec.build_grid() or {}):
        # Its class is asked too: a stack offers these methods only once it is fitted.
        last = leading_steps(fresh(pipeline).set_params(**point))[-1]
        methods = ("predict", "decision_function")
        if not any(hasattr(owner, name) for owner in (last, type(last)) for name in methods):
            raise ValueError("It must end in a classifier, and it has no method `predict`.")
    return spec


def has_parameter(spec: PipelineSpec, key: str) -> bool:
    return any(name == key or name.endswith(f"__{key}") for name in spec.build().get_params())


def with_parameters(spec: PipelineSpec, values: Mapping[str, Any]) -> PipelineSpec:
    """Set some of a pipeline's parameters. A value that is stated is no longer searched."""
    with spec.importing():
        values = _in_full(values, spec.build())
        grids = [
            {key: searched for key, searched in grid.items() if key not in values}
            for grid in _as_list(spec.param_grid or [])
        ]
        for key, name in product((key for grid in grids for key in grid), values):
            if name.startswith(f"{key}__"):
                raise ValueError(f"Its grid replaces the step {key!r}, and with it {name!r}.")
        grid = (grids[0] if isinstance(spec.param_grid, dict) else grids) if any(grids) else None
        return check_spec(replace(spec, parameters=spec.parameters | values, param_grid=grid))


def full_name(key: Any, pipeline: Any) -> str:
    """A parameter that only one step has needs no step's name in front."""
    known = list(pipeline.get_params())
    if key in known:
        return str(key)
    matches = [name for name in known if name.endswith(f"__{key}")]
    if len(matches) > 1:
        raise ValueError(f"Several steps have {key!r}. Write {' or '.join(matches)}.")
    if matches:
        return matches[0]
    nested = [name for name in known if "__" in name] or known
    names = nested if "__" in str(key) else [name.rpartition("__")[2] for name in nested]
    raise unknown_name("parameter", key, names)


def _in_full(values: Mapping[str, Any], pipeline: Any) -> dict[str, Any]:
    spelled: dict[str, Any] = {}
    for key, value in values.items():
        # Only the replacement knows the parameters of a step that is itself replaced, and a class
        # that takes any keyword may take more than it lists.
        owner = str(key).rpartition("__")[0]
        is_open = any(f"{owner}__".startswith(f"{other}__") for other in values)
        name = key if is_open or _is_accepted(key, pipeline) else full_name(key, pipeline)
        if name in spelled:
            raise ValueError(f"{name!r} is given twice.")
        spelled[name] = value
    return spelled


def _refuse_lists_for_numbers(values: Mapping[str, Any], pipeline: Any) -> None:
    for name, value in values.items():
        is_count = type(pipeline.get_params().get(name)) is int
        if is_count and _is_list(value) and is_ours(_owner(name, pipeline)):
            raise ValueError(f"{name!r} takes one number. To search several, use 'param_grid'.")


def _owner(name: str, pipeline: Any) -> Any:
    return pipeline.get_params().get(name.rpartition("__")[0], pipeline)


def _is_accepted(key: Any, pipeline: Any) -> bool:
    try:
        return key in pipeline.get_params() or fresh(pipeline).set_params(**{key: None}) is not None
    except (AttributeError, TypeError, ValueError):
        return False


def _content(pipeline: Any) -> dict[str, Any]:
    if _is_list(pipeline) and pipeline and all(map(is_step, pipeline)):
        return {"steps": list(pipeline)}
    if is_step(pipeline):  # a whole estimator, such as a Pipeline with its own names for its steps
        pipeline = instance_of(pipeline)
    if isinstance(pipeline, type):
        raise ValueError(f"{pipeline.__name__} is a class. Pass an instance of it.")
    if not hasattr(pipeline, "get_params"):
        for step in pipeline if _is_list(pipeline) else ():
            if isinstance(step, Mapping) and not is_step(step):
                lacking = "from" if "name" in step else "name"
                raise ValueError(f"The step {dict(step)} of 'pipeline' has no {lacking!r}.")
        raise ValueError(
            "It needs a 'pipeline': a list of steps with 'name' and 'from', a bundled pipeline's "
            "name, or a scikit-learn estimator, which derives from BaseEstimator."
        )
    return {"estimator": pipeline}


def _grid(grid: Any) -> Any:
    if not (_is_list(grid) or grid is None or isinstance(grid, Mapping)) or not all(
        isinstance(part, Mapping) for part in _as_list(grid or [])
    ):
        raise ValueError("'param_grid' must give a list of values for each parameter.")
    return (dict(grid) if isinstance(grid, Mapping) else list(map(dict, grid or []))) or None


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple)


def _as_list(grid: Any) -> list[Any]:
    return list(grid) if _is_list(grid) else [grid]
