"""DS-Fusion for a new person or a new day."""

import warnings
from copy import copy, deepcopy
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from .._checks import abridged, check_choice
from .._core.arrays import Floats, balanced_mean
from .._core.offset import Expectation, OffsetTracker
from .._fusion.parts import Settings
from .._fusion.smooth import Smooth
from .._fusion.transfer import Personal, Pooled
from .._input.labels import contrasts_of
from .._input.target import TARGET_REQUEST, codes_among, people_of, target_of
from .._input.training import Training
from .._input.trials import Trials
from .._text.docstrings import fill_doc
from ..exceptions import DataWarning
from .ds_fusion import DSFusion

_OTHERS_WORTH = 11  # the own trials that earn a vote as large as the earlier people's
_LEAST_OF_A_CLASS = 2
_DOUBT_OF_PERSON, _DOUBT_OF_DAY, _DOUBT_ONCE_ADAPTED = 1.0, 0.5, 0.3


@fill_doc
class DSFusionTransfer(DSFusion):
    """DS-Fusion fitted on earlier people or days, and adapted to a new person, the target.

    DS stands for dynamical system. `DSFusion` is a vote of linear classifiers, used here in its
    smooth design. Call ``fit`` with the earlier recordings, and then `adapt` with the target's.

    It needs no electrode positions. Under MOABB's ``CrossSubjectEvaluation`` it asks for
    ``subjects`` and the target's trials by metadata routing.

    Parameters
    ----------
    online : bool
        Whether to follow the decision values' offset through the trials of each call, which must
        then be in time order. A prediction depends on the trials before it, and never on later
        ones. No call changes the model.
    use_others : bool
        With False, the target's labelled trials alone are learned from: the comparison that shows
        what the other people are worth. ``fit`` then ignores ``X`` and ``y``, unless they are all
        that it is given, and `adapt` needs labels and learns anew.
    %(smooth_members)s
    %(fusion)s
    %(estimator)s
        Only the steps that learn common spatial patterns (CSP) use it.
    %(artifact_threshold)s
    %(sfreq)s
    %(passband)s
    %(ch_names)s
    %(exclude)s
    %(expected_trials)s

    Attributes
    ----------
    subjects_, subject_weights_ : array (n_subjects,)
        The earlier people, and their weights: how well the others' model decodes each.
    own_share_ : float
        The share of the vote that the target's own model has; 0 without labelled trials.
    time_weights_, channel_relevance_, filters_, patterns_, members_
        As for `DSFusion`, of the earlier people's model.

    See Also
    --------
    DSFusion : Learns from one person alone.
    DSFusionAtlas : Uses the bundled atlas in place of your own earlier recordings.
    RecenteredTSLR : A Riemannian transfer method that is fitted in the same way.

    References
    ----------
    The method has no paper of its own. Like `DSFusion`, it builds on these:

    %(song2007)s
    %(barachant2013)s
    %(carrara2023)s
    %(wu2011)s

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(60, 12, 200))
    >>> y, people = ["left", "right"] * 30, np.arange(60) // 20
    >>> earlier = DSFusionTransfer(sfreq=100).fit(X[:40], y[:40], subjects=people[:40])
    >>> earlier.adapt(X[40:50], y[40:50]).predict(X[50:]).shape
    (10,)
    """

    __metadata_request__fit: ClassVar = TARGET_REQUEST
    design, sensorimotor = "smooth", False

    def __init__(
        self,
        *,
        online: bool = False,
        use_others: bool = True,
        members: Any = ("channels", "sources", "lags", "lds-csp"),
        learn_time: bool = True,
        learn_relevance: bool = True,
        n_sources: int = 8,
        band: tuple[float, float] = (7.0, 32.0),
        shrinkage: float = 0.02,
        estimator: str = "scm",
        artifact_threshold: float | None = 4.0,
        sfreq: float | None = None,
        passband: tuple[float, float] | None = None,
        ch_names: Any = None,
        exclude: Any = None,
        expected_trials: Any = None,
    ) -> None:
        self.online = online
        self.use_others = use_others
        self.members = members
        self.learn_time = learn_time
        self.learn_relevance = learn_relevance
        self.n_sources = n_sources
        self.band = band
        self.shrinkage = shrinkage
        self.estimator = estimator
        self.artifact_threshold = artifact_threshold
        self.sfreq = sfreq
        self.passband = passband
        self.ch_names = ch_names
        self.exclude = exclude
        self.expected_trials = expected_trials

    def fit(
        self,
        X: Any,
        y: Any,
        subjects: Any = None,
        X_target_unlabeled: Any = None,
        X_target_labeled: Any = None,
        y_target_labeled: Any = None,
    ) -> Self:
        """Learn from earlier trials, and `adapt` to the target's if there are any.

        ``subjects`` says whose each trial is, or of which day. None means all of one person.
        """
        for name in ("online", "use_others"):
            check_choice(name, getattr(self, name), [True, False])
        X_target, y_target = target_of(X_target_unlabeled, X_target_labeled, y_target_labeled)
        # Without a word of subjects or of a target, X is the person's own.
        if not self.use_others and (subjects is not None or X_target is not None):
            _require_labels(y_target)
            X, y, subjects, X_target = X_target, y_target, None, None
        self._forget_target()
        self.subjects_, people = people_of(subjects, y)
        self._fit_features(X, y, people)
        if X_target is not None:
            self.__dict__.update(vars(self.adapt(X_target, y_target)))
        return self

    def fit_transform(self, X: Any, y: Any = None, **target: Any) -> Floats:
        """Learn from the trials and return the members' shares of their decision values."""
        return self.fit(X, y, **target).transform(X)

    def adapt(self, X: Any, y: Any = None) -> Self:
        """Return a new model for the person whose trials these are. This one stays as it is.

        Without labels, the trials should be in time order and set the decision threshold. With
        them, the person also gets a model of their own, with the earlier people as its prior.
        Each call starts from the earlier people's model: pass all the trials so far.
        With ``use_others=False`` it learns from these trials alone, so they need labels.
        """
        trials = self._read(X)
        if trials.flat.all():
            raise ValueError("Every channel of X is flat in every trial. Check the recording.")
        adapted = copy(self)
        adapted._forget_target()
        if not self.use_others:
            _require_labels(y)
            adapted._learn_alone(trials, codes_among(self.classes_, y, len(trials.data)))
            return deepcopy(adapted)
        adapted._expected = self._expected_of_earlier
        shares = adapted._transform(trials)
        if y is None or not adapted._learn_from(
            trials, codes_among(self.classes_, y, len(shares)), shares
        ):
            tracker = adapted._tracker()
            tracker.follow(self._summed(shares[~trials.flat]))
            adapted._offsets = self._spread_over_members(tracker.offset)
            adapted._expected = adapted._expected._replace(doubt=_DOUBT_OF_DAY)
        return deepcopy(adapted)

    def _forget_target(self) -> None:
        self._own: Smooth | None = None
        self._offsets: Floats = np.zeros(1)
        self.own_share_ = 0.0

    def _learn_alone(self, trials: Trials, codes: NDArray[np.intp]) -> None:
        """Learn anew. Only the channels, the sampling rate and the classes stay."""
        counts = np.bincount(codes, minlength=len(self.classes_))
        if counts.min() < _LEAST_OF_A_CLASS:
            raise ValueError(
                f"The target has fewer than {_LEAST_OF_A_CLASS} trials of "
                f"{abridged(self.classes_[counts < _LEAST_OF_A_CLASS])}, and use_others=False "
                "leaves nothing else to learn from. Give more trials."
            )
        self.subjects_, people = people_of(None, codes)
        self._fit_trials(trials, codes, people)

    def _learn_from(self, trials: Trials, codes: NDArray[np.intp], shares: Floats) -> bool:
        """Fit the person's own model, unless a class has too few trials."""
        usable = ~(trials.flat | trials.artifacts(codes, self.artifact_threshold))
        counts = np.bincount(codes[usable], minlength=len(self.classes_))
        if counts.min() < _LEAST_OF_A_CLASS:
            warnings.warn(
                f"The target has fewer than {_LEAST_OF_A_CLASS} trials of "
                f"{abridged(self.classes_[counts < _LEAST_OF_A_CLASS])}, so its labels are unused.",
                DataWarning,
                stacklevel=3,
            )
            return False
        assert isinstance(self._design, Smooth)
        settings = self._design.settings
        self._own = Personal(settings, self._design)
        training = Training(trials, contrasts_of(self.classes_, codes, usable))
        prior = np.ones(trials.data.shape[1])
        features = self._own.fit(training, prior, self._csp_members(settings))
        self.own_share_ = float(counts.sum() / (counts.sum() + _OTHERS_WORTH))
        shares = shares + self.own_share_ * (self._shares(self._own, features) - shares)
        self._offsets = balanced_mean(shares[usable], codes[usable])
        self._expected = Expectation.of(
            self._summed(shares[usable]), training.targets, _DOUBT_ONCE_ADAPTED
        )
        return True

    def _new_design(self, settings: Settings) -> Smooth:
        return Pooled(settings)

    def _fit(self, training: Training) -> Floats:
        shares = super()._fit(training)
        assert isinstance(self._design, Pooled)
        self.subject_weights_ = self._design.person_weights
        doubt = _DOUBT_OF_PERSON if len(self.subjects_) > 1 else _DOUBT_OF_DAY
        values = self._summed(training.learnable(shares))
        self._expected = self._expected_of_earlier = Expectation.of(values, training.targets, doubt)
        return shares

    def _transform(self, trials: Trials) -> Floats:
        shares = super()._transform(trials)
        if self._own is not None:
            shares += self.own_share_ * (
                self._shares(self._own, self._own.features(trials)) - shares
            )
        shares -= self._offsets
        return shares

    def _features_of(self, X: Any) -> Floats:
        trials = self._read(X)
        shares = self._transform(trials)
        if self.online:
            offsets = self._tracker().follow(self._summed(shares[~trials.flat]))
            shares[~trials.flat] -= self._spread_over_members(offsets)
        return self._neutral_where_flat(shares, trials)

    def _tracker(self) -> OffsetTracker:
        return OffsetTracker(self._expected)

    def _summed(self, shares: Floats) -> Floats:
        return shares.reshape(len(shares), len(self.members_), self._n_problems).sum(axis=1)

    def _spread_over_members(self, offsets: Floats) -> Floats:
        votes = self._design.votes / self._design.votes.sum()
        return np.concatenate([vote * offsets for vote in votes], axis=-1)


def _require_labels(y_target: Any) -> None:
    if y_target is None:
        raise ValueError(
            "use_others=False leaves nothing to learn from without labelled trials of the "
            "target. Give their labels, or use a labelled --calibration or another pipeline."
        )
