"""From a fold's fitted steps to a model that a user can load."""

import sys
import warnings
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.arrays import Floats
from .._estimators.base import TrialTransformer
from .._estimators.eeg_array import EEGArray
from .._estimators.nesting import leading_steps
from .._estimators.saved_pipeline import EEGEpochs, SavedPipeline
from .._fingerprint.observer import Inputs, observe
from .._fingerprint.values import Findings
from .._input.stated import passband_of
from .._pipelines.flatten import Step, flatten, is_exactly_ours
from ..exceptions import PipelineWarning
from .pickling import can_be_carried, pickled
from .trials import Trials


class SavedModel(NamedTuple):
    """A pickle, and the digest of each file that it reads or imports when it is used."""

    content: bytes
    needs: dict[str, str]


def save_model(
    steps: list[Step],
    classes: NDArray[np.str_],
    trials: Trials,
    typical: Floats,
    takes_epochs: bool,
    findings: Findings,
    inputs: Inputs,
) -> SavedModel | None:
    """``typical`` are a few training trials. A model that cannot be saved keeps its score."""
    try:
        model = _assemble(deepcopy(steps), classes, trials, typical, takes_epochs)
        content = pickled(model, findings.modules, as_snapshot=True)
    except Exception as error:
        warnings.warn(f"The fitted model cannot be saved: {error}", PipelineWarning, stacklevel=2)
        return None
    needs = _code_left_behind(findings) | _read_to_predict(model, typical, findings, inputs)
    return SavedModel(content, needs)


def _assemble(
    fitted: list[Step],
    classes: NDArray[np.str_],
    trials: Trials,
    typical: Floats,
    takes_epochs: bool,
) -> SavedPipeline:
    steps = [step[:2] for name, estimator, _ in fitted for step in flatten(estimator, name)]
    first, info = leading_steps(steps[0][1])[0], trials.info
    reads_trials = is_exactly_ours(first) and getattr(first, "ch_names", None) is not None
    if takes_epochs or not reads_trials:
        reader = (
            EEGEpochs(info, trials.tmin) if takes_epochs else EEGArray(info["sfreq"], info.ch_names)
        )
        steps.insert(0, ("trials" if "eeg" in dict(steps) else "eeg", reader.fit(typical)))
    model = SavedPipeline(steps)
    model.class_names_ = classes
    reader, passband = leading_steps(model)[0], passband_of(info)
    reader._recording = replace(reader._recording, volt=trials.unit_factor, passband=passband)
    for step in leading_steps(model):
        if isinstance(step, TrialTransformer) and is_exactly_ours(step):
            step.classes_ = classes  # for the pictures, and for `adapt`
    return model


def _code_left_behind(findings: Findings) -> dict[str, str]:
    """Return the files of the user's modules that the pickle only names."""
    named = [
        file
        for name, file in findings.modules.items()
        if name in findings.late_imports
        or (name != "__main__" and name in sys.modules and not can_be_carried(sys.modules[name]))
    ]
    return {file: findings.files[file] for file in named if file in findings.files}


def _read_to_predict(
    model: SavedPipeline, typical: Floats, findings: Findings, inputs: Inputs
) -> dict[str, str]:
    """A file that only the fit reads may change. A pickle has no caches, so it reads again."""
    if findings.has_caches or not inputs.files:
        return inputs.files
    read = Inputs()
    with observe(read, follow_arguments=True), suppress(Exception):
        model.predict(typical)
    return read.files
