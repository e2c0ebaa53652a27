"""A pipeline as an item of a study file. A copy counts only if it has the same fingerprint."""

import io
import platform
import tempfile
import warnings
from collections.abc import Collection
from contextlib import redirect_stdout, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from sklearn.pipeline import Pipeline, make_pipeline

from ..._config.parsers import Band
from ..._evaluation.pickling import pickled
from ..._evaluation.seeding import generators_kept
from ..._pipelines.loading import load_pipelines
from ..._pipelines.parsing import KEYS
from ..._pipelines.registry import bundled
from ..._pipelines.spec import PipelineSpec
from ..study_file import IN_PYTHON
from . import sources
from .files import FOLDER, Files, WrittenStudy, files_in, write_files
from .values import Describer, as_yaml

_YAML, _PYTHON, _PICKLE = "pipeline.yml", "pipeline.py", "pipeline.pickle"
_PICKLED = "{} is stored as a pickle, which needs the same versions of Python and the libraries."
_UNPICKLING = '''\
"""This pipeline could not be written as text, so it was pickled under Python {version}."""

import pickle
from pathlib import Path

PIPELINE = pickle.loads(Path(__file__).with_name("pipeline.pickle").read_bytes())

# It is:
{comment}
'''


def written_pipeline(spec: PipelineSpec, study: WrittenStudy, bands: Collection[Band]) -> Any:
    """Return its item, and add its files and its limits to the study."""
    if spec is bundled().get(spec.name):
        return spec.name
    writer = _Writer(spec, study, bands)
    study.note_inputs(spec.name, spec.findings.files)
    if spec.doubt:
        study.limit(f"{spec.name} holds {spec.doubt}, so its copy could not be checked.")
    if spec.file and "__main__" not in spec.findings.modules:
        return writer.as_its_file(spec.file)
    for attempt in (writer.as_text, writer.as_text_of_cells, writer.as_pickle):
        with suppress(Exception):  # a user's object may raise anything
            if item := attempt():
                return item
    study.limit(f"The pipeline {spec.name} could not be written out, and must be given in Python.")
    return {IN_PYTHON: spec.name}


class _Writer:
    """Each way of writing returns the item, or None if the copy would be another pipeline."""

    def __init__(self, spec: PipelineSpec, study: WrittenStudy, bands: Collection[Band]) -> None:
        self._spec, self._study, self._bands = spec, study, bands

    def as_its_file(self, file: Path) -> Any:
        name = self._spec.name
        if file.parent.parent.name == FOLDER:  # an earlier run has tried this copy
            if file.with_name(_PICKLE).exists():
                self._study.limit(_PICKLED.format(name))
            return {name: f"{self._study.add(name, files_in(file.parent))}/{file.name}"}
        files = (
            sources.with_imports(file) if file.suffix == ".py" else {file.name: file.read_bytes()}
        )
        files = self._modules() | files
        if self._is_faithful(files, file.name):
            return {name: f"{self._study.add(name, files)}/{file.name}"}
        self._study.add(name, files)
        self._study.limit(
            f"A copy of {file.name} is another pipeline, so {name} needs the original."
        )
        return {name: str(file)}

    def as_text(self, *, in_cells: bool = False) -> Any:
        spec, describe = self._spec, Describer()
        config = describe(self._config(self._content()))
        files = self._modules() | sources.of_script(
            [*describe.code, *spec.classes.values()], in_cells=in_cells
        )
        text = {_YAML: as_yaml(config).encode()}
        if not self._is_faithful(files | text, _YAML):
            return None
        return f"{self._study.add(spec.name, files | text)}/{_YAML}" if files else config

    def as_text_of_cells(self) -> Any:
        return self.as_text(in_cells=True) if "__main__" in self._spec.findings.modules else None

    def as_pickle(self) -> Any:
        spec, version = self._spec, platform.python_version().rpartition(".")[0]
        content = {"pipeline": spec.build(), "param_grid": spec.build_grid(), "parameters": {}}
        lines = f"{content['pipeline']}\n{content['param_grid'] or ''}".splitlines()
        loader = _UNPICKLING.format(version=version, comment="\n".join(f"# {x}" for x in lines))
        pickle = pickled(self._config(content), spec.findings.modules, as_snapshot=True)
        modules = self._modules()  # the pickle has the code of all but packages
        files = {} if sources.are_running(modules) else modules
        files |= {_PYTHON: loader.encode(), _PICKLE: pickle}
        if not self._is_faithful(files, _PYTHON):
            return None
        self._study.limit(_PICKLED.format(spec.name))
        return f"{self._study.add(spec.name, files)}/{_PYTHON}"

    def _content(self) -> dict[str, Any]:
        spec, estimator = self._spec, self._spec.estimator
        if spec.is_bundled:
            name = next(name for name, known in bundled().items() if known.steps is spec.steps)
            grid = (
                {}
                if spec.param_grid == bundled()[name].param_grid
                else {"param_grid": spec.param_grid}
            )
            return {"pipeline": name, **grid}
        grid = {} if spec.param_grid is None else {"param_grid": spec.param_grid}
        if type(estimator) is Pipeline and make_pipeline(*estimator).steps == estimator.steps:
            # Unlike an object, a list of steps would follow --band.
            return {"pipeline": list(estimator), "keeps_band": True, **grid}
        return {"pipeline": spec.steps or estimator, **grid}

    def _config(self, content: dict[str, Any]) -> dict[str, Any]:
        """Add what else it states, such as its citations."""
        spec = self._spec
        usual = PipelineSpec("")
        if isinstance(content["pipeline"], str):
            usual = bundled()[content["pipeline"]]
        stated = {
            key: list(value) if isinstance(value := getattr(spec, key), tuple) else value
            for key in KEYS
            if key not in ("pipeline", "param_grid") and getattr(spec, key) != getattr(usual, key)
        }
        return {"name": spec.name} | stated | content

    def _modules(self) -> Files:
        return sources.of_modules(self._spec.findings.modules)

    def _is_faithful(self, files: Files, main: str) -> bool:
        if sources.are_running(files):
            return False
        with (
            suppress(Exception),
            tempfile.TemporaryDirectory() as folder,
            generators_kept(),
            redirect_stdout(io.StringIO()),
            warnings.catch_warnings(action="ignore"),
        ):
            write_files(files, Path(folder))
            [copy] = load_pipelines(Path(folder, main))
            return bool(self._spec.doubt) or all(
                replace(copy, band=band).key == replace(self._spec, band=band).key
                for band in self._bands
            )
        return False
