"""A study written as YAML, or given as the same thing in Python."""

import glob
import os
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from .._atlas.file import BUNDLED
from .._checks import as_list, unknown_name
from .._config.options import OPTIONS, DatasetConfig, options_of
from .._pipelines.loading import is_bundled_name, items_of, load_pipelines
from .._pipelines.steps import instance_of, is_step
from .._pipelines.user_code import modules_beside
from .._pipelines.yaml_file import Loader, parse_yaml, read_yaml
from ..datasets._lookup import known_by_name, spelling

_SYNONYMS = {
    "datasets": "dataset",
    "evaluations": "evaluation",
    "metrics": "metric",
    "name": "dataset",
}

_OF_THE_STUDY = ["tasks", *(name for name in OPTIONS if name not in ("study", "dry_run"))]
_OF_A_DATASET = ["tasks", *dict(options_of(DatasetConfig))]

IN_PYTHON = "given_in_python"

Entry = dict[str, Any]


@dataclass(frozen=True)
class InPython:
    """Stands in a written study for an object that no file can hold. It must be passed again."""

    name: str


def _is_in_python(value: Any) -> bool:
    return isinstance(value, Mapping) and value.keys() == {IN_PYTHON}


class _Loader(Loader):
    """Reads values as text, like a flag's: to YAML, ``010`` is 8 and a class ``on`` is True.

    Only what defines or varies a pipeline is read as a pipeline's own file would be.
    """

    def construct_document(self, node: Any) -> Any:
        return self._as_text(node)

    def _as_text(self, node: Any, *, is_pipelines: bool = False) -> Any:
        if isinstance(node, yaml.ScalarNode):
            return node.value
        if isinstance(node, yaml.SequenceNode):
            return [self._as_text(item, is_pipelines=is_pipelines) for item in node.value]
        if is_pipelines:
            return self.construct_object(node, deep=True)
        self.flatten_mapping(node)  # `<<: *anchor` takes in another mapping's values
        values = {
            key.value: self._as_text(value, is_pipelines=_is_typed(key.value, value))
            for key, value in node.value
        }
        return {key: None if value in ("", "~", "null") else value for key, value in values.items()}


def _is_typed(key: str, value: Any) -> bool:
    name = _option_name(key)
    return name in ("pipelines", "add") or (
        name in ("parameters", "sweep") and value.id == "mapping"
    )


def read_variants(variants: Any) -> Any:
    """Return the variants that a file has, or that a flag spells out. Others are left as given."""
    if isinstance(variants, str) and variants.lstrip().startswith("{"):
        return parse_yaml(variants, "--variants", _Loader)
    if not isinstance(variants, str | Path):
        return variants
    content = read_yaml(Path(variants).expanduser(), _Loader)
    is_wrapped = isinstance(content, Mapping) and content.keys() == {"variants"}
    return content["variants"] if is_wrapped else content


def read_study(study: str | Path | Mapping[str, Any]) -> tuple[Entry, list[Entry]]:
    """Return the options for all data sets, and each data set's own. Paths start from the file."""
    if isinstance(study, Mapping):
        content, origin, base = study, "The study", Path()
    else:
        path = Path(study).expanduser()
        with modules_beside(path.parent):
            content, origin, base = read_yaml(path, _Loader), str(path), path.parent
    try:
        if not isinstance(content, Mapping):
            raise ValueError(
                "It must be options and their values, such as `datasets: [PhysionetMI]`."
            )
        options = _options(content, _OF_THE_STUDY, base)
        inherited = {"tasks": options.pop("tasks")} if "tasks" in options else {}
        entries = list(_entries(options.pop("dataset", []), inherited, base))
        if not (entries or "suite" in options):
            raise ValueError("It names no data set. List them under `datasets`.")
    except ValueError as error:
        raise ValueError(f"{origin}: {error}") from None
    return options, entries


def _options(content: Mapping[Any, Any], known: Collection[str], base: Path) -> Entry:
    options: Entry = {}
    for key, value in content.items():
        if (name := _option_name(key)) not in known:
            if name in _OF_THE_STUDY:
                raise unknown_name(
                    "option", key, (), "It is for the whole study: move it to the top."
                )
            raise unknown_name("option", key, known)
        if name in options:
            raise ValueError(f"{name} is given twice.")
        if value is not None:
            options[name] = _with_paths(name, value, base)
    return options


