"""The files that a user's steps read. A score is reused only while they stay the same."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from functools import lru_cache
from pathlib import Path
from typing import Any

from .._fingerprint.files import content_of
from .._fingerprint.observer import Inputs, Observer, observe
from .._pipelines.spec import PipelineSpec
from .._results.schema import Record
from ..exceptions import PipelineError
from .scratch import is_scratch


class FitInputs:
    """In a worker: all that a pipeline's fits have read there during this run.

    A step may read a file once and keep it, so a later fit depends on it without opening it. So
    may another pipeline that has code from the same modules.
    """

    def __init__(self, pipeline: PipelineSpec, run: str) -> None:
        self._pipeline, self._of_run = pipeline, _inputs_of_run(run)
        self._observer: Observer | None = None

    @contextmanager
    def observed(self) -> Iterator[None]:
        pipeline, findings = self._pipeline, self._pipeline.findings
        if not (findings.has_user_code or findings.named_paths):
            yield
            return
        is_first = pipeline.key not in self._of_run
        inputs, _ = self._of_run.setdefault(pipeline.key, (Inputs(), set(findings.modules)))
        for path in inputs.suspects & inputs.files.keys():
            inputs.files[path] = content_of(path)
        follows = is_first and bool(findings.modules)
        with pipeline.importing(), observe(inputs, follow_arguments=follows) as self._observer:
            yield
        self._note_pools()
        for path, content in list(inputs.files.items()):
            if is_first and path in inputs.suspects and content != content_of(path):
                inputs.written.add(_absolute(path))  # by the library that was told its name
                del inputs.files[path]
            elif is_scratch(path) or (Path(path).is_dir() and inputs.is_output(path)):
                del inputs.files[path]
        inputs.written = set(filter(os.path.exists, inputs.written))

    @property
    def are_any(self) -> bool:
        if self._observer is None:
            return False
        self._note_pools()
        inputs = self._observer.inputs
        return bool(inputs.doubt) or not all(map(is_scratch, [*inputs.files, *inputs.modules]))

    def so_far(self) -> Inputs:
        """Return a copy. What the related pipelines have read is among its ``modules``."""
        if self._observer is None:
            return Inputs()
        inputs = deepcopy(self._observer.inputs)
        for other, modules in list(self._of_run.values()):
            if not modules.isdisjoint(self._pipeline.findings.modules):
                inputs.modules = other.files | other.modules | inputs.modules
        return inputs

    def _note_pools(self) -> None:
        if self._observer and self._pipeline.findings.modules and self._observer.has_used_a_pool:
            self._observer.inputs.doubt = "works in other processes"


@lru_cache(maxsize=8)
def _inputs_of_run(run: str) -> dict[str, tuple[Inputs, set[str]]]:
    return {}


class RunInputs:
    """In the runner: the one version of each file that a pipeline's scores may rest on."""

    def __init__(self, pipeline: PipelineSpec) -> None:
        self._seen = Inputs({_absolute(p): text for p, text in pipeline.findings.files.items()})
        self._named, self._named_paths = set(self._seen.files), pipeline.findings.named_paths

    @property
    def named_outputs(self) -> list[str]:
        """The paths that the pipeline names and has written to, such as a log's."""
        return sorted(filter(self._seen.is_output, self._named_paths)) if self._seen.written else []

    def allow_reuse(self, record: Record) -> bool:
        read = {path: record.inputs[path] for path in record.unnamed_inputs}
        return has_current_inputs(record) and not self._first_change(read)

    def accept(self, fits: list[Inputs]) -> dict[str, Any]:
        """Return a record's fields on what its fits have read, unless that is another version."""
        for inputs in fits:
            self._seen.written |= inputs.written
            code = {path: text for path, text in inputs.modules.items() if path.endswith(".py")}
            if changed := self._first_change(inputs.files | code):
                raise PipelineError(
                    f"{changed} has changed during the run, so the scores would mix two versions "
                    "of it. Run the same command again."
                )
        files = {path: text for inputs in fits for path, text in inputs.files.items()}
        everything = {
            path: text for inputs in fits for path, text in inputs.modules.items()
        } | files
        # A path that the step makes from the working directory must be followed to another one.
        here = [path for path in files if Path(path).is_relative_to(Path.cwd())]
        everything |= {os.path.relpath(path): files[path] for path in here}
        return {
            "inputs": everything,
            "unnamed_inputs": [p for p in files if files[p] and _absolute(p) not in self._named],
            "doubt": max(inputs.doubt for inputs in fits),
        }

    def _first_change(self, files: dict[str, str]) -> str | None:
        for path, content in files.items():
            first = self._seen.files.setdefault(_absolute(path), content)
            if first != content and not self._seen.is_output(path):
                return path
        return None


def has_current_inputs(record: Record) -> bool:
    return not record.doubt and all(content_of(p) == text for p, text in record.inputs.items())


def _absolute(path: str) -> str:
    return os.path.abspath(os.path.expanduser(path))  # noqa: PTH100, PTH111
