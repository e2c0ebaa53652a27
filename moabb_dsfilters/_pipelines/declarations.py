"""What a built pipeline's parameters say about it: its pretraining, its requests and its grid."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.frozen import FrozenEstimator
from sklearn.utils.metadata_routing import get_routing_for_object

from .._atlas.file import in_words, open_atlases
from .._estimators.ds_atlas import DSAtlas
from .._estimators.ds_fusion_atlas import DSFusionAtlas
from .._fingerprint.files import UnsureError
from .._fingerprint.values import Fingerprinter
from .._input.target import TARGET_REQUEST
from .copies import contents, estimators_in, fresh, with_values

_SWITCHES = ("online", "tsupdate")  # this package's, and pyRiemann's


def adapts_in_test(pipeline: Any, grid: Any = None) -> bool:
    """Whether any step, or any point of any grid, is set to adapt to the test trials."""
    return any(
        str(key).rpartition("__")[2] in _SWITCHES and np.any(value)
        for settings in contents([pipeline, grid])
        if isinstance(settings, dict)
        for key, value in settings.items()
    )


def requests_of(pipeline: Any) -> set[str]:
    with config_context(enable_metadata_routing=True):
        return set(get_routing_for_object(pipeline).consumes("fit", set(TARGET_REQUEST)))


def atlas_steps(value: Any) -> list[Any]:
    return [step for step in estimators_in(value) if isinstance(step, DSAtlas | DSFusionAtlas)]


def grid_of(search: Any) -> Any:
    """Return a search's grid or list of grids, and an empty list for any other estimator."""
    return getattr(search, "param_grid", getattr(search, "param_distributions", []))


def searched(value: Any, parameter: str) -> Iterator[tuple[dict[str, Any], str]]:
    """Yield each grid of a search inside a value that varies a parameter, and its key there."""
    for estimator in estimators_in(value):
        yield from _keys_for(grid_of(estimator), parameter)


def _keys_for(grids: Any, parameter: str) -> Iterator[tuple[dict[str, Any], str]]:
    for grid in grids if isinstance(grids, list | tuple) else [grids]:
        if isinstance(grid, dict):
            yield from ((grid, key) for key in grid if str(key).rpartition("__")[2] == parameter)


def atlases_of(pipeline: Any, grid: Any = None) -> list[Any]:
    """List the atlases of its steps, and those that its grid or a search inside it tries."""
    atlases = [step.atlas for step in atlas_steps([pipeline, grid])]
    tried = [*_keys_for(grid, "atlas"), *searched([pipeline, grid], "atlas")] if atlases else []
    return atlases + [atlas for values, key in tried for atlas in values[key]]


def pretraining_of(pipeline: Any, grid: Any = None) -> tuple[str, str]:
    """Return a note and a caveat on what it has learned beforehand. Both may be empty."""
    notes, caveat = [], ""
    if any(isinstance(step, FrozenEstimator) for step in estimators_in([pipeline, grid])):
        notes.append("It is pretrained: a frozen step was fitted outside the folds.")
        caveat = "pretrained"
    atlases = map(open_atlases, atlases_of(pipeline, grid))
    if people := list(dict.fromkeys(person for atlas in atlases for person in atlas.people)):
        notes.append(f"It is pretrained on {in_words(people)}.")
        datasets = dict.fromkeys(person.rpartition("/")[0] for person in people)
        caveat = f"pretrained on {' and '.join(datasets)}"
    return " ".join(notes), caveat


def idle_grid_names(pipeline: Any, grid: Any) -> list[str]:
    """Name the searched parameters that a step, such as MNE's CSP, reads only when it is made."""
    names = [
        name
        for part in ([grid] if isinstance(grid, dict) else grid or [])
        for name, values in part.items()
        if name in pipeline.get_params() and any(_is_idle(pipeline, name, v) for v in values)
    ]
    return list(dict.fromkeys(names))


def _is_idle(pipeline: Any, name: str, value: Any) -> bool:
    changed, owner = with_values(pipeline, {name: value}), name.rpartition("__")[0]
    step, fingerprint = changed.get_params()[owner] if owner else changed, Fingerprinter()
    try:
        return fingerprint(step) != fingerprint(fresh(step))
    except UnsureError:
        return False
