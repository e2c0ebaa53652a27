"""CSP band power, smoothed over time by a linear dynamical system."""

from typing import Any

import numpy as np

from .._checks import check_band, check_choice, check_count, check_number, check_shrinkage
from .._core import kalman
from .._core.arrays import Floats, log_power
from .._core.covariance import patterns_of
from .._core.csp import csp_filters
from .._core.fisher import fisher_ratio
from .._core.spectra import band_edges, windowed_band_variance
from .._input.training import Training
from .._input.trials import Trials
from .._text.docstrings import fill_doc
from .csp_variant import CSPVariant

_INFERENCE = {"filter": kalman.kalman_filter, "smoother": kalman.kalman_smoother}


@fill_doc
class LDSCSP(CSPVariant):
    """Common spatial patterns (CSP) with band power smoothed by a linear dynamical system (LDS).

    The power of each CSP output is measured in several bands and in short windows. The LDS takes
    each such sequence for a slowly changing state plus noise, and a Kalman filter estimates that
    state. The features are its means over the trial.

    Parameters
    ----------
    n_filters : int
        Number of CSP filters. More than two classes get this many each.
    band : (float, float)
        The range in Hz that is split into bands. The paper has (8, 20).
    band_width : float
        Of each band, in Hz. The paper has 2.
    prefilter : bool
        Whether to limit the trials to ``band`` before CSP. Leave it off if they already are.
    window : float
        Seconds over which each variance is taken.
    inference : {"filter", "smoother", None}
        The forward recursion, both recursions, or no dynamical system at all.
    transition : float
        The factor from one window's state to the next one's (the paper's A).
    observation : float
        The factor from the state to the measured power (C).
    process_noise : float
        The variance of the state's change between windows (Gamma). More of it smooths less.
    observation_noise : float
        The variance of the noise in the measured power (Sigma). More of it smooths more.
    initial_variance : float
        The variance of the first state (V0).
    initial_mean : {"training", "first"}
        The mean of the first state (mu0): the mean of the training sequences, or each sequence's
        first value (the paper).
    em_iterations : int
        Rounds of expectation-maximisation (EM) that refine the six parameters above for each
        feature, starting from those given.
    log : bool
        Whether to take the log of the mean over time. The paper does not.
    %(shrinkage)s
        It applies to the class covariances. The paper has 0.
    %(estimator)s
    %(artifact_threshold)s
    %(sfreq)s
    %(passband)s
    %(ch_names)s
    %(exclude)s
    %(expected_trials)s
    %(clip)s

    Attributes
    ----------
    filters_, patterns_ : array (n_sources, n_channels)
        CSP filters, and the scalp maps of their outputs.
    bands_ : array (n_bands, 2)
        Band edges in Hz. The features run through the bands for each source in turn.
    lds_ : named tuple of arrays (n_features,)
        The six parameters, under the names above, for sequences scaled to a training mean of 1.
    evals_ : array (n_filters,)
        The share of each filter's variance that its class has, for MNE's viewer of spatial filters.

    See Also
    --------
    FBCSP : Band power without smoothing, and with CSP filters for each band.
    DSFusion : A classifier that has this method as a member.
    get_pipeline : Gives these features with a classifier, as ``"LDS-CSP"``.

    References
    ----------
    %(wu2011)s

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(20, 8, 200))
    >>> LDSCSP(band=(8, 20), band_width=2, sfreq=100).fit_transform(X, [0, 1] * 10).shape
    (20, 36)
    """

    def __init__(
        self,
        n_filters: int = 6,
        *,
        band: tuple[float, float] = (8.0, 32.0),
        band_width: float = 4.0,
        prefilter: bool = False,
        window: float = 0.2,
        inference: str | None = "filter",
        transition: float = 1.0,
        observation: float = 1.0,
        process_noise: float = 0.25,
        observation_noise: float = 1.0,
        initial_variance: float = 0.1,
        initial_mean: str = "training",
        em_iterations: int = 0,
        log: bool = True,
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
        self.band = band
        self.band_width = band_width
        self.prefilter = prefilter
        self.window = window
        self.inference = inference
        self.transition = transition
        self.observation = observation
        self.process_noise = process_noise
        self.observation_noise = observation_noise
        self.initial_variance = initial_variance
        self.initial_mean = initial_mean
        self.em_iterations = em_iterations
        self.log = log
        self.shrinkage = shrinkage
        self.estimator = estimator
        self.artifact_threshold = artifact_threshold
        self.sfreq = sfreq
        self.passband = passband
        self.ch_names = ch_names
        self.exclude = exclude
        self.expected_trials = expected_trials
        self.clip = clip

    def band_power(self, X: Any, *, smoothed: bool = True) -> Floats:
        """Return the sequences (n_trials, n_features, n_windows) after the LDS, or before it.

        They are relative to each feature's mean over the training trials.
        """
        sequences = self._variances(self._read(X)) / self._scale
        return self._states(sequences) if smoothed else sequences

    def _check_parameters(self) -> None:
        check_count("n_filters", self.n_filters)
        check_count("em_iterations", self.em_iterations, 0)
        check_choice("inference", self.inference, [*_INFERENCE, None])
        check_choice("initial_mean", self.initial_mean, ["training", "first"])
        check_shrinkage(self.shrinkage)
        check_number("transition", self.transition, 0, 2, above=True)
        check_number("band_width", self.band_width, 0.1)
        for name in ("log", "prefilter"):
            check_choice(name, getattr(self, name), [True, False])
        for name in ("window", "observation", "process_noise", "observation_noise"):
            check_number(name, getattr(self, name), 0, above=True)
        check_number("initial_variance", self.initial_variance, 0)

    def _fit(self, training: Training) -> Floats:
        self._shrinkage = training.shrinkage(self.shrinkage)
        trials, basis = training.trials, training.basis
        low, high = check_band("band", self.band, trials.rate)
        edges = band_edges((low, high), self.band_width)
        self.bands_ = np.column_stack([edges[:-1], edges[1:]])
        self._require_duration(trials)
        in_band = trials.in_band((low, high)) if self.prefilter else trials
        covariances = in_band.covariances(self.estimator, basis)
        self.filters_ = np.concatenate(
            [
                csp_filters(contrast.means(covariances), basis, self.n_filters, self._shrinkage)
                for contrast in training.contrasts
            ]
        )
        self.patterns_ = patterns_of(self.filters_, covariances[training.usable].mean(axis=0))
        variances = self._variances(trials)
        self._scale = np.maximum(variances[training.usable].mean(axis=(0, 2)), 1e-12)[:, None]
        sequences = variances / self._scale
        self.lds_ = self._learn_model(sequences[training.usable])
        # The most discriminative feature's sequences are kept for the pictures.
        ratios = fisher_ratio(log_power(sequences.mean(axis=-1)), training.contrasts[0])
        self._showcase = (ratios.argmax(), sequences[training.usable, ratios.argmax()])
        return self._features(sequences)

    def _transform(self, trials: Trials) -> Floats:
        return self._features(self._variances(trials) / self._scale)

    def _feature_names(self) -> list[list[str]]:
        return [
            [f"{source}_{low:.3g}-{high:.3g}Hz" for source in group for low, high in self.bands_]
            for group in self._numbered("csp", len(self.filters_))
        ]

    def _require_duration(self, trials: Trials) -> None:
        trials.require_duration(2 * self.window, "a pair of windows (window)")
        trials.require_duration(1 / np.diff(self.bands_).min(), "resolving band_width")

    def _variances(self, trials: Trials) -> Floats:
        self._require_duration(trials)
        sources = self.filters_ @ trials.data
        variances = windowed_band_variance(sources, trials.rate, self.bands_.tolist(), self.window)
        return variances.reshape(len(sources), -1, variances.shape[-1])

    def _learn_model(self, sequences: Floats) -> kalman.Model:
        given = (self.transition, self.observation, self.process_noise, self.observation_noise,
                 1 / self.observation, self.initial_variance)  # fmt: skip
        model = kalman.Model(*np.outer(given, np.ones(sequences.shape[1])))
        for _ in range(self.em_iterations):
            model = kalman.em_step(sequences, self._started(model, sequences))
        return model

    def _started(self, model: kalman.Model, sequences: Floats) -> kalman.Model:
        first = self.initial_mean == "first"
        return model._replace(initial_mean=sequences[..., 0]) if first else model

    def _states(self, sequences: Floats) -> Floats:
        if self.inference is None:
            return sequences
        return _INFERENCE[self.inference](sequences, self._started(self.lds_, sequences)).means

    def _features(self, sequences: Floats) -> Floats:
        pooled = self._states(sequences).mean(axis=-1)
        return log_power(pooled) if self.log else pooled
