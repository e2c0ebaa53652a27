"""CSP in each band of a filter bank, and the two ways of reducing its features."""

from itertools import pairwise
from typing import Any

import numpy as np

from .._checks import check_band, check_count, check_even, check_number
from .._core.arrays import Contrast, Floats, log_power
from .._core.covariance import filtered_power, patterns_of
from .._core.csp import csp_filters
from .._core.fisher import lda_weights
from .._core.information import parzen_information
from .._core.spectra import band_covariances, band_edges
from .._input.training import Training
from .._input.trials import Trials
from .._text.docstrings import fill_doc
from .base import TrialTransformer


class _FilterBank(TrialTransformer):
    """Learns CSP filters (n_problems, n_bands, n_filters, n_channels) and gives their log power."""

    n_filters: int
    band: tuple[float, float]
    band_width: float
    shrinkage: float

    def _check_parameters(self) -> None:
        check_even("n_filters", self.n_filters)
        check_number("band_width", self.band_width, 0.1)
        check_number("shrinkage", self.shrinkage, 0, 1)

    def _fit(self, training: Training) -> Floats:
        self._basis = training.basis
        self._edges = band_edges(
            check_band("band", self.band, training.trials.rate), self.band_width
        )
        self.bands_ = np.array(list(pairwise(self._edges)))
        bands = self._covariances(training.trials)
        filters = [[self._csp(band, contrast) for band in bands] for contrast in training.contrasts]
        self.filters_ = np.array(filters)
        means = [band[training.usable].mean(axis=0) for band in bands]
        self.patterns_ = np.array([list(map(patterns_of, each, means)) for each in self.filters_])
        power = self._log_power(bands)
        self._fit_reduction(power, training.contrasts)
        return self._reduce(power)

    def _transform(self, trials: Trials) -> Floats:
        return self._reduce(self._log_power(self._covariances(trials)))

    def _csp(self, covariances: Floats, contrast: Contrast) -> Floats:
        filters = csp_filters(
            contrast.means(covariances), self._basis, self.n_filters, self.shrinkage
        )
        # A band with few DFT bins may span fewer dimensions than the others.
        return filters.take(range(min(self.n_filters, self._basis.shape[1])), 0, mode="clip")

    def _covariances(self, trials: Trials) -> list[Floats]:
        trials.require_duration(1 / np.diff(self._edges).min(), "resolving band_width")
        if self.estimator == "scm":
            return list(band_covariances(trials.data, trials.rate, self._edges).swapaxes(0, 1))
        return [
            trials.in_band(band).covariances(self.estimator, self._basis) for band in self.bands_
        ]

    def _log_power(self, bands: list[Floats]) -> Floats:
        """Return (n_problems, n_trials, n_bands, n_filters)."""
        power = np.array([list(map(filtered_power, each, bands)) for each in self.filters_])
        return log_power(power.swapaxes(1, 2))

    def _band_labels(self) -> list[str]:
        return [f"{low:.3g}-{high:.3g}Hz" for low, high in self.bands_]

    def _fit_reduction(self, power: Floats, contrasts: list[Contrast]) -> None:
        raise NotImplementedError

    def _reduce(self, power: Floats) -> Floats:
        raise NotImplementedError


