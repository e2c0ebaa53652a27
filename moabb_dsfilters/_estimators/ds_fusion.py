"""DS-Fusion: learned filters and Riemannian geometry in one classifier."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax
from sklearn.base import ClassifierMixin
from sklearn.linear_model import Ridge

from .._checks import check_band, check_choice, check_count, check_number
from .._core.arrays import Floats, Mask, centered
from .._core.covariance import patterns_of
from .._core.csp import csp_filters, with_positive_peak
from .._core.spatial_bases import sensorimotor_prior
from .._core.spectra import band_covariances
from .._core.tangent import as_matrices, mean_whitener, relevance_weights, tangent_vectors
from .._core.time_profile import class_difference_over_time, time_weights
from .._input.channels import resolve_positions
from .._input.trials import Trials
from .base import Training, TrialTransformer
from .lds_csp import LDSCSP
from .spec_csp import SpecCSP

_MEMBERS = ("channels", "sources", "spec-csp", "lds-csp")
_N_NARROW_BANDS = 5
_RIDGE = 0.5  # the penalty, over the number of trials and the features' mean variance
_SHARPNESS = 2.0


class DSFusion(ClassifierMixin, TrialTransformer):
    """DS-Fusion: the mean of four linear classifiers on learned time, space and frequency filters.

    The member ``"channels"`` works in the tangent spaces of all channels, weighting each pair of
    channels by its relevance as DS features do. Its weights also yield a few spatial filters, on
    whose outputs ``"sources"`` (narrow-band tangent spaces), ``"spec-csp"`` and ``"lds-csp"`` work.

    Parameters
    ----------
    members : sequence of str
        The members that vote.
    sensorimotor : bool
        Whether to favour electrodes near the sensorimotor strip, which needs positions.
    learn_time : bool
        Whether to weight the trial's moments by how much the classes differ in them.
    learn_relevance : bool
        Whether to weight pairs of channels by their relevance.
    n_sources : int
        Number of spatial filters. More than two classes get this many each.
    band : (float, float)
        The frequencies to use, in Hz. The default takes in the skirts of an 8-32 Hz band-pass.
    shrinkage : float
        Of each trial's covariances towards the identity, above 0 and at most 1.
    estimator : str
        pyRiemann's name for the covariance estimator of the CSP steps.
    positions : array (n_channels, 3), str or None
        As for `DSFeatures`, with MNE's axes: x to the right, y to the nose, z up.
    artifact_threshold, sfreq, passband, ch_names, exclude
        Shared by all estimators; see the page on input.

    Attributes
    ----------
    time_weights_ : array (n_times,)
        Each sample's weight. Trials of another length are weighted evenly.
    channel_relevance_ : array (n_channels,)
        Each channel's weight, with a mean of 1.
    filters_, patterns_ : array (n_problems * n_sources, n_channels)
        The spatial filters, and the scalp maps of their outputs.
    members_ : tuple of str
        The members, in the order of ``transform``'s columns.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(20, 12, 200))
    >>> fusion = DSFusion(sensorimotor=False, sfreq=100).fit(X, ["left", "right"] * 10)
    >>> fusion.predict_proba(X).shape, list(fusion.contributions(X))
    ((20, 2), ['channels', 'sources', 'spec-csp', 'lds-csp'])
    """

    def __init__(
        self,
        members: Any = _MEMBERS,
        *,
        sensorimotor: bool = True,
        learn_time: bool = True,
        learn_relevance: bool = True,
        n_sources: int = 8,
        band: tuple[float, float] = (6.0, 35.0),
        shrinkage: float = 0.02,
        estimator: str = "scm",
        positions: Any = None,
        artifact_threshold: float | None = 4.0,
        sfreq: float | None = None,
        passband: tuple[float, float] | None = None,
        ch_names: Any = None,
        exclude: Any = None,
    ) -> None:
        self.members = members
        self.sensorimotor = sensorimotor
        self.learn_time = learn_time
        self.learn_relevance = learn_relevance
        self.n_sources = n_sources
        self.band = band
        self.shrinkage = shrinkage
        self.estimator = estimator
        self.positions = positions
        self.artifact_threshold = artifact_threshold
        self.sfreq = sfreq
        self.passband = passband
        self.ch_names = ch_names
        self.exclude = exclude

    def contributions(self, X: Any) -> dict[str, Floats]:
        """Return each member's share of ``decision_function(X)``; the shares sum to it."""
        shares = np.split(self._features_of(X), len(self.members_), axis=1)
        is_binary = len(self.classes_) == 2
        return {
            name: share[:, 0] if is_binary else share
            for name, share in zip(self.members_, shares, strict=True)
        }

    def decision_function(self, X: Any) -> Floats:
        """Return the second class's log-odds, or a score for each of three or more classes."""
        return np.sum(list(self.contributions(X).values()), axis=0)

    def predict_proba(self, X: Any) -> Floats:
        """Return (n_trials, n_classes) probabilities, in the order of ``classes_``."""
        scores = self.decision_function(X)
        return softmax(np.column_stack([0 * scores, scores]) if scores.ndim == 1 else scores, 1)

    def predict(self, X: Any) -> NDArray[Any]:
        """Return each trial's most probable class."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Name ``transform``'s columns: each member's share, for each class if more than two."""
        return self._for_each_class(name for name in _MEMBERS if name in self.members)

    def _check_parameters(self) -> None:
        if isinstance(self.members, str) or not np.iterable(self.members) or not list(self.members):
            raise ValueError(f"members must list some of {_MEMBERS}, not {self.members!r}.")
        for member in self.members:
            check_choice("each of members", member, _MEMBERS)
        for name in ("sensorimotor", "learn_time", "learn_relevance"):
            check_choice(name, getattr(self, name), [True, False])
        check_count("n_sources", self.n_sources, 2)
        check_number("shrinkage", self.shrinkage, 0, 1, above=True)

    def _fit(self, training: Training) -> Floats:
        trials, usable = training.trials, training.usable
        self.members_ = tuple(name for name in _MEMBERS if name in self.members)
        self._band = check_band("band", self.band, trials.rate)
        check_number("the lower edge of band", self._band[0], 0, above=True)
        self._require_duration(trials)
        targets = np.column_stack([each.positive[usable] for each in training.contrasts]) * 1.0
        prior: Floats = np.ones(trials.data.shape[1])
        if self.sensorimotor:
            prior = sensorimotor_prior(resolve_positions(trials.positions, trials.ch_names))

        self.time_weights_ = self._learn_time(training)
        features = {"channels": self._fit_channels(trials, usable, targets, prior)}
        self._heads = {"channels": _ridge(features["channels"][usable], targets)}
        self.filters_ = self._learn_filters(training)
        self.patterns_ = patterns_of(self.filters_, training.mean_covariance)
        features |= self._fit_source_members(training)
        for name in features.keys() - {"channels"}:
            self._heads[name] = _ridge(features[name][usable], targets)
        return self._shares(features)

    def _transform(self, trials: Trials) -> Floats:
        self._require_duration(trials)
        sources = self._sources(trials)
        features = {name: each._transform(sources) for name, each in self._transformers.items()}
        if "channels" in self.members_:
            vectors = self._tangent(self._wide_bands(trials), self._wide_whiteners)
            features["channels"] = (vectors * self._relevance).reshape(len(vectors), -1)
        if "sources" in self.members_:
            vectors = self._tangent(self._narrow_bands(sources), self._narrow_whiteners)
            features["sources"] = vectors.reshape(len(vectors), -1)
        return self._shares(features)

    def _require_duration(self, trials: Trials) -> None:
        narrowest = np.diff(np.geomspace(*self._band, _N_NARROW_BANDS + 1)).min()
        trials.require_duration(max(0.64, 1 / narrowest), "resolving band")

    def _learn_time(self, training: Training) -> Floats:
        trials = training.trials
        if not self.learn_time:
            return np.ones(trials.data.shape[-1])
        covariances = trials.covariances(self.estimator, training.basis)
        differences = []
        for contrast in training.contrasts:
            sources = csp_filters(contrast.means(covariances), training.basis, 4, 0.1) @ trials.data
            differences.append(class_difference_over_time(sources, contrast, trials.rate))
        return time_weights(np.sum(differences, axis=0), trials.data.shape[-1])

    def _taper(self, trials: Trials) -> Floats | float:
        is_aligned = trials.data.shape[-1] == len(self.time_weights_)
        return np.sqrt(self.time_weights_) if is_aligned else 1.0

    def _wide_bands(self, trials: Trials) -> list[Floats]:
        """Covariances of the channels in the band's two halves (mu and beta), and in all of it."""
        edges = np.geomspace(*self._band, 3)
        halves = band_covariances(trials.data, trials.rate, edges, self._taper(trials))
        return [halves[:, 0], halves[:, 1], halves.sum(axis=1)]

    def _narrow_bands(self, sources: Trials) -> list[Floats]:
        edges = np.geomspace(*self._band, _N_NARROW_BANDS + 1)
        groups = np.split(sources.data, self._n_groups, axis=1)
        stacks = [band_covariances(group, sources.rate, edges) for group in groups]
        return [band for stack in stacks for band in stack.swapaxes(0, 1)]

    def _whiteners(self, bands: list[Floats], usable: Mask) -> list[Floats]:
        return [mean_whitener(band[usable], self.shrinkage) for band in bands]

    def _tangent(self, bands: list[Floats], whiteners: list[Floats]) -> Floats:
        pairs = zip(bands, whiteners, strict=True)
        return np.stack([tangent_vectors(*pair, self.shrinkage) for pair in pairs], axis=1)

    def _fit_channels(self, trials: Trials, usable: Mask, targets: Floats, prior: Floats) -> Floats:
        bands = self._wide_bands(trials)
        self._wide_whiteners = self._whiteners(bands, usable)
        vectors = self._tangent(bands, self._wide_whiteners)
        self._relevance: Floats = np.ones(vectors.shape[1:])
        self.channel_relevance_: Floats = np.ones(len(prior))
        if self.learn_relevance:
            self._relevance, self.channel_relevance_ = relevance_weights(
                vectors[usable], targets - targets.mean(axis=0), prior
            )
        vectors *= self._relevance
        return vectors.reshape(len(vectors), -1)

    def _learn_filters(self, training: Training) -> Floats:
        """Take the extreme eigenvectors of the first member's weights, read as a matrix."""
        basis, whitener = training.basis, self._wide_whiteners[-1]
        self._n_groups = 1
        if basis.shape[1] <= self.n_sources:  # nothing to choose from
            return basis.T / np.sqrt(training.trials.typical_variance)
        weights = self._heads["channels"][0].reshape(-1, *self._relevance.shape) * self._relevance
        matrices = basis.T @ as_matrices(weights.sum(axis=1), len(basis)) @ basis
        vectors = np.linalg.eigh(matrices)[1]
        n_each = self.n_sources // 2
        extremes = np.concatenate([vectors[..., :n_each], vectors[..., -n_each:]], axis=-1)
        self._n_groups = len(matrices)
        return with_positive_peak(np.concatenate((whitener @ basis @ extremes).swapaxes(1, 2)))

    def _sources(self, trials: Trials) -> Trials:
        return Trials(centered(self.filters_ @ trials.data) * self._taper(trials), trials.rate)

    def _fit_source_members(self, training: Training) -> dict[str, Floats]:
        sources = self._sources(training.trials)
        shared: dict[str, Any] = {"band": self._band, "shrinkage": 0.2, "estimator": self.estimator}
        methods = {"spec-csp": SpecCSP(n_iter=3, **shared), "lds-csp": LDSCSP(**shared)}
        self._transformers = {name: methods[name] for name in self.members_ if name in methods}
        on_sources = Training(sources, training.contrasts)
        features = {name: each._fit(on_sources) for name, each in self._transformers.items()}
        if "sources" in self.members_:
            bands = self._narrow_bands(sources)
            self._narrow_whiteners = self._whiteners(bands, training.usable)
            vectors = self._tangent(bands, self._narrow_whiteners)
            features["sources"] = vectors.reshape(len(vectors), -1)
        return features

    def _shares(self, features: dict[str, Floats]) -> Floats:
        """Turn each member's least-squares estimates of the class probabilities into logits."""
        n_classes = len(self.classes_)
        # A softmax's slope at equal odds, sharpened since ridge regression shrinks its estimates.
        gain = _SHARPNESS * (4 if n_classes == 2 else n_classes) / len(self.members_)
        estimates = [
            features[name] @ self._heads[name][0].T + self._heads[name][1] for name in self.members_
        ]
        return gain * (np.hstack(estimates) - 1 / n_classes)


def _ridge(features: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """Return the weights (n_outputs, n_features) and intercepts of a ridge regression."""
    penalty = _RIDGE * len(features) * max(features.var(axis=0).mean(), 1e-12)
    ridge = Ridge(penalty, copy_X=False).fit(features, targets)
    return np.atleast_2d(ridge.coef_), np.atleast_1d(ridge.intercept_)
