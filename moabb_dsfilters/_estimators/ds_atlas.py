"""DS-Atlas: left or right hand on any cap, with no labelled trial of the person."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from .._atlas.choosing import entries_of, names_of, start_of
from .._atlas.reader import LEFT, RIGHT, Reader
from .._checks import abridged, as_list
from .._core.arrays import Floats
from .._fusion.parts import probabilities
from .._input.expected import check_trials
from .._input.labels import classes_of
from .._input.reading import read_training
from .._input.target import TARGET_REQUEST, target_of
from .._text.docstrings import fill_doc

LEAST_TRIALS = 4
_ARTIFACT_THRESHOLD = 4.0  # the other estimators' default
_GAIN = 1.5  # logits for one standard deviation


@fill_doc
class DSAtlas(ClassifierMixin, BaseEstimator):
    """DS-Atlas decodes a person's motor imagery without any labelled trial of that person.

    DS stands for dynamical system, after the package's `DSFeatures`. The atlas holds other
    people's mean covariances for each class, which are mapped to this person's cap.

    ``fit`` uses the trials to whiten the signals and to set the threshold. Of ``y`` it uses only
    the names of the classes, so it cannot notice if left and right are swapped on the cap.

    Parameters
    ----------
    %(atlas)s
    %(atlas_positions)s
    %(sfreq)s
    %(ch_names)s
    %(exclude)s
    %(expected_trials)s

    Attributes
    ----------
    atlas_classes_ : list of str
        The atlas's names for ``classes_``.
    people_ : list of str
        The people whose class means were used.
    picks_ : array (n_used,)
        The channels that were used, as places in ``ch_names_``.

    See Also
    --------
    DSFusionAtlas : Also learns from the person's labelled trials.
    build_atlas : Makes an atlas from your own recordings.
    OnlineDecoder : Starts this classifier on a live stream.

    References
    ----------
    The method has no paper of its own. It maps the atlas to a cap with the spherical splines of
    Perrin et al. The bundled atlas is made from PhysioNet's EEG Motor Movement/Imagery Dataset,
    for which the other two papers should be cited.

    * Perrin, Pernier, Bertrand and Echallier (1989). Spherical splines for scalp potential and
      current density mapping. Electroencephalography and Clinical Neurophysiology 72(2), 184-187.
    %(physionet)s

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(10, 3, 300))
    >>> DSAtlas(sfreq=100, ch_names=["C3", "Cz", "C4"]).fit(X).classes_.tolist()
    ['left_hand', 'right_hand']
    """

    __metadata_request__fit: ClassVar = {
        name: True for name in TARGET_REQUEST if name != "subjects"
    }

    expected_trials: Any = None  # for a pickle that lacks it

    def __init__(
        self,
        atlas: Any = "default",
        *,
        class_names: Any = None,
        leave_out: Any = None,
        tmin: float | None = None,
        positions: Any = None,
        sfreq: float | None = None,
        ch_names: Any = None,
        exclude: Any = None,
        expected_trials: Any = None,
    ) -> None:
        self.atlas = atlas
        self.class_names = class_names
        self.leave_out = leave_out
        self.tmin = tmin
        self.positions = positions
        self.sfreq = sfreq
        self.ch_names = ch_names
        self.exclude = exclude
        self.expected_trials = expected_trials

    def fit(
        self,
        X: Any,
        y: Any = None,
        X_target_unlabeled: Any = None,
        X_target_labeled: Any = None,
        y_target_labeled: Any = None,
    ) -> Self:
        """Learn from ten or so trials of the person. Without ``y``, the classes are the two hands.

        Across subjects, the target's trials take the place of ``X``. Their labels are not read.
        """
        X_target, _ = target_of(X_target_unlabeled, X_target_labeled, y_target_labeled)
        own = X if X_target is None else X_target
        trials, recording = read_training(
            own, self.sfreq, self.ch_names, self.exclude, self.positions
        )
        if trials.sfreq is None:
            raise ValueError("DSAtlas needs the sampling rate. Pass Epochs or set sfreq.")
        check_trials(trials, self.expected_trials, type(self).__name__)
        if (n_live := np.sum(~trials.flat)) < LEAST_TRIALS:
            raise ValueError(f"DSAtlas needs {LEAST_TRIALS} trials or more, not {n_live}.")
        if y is None:
            classes = np.array(as_list(self.class_names or [LEFT, RIGHT]))
        else:
            classes = classes_of(y, np.size(y) if X_target is not None else len(trials.data))[0]
        names = names_of(classes, self.class_names, X, y)
        if len(names) < 2:
            raise ValueError(f"y has only the class {abridged(names)}. Leave y out, or give more.")
        entries = entries_of(self.atlas, self.leave_out)
        alike = np.zeros(len(trials.data), dtype=np.intp)
        usable = ~(trials.flat | trials.artifacts(alike, _ARTIFACT_THRESHOLD))
        self._reader = Reader(entries, names, trials, usable, start_of(own, self.tmin))
        values = self._reader.training_values[usable].sum(axis=-1)
        # Unlike their mean, this hardly moves if one class happens to be the more frequent.
        self._threshold = np.percentile(values, [15, 85], axis=0).mean(axis=0)
        self._spread = values.std(axis=0).mean() + 1e-12
        self._recording, self.sfreq_, self.ch_names_ = recording, trials.sfreq, trials.ch_names
        self._positions = trials.positions
        self.people_, self.picks_ = list(self._reader.people), self._reader.picks
        self.atlas_classes_, self.classes_ = names, classes
        return self

    def decision_function(self, X: Any) -> Floats:
        """Return a value that is positive for the second class, or one for each of more classes."""
        check_is_fitted(self, "classes_")
        trials = self._recording.read(X)
        values = _GAIN * (self._reader(trials).sum(axis=-1) - self._threshold) / self._spread
        values[trials.flat] = 0
        return values[:, 0] if len(self.classes_) == 2 else values

    def predict_proba(self, X: Any) -> Floats:
        """Return (n_trials, n_classes) probabilities, which are not calibrated for the person."""
        return probabilities(self.decision_function(X))

    def predict(self, X: Any) -> NDArray[Any]:
        """Return each trial's most probable class."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return the accuracy. ``y`` may name the classes in any way that ``fit`` takes."""
        check_is_fitted(self, "classes_")
        labels, codes = classes_of(y, np.size(y))
        if not set(labels.tolist()) <= set(self.classes_.tolist()):
            names = names_of(labels, self.class_names, X, y)
            known = dict(zip(self.atlas_classes_, self.classes_.tolist(), strict=True))
            if unknown := [name for name in names if name not in known]:
                raise ValueError(
                    f"y has {abridged(unknown)}, and the model knows {abridged(known)}."
                )
            y = np.array([known[name] for name in names])[codes]
        return super().score(X, y, sample_weight)
