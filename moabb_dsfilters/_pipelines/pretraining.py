"""What a pipeline has learned before the benchmark, which is said wherever it is ranked."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import ParameterGrid

from .._atlas.file import BUNDLED, in_words, open_atlases
from .._estimators.ds_atlas import DSAtlas
from .._estimators.ds_fusion_atlas import DSFusionAtlas
from .copies import estimators_in
from .definition import Definition


class Pretraining(NamedTuple):
    """As a definition's ``note`` and ``caveat``. Both are empty if there is none."""

    note: str
    caveat: str


def atlas_steps(built: Any) -> list[Any]:
    return [each for each in estimators_in(built) if isinstance(each, DSAtlas | DSFusionAtlas)]


def people_behind(pipeline: Any, grid: Any = None) -> list[str]:
    """Everyone in the atlases of its steps, and in those that its grid tries."""
    atlases = [step.atlas for step in atlas_steps([pipeline, grid])]
    if atlases:
        points = ParameterGrid(grid or {})
        atlases += [point[key] for point in points for key in point if _is_atlas(key)]
    people = [open_atlases(each).people for each in atlases]
    return list(dict.fromkeys(person for own in people for person in own))


def _is_atlas(key: str) -> bool:
    return key.rpartition("__")[2] == "atlas"


def pretraining_of(pipeline: Any, grid: Any = None) -> Pretraining:
    notes, caveat = [], ""
    if any(isinstance(each, FrozenEstimator) for each in estimators_in([pipeline, grid])):
        notes.append("It is pretrained: a frozen step was fitted outside the folds.")
        caveat = "pretrained"
    if people := people_behind(pipeline, grid):
        notes.append(f"It is pretrained on {in_words(people)}.")
        datasets = dict.fromkeys(person.rpartition("/")[0] for person in people)
        caveat = f"pretrained on {' and '.join(datasets)}"
    return Pretraining(" ".join(notes), caveat)


def with_atlas(definition: Definition, atlas: Sequence[str]) -> Definition:
    """Put the user's atlases in the place of the bundled one, under a name that says so."""
    pipeline = definition.build()
    owners = {"": pipeline} | {f"{name}__": each for name, each in pipeline.get_params().items()}
    usual = [step for step in atlas_steps(pipeline) if step.atlas == BUNDLED]
    keys = [f"{name}atlas" for name, each in owners.items() if any(each is step for step in usual)]
    if not keys or list(atlas) == [BUNDLED]:
        return definition
    return replace(
        definition,
        name=f"{definition.name} ({' + '.join(Path(each).stem for each in atlas)})",
        parameters=definition.parameters | {key: list(atlas) for key in keys},
    )