def _option_name(key: Any) -> str:
    name = re.sub(r"[\s-]+", "_", str(key).strip().lstrip("-").lower())
    return _SYNONYMS.get(name, name)


def _entries(datasets: Any, inherited: Entry, base: Path) -> Iterator[Entry]:
    if isinstance(datasets, Mapping):
        datasets = [{name: options} for name, options in datasets.items()]
    for item in as_list(datasets):
        if not isinstance(item, Mapping):
            item = {"dataset": item}
        elif len(item) == 1:
            [(name, options)] = item.items()
            if name != "dataset" and isinstance(
                options or {}, Mapping
            ):  # `PhysionetMI: {subjects: 1}`
                item = {"dataset": name, **(options or {})}
        entry = _options(item, _OF_A_DATASET, base)
        if "dataset" not in entry:
            raise ValueError(f"An entry of datasets has no `dataset`: {dict(item)}.")
        if entry.keys() >= {"tasks", "events"}:
            raise ValueError(f"{entry['dataset']} has both tasks and events. Keep one.")
        tasks = entry.pop("tasks", None if "events" in entry else inherited.get("tasks"))
        for name in as_list(entry["dataset"]):
            for dataset in _datasets(name, base):
                for task in _tasks(tasks):
                    yield entry | {"dataset": dataset} | task


def _tasks(tasks: Any) -> list[Entry]:
    """Each task is a value of ``events``, or ``all``."""
    if tasks is None:
        return [{}]
    return [
        {"paradigm": "MotorImagery", "events": None} if task == "all" else {"events": task}
        for task in (tasks if isinstance(tasks, list | tuple) else [tasks])
    ]


def _datasets(name: Any, base: Path) -> list[Any]:
    """A data set's name wins over a folder's, and a pattern stands for every folder that fits."""
    if not isinstance(name, str) or spelling(name) in ("simulated", *known_by_name()):
        return [name]
    path = _path(name, base)
    if path.exists() or not re.search(r"[*?]", name):
        return [path if path.exists() or re.search(r"[/\\$]", name) else name]
    pattern = re.sub(r"\[", "[[]", str(path))
    if not (folders := sorted(filter(Path.is_dir, map(Path, glob.glob(pattern))))):  # noqa: PTH207
        raise ValueError(f"No folder fits {path}.")
    return folders


def _with_paths(option: str, value: Any, base: Path) -> Any:
    if _is_in_python(value):
        return InPython(value[IN_PYTHON])
    if option in ("dataset", "folds") and is_step(value):
        with modules_beside(base):
            return instance_of(value)
    if option in ("pipelines", "add"):
        return [found for item in items_of(value) for found in _pipelines(item, base)]
    if option == "atlas":
        return [file if file == BUNDLED else _path(file, base) for file in as_list(value)]
    if option == "reader" and isinstance(value, str | Path) and ".py" in str(value):
        return _path(value, base)
    may_be_file = option in ("montage", "predictions") and isinstance(value, str | Path)
    may_be_file |= option == "variants" and isinstance(value, str | Path)
    if option in ("output", "data_dir") or (may_be_file and _is_file_name(value, base)):
        return _path(value, base)
    return value


def _pipelines(item: Any, base: Path) -> list[Any]:
    """Find the files, and the modules, that an item names from the study file's folder."""
    if not isinstance(item, Mapping):
        return [_file_or_itself(item, base)]
    if _is_in_python(item):
        return [InPython(item[IN_PYTHON])]
    if "pipeline" not in item:
        item = {name: _file_or_itself(value, base) for name, value in item.items()}
    with modules_beside(base):
        specs = load_pipelines(item)
    return [
        spec if spec.folder or not spec.classes else replace(spec, folder=base.resolve())
        for spec in specs
    ]


def _file_or_itself(item: Any, base: Path) -> Any:
    is_text = isinstance(item, str | Path) and not is_bundled_name(item)
    return _path(item, base) if is_text and _is_file_name(item, base) else item


def _is_file_name(name: Any, base: Path) -> bool:
    return bool(_path(name, base).suffix) or _path(name, base).exists()


def _path(name: Any, base: Path) -> Path:
    if not isinstance(name, str | Path):
        raise ValueError(f"{name!r} is no name or path.")
    text = os.path.expandvars(name)
    if (unset := re.search(r"\$\{?([A-Za-z_]\w*)", text)) and not (base / text).exists():
        raise ValueError(f"The environment variable {unset[1]} in {name} is not set.")
    return base / Path(text).expanduser()
