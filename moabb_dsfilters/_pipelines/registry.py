"""The bundled pipelines, by name."""

import hashlib
import tempfile
from collections.abc import Iterable
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from platformdirs import user_cache_path

from .._checks import unknown_name
from .._files import write_atomically
from .definition import Definition, is_own, read_definition, recording_parameters, set_on_own_steps

if TYPE_CHECKING:
    import mne
    from sklearn.pipeline import Pipeline

_FOLDER = Path(__file__).parent / "yaml"


@cache
def bundled() -> dict[str, Definition]:
    definitions = [
        read_definition(path, needs_positions=path.parent != _FOLDER)
        for path in _FOLDER.rglob("*.yml")
    ]
    return {each.name: each for each in sorted(definitions, key=lambda each: each.name.lower())}


def definition_of(name: str) -> Definition:
    """Find a bundled pipeline, whatever the letter case."""
    by_lower_case = {known.lower(): definition for known, definition in bundled().items()}
    if str(name).strip().lower() not in by_lower_case:
        raise unknown_name("pipeline", name, bundled(), "`moabb-dsfilters list` shows them all.")
    return by_lower_case[name.strip().lower()]


def list_pipelines() -> list[str]:
    """Return the names of the bundled pipelines."""
    return list(bundled())


def get_pipeline(name: str, info: "mne.Info | None" = None) -> "Pipeline":
    """Return a bundled pipeline, unfitted.

    Parameters
    ----------
    name : str
        One of ``list_pipelines()``.
    info : mne.Info or None
        The pipeline always takes Epochs. Given ``info``, it takes that recording's arrays too.

    Returns
    -------
    sklearn.pipeline.Pipeline
        If the pipeline has a grid, its last step, ``"search"``, searches it as MOABB would.
    """
    from sklearn.pipeline import Pipeline

    model = definition_of(name).build_tuned(info)
    pipeline = getattr(model, "estimator", model)
    # Outside MOABB nothing says which band-pass the arrays went through.
    set_on_own_steps(pipeline, passband=None)
    steps = pipeline.steps if model is pipeline else [("search", model)]
    return Pipeline([*_input_steps(pipeline, info), *steps])


def pipeline_configs(
    names: Iterable[str] | None = None, info: "mne.Info | None" = None
) -> list[dict[str, Any]]:
    """Return bundled pipelines in the list form that ``moabb.benchmark`` takes.

    Parameters
    ----------
    names : iterable of str or None
        None means all of them or, without ``info``, all that need no electrode positions.
    info : mne.Info or None
        The recording's rate, channels and montage. Without it, the rate is read off the
        paradigm's 8-32 Hz band-pass.
    """
    if names is None:
        definitions = [each for each in bundled().values() if info or not each.needs_positions]
    else:
        definitions = [
            definition_of(name) for name in ([names] if isinstance(names, str) else names)
        ]
    return [_config(definition, info) for definition in definitions]


def pipelines_dir() -> str:
    """Return a folder for ``moabb.benchmark`` with every pipeline that needs no positions.

    MOABB writes lock files beside the YAML files, so this is a copy in the user's cache.
    """
    files = {path.name: path.read_text("utf-8") for path in sorted(_FOLDER.glob("*.yml"))}
    digest = hashlib.sha256(repr(files).encode()).hexdigest()[:12]
    try:
        return _filled(user_cache_path("moabb-dsfilters") / f"pipelines-{digest}", files)
    except OSError:  # a read-only home, as on some clusters
        return _filled(Path(tempfile.mkdtemp(prefix="moabb-dsfilters-")), files)


def _filled(folder: Path, files: dict[str, str]) -> str:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        write_atomically(folder / name, text)
    return str(folder)


def _config(definition: Definition, info: "mne.Info | None") -> dict[str, Any]:
    if definition.needs_positions and info is None:
        raise ValueError(
            f"{definition.name} needs electrode positions, which moabb.benchmark does not pass on. "
            "Give info=epochs.info, or use a whitened pipeline such as DS-white+S+T."
        )
    pipeline = definition.build(info)
    if info is not None:
        pipeline.steps[:0] = _input_steps(pipeline, info)
    config = {"name": definition.name, "pipeline": pipeline, "paradigms": [*definition.paradigms]}
    if definition.param_grid is not None:
        config["param_grid"] = deepcopy(definition.param_grid)
    return config


def _input_steps(pipeline: "Pipeline", info: "mne.Info | None") -> list[tuple[str, Any]]:
    """Put the input layer in front of a pipeline that cannot be told about the recording."""
    from .._estimators.eeg_array import EEGArray

    if is_own(pipeline[0]) and "ch_names" in pipeline[0].get_params():
        return []
    described = {} if info is None else recording_parameters(info)
    described.pop("positions", None)
    return [("eeg", EEGArray(**described))]
