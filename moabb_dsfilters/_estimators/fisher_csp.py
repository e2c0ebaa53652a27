"""Spatial filters that maximise Fisher's ratio of the log energy."""

from typing import Any

import numpy as np

from .._checks import check_count, check_number, check_shrinkage
from .._core.arrays import Contrast, Floats, log_power
from .._core.covariance import filtered_power, patterns_of, traces
from .._core.csp import csp_filters, with_positive_peak
from .._core.fisher import fisher_csp
from .._input.training import Training
from .._input.trials import Trials
from .._text.docstrings import fill_doc
from .csp_variant import CSPVariant


@fill_doc
class FisherCSP(CSPVariant):
    """Fisher common spatial patterns (CSP): spatial filters whose output is steady in each class.

    CSP separates the classes' mean power, and ignores how much it varies between trials. This
    method refines the CSP filters to maximise Fisher's criterion: the squared difference between
    the classes' mean log power, over the sum of its variances. The features are that log power.

    Parameters
    ----------
    n_filters : int
        Number of filters, at most the rank of the data. More than two classes get this many each.
    n_components : int or None
        Search among this many leading CSP filters, or among all filters (the paper).
    %(shrinkage)s
        It applies to each trial's covariance. The paper has 0.
    variance_floor : float
        Added to the criterion's denominator. The paper has 0.
    max_iter : int
        Most L-BFGS iterations for one filter. 0 keeps the CSP filters.
    %(estimator)s
    %(artifact_threshold)s
    %(sfreq)s
        This method works without it.
    %(ch_names)s
    %(exclude)s
    %(clip)s

    Attributes
    ----------
    filters_, patterns_ : array (n_features, n_channels)
        Spatial filters, and the scalp maps of their outputs.
    evals_ : array (n_filters,)
        The share of each filter's variance that its class has, for MNE's viewer of spatial filters.

    See Also
    --------
    KernelFisherCSP : The same criterion, with filters that are not linear.
    mne.decoding.CSP : The filters that this method starts from.

    References
    ----------
    The class follows Eq. 5 of Bhalla, who takes the method from Fattahi et al.

    %(bhalla2014)s
    %(fattahi2013)s

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(20, 8, 200))
    >>> FisherCSP(4).fit_transform(X, [0, 1] * 10).shape
    (20, 4)
    """

    def __init__(
        self,
        n_filters: int = 6,
        *,
        n_components: int | None = 16,
        shrinkage: float | str = 0.05,
        variance_floor: float = 0.1,
        max_iter: int = 100,
        estimator: str = "scm",
        artifact_threshold: float | None = 4.0,
        sfreq: float | None = None,
        ch_names: Any = None,
        exclude: Any = None,
        clip: bool = False,
    ) -> None:
        self.n_filters = n_filters
        self.n_components = n_components
        self.shrinkage = shrinkage
        self.variance_floor = variance_floor
        self.max_iter = max_iter
        self.estimator = estimator
        self.artifact_threshold = artifact_threshold
        self.sfreq = sfreq
        self.ch_names = ch_names
        self.exclude = exclude
        self.clip = clip

    def _needs_rate(self) -> bool:
        return False

    def _check_parameters(self) -> None:
        check_fisher_parameters(self)

    def _fit(self, training: Training) -> Floats:
        self._shrinkage = training.shrinkage(self.shrinkage)
        self._basis = training.basis
        covariances = training.trials.covariances(self.estimator, self._basis)
        filters = [self._learn(covariances, contrast) for contrast in training.contrasts]
        self.filters_ = with_positive_peak(np.concatenate(filters))
        self.patterns_ = patterns_of(self.filters_, training.mean_covariance)
        return log_power(filtered_power(self.filters_, covariances))

    def _transform(self, trials: Trials) -> Floats:
        if self.estimator == "scm":
            return log_power((self.filters_ @ trials.data).var(axis=-1))
        covariances = trials.covariances(self.estimator, self._basis)
        return log_power(filtered_power(self.filters_, covariances))

    def _feature_names(self) -> list[list[str]]:
        return self._numbered("fcsp", len(self.filters_))

    def _learn(self, covariances: Floats, contrast: Contrast) -> Floats:
        rank = self._basis.shape[1]
        size = max(self.n_components or rank, self.n_filters)
        space = csp_filters(contrast.means(covariances), self._basis, size, self._shrinkage)
        power = traces(covariances)
        energies = (1 - self._shrinkage) * space @ covariances @ space.T
        energies += np.multiply.outer(self._shrinkage * power / rank, space @ space.T)
        weights = fisher_csp(
            energies, power, contrast, self.n_filters, self.variance_floor, self.max_iter
        )
        return weights @ space


def check_fisher_parameters(estimator: Any) -> None:
    """Check the parameters that the linear and the kernel method share."""
    check_count("n_filters", estimator.n_filters)
    if estimator.n_components is not None:
        check_count("n_components", estimator.n_components)
    check_shrinkage(estimator.shrinkage)
    check_number("variance_floor", estimator.variance_floor, 0)
    check_count("max_iter", estimator.max_iter, 0, 100_000)
