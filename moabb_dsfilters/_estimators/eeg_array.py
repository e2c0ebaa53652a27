"""The input layer as a pipeline step, for estimators of other libraries."""

from typing import Any, Self

from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._core.arrays import Floats
from .._input.reading import read_training


class EEGArray(TransformerMixin, BaseEstimator):
    """Turn Epochs, or a recording's arrays, into a checked array of its good EEG channels."""

    def __init__(
        self, sfreq: float | None = None, ch_names: Any = None, exclude: Any = None
    ) -> None:
        self.sfreq = sfreq
        self.ch_names = ch_names
        self.exclude = exclude

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_recording")

    def set_output(self, *, transform: str | None = None) -> Self:
        """Let a pipeline's later steps return data frames. Trials have three axes, and cannot."""
        return self

    def fit(self, X: Any, y: Any = None) -> Self:
        self.fit_transform(X)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Floats:
        trials, self._recording = read_training(X, self.sfreq, self.ch_names, self.exclude)
        return trials.data

    def transform(self, X: Any) -> Floats:
        check_is_fitted(self)
        return self._recording.read(X).data
