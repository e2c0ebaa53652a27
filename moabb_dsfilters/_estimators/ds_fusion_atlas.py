"""DS-Fusion-atlas: DS-Fusion with an atlas of other people as its prior."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from .._atlas.choosing import entries_of, names_of, start_of
from .._atlas.prior import Prior
from .._core.arrays import Floats
from .._fusion.smooth import Smooth
from .._input.channels import MissingPositionsError
from .._input.labels import classes_of
from .._input.target import target_of
from .._input.training import Training
from .._input.trials import Trials
from .._text.docstrings import fill_doc
from .ds_fusion import DSFusion


@fill_doc
class DSFusionAtlas(DSFusion):
    """DS-Fusion with an atlas of other people, for a person who has few labelled trials.

    DS stands for dynamical system. `DSFusion` is a vote of linear classifiers, used here in its
    smooth design. The atlas holds other people's mean covariances for each class, and gets one
    more vote, which shrinks as the person's trials grow in number.

    The labels reweight the atlas's bands. If they clearly contradict it, or if it does not know the
    classes, this is plain DS-Fusion, and a warning says so.

    Parameters
    ----------
    %(atlas)s
    %(smooth_members)s
    %(sensorimotor)s
    %(fusion)s
    %(estimator)s
        Only the steps that learn common spatial patterns (CSP) use it.
    %(atlas_positions)s
    %(artifact_threshold)s
    %(sfreq)s
    %(ch_names)s
    %(exclude)s
    %(expected_trials)s

    Attributes
    ----------
    atlas_classes_ : list of str
        The classes for which the atlas votes; empty if it is not used.
    people_ : list of str
        The people whose class means were used.
    members_ : tuple of str
        DS-Fusion's members, and last ``"atlas"``.

    See Also
    --------
    DSFusion : The same without the atlas.
    DSAtlas : The atlas alone, which needs no labels.
    build_atlas : Makes an atlas from your own recordings.

    References
    ----------
    The method has no paper of its own. It builds on the first paper here and the others that
    `DSFusion` lists. The bundled atlas is made from PhysioNet's EEG Motor Movement/Imagery
    Dataset, for which the other two should be cited.

    %(song2007)s
    %(physionet)s

    Examples
    --------
    >>> X, y = np.random.default_rng(0).normal(size=(10, 3, 300)), ["left_hand", "right_hand"] * 5
    >>> model = DSFusionAtlas(sfreq=100, ch_names=["C3", "Cz", "C4"]).fit(X, y)
    >>> list(model.contributions(X))
    ['channels', 'sources', 'lags', 'lds-csp', 'atlas']
    """

    __metadata_request__fit: ClassVar = {"X_target_labeled": True, "y_target_labeled": True}
    design = "smooth"

    def __init__(
        self,
        atlas: Any = "default",
        *,
        class_names: Any = None,
        leave_out: Any = None,
        tmin: float | None = None,
        members: Any = ("channels", "sources", "lags", "lds-csp"),
        sensorimotor: bool = True,
        learn_time: bool = True,
        learn_relevance: bool = True,
        n_sources: int = 8,
        band: tuple[float, float] = (7.0, 32.0),
        shrinkage: float = 0.02,
        estimator: str = "scm",
        positions: Any = None,
        artifact_threshold: float | None = 4.0,
        sfreq: float | None = None,
        ch_names: Any = None,
        exclude: Any = None,
        expected_trials: Any = None,
    ) -> None:
        self.atlas = atlas
        self.class_names = class_names
        self.leave_out = leave_out
        self.tmin = tmin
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
        self.ch_names = ch_names
        self.exclude = exclude
        self.expected_trials = expected_trials

    def fit(
        self, X: Any, y: Any, X_target_labeled: Any = None, y_target_labeled: Any = None
    ) -> Self:
        """Learn from the person's trials. Across subjects, the target's take the place of ``X``."""
        X_target, y_target = target_of(None, X_target_labeled, y_target_labeled)
        if X_target is not None:
            X, y = X_target, y_target
        self._fit_features(X, y)
        return self

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Name ``transform``'s columns: each member's share, for each class if more than two."""
        return self._for_each_class([*(m for m in Smooth.MEMBERS if m in self.members), "atlas"])

    def _fit_features(self, X: Any, y: Any, people: NDArray[np.intp] | None = None) -> Floats:
        self._mean_features = None
        self._names = names_of(classes_of(y, np.size(y))[0], self.class_names, X, y)
        self._start = start_of(X, self.tmin)
        return super()._fit_features(X, y, people)

    def _fit(self, training: Training) -> Floats:
        self._atlas = Prior(
            entries_of(self.atlas, self.leave_out), self._names, training, self._start
        )
        self.atlas_classes_, self.people_ = self._atlas.classes, self._atlas.people
        self._reader = self._atlas.reader
        shares = super()._fit(training)
        self.members_ += ("atlas",)
        return np.hstack([shares, self._atlas.training_votes])

    def _transform(self, trials: Trials) -> Floats:
        return np.hstack([super()._transform(trials), self._atlas(trials)])

    def _prior(self, trials: Trials) -> Floats:
        try:
            return super()._prior(trials)
        except MissingPositionsError:  # the atlas has found enough channels, such as bipolar ones
            return np.ones(trials.data.shape[1])
