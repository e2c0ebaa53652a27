"""A fold's fitted pipeline, made usable outside the run that fitted it."""

from typing import Any, Self

import mne
import numpy as np
from numpy.typing import NDArray
from sklearn.base import ClassifierMixin
from sklearn.pipeline import Pipeline

from .eeg_array import EEGArray


class SavedPipeline(Pipeline):
    """Its steps learned the classes as 0, 1, ..., as under MOABB. It answers with their names."""

    class_names_: NDArray[np.str_] | None = None
    score = ClassifierMixin.score

    @property
    def classes_(self) -> NDArray[Any]:
        return super().classes_ if self.class_names_ is None else self.class_names_

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        self.class_names_ = None
        return super().fit(X, y, **params)

    def predict(self, X: Any, **params: Any) -> NDArray[Any]:
        predicted = np.asarray(super().predict(X, **params))
        if self.class_names_ is None or predicted.dtype.kind not in "iuf":
            return predicted
        return self.class_names_[predicted.astype(int)]


class EEGEpochs(EEGArray):
    """Turn a recording's trials into Epochs like those that the next step was fitted on."""

    def __init__(self, info: mne.Info, tmin: float = 0.0) -> None:
        super().__init__(info["sfreq"], info.ch_names)
        self.info = info
        self.tmin = tmin

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        return self._as_epochs(super().fit_transform(X))

    def transform(self, X: Any) -> Any:
        return self._as_epochs(super().transform(X))

    def _as_epochs(self, data: Any) -> mne.EpochsArray:
        volts = data / (self._recording.volt or 1)
        return mne.EpochsArray(volts, self.info, tmin=self.tmin, verbose="error")
