"""From a `Config` back to a study file."""

import inspect
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from moabb.datasets.base import BaseDataset

from ..._atlas.file import BUNDLED
from ..._config.options import OPTIONS, Config
from ..._config.parsers import MOABB_BAND, MOABB_SEED, name_of
from ..._fingerprint.values import Fingerprinter
from ..._pipelines.loading import DEFAULT, Loaded, specs_or_default
from ..._pipelines.spec import PipelineSpec
from ..._pipelines.steps import instance_of
from ...datasets._folder import RecordingsFolder
from ...datasets._inventory.readers.own import reader_in_file
from ...datasets._lookup import find_dataset
from ..study_file import IN_PYTHON, read_variants
from . import sources
from .files import WrittenStudy
from .pipelines import written_pipeline
from .values import Describer, UnwritableError, arguments_of

# The entries hold what these name. Whoever repeats a study must accept its terms themselves.
_LEFT_OUT = ("dataset", "study", "suite", "output", "reference", "accept_terms")


def write_out(config: Config, loaded: Loaded) -> WrittenStudy:
    """``loaded`` has the pipelines as `make_tasks` has read them."""
    writer = _Writer(config, loaded)
    content = {"output": ".", "seed": MOABB_SEED, "band": list(MOABB_BAND)}
    content |= writer.options({"pipelines": DEFAULT, **config.stated})
    if config.reference:
        content["reference"] = config.reference
    writer.study.content = content | {"datasets": list(map(writer.entry, config.entries))}
    return writer.study


class _Writer:
    def __init__(self, config: Config, loaded: Loaded) -> None:
        self.study, self._config, self._loaded = WrittenStudy(config.output), config, loaded
        self._bands = {options.preprocessing.band for options in config.datasets}
        self._pipelines: dict[PipelineSpec | str, Any] = {DEFAULT: DEFAULT}

    def entry(self, entry: Mapping[str, Any]) -> dict[str, Any]:
        dataset, stated = entry["dataset"], {**self._config.stated, **entry}
        if not isinstance(dataset, BaseDataset):
            is_folder = find_dataset(dataset) is None
            return {"dataset": self._path(dataset) if is_folder else dataset} | self.options(entry)
        subjects = {} if "subjects" in stated else {"subjects": dataset.subject_list}
        options = {
            k: v for k, v in (getattr(dataset, "_options", {}) or {}).items() if v is not None
        }
        is_plain_folder = type(dataset) is RecordingsFolder and dataset._options is not None
        if (
            is_plain_folder
            and dataset.code == dataset.path.name
            and options.keys().isdisjoint(stated)
        ):
            return {"dataset": self._path(dataset.path)} | self.options(
                options | subjects | {**entry}
            )
        return {"dataset": self._attempt("dataset", dataset)} | self.options(entry)

    def options(self, stated: Mapping[str, Any]) -> dict[str, Any]:
        return {
            name: self._attempt(name, value)
            for name, value in stated.items()
            if name not in _LEFT_OUT and OPTIONS[name].is_recorded and value is not None
        }

    def _attempt(self, name: str, value: Any) -> Any:
        try:
            return self._value(name, value)
        except UnwritableError:
            title = getattr(value, "code", None) or (name_of(value) if callable(value) else name)
            kind = "data set" if name == "dataset" else "option"
            self.study.limit(
                f"The {kind} {title if name == 'dataset' else name} could not be written out, and "
                "must be given in Python."
            )
            return {IN_PYTHON: title}

    def _value(self, name: str, given: Any) -> Any:
        parse = OPTIONS[name].parse
        value = given if parse is None else parse(given)
        if name == "pipelines":
            return self._items(value)
        if name == "dataset":
            return _as_step(value, arguments_of(value) | _subjects_of(value))
        if name == "folds" and not isinstance(value, int | str):
            return _as_step(value, arguments_of(value))
        if name == "reader":
            return self._reader(value)
        if name == "atlas":
            return [file if file == BUNDLED else self._copy(name, file) for file in value]
        if name == "montage" and Path(value).expanduser().is_file():
            return self._copy(name, value)
        if name == "data_dir":
            return self._path(value)
        if name == "predictions":
            return bool(value)
        value = read_variants(value) if name == "variants" else value
        return _plain(list(value) if isinstance(value, tuple) else value)

    def _items(self, pipelines: Any) -> list[Any]:
        items = specs_or_default(pipelines, self._loaded)
        for item in items:
            if item not in self._pipelines:
                self._pipelines[item] = written_pipeline(item, self.study, self._bands)
        return [self._pipelines[item] for item in items]

    def _reader(self, reader: Any) -> Any:
        if (found := reader_in_file(reader)) is not None:
            file, function = found
            return f"{self.study.add('reader', sources.with_imports(file))}/{file.name}:{function}"
        if not callable(reader):
            return str(reader)
        describe = Describer()
        if not isinstance(full_name := describe(reader), str):
            raise UnwritableError("an object")
        module, _, function = full_name.rpartition(".")
        if files := sources.of_script(describe.code):
            return f"{self.study.add('reader', files)}/{module}.py:{function}"
        if describe.code:
            raise UnwritableError("a function of a package")
        return f"{module}:{function}"

    def _copy(self, title: str, file: Any) -> str:
        path = Path(file).expanduser()
        return f"{self.study.add(title, {path.name: path.read_bytes()})}/{path.name}"

    def _path(self, name: Any) -> str:
        """Recordings are never copied. Their path is relative only if it moves with the folder."""
        path, output = Path(name).expanduser().resolve(), self._config.output.resolve()
        return (
            f"./{path.relative_to(output).as_posix()}" if path.is_relative_to(output) else str(path)
        )


def _plain(value: Any) -> Any:
    describe = Describer()
    described = describe(value)
    if describe.code:
        raise UnwritableError("the user's own code")
    return described


def _subjects_of(dataset: BaseDataset) -> dict[str, Any]:
    is_taken = "subjects" in inspect.signature(type(dataset)).parameters
    return {"subjects": list(dataset.subject_list)} if is_taken else {}


def _as_step(value: Any, arguments: dict[str, Any]) -> dict[str, Any]:
    """Describe a library's data set or splitter, if its arguments make the same one again."""
    describe = Describer()
    step = describe.step(type(value), arguments)
    with suppress(Exception):
        if not describe.code and Fingerprinter()(instance_of(step)) == Fingerprinter()(value):
            return step
    raise UnwritableError(f"a {type(value).__name__}")
