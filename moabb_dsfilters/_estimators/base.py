"""What every estimator does before and after its own method."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._checks import abridged, check_band, check_choice, check_number
from .._core.arrays import Floats
from .._core.covariance import ESTIMATORS
from .._core.sampling_rate import rate_from_passband
from .._input.expected import check_trials
from .._input.labels import contrasts_of, encode_labels
from .._input.reading import read_training
from .._input.training import Training
from .._input.trials import Trials
from ..exceptions import DataWarning


class TrialTransformer(TransformerMixin, BaseEstimator):
    """Base of the transformers from labelled trials to features.

    A method implements ``_check_parameters``, ``_fit``, ``_transform`` and ``_feature_names``,
    and sees only validated trials.
    """

    estimator: str = "scm"
    artifact_threshold: float | None = None
    clip: bool = False
    sfreq: float | None
    ch_names: Any
    exclude: Any
    expected_trials: Any = None

    def fit(self, X: Any, y: Any) -> Self:
        """Learn from Epochs or an array (n_trials, n_channels, n_times), and their labels."""
        self._fit_features(X, y)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Floats:
        """Learn from the trials and return their features (n_trials, n_features)."""
        return self._fit_features(X, y)

    def transform(self, X: Any) -> Floats:
        """Return the features (n_trials, n_features) of Epochs or an array."""
        return self._features_of(X)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Name each column of the output."""
        check_is_fitted(self)
        groups = self._feature_names()
        owners = [f"{each}:" for each in self.classes_] if len(groups) > 1 else [""]
        names = [
            owner + name for owner, group in zip(owners, groups, strict=True) for name in group
        ]
        return np.array(names, dtype=object)

    def __sklearn_is_fitted__(self) -> bool:
        return getattr(self, "_mean_features", None) is not None

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        tags.target_tags.required = True
        return tags

    def _read(self, X: Any) -> Trials:
        check_is_fitted(self)
        return self._recording.read(X)

    def _features_of(self, X: Any) -> Floats:
        """``transform``, but always an array, whatever ``set_output`` has asked for."""
        trials = self._read(X)
        return self._neutral_where_flat(self._clipped(self._transform(trials), trials), trials)

    def _fit_features(self, X: Any, y: Any, people: NDArray[np.intp] | None = None) -> Floats:
        self._mean_features: Floats | None = None  # a fit that fails leaves nothing half-fitted
        check_choice("estimator", self.estimator, ESTIMATORS)
        if self.artifact_threshold is not None:
            check_number("artifact_threshold", self.artifact_threshold, 1, above=True)
        check_choice("clip", self.clip, [True, False])
        self._check_parameters()
        positions = getattr(self, "positions", None)
        trials, recording = read_training(X, self.sfreq, self.ch_names, self.exclude, positions)
        check_trials(trials, self.expected_trials, type(self).__name__)
        self.classes_, codes = encode_labels(y, len(trials.data))
        if trials.sfreq is None and self._needs_rate():
            trials.sfreq = self._infer_rate(trials)
        if flat := trials.flat_channels():
            warnings.warn(
                f"Channel {flat} is flat in every training trial.", DataWarning, stacklevel=3
            )
        self._recording = replace(recording, sfreq=trials.sfreq)
        self.sfreq_, self.ch_names_ = trials.sfreq, trials.ch_names
        self.n_features_in_ = recording.n_channels
        features = self._fit_trials(trials, codes, people)
        return self._neutral_where_flat(self._clipped(features, trials), trials)

    def _fit_trials(
        self, trials: Trials, codes: NDArray[np.intp], people: NDArray[np.intp] | None
    ) -> Floats:
        """Learn from trials that have been read, whose ``codes`` are places in ``classes_``."""
        groups = codes if people is None else codes + len(self.classes_) * people
        self.artifacts_ = trials.artifacts(groups, self.artifact_threshold)
        usable = ~(trials.flat | self.artifacts_)
        training = Training(trials, contrasts_of(self.classes_, codes, usable), people)
        features = self._fit(training)
        self._after_fit(training)
        self._mean_features = features[usable].mean(axis=0)
        self._usual_variances = np.median(trials.variances[usable], axis=0)
        self._positions = trials.positions  # this and the next are for the pictures
        self._training_features = (features[usable], codes[usable])
        return features

    def _clipped(self, features: Floats, trials: Trials) -> Floats:
        """Draw an artefact's features back inside those that were learned from."""
        if not self.clip or self.artifact_threshold is None:
            return features
        limits = self.artifact_threshold**2 * self._usual_variances
        if not (is_spoilt := (trials.variances > limits).any(axis=1)).any():
            return features
        mean = self._training_features[0].mean(axis=0)
        known = self._training_features[0] - mean
        spread = known.std(axis=0) + 1e-12
        reach = np.linalg.norm(known / spread, axis=1).max() + 1e-12
        offsets = features - mean
        excess = np.linalg.norm(offsets / spread, axis=1) / reach
        # The farther out, the less is believed: an electrode pop ends near the mean.
        doubt = is_spoilt * (1 - 1 / np.maximum(excess, 1) ** 2)
        return features - doubt[:, None] * offsets

    def _neutral_where_flat(self, features: Floats, trials: Trials) -> Floats:
        if trials.flat.any():
            warnings.warn(
                f"Trial {abridged(np.flatnonzero(trials.flat))} is flat on every channel, and is "
                "given the mean features of the training trials.",
                DataWarning,
                stacklevel=4,
            )
            features[trials.flat] = self._mean_features
        return features

    def _infer_rate(self, trials: Trials) -> float:
        passband = getattr(self, "passband", None)
        if passband is None:
            raise ValueError(
                f"{type(self).__name__} needs the sampling rate. Pass Epochs or set sfreq; for a "
                "bundled pipeline, use get_pipeline(name, info)."
            )
        low, high = check_band("passband", passband)
        estimate = rate_from_passband(trials.data, (low, high))
        if estimate is None:
            raise ValueError(
                f"The spectrum of X does not show MOABB's {low:g}-{high:g} Hz band-pass, so the "
                "sampling rate cannot be read from it. Set sfreq, or give pipeline_configs info."
            )
        if not estimate.clean:
            warnings.warn(
                f"X seems to have passed a filter besides {low:g}-{high:g} Hz, so the inferred "
                f"sampling rate, {estimate.sfreq:g} Hz, is uncertain. Set sfreq if it is wrong.",
                DataWarning,
                stacklevel=4,
            )
        return estimate.sfreq

    @property
    def _n_problems(self) -> int:
        return len(self.classes_) if len(self.classes_) > 2 else 1

    def _numbered(self, stem: str, n_filters: int) -> list[list[str]]:
        """Name ``n_filters`` outputs, counting from zero in each two-class problem."""
        names = [f"{stem}{index}" for index in range(n_filters // self._n_problems)]
        return [names] * self._n_problems

    def _for_each_class(self, names: Iterable[str]) -> NDArray[np.object_]:
        """Name a classifier's parts, which have one output for two classes and else one each."""
        check_is_fitted(self)
        owners = [f"{each}:" for each in self.classes_] if self._n_problems > 1 else [""]
        return np.array([owner + name for name in names for owner in owners], dtype=object)

    def _channel_labels(self) -> list[str]:
        return self.ch_names_ or [f"ch{index}" for index in range(len(self._recording.picks))]

    def _pair_labels(self, pairs: NDArray[np.intp]) -> list[list[str]]:
        names = self._channel_labels()
        groups = np.split(pairs, self._n_problems)
        return [[f"{names[first]}~{names[second]}" for first, second in each] for each in groups]

    def _needs_rate(self) -> bool:
        return True

    def _check_parameters(self) -> None:
        raise NotImplementedError

    def _fit(self, training: Training) -> Floats:
        """Learn the filters, and return the features of all the training trials."""
        raise NotImplementedError

    def _after_fit(self, training: Training) -> None:
        """Add attributes that only describe the filters."""

    def _transform(self, trials: Trials) -> Floats:
        raise NotImplementedError

    def _feature_names(self) -> list[list[str]]:
        """One list for each two-class problem, or a single one if the features are shared."""
        raise NotImplementedError
