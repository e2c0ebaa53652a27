"""MOABB's FgMDM baseline, with a discriminant that stays quick at many channels."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pyriemann import classification
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.utils.validation import check_is_fitted

from .._core.arrays import Floats
from .._core.discriminant import shrinkage_lda_weights


class FgMDM(classification.FgMDM):
    """pyRiemann's FgMDM, with its results, in seconds instead of hours at 128 channels.

    pyRiemann solves a shrinkage LDA on all tangent-space features, 8,256 at 128 channels. Here
    the system is only as large as the number of trials. It takes covariance matrices.

    Parameters
    ----------
    metric, tsupdate, n_jobs
        As in ``pyriemann.classification.FgMDM``.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(20, 8, 100))
    >>> FgMDM().fit(X @ X.swapaxes(1, 2), [0, 1] * 10).transform(np.eye(8)[None]).shape
    (1, 2)
    """

    def fit(self, X: Floats, y: Any, sample_weight: Floats | None = None) -> Self:
        """Learn from covariances (n_trials, n_channels, n_channels), and their labels."""
        self.classes_, codes = np.unique(y, return_inverse=True)
        self._tangent_space = TangentSpace(metric=self.metric, tsupdate=self.tsupdate)
        vectors = self._tangent_space.fit_transform(X, sample_weight=sample_weight)
        if vectors.shape[1] > len(vectors):
            self._weights = shrinkage_lda_weights(vectors, codes)
        else:
            lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
            self._weights = lda.fit(vectors, codes).coef_
        self._nearest_mean = classification.MDM(metric=self.metric, n_jobs=self.n_jobs)
        self._nearest_mean.fit(self._projected(vectors), np.asarray(y), sample_weight)
        return self

    def predict(self, X: Floats) -> NDArray[Any]:
        """Return the class whose mean is nearest to each filtered covariance."""
        nearest = self.transform(X).argmin(axis=1)
        return self.classes_[nearest]

    def predict_proba(self, X: Floats) -> Floats:
        """Return the softmax of the negative squared distances (n_trials, n_classes)."""
        filtered = self._filtered(X)
        return self._nearest_mean.predict_proba(filtered)

    def transform(self, X: Floats) -> Floats:
        """Return the distances (n_trials, n_classes) to the class means."""
        filtered = self._filtered(X)
        return self._nearest_mean.transform(filtered)

    def _filtered(self, X: Floats) -> Floats:
        check_is_fitted(self)
        return self._projected(self._tangent_space.transform(X))

    def _projected(self, vectors: Floats) -> Floats:
        """Keep the discriminant directions of tangent vectors, and return them as matrices."""
        weights = self._weights
        kept = vectors @ weights.T @ np.linalg.pinv(weights @ weights.T) @ weights
        return self._tangent_space.inverse_transform(kept)
