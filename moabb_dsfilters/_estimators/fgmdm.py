"""MOABB's FgMDM baseline, with a discriminant that stays quick at many channels."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pyriemann import classification
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.utils.validation import check_is_fitted

from .._core.arrays import Floats, by_blocks
from .._core.discriminant import shrinkage_lda_weights
from .._core.riemann import mean_and_tangents
from .._core.tangent import as_matrices, of_eigenvalues
from .tangent_space import QuickTangentSpace


class FgMDM(classification.FgMDM):
    """Minimum distance to mean with geodesic filtering (FgMDM), a classifier of covariances.

    It keeps the directions in which a linear discriminant analysis (LDA) separates the classes,
    and then picks the class whose mean is nearest. It takes covariance matrices, not trials.

    This is pyRiemann's FgMDM, with its results, in seconds instead of hours at 128 channels.
    pyRiemann solves a shrinkage LDA on all tangent-space features, 8,256 at 128 channels. Here
    the system is only as large as the number of trials.

    Parameters
    ----------
    metric : str or dict
        pyRiemann's name for the metric of the means, the distances and the tangent space. With any
        but "riemann", pyRiemann's slower class does the work.
    tsupdate : bool
        Whether to move the tangent space to the mean of the matrices that are being predicted.
        With True, pyRiemann's slower class does the work.
    n_jobs : int
        How many class means pyRiemann's class computes in parallel. It is otherwise unused.

    See Also
    --------
    pyriemann.classification.FgMDM : The class whose results this one gives.
    pyriemann.estimation.Covariances : Turns trials into covariance matrices.
    AugmentedTangentSVM : Another Riemannian baseline.

    References
    ----------
    * Barachant, Bonnet, Congedo and Jutten (2010). Riemannian geometry applied to BCI
      classification. Latent Variable Analysis and Signal Separation (LVA/ICA), 629-636.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(20, 8, 100))
    >>> FgMDM().fit(X @ X.swapaxes(1, 2), [0, 1] * 10).transform(np.eye(8)[None]).shape
    (1, 2)
    """

    def fit(self, X: Floats, y: Any, sample_weight: Floats | None = None) -> Self:
        """Learn from covariances (n_trials, n_channels, n_channels), and their labels."""
        if self.metric == "riemann" and not self.tsupdate and sample_weight is None:
            self._model = make_pipeline(QuickTangentSpace(), GeodesicMDM()).fit(X, y)
        else:
            self._model = classification.FgMDM(**self.get_params()).fit(X, y, sample_weight)
        self.classes_ = self._model.classes_
        return self

    def predict(self, X: Floats) -> NDArray[Any]:
        """Return the class whose mean is nearest to each filtered covariance."""
        check_is_fitted(self)
        return self._model.predict(X)

    def predict_proba(self, X: Floats) -> Floats:
        """Return the softmax of the negative squared distances (n_trials, n_classes)."""
        check_is_fitted(self)
        return self._model.predict_proba(X)

    def transform(self, X: Floats) -> Floats:
        """Return the distances (n_trials, n_classes) to the class means."""
        check_is_fitted(self)
        return self._model.transform(X)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Name ``transform``'s columns."""
        check_is_fitted(self)
        return np.array([f"distance:{name}" for name in self.classes_], dtype=object)


class GeodesicMDM(ClassifierMixin, TransformerMixin, BaseEstimator):
    """The part of FgMDM that follows the tangent space.

    Riemannian distances do not change when all matrices are whitened alike, so the filtered
    covariances can stay the exponentials of their tangent vectors.
    """

    def fit(self, vectors: Floats, y: Any) -> Self:
        self.classes_, codes = np.unique(y, return_inverse=True)
        # What is left of their mean would pass for one more discriminant direction.
        centred = vectors - vectors.mean(axis=0)
        if vectors.shape[1] > len(vectors):
            self._weights = shrinkage_lda_weights(centred, codes)
        else:
            lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
            self._weights = lda.fit(centred, codes).coef_
        members = [self._filtered(vectors[codes == code]) for code in range(len(self.classes_))]
        if len(members) == 2:  # all lie on one geodesic, where the geometry is flat
            self._centres = [own.mean(axis=0) for own in members]
        else:
            self._centres = [mean_and_tangents(_exponentials(own))[0] for own in members]
        return self

    def transform(self, vectors: Floats) -> Floats:
        filtered = self._filtered(vectors)
        if len(self._centres) == 2:
            offsets = [filtered - centre for centre in self._centres]
        else:
            matrices = _exponentials(filtered)
            offsets = [np.log(np.linalg.eigvalsh(each @ matrices @ each)) for each in self._centres]
        return np.linalg.norm(offsets, axis=-1).T

    def predict_proba(self, vectors: Floats) -> Floats:
        return softmax(-(self.transform(vectors) ** 2), axis=1)

    def predict(self, vectors: Floats) -> NDArray[Any]:
        return self.classes_[self.transform(vectors).argmin(axis=1)]

    def _filtered(self, vectors: Floats) -> Floats:
        weights = self._weights
        return vectors @ weights.T @ np.linalg.pinv(weights @ weights.T, rcond=1e-13) @ weights


def _exponentials(vectors: Floats) -> Floats:
    size = int(np.sqrt(2 * vectors.shape[1]))
    return by_blocks(lambda block: of_eigenvalues(as_matrices(block, size), np.exp), vectors)
