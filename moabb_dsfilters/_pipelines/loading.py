"""From the pipelines that a user names or brings to their specs."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._checks import abridged, as_list, raised_as
from ..exceptions import PipelineError, PipelineWarning
from .copies import is_estimator
from .parsing import KEYS, check_spec, full_name, parse_spec
from .registry import bundled, bundled_spec
from .spec import PipelineSpec
from .steps import is_step
from .user_code import describe_exit, modules_beside, offers_pipeline, pipeline_in
from .yaml_file import read_yaml

DEFAULT_PIPELINES = (
    "DS-Fusion", "DS-Fusion-atlas", "DS+S+T", "DS-white+S+T", "SPEC-CSP", "LDS-CSP", "FCSP",
    "KFCSP", "CSP+LDA", "TS+LR", "FgMDM",
)  # fmt: skip
# The last three see nothing of the person tested, and so are ranked with each other.
TRANSFER_PIPELINES = (
    "DS-Fusion-transfer", "Recenter+TS+LR", "RPA+TS+LR", "MDWM", "DS-Fusion", "TS+LR", "FgMDM",
)  # fmt: skip
OWN_TRIALS_ALONE = "DS-Fusion-own"
DEFAULT, ALL = "default", "all"
_SUFFIXES = (".yml", ".yaml", ".py")

Loaded = dict[Any, list[PipelineSpec]]  # by the item that defines them


def load_pipelines(
    pipelines: Any,
    defaults: Sequence[str] = DEFAULT_PIPELINES,
    known: Loaded | None = None,
) -> list[PipelineSpec]:
    """Resolve whatever ``benchmark`` takes. Calls that share ``known`` read each item once."""
    known = {} if known is None else known
    chosen: list[PipelineSpec] = []
    for item in items_of(pipelines):
        if _is_word(item, DEFAULT):
            chosen += map(bundled_spec, defaults)
            continue
        key = item if isinstance(item, str | Path) else id(item)
        if key not in known:
            with raised_as(PipelineError):
                known[key] = _specs(item)
        chosen += (
            [_numbered(spec, chosen) for spec in known[key]] if is_estimator(item) else known[key]
        )
    if not chosen:
        raise PipelineError("No pipeline is named. `moabb-dsfilters list` shows them.")
    return distinct(chosen)


def specs_or_default(pipelines: Any, known: Loaded | None = None) -> list[Any]:
    """Like `load_pipelines`, but the default ones stay a word, since they depend on the task."""
    named = [item for item in items_of(pipelines) if not _is_word(item, DEFAULT)]
    specs = load_pipelines(named, known=known) if named else []
    return [DEFAULT, *specs] if has_defaults(pipelines) else specs


def items_of(pipelines: Any) -> list[Any]:
    if pipelines is None:
        return [DEFAULT]
    is_single = is_estimator(pipelines) or isinstance(pipelines, Mapping | type)
    return [pipelines] if is_single else as_list(pipelines)


def has_defaults(pipelines: Any) -> bool:
    return any(_is_word(item, DEFAULT) for item in items_of(pipelines))


def distinct(specs: Iterable[PipelineSpec]) -> list[PipelineSpec]:
    """Drop repeats, and refuse one name for two things."""
    by_name: dict[str, PipelineSpec] = {}
    for spec in specs:
        first = by_name.setdefault(spec.name, spec)
        if first is not spec and first.key != spec.key:
            raise PipelineError(f"Two different pipelines are named {first.name!r}. Rename one.")
    return list(by_name.values())


def is_bundled_name(item: str | Path) -> bool:
    return item in (ALL, DEFAULT) or str(item).strip().lower() in map(str.lower, bundled())


def _is_word(item: Any, word: str) -> bool:
    return isinstance(item, str) and item == word


def _specs(item: Any) -> list[PipelineSpec]:
    if isinstance(item, PipelineSpec):
        return [item]
    if isinstance(item, str | os.PathLike):
        return _named_or_filed(item if isinstance(item, str) else Path(item))
    if isinstance(item, Mapping) and not _is_config(item):
        for name, value in item.items():
            if isinstance(value, int | float):
                raise PipelineError(
                    f"{name!r} stands where a pipeline's name belongs. If it is a parameter, "
                    "indent it further than the name of its pipeline."
                )
        return [_under_name(str(name), value) for name, value in item.items()]
    if isinstance(item, tuple) and len(item) == 2 and isinstance(item[0], str):
        return [_under_name(*item)]
    config = dict(item) if isinstance(item, Mapping) else {"pipeline": item}
    return [_from_config({"name": _name_of(config.get("pipeline"))} | config)]


def _is_config(item: Mapping[Any, Any]) -> bool:
    """Tell MOABB's ``{"name": ..., "pipeline": ...}`` from a dict of pipelines by their names."""
    return isinstance(item.get("name"), str) or bool(item.keys() & {"pipeline", "param_grid"})


