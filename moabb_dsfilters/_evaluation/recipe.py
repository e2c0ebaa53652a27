"""A pipeline as a run takes it: built, seeded and fingerprinted once, before anything is fitted."""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

from sklearn.model_selection import ParameterGrid

from .._fingerprint.files import UnsureError
from .._fingerprint.values import Fingerprinter, digest
from .._options.values import MOABB_BAND, Band
from .._pipelines.access import has_adaptation_on, requested
from .._pipelines.copies import estimators_in, fresh, seed, unfitted
from .._pipelines.definition import Definition
from .._pipelines.pretraining import Pretraining, atlas_steps, pretraining_of
from .._pipelines.telling import is_own
from .._store import yaml_digest
from .chain import links_of
from .pickling import pickled

Keys = list[str | None]  # one for each link of a pipeline


class Candidate(NamedTuple):
    """A point of the grid. A pipeline without a grid has one, with no ``values``."""

    values: dict[str, Any]
    keys: Keys


class Blueprint:
    """What a worker needs of a recipe. A user's code travels with it."""

    def __init__(self, pipeline: Any, candidates: list[Candidate], modules: set[str]) -> None:
        self._content: tuple[Any, list[Candidate]] | None = (pipeline, candidates)
        self._modules = modules
        self._pickled: bytes | None = None

    @property
    def candidates(self) -> list[Candidate]:
        return self._opened()[1]

    def build(self, candidate: Candidate) -> Any:
        return _with_values(self._opened()[0], candidate.values)

    def _opened(self) -> tuple[Any, list[Candidate]]:
        # Only now, so that a failure is this pipeline's and does not kill the worker.
        self._content = self._content or pickle.loads(self._pickled or b"")
        return self._content

    def __getstate__(self) -> dict[str, Any]:
        # The modules travel as they are loaded here, since that is what was fingerprinted.
        self._pickled = self._pickled or pickled(self._content, self._modules)
        return {"_content": None, "_pickled": self._pickled}


@dataclass(frozen=True)
class Recipe:
    """A definition, for trials that are filtered to ``band``."""

    definition: Definition
    band: Band = MOABB_BAND
    _blueprints: dict[float, Blueprint] = field(default_factory=dict, compare=False, repr=False)

    @property
    def name(self) -> str:
        return self.definition.name

    @cached_property
    def _in_band(self) -> Definition:
        return self.definition.for_band(self.band, inf)

    @cached_property
    def _built(self) -> tuple[Any, Any]:
        return _seeded(self._in_band)

    @property
    def fingerprint(self) -> str:
        return self._in_band.fingerprint.value

    @property
    def yaml_digest(self) -> str:
        """What the releases before fingerprints knew it by, to match it with their scores."""
        definition = self.definition
        is_yaml = definition.steps and not definition.parameters
        return yaml_digest(definition.steps, definition.param_grid) if is_yaml else ""

    @cached_property
    def adapts(self) -> bool:
        return self.definition.adapts or has_adaptation_on(*self._built)

    @cached_property
    def requests(self) -> set[str]:
        return requested(self._built[0])

    @cached_property
    def note(self) -> str:
        """What must be said wherever it is ranked."""
        sentences = [self.definition.note, *self._idle_grid_values(), self.pretraining.note]
        if self.has_atlas:
            sentences.append("Whoever of them is tested is left out.")
        return " ".join(filter(None, sentences))

    @cached_property
    def caveat(self) -> str:
        return ", ".join(filter(None, [self.definition.caveat, self.pretraining.caveat]))

    @cached_property
    def pretraining(self) -> Pretraining:
        return pretraining_of(*self._built)

    @cached_property
    def has_atlas(self) -> bool:
        return bool(atlas_steps(self._built))

    def settle(self) -> None:
        """Read and fingerprint all that it depends on now, before a fit can change any of it."""
        _ = self.blueprint(), self.pretraining

    def warnings(self) -> Iterator[str]:
        if doubt := self._in_band.fingerprint.doubt:
            yield f"It holds {doubt}, so a change would go unnoticed. Its scores are never reused."
        yield from self._idle_grid_values()
        if self.band != MOABB_BAND and self.definition.estimator is not None:
            for step in filter(is_own, estimators_in(self._built[0])):
                if "band" in vars(step) and step.band != self.band:
                    yield f"{type(step).__name__} keeps its band={step.band}, whatever --band is."

    def nyquist_limit(self, sfreq: float) -> float:
        """The frequency at which a step's band is cut off at this rate; infinite if none is."""
        is_cut = self.definition.for_band(self.band, sfreq).steps != self._in_band.steps
        return sfreq / 2 if is_cut else inf

    def blueprint(self, sfreq: float = inf) -> Blueprint:
        if (limit := self.nyquist_limit(sfreq)) not in self._blueprints:
            pipeline, grid = _seeded(self.definition.for_band(self.band, 2 * limit))
            fingerprint = Fingerprinter()
            candidates = [
                Candidate(values, _keys(_with_values(pipeline, values), fingerprint))
                for values in ParameterGrid(grid or {})
            ]
            self._blueprints[limit] = Blueprint(pipeline, candidates, fingerprint.user_modules)
        return self._blueprints[limit]

    def _idle_grid_values(self) -> Iterator[str]:
        """A search sets values on a finished estimator, which some (MNE's CSP) do not notice."""
        pipeline, grid = self._built
        grids = [grid] if isinstance(grid, dict) else grid or []
        idle = [
            name
            for own in grids
            for name, values in own.items()
            if name in pipeline.get_params() and any(_is_idle(pipeline, name, v) for v in values)
        ]
        if idle:
            yield (
                f"As under MOABB, searching {', '.join(dict.fromkeys(idle))} may have no effect: "
                "that step reads the value when it is created. Search over whole steps instead."
            )


def _seeded(definition: Definition) -> tuple[Any, Any]:
    built = definition.build(), definition.build_grid()
    seed(built)
    return built


def _with_values(pipeline: Any, values: dict[str, Any]) -> Any:
    copy = fresh(pipeline)
    return copy.set_params(**unfitted(values)) if values else copy


def _keys(pipeline: Any, fingerprint: Fingerprinter) -> Keys:
    keys: Keys = []
    for link in links_of(pipeline):
        try:
            key = digest(keys[-1:], fingerprint(link.step))
        except UnsureError:
            key = None
        keys.append(key if all(keys) else None)
    return keys


def _is_idle(pipeline: Any, name: str, value: Any) -> bool:
    changed, owner = _with_values(pipeline, {name: value}), name.rpartition("__")[0]
    step, fingerprint = changed.get_params()[owner] if owner else changed, Fingerprinter()
    try:
        return fingerprint(step) != fingerprint(fresh(step))
    except UnsureError:
        return False
