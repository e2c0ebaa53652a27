"""Common spatio-spectral patterns: CSP on the signal and a delayed copy of it."""

from typing import Any

import numpy as np
from scipy.linalg import block_diag

from .._checks import check_count, check_number
from .._core.arrays import Contrast, Floats, by_blocks, log_power
from .._core.covariance import covariances, covariances_within, filtered_power, patterns_of
from .._core.csp import csp_filters
from .._input.training import Training
from .._input.trials import Trials
from .._text.docstrings import fill_doc
from .base import TrialTransformer
from .inner_validation import check_validation, inner_splits, validation_loss

_DELAYS = tuple(step / 100 for step in range(16))


@fill_doc
class CSSP(TrialTransformer):
    """Common spatio-spectral patterns (CSSP): spatial filters that also shape the spectrum.

    Common spatial patterns (CSP) are learned on the channels together with a delayed copy of them,
    which gives each channel a simple frequency filter. The features are the outputs' log power.

    Parameters
    ----------
    n_filters : int
        Number of filters. More than two classes get this many each.
    delays : float or sequence of float
        Candidates in seconds, by default 0 to 0.15. A delay of 0 is plain CSP.
    cv : int or "loo"
        Folds of the cross-validation that picks the delay, or leave-one-out.
    %(class_shrinkage)s
    %(estimator)s
        It is applied to each trial, stacked with its delayed copy.
    %(artifact_threshold)s
    %(sfreq)s
    %(passband)s
    %(ch_names)s
    %(exclude)s
    %(expected_trials)s

    Attributes
    ----------
    delays_ : array (n_features,)
        Each filter's delay in seconds, a whole number of samples.
    filters_, patterns_ : array (n_features, 2, n_channels)
        Weights and scalp maps, for the signal and for its delayed copy.

    See Also
    --------
    CSSSP : Learns a longer frequency filter, which all channels share.
    SpecCSP : Learns a weight for each frequency.
    mne.decoding.CSP : Spatial filters alone.

    References
    ----------
    * Lemm, Blankertz, Curio and Müller (2005). Spatio-spectral filters for improving the
      classification of single trial EEG. IEEE Transactions on Biomedical Engineering 52(9),
      1541-1548.
    """

    def __init__(
        self,
        n_filters: int = 6,
        *,
        delays: Any = _DELAYS,
        cv: int | str = 3,
        shrinkage: float = 0.05,
        estimator: str = "scm",
        artifact_threshold: float | None = 4.0,
        sfreq: float | None = None,
        passband: tuple[float, float] | None = None,
        ch_names: Any = None,
        exclude: Any = None,
        expected_trials: Any = None,
    ) -> None:
        self.n_filters = n_filters
        self.delays = delays
        self.cv = cv
        self.shrinkage = shrinkage
        self.estimator = estimator
        self.artifact_threshold = artifact_threshold
        self.sfreq = sfreq
        self.passband = passband
        self.ch_names = ch_names
        self.exclude = exclude
        self.expected_trials = expected_trials

    def _check_parameters(self) -> None:
        check_count("n_filters", self.n_filters)
        check_number("shrinkage", self.shrinkage, 0, 1)
        self._candidates = check_validation("delays", self.delays, self.cv)

    def _fit(self, training: Training) -> Floats:
        trials, contrasts = training.trials, training.contrasts
        trials.require_duration(2 * max(self._candidates), "twice the longest of delays")
        lags = sorted({round(delay * trials.rate) for delay in self._candidates})
        chosen = lags * len(contrasts) if len(lags) == 1 else self._choose(training, lags)
        filters, patterns = [], []
        for contrast, lag in zip(contrasts, chosen, strict=True):
            stacked, basis = self._stacked(training, lag)
            filters.append(self._csp(stacked, basis, contrast))
            patterns.append(patterns_of(filters[-1], stacked[training.usable].mean(axis=0)))
        self._sizes = [len(each) for each in filters]
        shape = (-1, 2, trials.data.shape[1])
        self.filters_, self.patterns_ = (
            np.vstack(filters).reshape(shape),
            np.vstack(patterns).reshape(shape),
        )
        self.delays_ = np.repeat(chosen, self._sizes) / trials.rate
        return self._transform(trials)

    def _transform(self, trials: Trials) -> Floats:
        trials.require_duration(2 * self.delays_.max(), "twice the delay")
        now, before = (self.filters_[:, part] @ trials.data for part in (0, 1))
        n_times = now.shape[-1]
        power = [
            (now[:, index, lag:] + before[:, index, : n_times - lag]).var(axis=-1)
            for index, lag in enumerate((self.delays_ * trials.rate).round().astype(int))
        ]
        return log_power(np.column_stack(power))

    def _feature_names(self) -> list[list[str]]:
        return [[f"cssp{index}" for index in range(size)] for size in self._sizes]

    def _choose(self, training: Training, lags: list[int]) -> list[int]:
        splits = [inner_splits(contrast, self.cv) for contrast in training.contrasts]
        losses: list[dict[int, tuple[int, float]]] = [{} for _ in splits]
        for lag in lags:
            stacked, basis = self._stacked(training, lag)
            for contrast, folds, loss in zip(training.contrasts, splits, losses, strict=True):
                filters = (self._csp(stacked, basis, inner) for inner, _ in folds)
                features = (log_power(filtered_power(each, stacked)) for each in filters)
                loss[lag] = validation_loss(contrast, folds, features)
        return [min(loss, key=loss.__getitem__) for loss in losses]

    def _stacked(self, training: Training, lag: int) -> tuple[Floats, Floats]:
        """Return the trials' covariances with the delayed copy, and a basis for the filters."""
        trials, basis = training.trials, training.basis
        if lag == 0:  # the copy adds nothing, and gets no weight
            plain = trials.covariances(self.estimator, basis)
            return np.tile(plain, (1, 2, 2)), np.vstack([basis, 0 * basis])
        basis = block_diag(basis, basis)

        def estimate(block: Floats) -> Floats:
            stacked = np.concatenate([block[..., lag:], block[..., :-lag]], axis=1)
            if self.estimator == "scm":
                return covariances(stacked)
            return covariances_within(stacked, basis, self.estimator)

        return by_blocks(estimate, trials.data), basis

    def _csp(self, stacked: Floats, basis: Floats, contrast: Contrast) -> Floats:
        return csp_filters(contrast.means(stacked), basis, self.n_filters, self.shrinkage)