@fill_doc
class FBCSP(_FilterBank):
    """Filter bank common spatial patterns (FBCSP): spatial filters for each of several bands.

    Common spatial patterns (CSP) are learned in each band. Of their outputs' log powers, those
    that share the most information with the class are kept as features.

    Parameters
    ----------
    n_filters : int
        CSP filters in each band; even.
    n_best : int
        Features to keep by mutual information. Their CSP partners are kept too.
    band : (float, float)
        The range in Hz that is split into bands.
    band_width : float
        Of each band, in Hz.
    %(class_shrinkage)s
    %(estimator)s
        It is applied to each trial in each band.
    %(artifact_threshold)s
    %(sfreq)s
    %(passband)s
    %(ch_names)s
    %(exclude)s
    %(expected_trials)s

    Attributes
    ----------
    filters_, patterns_ : array (n_problems, n_bands, n_filters, n_channels)
        Filters 0 and 1 are partners, as are 2 and 3.
    bands_ : array (n_bands, 2)
        Band edges in Hz.
    information_, selected_ : array (n_problems, n_bands, n_filters)
        Each feature's mutual information with the class in bits, and whether it is kept.

    See Also
    --------
    SBCSP : Keeps every band, as one score each.
    SpecCSP : Learns a weight for each frequency, in place of fixed bands.

    References
    ----------
    * Ang, Chin, Zhang and Guan (2008). Filter bank common spatial pattern (FBCSP) in brain-computer
      interface. International Joint Conference on Neural Networks (IJCNN).
    """

    def __init__(
        self,
        n_filters: int = 4,
        *,
        n_best: int = 4,
        band: tuple[float, float] = (8.0, 32.0),
        band_width: float = 4.0,
        shrinkage: float = 0.05,
        estimator: str = "scm",
        artifact_threshold: float | None = 4.0,
        sfreq: float | None = None,
        passband: tuple[float, float] | None = None,
        ch_names: Any = None,
        exclude: Any = None,
        expected_trials: Any = None,
    ) -> None:
        self.n_best = n_best
        self.n_filters = n_filters
        self.band = band
        self.band_width = band_width
        self.shrinkage = shrinkage
        self.estimator = estimator
        self.artifact_threshold = artifact_threshold
        self.sfreq = sfreq
        self.passband = passband
        self.ch_names = ch_names
        self.exclude = exclude
        self.expected_trials = expected_trials

    def _fit_reduction(self, power: Floats, contrasts: list[Contrast]) -> None:
        check_count("n_best", self.n_best)
        self.information_ = np.array(list(map(parzen_information, power, contrasts)))
        self.selected_ = np.zeros(self.information_.shape, dtype=bool)
        for information, selected in zip(self.information_, self.selected_, strict=True):
            best = np.argsort(-information, axis=None, kind="stable")[: self.n_best]
            bands, filters = np.unravel_index(best, information.shape)
            partners = np.minimum(filters ^ 1, information.shape[1] - 1)
            selected[bands, filters] = selected[bands, partners] = True

    def _reduce(self, power: Floats) -> Floats:
        return power.swapaxes(0, 1)[:, self.selected_]

    def _feature_names(self) -> list[list[str]]:
        bands = self._band_labels()
        return [
            [f"csp{index}_{bands[band]}" for band, index in np.argwhere(selected)]
            for selected in self.selected_
        ]


@fill_doc
class SBCSP(_FilterBank):
    """Sub-band common spatial patterns (SBCSP): one score for each of several bands.

    In each band, common spatial patterns (CSP) are learned, and a linear discriminant analysis
    turns their log power into a score. The scores are the features, for a classifier to combine.

    Parameters
    ----------
    n_filters : int
        CSP filters in each band; even.
    band : (float, float)
        The range in Hz that is split into bands.
    band_width : float
        Of each band, in Hz.
    %(class_shrinkage)s
    %(estimator)s
        It is applied to each trial in each band.
    %(artifact_threshold)s
    %(sfreq)s
    %(passband)s
    %(ch_names)s
    %(exclude)s
    %(expected_trials)s

    Attributes
    ----------
    filters_, patterns_ : array (n_problems, n_bands, n_filters, n_channels)
        CSP filters, and the scalp maps of their outputs.
    bands_ : array (n_bands, 2)
        Band edges in Hz.
    coef_, intercept_ : array (n_problems, n_bands, n_filters) and (n_problems, n_bands)
        Each band's discriminant.

    See Also
    --------
    FBCSP : Keeps the most informative features of all bands.
    SpecCSP : Learns a weight for each frequency, in place of fixed bands.

    References
    ----------
    * Novi, Guan, Dat and Xue (2007). Sub-band common spatial pattern (SBCSP) for brain-computer
      interface. IEEE/EMBS Conference on Neural Engineering.
    """

    def __init__(
        self,
        n_filters: int = 4,
        *,
        band: tuple[float, float] = (8.0, 32.0),
        band_width: float = 4.0,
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
        self.band = band
        self.band_width = band_width
        self.shrinkage = shrinkage
        self.estimator = estimator
        self.artifact_threshold = artifact_threshold
        self.sfreq = sfreq
        self.passband = passband
        self.ch_names = ch_names
        self.exclude = exclude
        self.expected_trials = expected_trials

    def _fit_reduction(self, power: Floats, contrasts: list[Contrast]) -> None:
        fits = [
            [lda_weights(band, contrast) for band in own.swapaxes(0, 1)]
            for own, contrast in zip(power, contrasts, strict=True)
        ]
        self.coef_ = np.array([[weights for weights, _ in each] for each in fits])
        self.intercept_ = np.array([[offset for _, offset in each] for each in fits])

    def _reduce(self, power: Floats) -> Floats:
        scores = np.vecdot(power.swapaxes(0, 1), self.coef_) + self.intercept_
        return scores.reshape(len(scores), -1)

    def _feature_names(self) -> list[list[str]]:
        return [[f"score_{band}" for band in self._band_labels()]] * self._n_problems
