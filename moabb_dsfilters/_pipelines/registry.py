"""The bundled pipelines, by name."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import mne
from sklearn.pipeline import Pipeline

from .._checks import unknown_name
from .._estimators.eeg_array import EEGArray
from .._input.stated import warn_of_other_sensors
from ..exceptions import PipelineError
from .parsing import parse_spec
from .set_info import is_ours, recording_parameters, takes_info
from .spec import PipelineSpec
from .yaml_file import read_yaml

_FOLDER = Path(__file__).parent / "yaml"


@cache
def bundled_files() -> dict[Path, PipelineSpec]:
    return {
        path: replace(
            parse_spec(read_yaml(path)), needs_positions=path.parent != _FOLDER, is_bundled=True
        )
        for path in _FOLDER.rglob("*.yml")
    }


@cache
def bundled() -> dict[str, PipelineSpec]:
    specs = sorted(bundled_files().values(), key=lambda spec: spec.name.lower())
    return {spec.name: spec for spec in specs}


def bundled_spec(name: str) -> PipelineSpec:
    """Find a bundled pipeline, whatever the letter case."""
    by_lower_case = {known.lower(): spec for known, spec in bundled().items()}
    if str(name).strip().lower() not in by_lower_case:
        hint = "`moabb-dsfilters list` shows them all."
        raise PipelineError(*unknown_name("pipeline", name, bundled(), hint).args)
    return by_lower_case[name.strip().lower()]


def list_pipelines() -> list[str]:
    """Return the names of the bundled pipelines."""
    return list(bundled())


def get_pipeline(name: str, info: mne.Info | None = None) -> Pipeline:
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
    model = bundled_spec(name).build_tuned(info)
    if info is not None:
        warn_of_other_sensors(info)
    pipeline = getattr(model, "estimator", model)
    # Outside MOABB nothing says which band-pass the arrays went through.
    if is_ours(pipeline[0]) and hasattr(pipeline[0], "passband"):
        pipeline[0].passband = None
    steps = pipeline.steps if model is pipeline else [("search", model)]
    return Pipeline([*input_steps(pipeline, info), *steps])


def input_steps(pipeline: Pipeline, info: mne.Info | None) -> list[tuple[str, Any]]:
    """Put the input layer in front of a pipeline that cannot be told about the recording."""
    if takes_info(pipeline[0]):
        return []
    recording = {} if info is None else recording_parameters(info)
    recording.pop("positions", None)
    return [("eeg", EEGArray(**recording))]
