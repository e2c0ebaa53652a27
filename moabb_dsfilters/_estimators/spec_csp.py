"""Spectrally weighted common spatial patterns."""

from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._checks import (
    check_band,
    check_choice,
    check_count,
    check_even,
    check_number,
    check_shrinkage,
)
from .._core.arrays import Contrast, Floats, log_power
from .._core.covariance import covariances_within, principal_axes, shrunk
from .._core.csp import joint_diagonalization, with_positive_peak
from .._core.spectra import band_bins, welch_coefficients, welch_weights_as_fir
from .._input.training import Training
from .._input.trials import Trials
from .._text.docstrings import fill_doc
from .csp_variant import CSPVariant

ClassSums = tuple[list[int], Floats]  # a trial of each class, and (n_classes, n_frequencies, c, c)

_SHORTEST_SEGMENT = 0.4  # seconds, that a longer segment is cut down to for short trials


@fill_doc
class SpecCSP(CSPVariant):
    """Spectrally weighted common spatial patterns (SPEC-CSP) learn filters and their frequencies.

    Common spatial patterns (CSP) are spatial filters whose output power differs most between the
    classes. Here each filter also gets its own weighting of frequencies, so no narrow band has to
    be chosen beforehand. The features are the logs of the outputs' weighted power.

    Parameters
    ----------
    n_filters : int
        Number of filters, half for each class; even. More than two classes get this many each.
    p_prime, q_prime : float
        The scaling exponent p' and the discriminability q' of Eq. 7. (0, 0) is plain CSP.
    prior : callable, array or None
        The prior spectrum of Eq. 5: a function of frequency in Hz, rows of (Hz, weight) to
        interpolate, or one weight for each of ``frequencies_``. None takes the mean activity of
        the two classes (Eq. 6).
    band : (float, float)
        Frequencies outside it, in Hz, get no weight.
    n_iter : int
        Number of spatial updates, each followed by a spectral one.
    segment : float
        Length of the Welch segments in seconds. Shorter trials, from 0.4 s, are one segment.
    pad : bool
        Whether segments reach beyond the trial's ends, which the taper otherwise hides.
    %(shrinkage)s
        It applies to the class covariances. The paper has 0.
    %(estimator)s
        It is applied to each class's cross-spectrum at each frequency.
    %(artifact_threshold)s
    %(sfreq)s
    %(passband)s
    %(ch_names)s
    %(exclude)s
    %(expected_trials)s
    %(clip)s

    Attributes
    ----------
    filters_, patterns_ : array (n_features, n_channels)
        Spatial filters, and the scalp maps of their outputs.
    spectral_weights_ : array (n_features, n_frequencies)
        Each filter's weights, summing to 1.
    frequencies_ : array (n_frequencies,)
        In Hz.
    evals_ : array (n_filters,)
        The share of each filter's variance that its class has, for MNE's viewer of spatial filters.

    See Also
    --------
    mne.decoding.CSP : Spatial filters alone.
    FBCSP : Chooses among fixed bands.
    CSSSP : Learns a frequency filter in the time domain.
    get_pipeline : Gives these features with a classifier, as ``"SPEC-CSP"``.

    References
    ----------
    The class follows Table 1 of this report, and the equation numbers above are the report's:

    %(tomioka2006)s

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(20, 8, 200))
    >>> SpecCSP(sfreq=100).fit_transform(X, [0, 1] * 10).shape
    (20, 6)
    """

    pad = False  # also of a pickle that lacks it

    def __init__(
        self,
        n_filters: int = 6,
        *,
        p_prime: float = 0.0,
        q_prime: float = 1.0,
        prior: Any = None,
        band: tuple[float, float] = (7.0, 30.0),
        n_iter: int = 10,
        segment: float = 0.64,
        pad: bool = False,
        shrinkage: float | str = 0.05,
        estimator: str = "scm",
        artifact_threshold: float | None = 4.0,
        sfreq: float | None = None,
        passband: tuple[float, float] | None = None,
        ch_names: Any = None,
        exclude: Any = None,
        clip: bool = False,
        expected_trials: Any = None,
    ) -> None:
        self.n_filters = n_filters
        self.p_prime = p_prime
        self.q_prime = q_prime
        self.prior = prior
        self.band = band
        self.n_iter = n_iter
        self.segment = segment
        self.pad = pad
        self.shrinkage = shrinkage
        self.estimator = estimator
        self.artifact_threshold = artifact_threshold
        self.sfreq = sfreq
        self.passband = passband
        self.ch_names = ch_names
        self.exclude = exclude
        self.expected_trials = expected_trials
        self.clip = clip

    def causal_filters(self) -> Floats:
        """Return each spectrum as a minimum-phase FIR filter: (n_features, n_taps).

        The mean square of ``lfilter(taps[j], 1, filters_[j] @ signal)`` estimates the power whose
        log is feature j.
        """
        check_is_fitted(self)
        return welch_weights_as_fir(self.spectral_weights_, self._length, self._bins)

    def _check_parameters(self) -> None:
        check_even("n_filters", self.n_filters)
        check_number("p_prime", self.p_prime, -20, 20)
        check_number("q_prime", self.q_prime, 0, 20)
        check_count("n_iter", self.n_iter)
        check_number("segment", self.segment, 0, above=True)
        check_choice("pad", self.pad, [True, False])
        check_shrinkage(self.shrinkage)

    def _fit(self, training: Training) -> Floats:
        self._shrinkage = training.shrinkage(self.shrinkage)
        trials = training.trials
        band = check_band("band", self.band, trials.rate)
        longest = max(trials.data.shape[-1], round(_SHORTEST_SEGMENT * trials.rate))
        self._length = max(2, round(self.segment * trials.rate))
        if not self.pad:
            self._length = min(self._length, longest)
        self._bins, self.frequencies_ = band_bins(self._length, trials.rate, band)
        if not len(self.frequencies_):
            raise ValueError(
                f"Segments of {self.segment:g} s resolve no frequency in the band {self.band}. "
                "Widen the band or lengthen the segment."
            )
        prior = self._prior_weights()
        self._require_duration(trials)
        coefficients = trials.per_trial(welch_coefficients, self._length, self._bins, self.pad)
        class_sums = _class_sums(coefficients, training)
        learned = [
            self._learn(coefficients, class_sums, each, prior) for each in training.contrasts
        ]
        self.filters_, self.patterns_, self.spectral_weights_ = map(
            np.concatenate, zip(*learned, strict=True)
        )
        return self._features(_project(coefficients, self.filters_))

    def _transform(self, trials: Trials) -> Floats:
        self._require_duration(trials)
        sources = self.filters_ @ trials.data
        return self._features(welch_coefficients(sources, self._length, self._bins, self.pad))

    def _feature_names(self) -> list[list[str]]:
        return self._numbered("speccsp", len(self.filters_))

    def _require_duration(self, trials: Trials) -> None:
        seconds = self._length / trials.rate
        trials.require_duration(
            min(seconds, _SHORTEST_SEGMENT) if self.pad else seconds, "one segment"
        )

    def _features(self, sources: Floats) -> Floats:
        """Eq. 1: the log of each source's spectrally weighted power."""
        return log_power(np.einsum("nfk,fk->nf", _spectra(sources), self.spectral_weights_))

    def _learn(
        self, coefficients: Floats, class_sums: ClassSums, contrast: Contrast, prior: Floats | None
    ) -> tuple[Floats, Floats, Floats]:
        """Run Table 1. The negative class's filters come first."""
        cross_spectra, basis = self._class_cross_spectra(coefficients, class_sums, contrast)
        per_class = min(self.n_filters // 2, basis.shape[1])
        signs = np.repeat([-1.0, 1.0], per_class)
        weights: Floats = np.ones((1, len(self.frequencies_)))
        for _ in range(self.n_iter):
            weighted = shrunk(np.tensordot(weights, cross_spectra, axes=1), self._shrinkage)
            solutions = [joint_diagonalization(*pair) for pair in weighted]
            negative = min(solutions, key=lambda solution: solution[0][0])[1]
            positive = max(solutions, key=lambda solution: solution[0][-1])[1]
            ranks = np.arange(per_class)
            chosen = np.vstack([negative.take(ranks, 0, mode="clip"),
                                positive[::-1].take(ranks, 0, mode="clip")])  # fmt: skip
            spectra = _spectra(_project(coefficients, chosen @ basis.T))
            weights = self._spectral_weights(spectra, contrast, signs, prior)
        mean_covariances = np.tensordot(weights, cross_spectra.mean(axis=1), axes=1)
        projected = np.einsum("fcd,fd->fc", mean_covariances, chosen)
        amplitude = np.sqrt(np.einsum("fc,fc->f", projected, chosen))[:, None]
        filters = chosen / amplitude @ basis.T
        oriented = with_positive_peak(filters)
        flips = np.sign(np.vecdot(filters, oriented))[:, None]
        return oriented, flips * projected / amplitude @ basis.T, weights

    def _class_cross_spectra(
        self, coefficients: Floats, class_sums: ClassSums, contrast: Contrast
    ) -> tuple[Floats, Floats]:
        """Return the class means of V_k as (n_frequencies, 2, rank, rank), and their basis."""
        n_frequencies, n_parts, n_channels = coefficients.shape[1:]
        members, sums = class_sums
        means = np.tensordot(contrast.averages[:, members], sums, axes=1).swapaxes(0, 1)
        basis = principal_axes(means.sum(axis=(0, 1)))[1]
        if not basis.size:
            raise ValueError(f"X has no power in the band {self.band}. Check band and sfreq.")
        if self.estimator != "scm":
            for index, side in np.ndindex(n_frequencies, 2):
                pooled = coefficients[contrast[side], index].reshape(-1, n_channels).T[None]
                means[index, side] = n_parts * covariances_within(pooled, basis, self.estimator)[0]
        return basis.T @ means @ basis, basis

    def _spectral_weights(
        self, spectra: Floats, contrast: Contrast, signs: Floats, prior: Floats | None
    ) -> Floats:
        """Eqs. 4-7, for ``spectra`` (n_trials, n_filters, n_frequencies)."""
        positive, negative = contrast.means(spectra)
        spread = sum(spectra[mask].var(axis=0) for mask in contrast)
        excess = np.maximum(signs[:, None] * (positive - negative), 0)
        activity = (positive + negative) / 2
        optimum = excess / (spread + 1e-24 * activity.max(axis=1, keepdims=True) ** 2)
        beta = activity if prior is None else np.broadcast_to(prior, activity.shape)
        weights = _peak_one(optimum) ** self.q_prime
        weights *= np.power(
            _peak_one(beta), self.p_prime + self.q_prime, where=beta > 0, out=np.zeros(beta.shape)
        )
        # A filter that favours its own class nowhere weights all that the prior allows alike.
        weights = np.where(weights.any(axis=1, keepdims=True), weights, beta > 0)
        return weights / weights.sum(axis=1, keepdims=True)

    def _prior_weights(self) -> Floats | None:
        if self.prior is None:
            return None
        given = self.prior(self.frequencies_.copy()) if callable(self.prior) else self.prior
        try:
            prior = np.asarray(given, dtype=float)
        except (TypeError, ValueError):
            prior = np.empty(0)
        if prior.ndim == 2 and prior.shape[1] == 2 and len(prior):
            hertz, weights = prior[prior[:, 0].argsort()].T
            prior = np.interp(self.frequencies_, hertz, weights, left=0, right=0)
        if prior.shape != self.frequencies_.shape:
            raise ValueError(
                "prior must be a function of frequency, rows of (Hz, weight), or one weight for "
                f"each of the {len(self.frequencies_)} frequencies in the band."
            )
        if not (np.isfinite(prior).all() and prior.min() >= 0 and prior.any()):
            raise ValueError("prior must be finite, never negative, and positive within the band.")
        return prior


def _class_sums(coefficients: Floats, training: Training) -> ClassSums:
    """Sum each class's cross-spectra once. Every two-class problem is a mixture of them."""
    _, n_frequencies, _, n_channels = coefficients.shape
    usable, codes = np.flatnonzero(training.usable), training.codes
    classes = [usable[codes == code] for code in np.unique(codes)]
    sums = np.empty((len(classes), n_frequencies, n_channels, n_channels))
    for code, index in np.ndindex(sums.shape[:2]):
        pooled = coefficients[classes[code], index].reshape(-1, n_channels)
        sums[code, index] = pooled.T @ pooled
    return [members[0] for members in classes], sums


def _project(coefficients: Floats, filters: Floats) -> Floats:
    # Trial by trial, BLAS takes its fast path for small matrices.
    by_trial = coefficients.reshape(len(coefficients), -1, coefficients.shape[-1])
    rows = by_trial @ np.ascontiguousarray(filters.T)
    return rows.reshape(*coefficients.shape[:-1], -1)


def _spectra(sources: Floats) -> Floats:
    """The paper's s_k(w), as (n_trials, n_filters, n_frequencies)."""
    return np.einsum("nksf,nksf->nfk", sources, sources)


def _peak_one(rows: Floats) -> Floats:
    """Rescale rows before raising them to a power, which could otherwise overflow."""
    peaks = rows.max(axis=1, keepdims=True)
    return rows / np.where(peaks > 0, peaks, 1)
