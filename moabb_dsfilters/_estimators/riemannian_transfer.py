"""pyRiemann's transfer methods, behind the same access to the target as DS-Fusion-transfer."""

import warnings
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from pyriemann.transfer import MDWM, TLCenter, TLRotate, TLScale, encode_domains
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression
from sklearn.utils.validation import check_is_fitted

from .._checks import check_number
from .._core.arrays import Floats, by_blocks
from .._input.labels import encode_labels
from .._input.reading import read_training
from .._input.target import TARGET_REQUEST, codes_among, people_of, target_of
from .._input.trials import Trials
from .._text.docstrings import fill_doc
from .tangent_space import QuickTangentSpace

_TARGET, _UNLABELLED = "target", -1
# On 64 channels pyRiemann's 10,000 take minutes, and leave the decisions as they are after 30.
_ROTATION_STEPS = 200
Codes = NDArray[np.intp]


class _RiemannianTransfer(ClassifierMixin, BaseEstimator):
    """Reads the trials, and hands their OAS covariances to ``_fit`` and ``_probabilities``."""

    __metadata_request__fit: ClassVar = TARGET_REQUEST

    def __init__(
        self,
        target_weight: float = 0.5,
        *,
        sfreq: float | None = None,
        ch_names: Any = None,
        exclude: Any = None,
    ) -> None:
        self.target_weight = target_weight
        self.sfreq = sfreq
        self.ch_names = ch_names
        self.exclude = exclude

    def fit(
        self,
        X: Any,
        y: Any,
        subjects: Any = None,
        X_target_unlabeled: Any = None,
        X_target_labeled: Any = None,
        y_target_labeled: Any = None,
    ) -> Self:
        """Learn from earlier trials, of the people that ``subjects`` names, and the target's."""
        check_number("target_weight", self.target_weight, 0, 1)
        X_target, y_target = target_of(X_target_unlabeled, X_target_labeled, y_target_labeled)
        trials, self._recording = read_training(X, self.sfreq, self.ch_names, self.exclude)
        classes, codes = encode_labels(y, len(trials.data))
        covariances, domains = _covariances(trials), people_of(subjects, y)[1].astype(str)
        if X_target is not None:
            own = _covariances(self._recording.read(X_target))
            labels = np.full(len(own), _UNLABELLED)
            if y_target is not None:
                labels = codes_among(classes, y_target, len(own))
            covariances, codes = np.vstack([covariances, own]), np.r_[codes, labels]
            domains = np.r_[domains, [_TARGET] * len(own)]
        has_all_classes = set(codes[domains == _TARGET]) == set(range(len(classes)))
        self._fit(covariances, codes, domains, has_all_classes)
        self.classes_ = classes
        return self

    def predict_proba(self, X: Any) -> Floats:
        """Return (n_trials, n_classes) probabilities, in the order of ``classes_``."""
        check_is_fitted(self, "classes_")
        return self._probabilities(_covariances(self._recording.read(X)))

    def predict(self, X: Any) -> NDArray[Any]:
        """Return each trial's most probable class."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _fit(self, covariances: Floats, codes: Codes, domains: Any, has_all_classes: bool) -> None:
        raise NotImplementedError

    def _probabilities(self, covariances: Floats) -> Floats:
        raise NotImplementedError


@fill_doc
class RecenteredTSLR(_RiemannianTransfer):
    """Tangent space (TS) and logistic regression (LR), after recentring each person's data.

    It learns from earlier people to decode a new one, the target. Each person's covariances are
    whitened by their own mean, which removes much of what sets people apart. They are then mapped
    to vectors in a tangent space, and classified.

    Without trials of the target, test trials are recentred on the mean of all training trials.

    Parameters
    ----------
    %(target_weight)s
    %(sfreq)s
        This method works without it.
    %(ch_names)s
    %(exclude)s

    See Also
    --------
    ProcrustesTSLR : Also stretches and rotates the covariances.
    DSFusionTransfer : This package's own transfer method.
    pyriemann.transfer.TLCenter : The recentring step.

    References
    ----------
    * Zanini et al. (2018). Transfer learning: a Riemannian geometry framework with applications to
      brain-computer interfaces. IEEE Transactions on Biomedical Engineering 65(5), 1107-1116.
      doi:10.1109/TBME.2017.2742541
    """

    def _fit(self, covariances: Floats, codes: Codes, domains: Any, has_all_classes: bool) -> None:
        if _TARGET not in domains:
            covariances, codes = np.vstack([covariances] * 2), np.r_[codes, 0 * codes + _UNLABELLED]
            domains = np.r_[domains, [_TARGET] * len(domains)]
        encoded, self._steps = (
            encode_domains(covariances, codes, domains)[1],
            self._alignment(has_all_classes),
        )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Convergence not reached", module=".*grassmann")
            for step in self._steps:
                covariances = step.fit_transform(covariances, encoded)
        known = codes != _UNLABELLED
        is_own, weights = domains[known] == _TARGET, np.ones(known.sum())
        if is_own.any():
            share = is_own.mean()
            weights = np.where(
                is_own, self.target_weight / share, (1 - self.target_weight) / (1 - share)
            )
        self._space = QuickTangentSpace()
        vectors = self._space.fit_transform(covariances[known])
        self._classifier = LogisticRegression(max_iter=1000).fit(vectors, codes[known], weights)

    def _alignment(self, has_all_classes: bool) -> list[Any]:
        return [TLCenter(_TARGET)]

    def _probabilities(self, covariances: Floats) -> Floats:
        for step in self._steps:
            covariances = step.transform(covariances)
        return self._classifier.predict_proba(self._space.transform(covariances))


@fill_doc
class ProcrustesTSLR(RecenteredTSLR):
    """Tangent space (TS) and logistic regression (LR), after Riemannian Procrustes analysis.

    It learns from earlier people to decode a new one, the target. It recentres and stretches each
    person's covariances. Given the target's labelled trials of every class, it also rotates them
    onto the target's class means. They are then mapped to vectors and classified.

    Parameters
    ----------
    %(target_weight)s
    %(sfreq)s
        This method works without it.
    %(ch_names)s
    %(exclude)s

    See Also
    --------
    RecenteredTSLR : Only recentres the covariances.
    DSFusionTransfer : This package's own transfer method.
    pyriemann.transfer.TLRotate : The rotation step.

    References
    ----------
    * Rodrigues et al. (2019). Riemannian Procrustes analysis: transfer learning for brain-computer
      interfaces. IEEE Transactions on Biomedical Engineering 66(8), 2390-2401.
      doi:10.1109/TBME.2018.2889705
    """

    def _alignment(self, has_all_classes: bool) -> list[Any]:
        size = len(self._recording.picks)
        # A dispersion of 1 would shrink the features until the regression's penalty flattens them.
        steps = [TLCenter(_TARGET), TLScale(_TARGET, float(size), centered_data=True)]
        return steps + [TLRotate(_TARGET, maxiter=_ROTATION_STEPS)] * has_all_classes


@fill_doc
class TransferMDWM(_RiemannianTransfer):
    """Minimum distance to weighted means (MDWM) learns from earlier people to decode a new one.

    A trial gets the class whose mean covariance is nearest. Each class mean lies between that of
    the earlier people and that of the new person, the target. Unless the target has labelled
    trials of every class, the earlier people's means are used as they are.

    Parameters
    ----------
    target_weight : float
        Where each class mean lies, from 0 (the earlier people's) to 1 (the target's).
    %(sfreq)s
        This method works without it.
    %(ch_names)s
    %(exclude)s

    See Also
    --------
    RecenteredTSLR : A transfer method that can use unlabelled trials of the target.
    DSFusionTransfer : This package's own transfer method.
    pyriemann.transfer.MDWM : The classifier that this class wraps.

    References
    ----------
    * Kalunga, Chevallier and Barthélemy (2018). Transfer learning for SSVEP-based BCI using
      Riemannian similarities between users. European Signal Processing Conference (EUSIPCO),
      1685-1689.
    """

    __metadata_request__fit: ClassVar = TARGET_REQUEST | {"X_target_unlabeled": False}

    def _fit(self, covariances: Floats, codes: Codes, domains: Any, has_all_classes: bool) -> None:
        if has_all_classes:
            encoded = encode_domains(covariances, codes, domains)
            self._classifier = MDWM(self.target_weight, _TARGET).fit(*encoded)
        else:
            earlier = domains != _TARGET
            self._classifier = MDM().fit(covariances[earlier], codes[earlier])

    def _probabilities(self, covariances: Floats) -> Floats:
        order = np.argsort(self._classifier.classes_.astype(int))  # MDWM sorts them as text
        return self._classifier.predict_proba(covariances)[:, order]


def _covariances(trials: Trials) -> Floats:
    return by_blocks(Covariances("oas").transform, trials.data)
