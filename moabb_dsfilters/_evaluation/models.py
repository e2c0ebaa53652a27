"""From a fold's fitted steps to a model that a user can load."""

import warnings
from copy import deepcopy
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._core.arrays import Floats
from .._estimators.base import TrialTransformer
from .._estimators.eeg_array import EEGArray
from .._estimators.nesting import leading_steps
from .._estimators.saved_pipeline import EEGEpochs, SavedPipeline
from .._input.reading import passband_of
from .chain import Link, flattened, is_exactly_own
from .epochs import EpochsMaker
from .pickling import pickled


def pickled_model(
    links: list[Link],
    classes: NDArray[np.str_],
    epochs: EpochsMaker,
    typical: Floats,
    takes_epochs: bool,
) -> bytes | None:
    """``typical`` are a few training trials. A model that cannot be saved keeps its score."""
    try:
        steps = [link[:2] for each in deepcopy(links) for link in flattened(each.step, each.name)]
        first = leading_steps(steps[0][1])[0]
        reads_trials = is_exactly_own(first) and getattr(first, "ch_names", None) is not None
        if takes_epochs or not reads_trials:
            info = epochs.info
            reader = (
                EEGEpochs(info, epochs.tmin)
                if takes_epochs
                else EEGArray(info["sfreq"], info.ch_names)
            )
            steps.insert(0, ("trials" if "eeg" in dict(steps) else "eeg", reader.fit(typical)))
        model = SavedPipeline(steps)
        model.class_names_ = classes
        reader, passband = leading_steps(model)[0], passband_of(epochs.info)
        reader._recording = replace(reader._recording, volt=epochs.volt, passband=passband)
        for step in leading_steps(model):
            if isinstance(step, TrialTransformer) and is_exactly_own(step):
                step.classes_ = classes  # for the pictures, and for `adapt`
        return pickled(model)
    except Exception as error:
        warnings.warn(f"The fitted model cannot be saved: {error}", stacklevel=2)
        return None
