"""DS-Fusion's sharp design: separate bands, hard relevance weights and equal votes."""

from dataclasses import fields
from typing import Any, Self

import numpy as np

from .._core.arrays import Floats, Mask, centered
from .._core.covariance import patterns_of
from .._core.spectra import band_covariances
from .._core.tangent import mean_whitener, relevance_weights, tangent_vectors
from .._input.training import Training
from .._input.trials import Trials
from .parts import Features, Head, Method, Settings, extreme_filters, learn_time, ridge

_N_NARROW_BANDS = 5
_PENALTY = 0.5


class Sharp:
    MEMBERS = ("channels", "sources", "spec-csp", "lds-csp")

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.votes: Floats = np.ones(len(settings.members))

    @classmethod
    def from_flat_state(cls, state: dict[str, Any]) -> Self:
        """Take over what a ``DSFusion`` pickled by version 0.1 holds in its own attributes."""
        fitted = state | {"members": state["members_"], "band": state.pop("_band")}
        design = cls(Settings(*(fitted[field.name] for field in fields(Settings))))
        design.heads = {name: Head(*head) for name, head in state.pop("_heads").items()}
        design.time_weights, design.filters = state["time_weights_"], state["filters_"]
        moved = ["_wide_whiteners", "_narrow_whiteners", "_relevance", "_n_groups", "_transformers"]
        vars(design).update({name: state.pop(name) for name in moved if name in state})
        return design

    def fit(self, training: Training, prior: Floats, methods: dict[str, Method]) -> Features:
        self._transformers = methods
        trials, usable, targets = training.trials, training.usable, training.targets
        self._require_duration(trials)
        self.time_weights: Floats = np.ones(trials.data.shape[-1])
        if self.settings.learn_time:
            covariances = trials.covariances(self.settings.estimator, training.basis)
            self.time_weights = learn_time(
                trials.data, trials.rate, covariances, training.basis, training.contrasts, 0.1
            )
        features = {"channels": self._fit_channels(training, prior)}
        self.heads = {"channels": ridge(features["channels"][usable], targets, _PENALTY)}
        self.filters = self._learn_filters(training)
        self.patterns = patterns_of(self.filters, training.mean_covariance)
        features |= self._fit_source_members(training)
        for name in features.keys() - {"channels"}:
            self.heads[name] = ridge(features[name][usable], targets, _PENALTY)
        return features

    def features(self, trials: Trials) -> Features:
        self._require_duration(trials)
        sources = self._sources(trials)
        features = {name: each._transform(sources) for name, each in self._transformers.items()}
        if "channels" in self.settings.members:
            vectors = self._tangent(self._wide_bands(trials), self._wide_whiteners)
            features["channels"] = (vectors * self._relevance).reshape(len(vectors), -1)
        if "sources" in self.settings.members:
            vectors = self._tangent(self._narrow_bands(sources), self._narrow_whiteners)
            features["sources"] = vectors.reshape(len(vectors), -1)
        return features

    def _require_duration(self, trials: Trials) -> None:
        narrowest = np.diff(np.geomspace(*self.settings.band, _N_NARROW_BANDS + 1)).min()
        trials.require_duration(max(0.64, 1 / narrowest), "resolving band")

    def _taper(self, trials: Trials) -> Floats | float:
        is_aligned = trials.data.shape[-1] == len(self.time_weights)
        return np.sqrt(self.time_weights) if is_aligned else 1.0

    def _wide_bands(self, trials: Trials) -> list[Floats]:
        """Covariances of the channels in the band's two halves (mu and beta), and in all of it."""
        edges = np.geomspace(*self.settings.band, 3)
        halves = band_covariances(trials.data, trials.rate, edges, self._taper(trials))
        return [halves[:, 0], halves[:, 1], halves.sum(axis=1)]

    def _narrow_bands(self, sources: Trials) -> list[Floats]:
        edges = np.geomspace(*self.settings.band, _N_NARROW_BANDS + 1)
        groups = np.split(sources.data, self._n_groups, axis=1)
        stacks = [band_covariances(group, sources.rate, edges) for group in groups]
        return [band for stack in stacks for band in stack.swapaxes(0, 1)]

    def _whiteners(self, bands: list[Floats], usable: Mask) -> list[Floats]:
        return [mean_whitener(band, self.settings.shrinkage, usable) for band in bands]

    def _tangent(self, bands: list[Floats], whiteners: list[Floats]) -> Floats:
        pairs = zip(bands, whiteners, strict=True)
        return np.stack([tangent_vectors(*pair, self.settings.shrinkage) for pair in pairs], axis=1)

    def _fit_channels(self, training: Training, prior: Floats) -> Floats:
        bands = self._wide_bands(training.trials)
        self._wide_whiteners = self._whiteners(bands, training.usable)
        vectors = self._tangent(bands, self._wide_whiteners)
        self._relevance: Floats = np.ones(vectors.shape[1:])
        self.channel_relevance: Floats = np.ones(len(prior))
        if self.settings.learn_relevance:
            evidence = training.evidence(vectors)
            self._relevance, self.channel_relevance = relevance_weights(evidence, prior)
        vectors *= self._relevance
        return vectors.reshape(len(vectors), -1)

    def _learn_filters(self, training: Training) -> Floats:
        basis, n_sources = training.basis, self.settings.n_sources
        self._n_groups = 1
        if basis.shape[1] <= n_sources:  # nothing to choose from
            return basis.T / np.sqrt(training.trials.typical_variance)
        weights = self.heads["channels"].weights.reshape(-1, *self._relevance.shape)
        self._n_groups = len(weights)
        summed = (weights * self._relevance).sum(axis=1)
        return extreme_filters(summed, self._wide_whiteners[-1], basis, n_sources)

    def _sources(self, trials: Trials) -> Trials:
        return Trials(centered(self.filters @ trials.data) * self._taper(trials), trials.rate)

    def _fit_source_members(self, training: Training) -> Features:
        sources = self._sources(training.trials)
        on_sources = Training(sources, training.contrasts)
        features = {name: each._fit(on_sources) for name, each in self._transformers.items()}
        if "sources" in self.settings.members:
            bands = self._narrow_bands(sources)
            self._narrow_whiteners = self._whiteners(bands, training.usable)
            vectors = self._tangent(bands, self._narrow_whiteners)
            features["sources"] = vectors.reshape(len(vectors), -1)
        return features
