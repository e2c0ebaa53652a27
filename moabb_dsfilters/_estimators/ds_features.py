"""Dynamical-system features: covariances of electrode pairs, with learned filters."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import check_band, check_choice, check_count, check_number, check_shrinkage
from .._core.arrays import Contrast, Floats, by_blocks, masked_mean
from .._core.covariance import patterns_of
from .._core.decimation import decimated, decimation_step
from .._core.fisher import fisher_ratio, learn_filter_pairs
from .._core.spatial_bases import bell, polynomials, spline_operators, whitening_operators
from .._core.spectra import band_bins, weighted_cospectra
from .._input.channels import resolve_positions
from .._input.training import Training
from .._input.trials import Trials
from .._text.docstrings import fill_doc
from .base import TrialTransformer

_PAPER_WINDOW = 2.0  # seconds; the paper indexes its temporal bell by this window's DFT bins


@fill_doc
class DSFeatures(TrialTransformer):
    """Dynamical system (DS) features measure how synchronised pairs of electrodes are.

    The cortex is seen as a network of coupled oscillators, whose synchrony changes with the
    imagined movement. The features are the covariances of the pairs of electrodes that best
    separate the classes. A spatial and a temporal filter can be learned for each end of a pair.

    Parameters
    ----------
    n_pairs : int
        Number of pairs; an electrode may pair with itself. The paper has 20. More than two classes
        get this many each.
    prefilter : {"spline", "whiten"}
        The paper's spherical spline, which needs positions, or symmetric whitening.
    learn_spatial, learn_temporal : bool
        Whether to learn a spatial filter pair (+S) and a temporal one (+T) for each pair.
    degree : int
        Of the polynomials that multiply the prefilters.
    n_iter : int
        Iterations of Algorithm 1.
    gamma : float
        Its regularisation, relative to the mean eigenvalue of W.
    spatial_kappa, temporal_kappa : float
        Widths of the bell-shaped prefilters.
    n_legendre : int
        Highest Legendre degree of the spline.
    smoothing : float
        Of the spline. With 0 it passes through the measurements, as in the paper.
    %(shrinkage)s
        It applies only to the covariance that ``prefilter="whiten"`` inverts.
    band : (float, float)
        Support of the temporal filters, in Hz.
    decimate : bool
        Whether to average neighbouring samples first, as far as ``band`` allows. It is quicker,
        and takes effect where the sampling rate is known.
    normalize : bool
        Whether to divide each trial's covariances by its total power after the prefilter.
    compress : bool
        Whether to return the arcsinh of the covariances, a logarithm that keeps their sign.
    %(estimator)s
    %(positions)s
        Only ``prefilter="spline"`` needs them.
    %(artifact_threshold)s
    %(sfreq)s
    %(passband)s
    %(ch_names)s
    %(exclude)s
    %(expected_trials)s
    %(clip)s

    Attributes
    ----------
    pairs_ : array (n_features, 2)
        Channel indices, best pair first.
    prefilter_ : array (n_channels, n_channels)
        Each electrode's spatial filter before learning, as rows.
    fisher_ratios_ : array (n_features,)
        The ratios by which the pairs were chosen.
    filters_, patterns_ : array (n_features, 2, n_channels)
        Each pair's two spatial filters, and the scalp maps of their outputs.
    temporal_filters_ : array (n_features, 2, n_frequencies)
        Each pair's two amplitude responses; only with ``learn_temporal``, like the next two.
    spectral_weights_ : array (n_features, n_frequencies)
        Their product, which weights the pair's cross-spectrum.
    frequencies_ : array (n_frequencies,)
        In Hz.

    See Also
    --------
    DSFusion : A classifier that builds on these features.
    PLV : Measures synchrony by phase alone.
    get_pipeline : Gives these features with a classifier, as ``"DS+S+T"``.

    References
    ----------
    Algorithm 1, and its matrix W, are those of this paper:

    %(song2007)s

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(20, 4, 200))
    >>> ds = DSFeatures(5, sfreq=100, ch_names=["C3", "Cz", "C4", "Pz"])
    >>> ds.fit(X, [0, 1] * 10).pairs_.shape
    (5, 2)
    """

    decimate = False  # also of a pickle that lacks it

    def __init__(
        self,
        n_pairs: int = 60,
        *,
        prefilter: str = "spline",
        learn_spatial: bool = True,
        learn_temporal: bool = True,
        degree: int = 6,
        n_iter: int = 2,
        gamma: float = 0.1,
        spatial_kappa: float = 0.01,
        temporal_kappa: float = 0.001,
        n_legendre: int = 20,
        smoothing: float = 1e-5,
        shrinkage: float | str = 0.05,
        band: tuple[float, float] = (8.0, 32.0),
        decimate: bool = False,
        normalize: bool = True,
        compress: bool = True,
        estimator: str = "scm",
        positions: Any = None,
        artifact_threshold: float | None = 4.0,
        sfreq: float | None = None,
        passband: tuple[float, float] | None = None,
        ch_names: Any = None,
        exclude: Any = None,
        clip: bool = False,
        expected_trials: Any = None,
    ) -> None:
        self.n_pairs = n_pairs
        self.prefilter = prefilter
        self.learn_spatial = learn_spatial
        self.learn_temporal = learn_temporal
        self.degree = degree
        self.n_iter = n_iter
        self.gamma = gamma
        self.spatial_kappa = spatial_kappa
        self.temporal_kappa = temporal_kappa
        self.n_legendre = n_legendre
        self.smoothing = smoothing
        self.shrinkage = shrinkage
        self.band = band
        self.decimate = decimate
        self.normalize = normalize
        self.compress = compress
        self.estimator = estimator
        self.positions = positions
        self.artifact_threshold = artifact_threshold
        self.sfreq = sfreq
        self.passband = passband
        self.ch_names = ch_names
        self.exclude = exclude
        self.expected_trials = expected_trials
        self.clip = clip

    def _needs_rate(self) -> bool:
        return self.learn_temporal

    def _check_parameters(self) -> None:
        check_count("n_pairs", self.n_pairs)
        check_choice("prefilter", self.prefilter, ["spline", "whiten"])
        for name in ("learn_spatial", "learn_temporal", "decimate", "normalize", "compress"):
            check_choice(name, getattr(self, name), [True, False])
        check_count("degree", self.degree, 0, 20)
        check_count("n_iter", self.n_iter)
        check_count("n_legendre", self.n_legendre, 1, 200)
        check_number("gamma", self.gamma, 1e-12)
        for name in ("spatial_kappa", "temporal_kappa", "smoothing"):
            check_number(name, getattr(self, name), 0, 1)
        check_shrinkage(self.shrinkage)

    def _fit(self, training: Training) -> Floats:
        self._shrinkage = training.shrinkage(self.shrinkage)
        trials, contrasts = self._decimated(training.trials), training.contrasts
        training = Training(trials, contrasts)
        self._basis = training.basis
        operators = self._spatial_operators(training)
        self.prefilter_ = operators[0]
        self._power_form = self.prefilter_.T @ self.prefilter_
        covariances, levels = trials.covariances(self.estimator, self._basis), self._levels(trials)
        self._choose_pairs(covariances, levels[:, 0], contrasts)
        # For each pair and each of its electrodes, the filters that a and b combine.
        candidates = np.moveaxis(operators[:, self.pairs_], 0, 2)
        filters = candidates[:, :, 0]
        if self.learn_spatial:
            by_channel = np.divide(covariances.transpose(1, 2, 0), levels.ravel(), order="C")
            learned = self._learn(partial(_spatial_forms, by_channel), candidates, contrasts)
            del by_channel
            filters = np.einsum("pek,pekc->pec", learned, candidates)
        rows = filters.reshape(-1, filters.shape[-1])
        amplitudes = np.sqrt(np.vecdot(rows @ training.mean_covariance, rows))
        rows = rows / np.where(amplitudes > 0, amplitudes, 1)[:, None]
        self.filters_ = rows.reshape(filters.shape)
        self.patterns_ = patterns_of(rows, training.mean_covariance).reshape(filters.shape)
        features = self._fit_temporal(training) if self.learn_temporal else self._spatial(trials)
        scale = np.median(np.abs(features[training.usable]), axis=0)
        self._scale = np.where(scale > 0, scale, 1)
        return self._compressed(features)

    def _transform(self, trials: Trials) -> Floats:
        trials = self._decimated(trials)
        if not self.learn_temporal:
            return self._compressed(self._spatial(trials))
        bins, frequencies = self._bins(trials)
        weights = self.spectral_weights_
        if not np.array_equal(frequencies, self.frequencies_):  # trials of another length
            weights = self._temporal_filters(frequencies).prod(axis=1)
        covariances = weighted_cospectra(trials.data, self.filters_, bins, weights, own=True)
        return self._compressed(covariances / self._levels(trials)[:, 0])

    def _feature_names(self) -> list[list[str]]:
        return self._pair_labels(self.pairs_)

    def _decimated(self, trials: Trials) -> Trials:
        if not self.decimate or trials.sfreq is None:
            return trials
        step = decimation_step(trials.rate, check_band("band", self.band, trials.rate))
        if step == 1 or trials.data.shape[-1] < 2 * step:
            return trials
        data = trials.per_trial(decimated, step)
        return Trials(data, trials.rate / step, trials.ch_names, trials.positions)

    def _spatial_operators(self, training: Training) -> Floats:
        degree = self.degree if self.learn_spatial else 0
        if self.prefilter == "whiten":
            covariances = training.trials.covariances(self.estimator, self._basis)
            mean = masked_mean(covariances, training.usable)
            return whitening_operators(mean, degree, self._shrinkage)
        positions = resolve_positions(training.trials.positions, training.trials.ch_names)
        operators = spline_operators(
            positions, degree, self.spatial_kappa, self.n_legendre, self.smoothing
        )
        return operators / np.sqrt(training.trials.typical_variance)

    def _choose_pairs(self, covariances: Floats, levels: Floats, contrasts: list[Contrast]) -> None:
        prefilter = self.prefilter_
        # A flat channel has no whitened signal, and so no pairs.
        reach = np.linalg.norm(prefilter @ self._basis, axis=1)
        live = np.flatnonzero(reach > 1e-8 * reach.max())
        first, second = (live[index] for index in np.triu_indices(len(live)))
        entries = by_blocks(lambda s: (prefilter @ s @ prefilter.T)[:, first, second], covariances)
        entries /= levels
        ratios = np.array([fisher_ratio(entries, contrast) for contrast in contrasts])
        best = np.argsort(-ratios, axis=1, kind="stable")[:, : self.n_pairs]
        self.fisher_ratios_ = np.take_along_axis(ratios, best, axis=1).ravel()
        pairs = np.column_stack([first[best.ravel()], second[best.ravel()]])
        # Algorithm 1 treats a pair's ends differently, so channel order must not assign them.
        own = np.zeros((len(contrasts), len(prefilter)))
        own[:, live] = ratios[:, first == second]
        strength = np.take_along_axis(np.repeat(own, best.shape[1], axis=0), pairs, axis=1)
        self.pairs_: NDArray[np.intp] = np.where(
            strength[:, :1] >= strength[:, 1:], pairs, pairs[:, ::-1]
        )

    def _learn(
        self, forms: Callable[..., Floats], pairs: Floats, contrasts: list[Contrast]
    ) -> Floats:
        """Return a and b as (n_features, 2, degree + 1), each pair learning its own problem."""
        return np.concatenate(
            [
                learn_filter_pairs(
                    partial(forms, own), (len(own), self.degree + 1), each, self.gamma, self.n_iter
                )
                for own, each in zip(np.split(pairs, len(contrasts)), contrasts, strict=True)
            ]
        )

    def _spatial(self, trials: Trials) -> Floats:
        """Eq. 11, with the filters fixed."""
        first, second = self.filters_.swapaxes(0, 1)
        covariances = trials.covariances(self.estimator, self._basis)
        products = by_blocks(lambda s: np.vecdot(first @ s, second), covariances, first.size)
        return products / self._levels(trials)[:, 0]

    def _levels(self, trials: Trials) -> Floats:
        """What to divide each trial's second-order statistics by, as (n_trials, 1, 1)."""
        if not self.normalize:
            return np.ones((len(trials.data), 1, 1))
        power = np.tensordot(trials.covariances(self.estimator, self._basis), self._power_form)
        return np.where(power > 0, power, 1)[:, None, None]

    def _fit_temporal(self, training: Training) -> Floats:
        self._band = check_band("band", self.band, training.trials.rate)
        bins, self.frequencies_ = self._bins(training.trials)
        # In a basis that is orthonormal over the band, gamma penalises the filter's own norm.
        across_band = self._bell_polynomials(np.linspace(*self._band, 100))
        triangle = np.linalg.qr(across_band, mode="r")
        self._orthonormalizer = np.linalg.pinv(triangle * np.sign(np.diag(triangle))[:, None])
        basis = self._temporal_basis(self.frequencies_)
        # Eq. 18 weights the cross-spectrum by products of two basis filters. Those are polynomials
        # of twice the degree, so a few weighted sums of each spectrum hold all that is needed.
        products = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
        axes = np.linalg.svd(products, full_matrices=False)[0].T[: 2 * self.degree + 1]
        sums = weighted_cospectra(training.trials.data, self.filters_, bins, axes)
        sums /= self._levels(training.trials)
        forms = partial(_temporal_forms, axes, basis)
        by_pair = np.ascontiguousarray(sums.transpose(1, 2, 0))
        self._temporal_coefficients = self._learn(forms, by_pair, training.contrasts)
        self.temporal_filters_ = self._temporal_filters(self.frequencies_)
        self.spectral_weights_ = self.temporal_filters_.prod(axis=1)
        return np.einsum("nps,ps->np", sums, self.spectral_weights_ @ axes.T)

    def _bins(self, trials: Trials) -> tuple[slice, Floats]:
        trials.require_duration(2 / (self._band[1] - self._band[0]), "resolving band")
        return band_bins(trials.data.shape[-1], trials.rate, self._band)

    def _temporal_basis(self, frequencies: Floats) -> Floats:
        return self._bell_polynomials(frequencies) @ self._orthonormalizer

    def _bell_polynomials(self, frequencies: Floats) -> Floats:
        prefilter = bell(_PAPER_WINDOW * frequencies, self.temporal_kappa)
        return prefilter[:, None] * polynomials(frequencies, *self._band, self.degree)

    def _temporal_filters(self, frequencies: Floats) -> Floats:
        return self._temporal_coefficients @ self._temporal_basis(frequencies).T

    def _compressed(self, features: Floats) -> Floats:
        scaled = features / self._scale
        return np.arcsinh(scaled) if self.compress else scaled


def _spatial_forms(covariances: Floats, candidates: Floats, end: int, weights: Floats) -> Floats:
    """Covary one end's filter with the other end's candidates; the covariances are (c, c, n)."""
    filters = np.einsum("pk,pkc->pc", weights, candidates[:, end])
    return candidates[:, 1 - end] @ np.tensordot(filters, covariances, axes=1)


def _temporal_forms(axes: Floats, basis: Floats, sums: Floats, _: int, weights: Floats) -> Floats:
    """The same in frequency, where the two ends are alike. The sums are (n_pairs, n_axes, n)."""
    return basis.T * (weights @ basis.T)[:, None] @ axes.T @ sums
