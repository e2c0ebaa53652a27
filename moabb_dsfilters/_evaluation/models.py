"""From a fold's fitted steps to a model that a user can load."""

import warnings
from copy import deepcopy
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._estimators.base import TrialTransformer
from .._estimators.eeg_array import EEGArray
from .._estimators.nesting import leading_steps
from .._estimators.saved_pipeline import EEGEpochs, SavedPipeline
from .._input.reading import passband_of
from .._pipelines.flatten import Step, flatten, is_exactly_ours
from ..exceptions import PipelineWarning
from .pickling import pickled
from .splitters import Split
from .trials import Trials


def pickle_model(
    fitted: list[Step], classes: NDArray[np.str_], trials: Trials, split: Split, takes_epochs: bool
) -> bytes | None:
    """Return None, with a warning, for a model that cannot be saved. It keeps its score."""
    info = trials.info
    try:
        steps = [
            (step.name, step.estimator)
            for name, estimator, _ in deepcopy(fitted)
            for step in flatten(estimator, name)
        ]
        first = leading_steps(steps[0][1])[0]
        reads_trials = is_exactly_ours(first) and getattr(first, "ch_names", None) is not None
        if takes_epochs or not reads_trials:
            reader = (
                EEGEpochs(info, trials.tmin)
                if takes_epochs
                else EEGArray(info["sfreq"], info.ch_names)
            )
            reader.fit(trials.X[split.train[:8]])
            steps.insert(0, ("trials" if "eeg" in dict(steps) else "eeg", reader))
        model = SavedPipeline(steps)
        model.class_names_ = classes
        reader, passband = leading_steps(model)[0], passband_of(info)
        reader._recording = replace(reader._recording, volt=trials.unit_factor, passband=passband)
        for step in leading_steps(model):
            if isinstance(step, TrialTransformer) and is_exactly_ours(step):
                step.classes_ = classes  # for the pictures, and for `adapt`
        return pickled(model)
    except Exception as error:
        warnings.warn(f"The fitted model cannot be saved: {error}", PipelineWarning, stacklevel=2)
        return None
