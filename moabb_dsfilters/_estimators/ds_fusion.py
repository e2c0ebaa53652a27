"""DS-Fusion: learned filters and Riemannian geometry in one classifier."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import ClassifierMixin

from .._checks import check_band, check_choice, check_count, check_number
from .._core.arrays import Floats
from .._core.spatial_bases import sensorimotor_prior
from .._fusion.parts import Features, Method, Settings, logits, probabilities
from .._fusion.sharp import Sharp
from .._fusion.smooth import Smooth
from .._input.channels import resolve_positions
from .._input.training import Training
from .._input.trials import Trials
from .._text.docstrings import fill_doc
from .base import TrialTransformer
from .lds_csp import LDSCSP
from .spec_csp import SpecCSP

_DESIGNS: dict[str, type[Sharp | Smooth]] = {"sharp": Sharp, "smooth": Smooth}


@fill_doc
class DSFusion(ClassifierMixin, TrialTransformer):
    """Use ``get_pipeline("DS-Fusion")`` for the better design; ``DSFusion()`` is the weaker one.
    That pipeline's classifier is
    ``DSFusion(["channels", "sources", "lags", "lds-csp"], design="smooth", band=(7, 32))``.
    The class's own default is the "sharp" design, which is slower and scores lower.

    DS-Fusion is a vote of linear classifiers, its members, on learned time, space and frequency
    filters. DS stands for dynamical system, after the `DSFeatures` that it builds on.

    The member ``"channels"`` maps the covariances of all channels to vectors in a tangent space,
    and weights each pair of channels by how well it separates the classes. Its weights also yield
    a few spatial filters, on whose outputs the other members work. ``"sources"`` takes their
    tangent spaces in narrow bands, and ``"lags"`` that of their delayed copies. ``"spec-csp"`` and
    ``"lds-csp"`` are `SpecCSP` and `LDSCSP`, two variants of common spatial patterns (CSP).

    Parameters
    ----------
    members : sequence of str
        The members that vote. ``"lags"`` needs the smooth design.
    design : {"sharp", "smooth"}
        Separate bands, hard relevance weights and equal votes; or overlapping bands and weights
        that follow the evidence, in single precision. The bundled pipelines use the smooth design,
        which is quicker and scores higher.
    %(sensorimotor)s
    %(fusion)s
    %(estimator)s
        Only the CSP steps use it.
    %(positions)s
        Only ``sensorimotor`` needs them, with MNE's axes: x to the right, y to the nose, z up.
    %(artifact_threshold)s
    %(sfreq)s
    %(passband)s
    %(ch_names)s
    %(exclude)s
    %(expected_trials)s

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

    See Also
    --------
    get_pipeline : Gives the better design, as ``"DS-Fusion"`` or ``"DS-Fusion-white"``.
    DSFusionAtlas : Adds what is known of other people, which helps with few trials.
    DSFusionTransfer : Learns from your own earlier people or days.

    References
    ----------
    The method has no paper of its own. It builds on these:

    %(song2007)s
    %(barachant2013)s
    %(carrara2023)s
    %(tomioka2006)s
    %(wu2011)s

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(20, 12, 200))
    >>> fusion = DSFusion(sensorimotor=False, sfreq=100).fit(X, ["left", "right"] * 10)
    >>> fusion.predict_proba(X).shape, list(fusion.contributions(X))
    ((20, 2), ['channels', 'sources', 'spec-csp', 'lds-csp'])
    """

    design = "sharp"  # also of a pickle that names none

    def __init__(
        self,
        members: Any = Sharp.MEMBERS,
        *,
        design: str = "sharp",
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
        expected_trials: Any = None,
    ) -> None:
        self.members = members
        self.design = design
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
        self.expected_trials = expected_trials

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
        return probabilities(self.decision_function(X))

    def predict(self, X: Any) -> NDArray[Any]:
        """Return each trial's most probable class."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Name ``transform``'s columns: each member's share, for each class if more than two."""
        return self._for_each_class(name for name in Smooth.MEMBERS if name in self.members)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_heads" in state:
            state["_design"] = Sharp.from_flat_state(state)
        super().__setstate__(state)

    def _check_parameters(self) -> None:
        check_choice("design", self.design, _DESIGNS)
        offered = _DESIGNS[self.design].MEMBERS
        if isinstance(self.members, str) or not np.iterable(self.members) or not list(self.members):
            raise ValueError(f"members must list some of {offered}, not {self.members!r}.")
        for member in self.members:
            check_choice(f"each of the {self.design} design's members", member, offered)
        for name in ("sensorimotor", "learn_time", "learn_relevance"):
            check_choice(name, getattr(self, name), [True, False])
        check_count("n_sources", self.n_sources, 2)
        check_number("shrinkage", self.shrinkage, 0, 1, above=True)

    def _fit(self, training: Training) -> Floats:
        trials = training.trials
        self.members_ = tuple(name for name in Smooth.MEMBERS if name in self.members)
        band = check_band("band", self.band, trials.rate)
        check_number("the lower edge of band", band[0], 0, above=True)
        prior = self._prior(trials)
        settings = Settings(
            self.members_, self.learn_time, self.learn_relevance, self.n_sources, band,
            self.shrinkage, self.estimator,
        )  # fmt: skip
        self._design = design = self._new_design(settings)
        features = design.fit(training, prior, self._csp_members(settings))
        self.time_weights_, self.channel_relevance_ = design.time_weights, design.channel_relevance
        self.filters_, self.patterns_ = design.filters, design.patterns
        return self._shares(design, features)

    def _transform(self, trials: Trials) -> Floats:
        return self._shares(self._design, self._design.features(trials))

    def _prior(self, trials: Trials) -> Floats:
        if not self.sensorimotor:
            return np.ones(trials.data.shape[1])
        return sensorimotor_prior(resolve_positions(trials.positions, trials.ch_names))

    def _new_design(self, settings: Settings) -> Sharp | Smooth:
        return _DESIGNS[self.design](settings)

    def _csp_members(self, settings: Settings) -> dict[str, Method]:
        """Make the members that are methods of their own, for a design to fit on its sources."""
        shared: dict[str, Any] = {
            "band": settings.band,
            "shrinkage": 0.2,
            "estimator": settings.estimator,
        }
        methods = {"spec-csp": SpecCSP(n_iter=3, **shared), "lds-csp": LDSCSP(**shared)}
        return {name: methods[name] for name in settings.members if name in methods}

    def _shares(self, design: Sharp | Smooth, features: Features) -> Floats:
        estimates = [design.heads[name](features[name]) for name in design.settings.members]
        return logits(estimates, design.votes, len(self.classes_))
