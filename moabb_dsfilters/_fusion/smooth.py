"""DS-Fusion's smooth design: overlapping bands, lags, and weights that follow the evidence."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from .._core.arrays import Floats, Mask, by_blocks, masked_mean
from .._core.covariance import covariances_within, patterns_of, principal_axes, shrunk
from .._core.decimation import decimated, decimation_step
from .._core.logarithm import shrunk_logarithms
from .._core.tangent import mean_whitener, relevance_weights
from .._input.training import Training
from .._input.trials import Trials
from .parts import Features, Head, Method, Settings, extreme_filters, learn_time, ridge
from .signals import Spectra, products

PENALTIES = {"channels": 1.0, "sources": 3.0, "lags": 2.0, "spec-csp": 1.0, "lds-csp": 1.0}
_SHORTEST = 0.4  # seconds
_MANY_CHANNELS = 64  # from here on, shrinkage and relevance act in full
_CENTRES, _WIDTH = np.linspace(0.165, 0.912, 8), 0.066  # as shares of the band, in log frequency
_LAGS = 0.03 * np.arange(4)  # seconds
_RANK_TOLERANCE = 1e-6  # of single precision


class _TangentSpaces:
    """One tangent space for each band, and a weight for each of their coordinates."""

    def __init__(self, before: float, after: float) -> None:
        self._before, self._after = before, after  # shrinkages, before and after whitening
        self.whiteners: list[Floats] = []
        self.weights: Floats = np.ones(1)

    def vectors(self, bands: Iterable[Floats], learn_from: Mask | None = None) -> Floats:
        """Return (n_trials, n_bands, n_pairs), unweighted. With ``learn_from``, fit first."""
        vectors = []
        for index, band in enumerate(bands):
            if learn_from is not None:
                whitener = mean_whitener(band, max(self._before, 1e-5), learn_from)
                self.whiteners.append(whitener.astype(np.float32))
            vectors.append(self._project(band, self.whiteners[index]))
        return np.stack(vectors, axis=1)

    def weighted(self, vectors: Floats) -> Floats:
        vectors *= self.weights.astype(np.float32)
        return vectors.reshape(len(vectors), -1)

    @property
    def is_power(self) -> Mask:
        """Which coordinates are on the diagonal."""
        return np.equal(*np.triu_indices(len(self.whiteners[0])))

    def _project(self, band: Floats, whitener: Floats) -> Floats:
        upper = np.flatnonzero(np.triu(np.ones_like(whitener)))
        scale = np.where(self.is_power, 1, np.sqrt(2)).astype(np.float32)

        def of_block(block: Floats) -> Floats:
            whitened = (
                whitener @ (shrunk(block, self._before) if self._before else block) @ whitener
            )
            logarithms = shrunk_logarithms(whitened, self._after)
            return logarithms.reshape(len(block), -1).take(upper, axis=1) * scale

        return by_blocks(of_block, band)


class Smooth:
    MEMBERS = ("channels", "sources", "lags", "spec-csp", "lds-csp")

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def fit(self, training: Training, prior: Floats, methods: dict[str, Method]) -> Features:
        self._transformers = methods
        trials, settings = training.trials, self.settings
        self._step = decimation_step(trials.rate, settings.band)
        self._rate, self._gain = trials.rate / self._step, trials.typical_variance**-0.5
        if not 1e-16 < self._gain < 1e18:
            raise ValueError(
                f"X has an amplitude of {1 / self._gain:.0e}, which single precision cannot "
                "square. Rescale it to volts or microvolts."
            )
        self._crowding = min(1, trials.data.shape[1] / _MANY_CHANNELS)
        signals = self._signals(trials)
        covariances = products(signals)
        mean = masked_mean(covariances, training.usable)
        basis = principal_axes(mean, _RANK_TOLERANCE)[1]
        weights = self._time_weights(training, signals, covariances, basis)
        samples = np.arange(trials.data.shape[-1]) / self._step
        self.time_weights = np.interp(samples, np.arange(len(weights)), weights)
        self._taper = np.sqrt(weights)

        spectra = self._spectra(signals)
        self._spaces = {
            "channels": _TangentSpaces(settings.shrinkage * self._crowding, 0.02),
            "sources": _TangentSpaces(0, 0.1),
            "lags": _TangentSpaces(0, 0.05),
        }
        features = {"channels": self._fit_channels(training, spectra, prior)}
        self.heads = {"channels": self._head("channels", features, training)}
        self._learn_filters(basis)
        self.filters = self._filters * self._gain
        self.patterns = patterns_of(self.filters, mean)
        features |= self._fit_source_members(training, spectra.through(self._filters))
        self.heads |= {name: self._head(name, features, training) for name in list(features)[1:]}
        # With as many sources as channels, the other members see all that "channels" does.
        own_vote = 2 if basis.shape[1] > settings.n_sources or len(settings.members) == 1 else 0
        self.votes = np.array(
            [own_vote if each == "channels" else 1.0 for each in settings.members]
        )
        return features

    def features(self, trials: Trials) -> Features:
        spectra = self._spectra(self._signals(trials))
        sources = spectra.through(self._filters)
        features = {
            name: space.weighted(
                space.vectors(self._bands(name, spectra if name == "channels" else sources))
            )
            for name, space in self._spaces.items()
            if name in self.settings.members
        }
        waves = Trials(sources.waves(), self._rate)
        return features | {
            name: each._transform(waves) for name, each in self._transformers.items()
        }

    def _signals(self, trials: Trials) -> Floats:
        low, high = self.settings.band
        trials.require_duration(max(_SHORTEST, 2 / (high - low)), "resolving band")
        return trials.per_trial(decimated, self._step, np.float32)

    def _spectra(self, signals: Floats) -> Spectra:
        taper = self._taper if signals.shape[-1] == len(self._taper) else 1.0
        return Spectra.of(signals, self._rate, self.settings.band, self._gain * taper)

    def _time_weights(
        self, training: Training, signals: Floats, covariances: Floats, basis: Floats
    ) -> Floats:
        if not self.settings.learn_time:
            return np.ones(signals.shape[-1])
        if self.settings.estimator != "scm":
            covariances = covariances_within(signals.astype(float), basis, self.settings.estimator)
        shrinkage = max(0.02, 0.1 * self._crowding)
        return learn_time(signals, self._rate, covariances, basis, training.contrasts, shrinkage)

    def _bands(self, member: str, spectra: Spectra) -> Iterable[Floats]:
        low, high = self.settings.band
        place = np.log(spectra.frequencies / low) / np.log(high / low)
        if member == "channels":  # mu, beta, and both
            middle = int(np.searchsorted(place, 0.5))
            halves = [spectra.covariances(bins) for bins in (slice(middle), slice(middle, None))]
            yield from (*halves, halves[0] + halves[1])
            return
        for values in np.split(spectra.values, self._n_groups, axis=1):
            group = replace(spectra, values=values)
            if member == "lags":
                yield group.lagged_covariances(_LAGS)
                continue
            for centre in _CENTRES:
                yield group.weighted_covariances(
                    np.exp(-0.5 * ((place - centre) / _WIDTH) ** 2) + 1e-6
                )
            yield group.covariances()

    def _fit_channels(self, training: Training, spectra: Spectra, prior: Floats) -> Floats:
        space = self._spaces["channels"]
        vectors = space.vectors(self._bands("channels", spectra), training.usable)
        relevance: Floats = np.ones(vectors.shape[1:])
        self.channel_relevance: Floats = np.ones(len(prior))
        if self.settings.learn_relevance:
            evidence = training.evidence(vectors)
            relevance, self.channel_relevance = relevance_weights(evidence, prior)
        space.weights = relevance ** max(0.5, self._crowding) * (1 + space.is_power)
        return space.weighted(vectors)

    def _learn_filters(self, basis: Floats) -> None:
        space, n_sources = self._spaces["channels"], self.settings.n_sources
        self._n_groups = 1
        if basis.shape[1] <= n_sources:  # nothing to choose from
            axes = np.eye(len(basis)) if basis.shape[1] == len(basis) else basis.T
            self._filters: Floats = axes @ space.whiteners[-1]
            return
        self._n_groups = len(contrast := self._contrast())
        self._filters = extreme_filters(contrast, space.whiteners[-1], basis, n_sources)

    def _contrast(self) -> Floats:
        """What the first member makes of each pair of channels, (n_problems, n_pairs)."""
        weights = self._spaces["channels"].weights
        return (self.heads["channels"].weights.reshape(-1, *weights.shape) * weights).sum(axis=1)

    def _fit_source_members(self, training: Training, sources: Spectra) -> Features:
        features = {}
        for name in ("sources", "lags"):
            if name in self.settings.members:
                space = self._spaces[name]
                vectors = space.vectors(self._bands(name, sources), training.usable)
                if name == "sources":
                    space.weights = 1 + space.is_power / 2
                    if self.settings.learn_relevance:
                        space.weights = space.weights * _soft_relevance(training.evidence(vectors))
                features[name] = space.weighted(vectors)
        on_sources = Training(Trials(sources.waves(), self._rate), training.contrasts)
        return features | {name: each._fit(on_sources) for name, each in self._transformers.items()}

    def _head(self, member: str, features: Features, training: Training) -> Head:
        return ridge(training.learnable(features[member]), training.targets, PENALTIES[member])


def _soft_relevance(evidence: Floats) -> Floats:
    """Weight each band by its evidence beyond chance, and each coordinate a little by its own."""
    bands = np.sqrt(np.maximum(evidence.mean(axis=1, keepdims=True) - 1, 0) + 0.3)
    return bands * (1 + evidence) ** 0.25