def _named_or_filed(item: str | Path) -> list[PipelineSpec]:
    path = Path(item).expanduser()
    if item == ALL:
        return [spec for spec in bundled().values() if not spec.only_by_name]
    is_file = path.suffix.lower() in _SUFFIXES or path.exists()
    if not is_file or (isinstance(item, str) and is_bundled_name(item)):
        return [bundled_spec(str(item))]
    if not path.is_dir():
        with modules_beside(path.parent):
            return [_from_file(path)]
    files = sorted(file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES)
    files = [file for file in files if not file.name.startswith((".", "__"))]
    others = [file for file in files if file.suffix == ".py" and not offers_pipeline(file)]
    with modules_beside(path) as used:
        specs = [_from_file(file) for file in files if file not in others]
    if not specs:
        raise PipelineError(
            f"The folder {path} has no .yml files, and no .py file that sets PIPELINE."
        )
    if unused := [file.name for file in others if file.resolve() not in used]:
        warnings.warn(
            f"In {path}, {abridged(unused)} sets no PIPELINE and is not run.",
            PipelineWarning,
            stacklevel=2,
        )
    return specs


def _from_file(path: Path) -> PipelineSpec:
    config = pipeline_in(path) if path.suffix.lower() == ".py" else read_yaml(path)
    if not isinstance(config, Mapping) or config.get("name") is None:
        raise PipelineError(f"{path} is not a MOABB pipeline file: it has no 'name'.")
    spec = _from_config(config, f" in {path}")
    return replace(spec, folder=path.parent.resolve(), file=path.absolute())


def _under_name(name: str, value: Any) -> PipelineSpec:
    """The key names what its value defines. Only a value that defines nothing looks the key up."""
    if is_step(value):
        value = [value]
    if isinstance(value, str | os.PathLike) and not is_bundled_name(str(value)):
        first, *more = _specs(value)
        if more:
            raise PipelineError(f"{value} has several pipelines, so it cannot be named {name!r}.")
        return replace(first, name=name)
    if value is not None and not isinstance(value, Mapping):
        return _from_config({"name": name, "pipeline": value})
    config = dict(value or {})
    if "pipeline" in config:
        if config.setdefault("name", name) != name:
            raise PipelineError(
                f"The pipeline {name!r} is also named {config['name']!r}. Keep one."
            )
        return _from_config(config)
    if not config:
        return bundled_spec(name)
    loose = {key: config.pop(key) for key in list(config) if key not in KEYS}
    if loose:
        config["parameters"] = loose | (config.get("parameters") or {})
    return _from_config(config | {"pipeline": name})


def _from_config(config: Mapping[str, Any], place: str = "") -> PipelineSpec:
    pipeline = config.get("pipeline")
    try:
        return _varied(config) if isinstance(pipeline, str) else check_spec(parse_spec(config))
    except (Exception, SystemExit) as error:  # a user's class may raise anything
        cause = describe_exit(error) or str(error).partition(" for estimator ")[0]
        name = config.get("name") or pipeline
        raise PipelineError(f"The pipeline {name!r}{place} cannot be built: {cause}") from error


def _varied(config: Mapping[str, Any]) -> PipelineSpec:
    """A bundled pipeline with other values. It takes neither that one's name nor its role."""
    original = bundled_spec(config["pipeline"])
    stated = parse_spec({**config, "name": config.get("name") or original.name}, original)
    has_grid = "param_grid" in config
    if not (stated.parameters or has_grid):
        return stated
    grid, pipeline = stated.param_grid, original.build()
    if grid is not None and not has_grid:  # a value that is stated is no longer searched
        fixed = {full_name(key, pipeline) for key in stated.parameters}
        grid = {key: values for key, values in grid.items() if key not in fixed} or None
    changes = [f"{key}={value}" for key, value in stated.parameters.items()]
    if has_grid:
        changes.append("own grid")
    role = {"baseline": bool(config.get("baseline")), "twin": ""}
    texts = {key: str(config.get(key) or "") for key in ("note", "caveat")}
    name = config.get("name") or f"{original.name} ({', '.join(changes)})"
    return check_spec(replace(stated, name=name, param_grid=grid, **role, **texts))  # type: ignore[arg-type]


def _name_of(pipeline: Any) -> str | None:
    if isinstance(pipeline, str):
        return None
    steps = [step for _, step in pipeline.steps] if hasattr(pipeline, "steps") else [pipeline]
    kinds = [step if isinstance(step, type) else type(step) for step in steps if step is not None]
    return "+".join(kind.__name__ for kind in kinds if kind is not str)


def _numbered(spec: PipelineSpec, earlier: list[PipelineSpec]) -> PipelineSpec:
    """Objects in a list have no names, and those made of their classes may coincide."""
    taken = {spec.name: spec for spec in earlier}
    numbered, number = spec, 1
    while numbered.name in taken and taken[numbered.name].key != spec.key:
        number += 1
        numbered = replace(spec, name=f"{spec.name} ({number})")
    return numbered
