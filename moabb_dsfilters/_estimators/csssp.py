"""Common sparse spectral spatial patterns: CSP with a learned FIR filter for each class."""

from typing import Any

import numpy as np

from .._checks import check_count, check_even, check_number
from .._core.arrays import Contrast, Floats, centered, log_power
from .._core.covariance import filtered_power, patterns_of, shrunk
from .._core.csp import joint_diagonalization, with_positive_peak
from .._core.temporal import autocorrelation, lagged_covariances, sparse_fir
from .._input.training import Training
from .._input.trials import Trials
from .._text.docstrings import fill_doc
from .csp_variant import CSPVariant
from .inner_validation import check_validation, inner_splits, validation_loss


@fill_doc
class CSSSP(CSPVariant):
    """Common sparse spectral spatial patterns (CSSSP): spatial and frequency filters together.

    Each class gets a finite impulse response (FIR) filter, which is learned along with its common
    spatial patterns (CSP). A penalty keeps most of the taps near zero. The features are the
    outputs' log power. The taps are optimised with an analytic gradient.

    Parameters
    ----------
    n_filters : int
        Number of filters, half for each class; even. More than two classes get this many each.
    n_taps : int
        Length of the FIR filters, whose first tap is 1.
    tap_spacing : float
        Seconds between taps, rounded to whole samples.
    penalties : float or sequence of float
        Candidates for C, the weight of the other taps' mean size.
    cv : int or "loo"
        Folds of the cross-validation that picks C, or leave-one-out.
    n_repeats : int
        Of that cross-validation.
    max_iter : int
        Most L-BFGS iterations for one FIR filter.
    %(class_shrinkage)s
    %(artifact_threshold)s
    %(sfreq)s
    %(passband)s
    %(ch_names)s
    %(exclude)s
    %(expected_trials)s

    Attributes
    ----------
    filters_, patterns_ : array (n_features, n_channels)
        Spatial filters, and the scalp maps of their outputs.
    taps_ : array (n_features, n_taps)
        Each one's FIR filter.
    tap_step_ : int
        Samples between taps.
    penalties_ : array (n_problems,)
        The chosen C.
    evals_ : array (n_filters,)
        The share of each filter's variance that its class has, for MNE's viewer of spatial filters.

    See Also
    --------
    CSSP : Uses one delayed copy in place of the FIR filter.
    SpecCSP : Learns a weight for each frequency.

    References
    ----------
    * Dornhege, Blankertz, Krauledat, Losch, Curio and Müller (2006). Optimizing spatio-temporal
      filters for improving brain-computer interfacing. Advances in Neural Information Processing
      Systems 18, 315-322.
    """

    def __init__(
        self,
        n_filters: int = 6,
        *,
        n_taps: int = 16,
        tap_spacing: float = 0.01,
        penalties: Any = (0, 0.01, 0.1, 0.2, 0.5, 1, 2, 5),
        cv: int | str = 3,
        n_repeats: int = 1,
        max_iter: int = 20,
        shrinkage: float = 0.05,
        artifact_threshold: float | None = 4.0,
        sfreq: float | None = None,
        passband: tuple[float, float] | None = None,
        ch_names: Any = None,
        exclude: Any = None,
        expected_trials: Any = None,
    ) -> None:
        self.n_filters = n_filters
        self.n_taps = n_taps
        self.tap_spacing = tap_spacing
        self.penalties = penalties
        self.cv = cv
        self.n_repeats = n_repeats
        self.max_iter = max_iter
        self.shrinkage = shrinkage
        self.artifact_threshold = artifact_threshold
        self.sfreq = sfreq
        self.passband = passband
        self.ch_names = ch_names
        self.exclude = exclude
        self.expected_trials = expected_trials

    def _check_parameters(self) -> None:
        check_even("n_filters", self.n_filters)
        check_count("n_taps", self.n_taps, 2, 256)
        check_count("max_iter", self.max_iter)
        check_number("tap_spacing", self.tap_spacing, 0, above=True)
        check_number("shrinkage", self.shrinkage, 0, 1)
        self._candidates = check_validation("penalties", self.penalties, self.cv, self.n_repeats)

    def _fit(self, training: Training) -> Floats:
        trials, basis = training.trials, training.basis
        self.tap_step_ = max(1, round(self.tap_spacing * trials.rate))
        self._require_duration(trials)
        lagged = lagged_covariances(basis.T @ trials.data, self.n_taps, self.tap_step_)
        self.penalties_ = np.array([self._choose(lagged, each) for each in training.contrasts])
        learned = [
            side
            for contrast, penalty in zip(training.contrasts, self.penalties_, strict=True)
            for side in self._learn(contrast.means(lagged), penalty)
        ]
        self.filters_ = with_positive_peak(np.vstack([filters for _, filters in learned]) @ basis.T)
        self.taps_ = np.vstack([np.tile(taps, (len(filters), 1)) for taps, filters in learned])
        self.patterns_ = patterns_of(self.filters_, training.mean_covariance)
        return self._transform(trials)

    def _transform(self, trials: Trials) -> Floats:
        self._require_duration(trials)
        sources = centered(self.filters_ @ trials.data)
        moments = autocorrelation(sources, self.n_taps, self.tap_step_) / sources.shape[-1]
        moments[..., 1:] *= 2
        return log_power(np.vecdot(moments, autocorrelation(self.taps_, self.n_taps)))

    def _feature_names(self) -> list[list[str]]:
        return self._numbered("csssp", len(self.filters_))

    def _require_duration(self, trials: Trials) -> None:
        trials.require_duration(2 * self.n_taps * self.tap_step_ / trials.rate, "twice n_taps")

    def _learn(self, class_lags: Floats, penalty: float) -> list[tuple[Floats, Floats]]:
        """Return each class's FIR taps and spatial filters."""
        class_lags = shrunk(class_lags, self.shrinkage)
        sides = []
        for own_first in (class_lags, class_lags[::-1]):
            taps = sparse_fir(own_first, penalty, self.max_iter)
            filtered = np.tensordot(autocorrelation(taps, len(taps)), own_first, axes=(0, 1))
            filters = joint_diagonalization(*filtered)[1][::-1]
            sides.append(
                (
                    taps,
                    filters.take(range(min(self.n_filters // 2, filters.shape[1])), 0, mode="clip"),
                )
            )
        return sides

    def _choose(self, lagged: Floats, contrast: Contrast) -> float:
        if len(self._candidates) == 1:
            return self._candidates[0]
        folds = inner_splits(contrast, self.cv, self.n_repeats)
        means = [inner.means(lagged) for inner, _ in folds]

        def features(class_lags: Floats, penalty: float) -> Floats:
            power = [
                filtered_power(
                    filters, np.einsum("k,nkcd->ncd", autocorrelation(taps, len(taps)), lagged)
                )
                for taps, filters in self._learn(class_lags, penalty)
            ]
            return log_power(np.hstack(power))

        return min(
            self._candidates,
            key=lambda C: validation_loss(contrast, folds, (features(each, C) for each in means)),
        )
