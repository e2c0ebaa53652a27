"""One pipeline: how to build it, what it is known by, and what a leaderboard says of it."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf
from pathlib import Path
from typing import Any
from uuid import uuid4

import mne
from sklearn.model_selection import ParameterGrid
from sklearn.pipeline import make_pipeline

from .._atlas.cap import Cap
from .._atlas.choosing import Person, people_who_are
from .._atlas.file import BUNDLED
from .._config.parsers import Band
from .._estimators.search import GridSearch
from .._fingerprint.files import UnsureError
from .._fingerprint.values import Findings, Fingerprinter, digest, yaml_digest
from .._input.channels import MissingPositionsError, recorded_positions, require_positions
from .._scoring import inner_folds, moabb_score
from .band import follow_band
from .copies import fresh, keep_keywords, set_seed, unfitted, with_values
from .declarations import (
    adapts_in_test,
    atlas_steps,
    atlases_of,
    idle_grid_names,
    pretraining_of,
    requests_of,
)
from .set_info import recording_parameters, set_info
from .steps import Classes, built
from .user_code import modules_beside

StepKeys = list[str | None]


@dataclass(frozen=True, eq=False)
class PipelineSpec:
    """It has either ``steps``, in MOABB's YAML format, or an unfitted ``estimator``."""

    name: str
    steps: list[dict[str, Any]] = field(default_factory=list)
    param_grid: Any = None
    estimator: Any = None
    parameters: dict[str, Any] = field(default_factory=dict)  # set once it is built
    classes: Classes = field(default_factory=dict)  # of steps that cannot be imported later
    paradigms: tuple[str, ...] = ("LeftRightImagery", "MotorImagery")
    description: str = ""
    citations: tuple[str, ...] = ()
    note: str = ""  # a sentence to print wherever the pipeline is ranked
    caveat: str = ""  # a few words to put after its name where there is no room for the note
    baseline: bool = False  # a Riemannian baseline, which the others are compared with
    adapts: bool = False  # it says that it learns from the test trials
    return_epochs: bool = False
    keeps_band: bool = False  # under another --band
    twin: str = ""  # what stands in for it among the defaults, where there are no positions
    only_by_name: bool = False  # too slow, or with too much access, to be among "all"
    needs_positions: bool = False
    is_bundled: bool = False
    folder: Path | None = None  # of the file that defines it, whose modules it may import
    file: Path | None = None  # that defines it and nothing else
    outputs: tuple[str, ...] = ()  # the paths that it names only to write to them
    band: Band | None = None  # of the trials, which its steps' bands follow
    max_frequency: float = inf  # at which those bands are cut off

    @property
    def is_as_bundled(self) -> bool:
        """Whether a user has changed nothing in it but, at most, its name and its notes."""
        return self.is_bundled and not self.classes

    def build(self, info: mne.Info | None = None) -> Any:
        """Create the unfitted pipeline; with ``info``, tell its steps about that recording."""
        if self.estimator is None:
            pipeline = make_pipeline(*built(self.steps_in_band, self.classes))
            keep_keywords(pipeline)
        else:
            pipeline = unfitted(self.estimator)
        if self.parameters:
            pipeline.set_params(**unfitted(built(self.parameters, self.classes)))
            pipeline = fresh(pipeline)  # some classes read a parameter only in their constructor
        if info is not None:
            set_info(pipeline, recording_parameters(info))
        return pipeline

    def build_grid(self) -> Any:
        return unfitted(built(self.param_grid, self.classes))

    def build_tuned(self, info: mne.Info | None = None) -> Any:
        """Like ``build``, but inside MOABB's grid search if there is a grid."""
        if self.param_grid is None:
            return self.build(info)
        return GridSearch(
            self.build(info), self.build_grid(), scoring=moabb_score, cv=inner_folds()
        )

    def build_seeded(self, seed: int) -> tuple[Any, list[dict[str, Any]]]:
        """Return a pipeline to copy, and the points of its grid. Without a grid there is one."""
        if seed not in self._by_seed:
            pipeline, grid = self.build(), self.build_grid()
            set_seed([pipeline, grid], seed)
            self._by_seed[seed] = pipeline, list(ParameterGrid(grid or {}))
        return self._by_seed[seed]

    def at_rate(self, sfreq: float) -> "PipelineSpec":
        """Cut the steps' bands off at the Nyquist frequency, if any reaches beyond it."""
        if sfreq not in self._by_rate:
            cut = replace(self, max_frequency=sfreq / 2)
            self._by_rate[sfreq] = cut if cut.steps_in_band != self.steps_in_band else None
        return self._by_rate[sfreq] or self

    def with_atlas(self, atlas: Sequence[str]) -> "PipelineSpec":
        """Put the user's atlases in the place of the bundled one, under a name that says so."""
        pipeline = self.build()
        usual = [id(step) for step in atlas_steps(pipeline) if step.atlas == BUNDLED]
        steps = {f"{name}__": value for name, value in pipeline.get_params().items()}
        keys = [
            f"{path}atlas" for path, step in ({"": pipeline} | steps).items() if id(step) in usual
        ]
        if not keys or list(atlas) == [BUNDLED]:
            return self
        return replace(
            self,
            name=f"{self.name} ({' + '.join(Path(file).stem for file in atlas)})",
            parameters=self.parameters | {key: list(atlas) for key in keys},
        )

    def atlas_people(self, person: Person) -> list[str]:
        """Return the names under which a person is in its atlases."""
        return [name for atlas in self.atlases for name in people_who_are([person], atlas)]

    def has_namesake_of(self, person: Person) -> bool:
        """Whether its atlases have someone of that name who seems to be another person."""
        return self.atlas_people(person) != self.atlas_people(person._replace(origin=""))

    def check_positions(self, info: mne.Info) -> None:
        """Raise now what a fit would raise for lack of electrode positions."""
        if self.needs_positions and self.atlases:  # an atlas can do with some of them
            if not Cap.of(info.ch_names, recorded_positions(info)).is_placed.any():
                raise MissingPositionsError(list(info.ch_names))
        elif self.needs_positions:
            require_positions(info)

    def importing(self) -> AbstractContextManager[Any]:
        """Let its code import the modules beside its file."""
        return nullcontext() if self.folder is None else modules_beside(self.folder)

    def settle(self) -> None:
        """Read all that it depends on now, before a fit can change a file or a counter."""
        _ = self.key, self.key_of_code, self.step_keys
        _ = self.disclosure, self.requests, self.adapts_in_test

    @property
    def key(self) -> str:
        """The fingerprint of all that its scores depend on. Its name is no part of that."""
        return self._fingerprint[0]

    @property
    def doubt(self) -> str:
        """What the fingerprint cannot see through. With a doubt, the key equals no other."""
        return self._fingerprint[1]

    @property
    def findings(self) -> Findings:
        return self._fingerprint[2]

    @property
    def yaml_key(self) -> str:
        """What the releases before fingerprints knew it by, to match it with their scores."""
        is_yaml = self.steps and not self.parameters
        return yaml_digest(self.steps, self.param_grid) if is_yaml else ""

    @cached_property
    def step_keys(self) -> list[StepKeys]:
        """For each point of the grid and each step, a key for that step and all before it."""
        from .flatten import steps_to_fit  # it imports MOABB

        pipeline = self.build()
        fingerprint = Fingerprinter(self.findings, self._is_output)
        all_keys = []
        for point in ParameterGrid(self.build_grid() or {}):
            keys: StepKeys = []
            for step in steps_to_fit(with_values(pipeline, point)):
                try:
                    with self.importing():
                        key = digest(keys[-1:], fingerprint(step.estimator))
                except UnsureError:
                    key = None
                keys.append(key if all(keys) else None)
            all_keys.append(keys)
        return all_keys

    @cached_property
    def adapts_in_test(self) -> bool:
        return self.adapts or adapts_in_test(self.build(), self.build_grid())

    @cached_property
    def requests(self) -> set[str]:
        """What it asks for of the person tested, by metadata routing."""
        return requests_of(self.build())

    @cached_property
    def atlases(self) -> list[Any]:
        return atlases_of(self.build(), self.build_grid())

    @cached_property
    def grid_warning(self) -> str:
        if not (idle := idle_grid_names(self.build(), self.build_grid())):
            return ""
        return (
            f"As under MOABB, searching {', '.join(idle)} may have no effect: that step reads the "
            "value when it is created. Search over whole steps instead."
        )

    @cached_property
    def pretraining(self) -> tuple[str, str]:
        """A note and a caveat on what it has learned beforehand. Both may be empty."""
        return pretraining_of(self.build(), self.build_grid())

    @cached_property
    def disclosure(self) -> tuple[str, str]:
        """The ``note`` and the ``caveat``, with all else that must be said where it is ranked."""
        note, caveat = self.pretraining
        sentences = [self.note, self.grid_warning, note]
        if self.atlases:
            sentences.append("Whoever of them is tested is left out.")
        return " ".join(filter(None, sentences)), ", ".join(filter(None, [self.caveat, caveat]))

    @cached_property
    def steps_in_band(self) -> list[dict[str, Any]]:
        if self.band is None or self.keeps_band:
            return self.steps
        return follow_band(self.steps, self.band, self.max_frequency, even_if_set=self.is_bundled)

    @cached_property
    def _by_seed(self) -> dict[int, tuple[Any, list[dict[str, Any]]]]:
        return {}

    @cached_property
    def _by_rate(self) -> "dict[float, PipelineSpec | None]":
        return {}

    @cached_property
    def key_of_code(self) -> str:
        """Like ``key``, but without the content of the files that it names."""
        return digest("code", self._fingerprint_by(Fingerprinter(is_output=lambda _: True))[0])

    @cached_property
    def _fingerprint(self) -> tuple[str, str, Findings]:
        fingerprint = Fingerprinter(is_output=self._is_output)
        return *self._fingerprint_by(fingerprint), fingerprint.findings

    def _fingerprint_by(self, fingerprint: Fingerprinter) -> tuple[str, str]:
        grid = self.build_grid() or []
        # A search goes through the names in alphabetical order, however they were written.
        ordered = [sorted(part.items()) for part in ([grid] if isinstance(grid, dict) else grid)]
        try:
            with self.importing():
                return fingerprint((self.build(), ordered, self.return_epochs)), ""
        except UnsureError as error:
            return uuid4().hex, str(error)

    def _is_output(self, path: str) -> bool:
        return path in self.outputs
