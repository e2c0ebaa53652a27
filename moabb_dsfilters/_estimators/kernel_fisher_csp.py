"""Fisher CSP in the feature space of a kernel between time samples."""

from typing import Any

import numpy as np
from scipy.spatial.distance import pdist
from sklearn.utils import check_random_state

from .._checks import check_choice, check_count, check_number
from .._core.arrays import Contrast, Floats, Mask, by_blocks, centered, log_power, time_means
from .._core.covariance import (
    filtered_power,
    patterns_of,
    principal_axes,
    second_moments,
    shrunk,
    traces,
)
from .._core.csp import csp_filters
from .._core.embedding import DelayEmbedding
from .._core.fisher import fisher_csp
from .._core.kernels import Kernel
from .._input.training import Training
from .._input.trials import Trials
from .._text.docstrings import fill_doc
from .csp_variant import CSPVariant
from .fisher_csp import check_fisher_parameters

_MAX_LANDMARKS = 1024


@fill_doc
class KernelFisherCSP(CSPVariant):
    """Kernel Fisher common spatial patterns (CSP): spatial filters that need not be linear.

    A kernel maps each time sample into a feature space, where filters are learned as in
    `FisherCSP`. The features are their outputs' log power. The filters are combinations of a few
    training samples, called Nyström landmarks, so the cost is linear in the number of trials.

    Parameters
    ----------
    n_filters : int
        Number of filters in feature space. More than two classes get this many each.
    kernel : {"gaussian", "polynomial"}
        ``exp(-|x - y|² / c)`` or ``(x'y / c + 1) ** degree``.
    width : float
        c, as a multiple of the median squared distance between landmarks.
    degree : int
        Of the polynomial kernel.
    n_landmarks : int
        Training samples drawn to span the feature space. With all of them it is exact.
    n_components : int or None
        The kernel sees this many leading CSP sources, or the channels themselves (the paper).
    delayed_copies : bool
        Whether to fill up to ``n_components`` with delayed copies, where there are too few
        channels. The kernel then sees the spectrum too. The delay is 0.3 of the mean period.
    max_samples : int or None
        Of a trial with several times this many samples, the kernel sees every second, third, ...
    %(shrinkage)s
        It applies to the channels' class covariances. The paper has 0.
    kernel_shrinkage : float
        The shrinkage of the energy matrices in feature space, from 0 to 1.
    variance_floor : float
        Added to the criterion's denominator. The paper has 0.
    max_iter : int
        Most L-BFGS iterations for one filter.
    random_state : int, RandomState or None
        Seeds the draw of the landmarks.
    %(estimator)s
        It is applied to each trial's channels, before the kernel.
    %(artifact_threshold)s
    %(sfreq)s
        This method works without it.
    %(ch_names)s
    %(exclude)s
    %(clip)s

    Attributes
    ----------
    filters_, patterns_ : array (n_problems * n_sources, n_channels)
        The linear filters whose outputs the kernel sees, and their scalp maps. There is one
        problem for two classes, and otherwise one for each class.
    landmarks_ : array (n_problems, n_landmarks, n_sources)
        The samples that span the feature space.
    kernel_width_ : array (n_problems,)
        The constant c.
    dual_coef_ : list of arrays (n_filters, n_landmarks)
        Each problem's filters in feature space, as weights of the landmarks.
    evals_ : array (n_filters,)
        The share of each filter's variance that its class has, for MNE's viewer of spatial filters.

    See Also
    --------
    FisherCSP : The same criterion, with linear filters.
    get_pipeline : Gives these features with a classifier, as ``"KFCSP"``.

    References
    ----------
    The class follows Eqs. 6-9 of Bhalla, who extends the Fisher CSP of Fattahi et al.

    %(bhalla2014)s
    %(fattahi2013)s

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(20, 8, 200))
    >>> KernelFisherCSP().fit_transform(X, [0, 1] * 10).shape
    (20, 6)
    """

    # These stand in for a pickle that lacks them.
    delayed_copies, _stride = False, 1
    max_samples: int | None = None
    _embedding: DelayEmbedding | None = None

    def __init__(
        self,
        n_filters: int = 6,
        *,
        kernel: str = "gaussian",
        width: float = 2.0,
        degree: int = 2,
        n_landmarks: int = 32,
        n_components: int | None = 8,
        delayed_copies: bool = False,
        max_samples: int | None = None,
        shrinkage: float | str = 0.05,
        kernel_shrinkage: float = 0.15,
        variance_floor: float = 0.1,
        max_iter: int = 100,
        random_state: Any = 0,
        estimator: str = "scm",
        artifact_threshold: float | None = 4.0,
        sfreq: float | None = None,
        ch_names: Any = None,
        exclude: Any = None,
        clip: bool = False,
    ) -> None:
        self.n_filters = n_filters
        self.kernel = kernel
        self.width = width
        self.degree = degree
        self.n_landmarks = n_landmarks
        self.n_components = n_components
        self.delayed_copies = delayed_copies
        self.max_samples = max_samples
        self.shrinkage = shrinkage
        self.kernel_shrinkage = kernel_shrinkage
        self.variance_floor = variance_floor
        self.max_iter = max_iter
        self.random_state = random_state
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
        check_choice("kernel", self.kernel, ["gaussian", "polynomial"])
        check_choice("delayed_copies", self.delayed_copies, [True, False])
        if self.max_samples is not None:
            check_count("max_samples", self.max_samples, 50)
        check_number("width", self.width, 0, above=True)
        check_count("degree", self.degree, 1, 10)
        check_count("n_landmarks", self.n_landmarks, 2, _MAX_LANDMARKS)
        if not isinstance(self.random_state, np.random.RandomState | None):
            check_count("random_state", self.random_state, 0, 2**32 - 1)
        check_number("kernel_shrinkage", self.kernel_shrinkage, 0, 1)

    def _fit(self, training: Training) -> Floats:
        self._shrinkage = training.shrinkage(self.shrinkage)
        spaces = np.array([self._input_space(training, each) for each in training.contrasts])
        data, n_copies = training.trials.data, (self.n_components or 0) // spaces.shape[1]
        self._embedding = None
        self._stride = max(1, data.shape[-1] // (self.max_samples or data.shape[-1]))
        if self.delayed_copies and n_copies > 1:
            self._embedding = DelayEmbedding.of(spaces[0] @ data[training.usable], n_copies)
            spaces[:] = spaces[0]  # nothing is left out, so all span the same space
        self.filters_ = np.concatenate(spaces)
        self.patterns_ = patterns_of(self.filters_, training.mean_covariance)
        data = self._samples(data)
        self.landmarks_ = self._draw_landmarks(spaces, data, training.usable)
        self.kernel_width_ = self.width * np.array([_spread(each) for each in self.landmarks_])
        self.dual_coef_: list[Floats] = []
        features = []
        for problem, contrast in enumerate(training.contrasts):
            energies = self._map_blocks(problem, data, second_moments, np.float32)
            self.dual_coef_.append(self._learn(problem, energies, contrast))
            features.append(filtered_power(self.dual_coef_[-1], energies))
        return log_power(np.hstack(features))

    def _transform(self, trials: Trials) -> Floats:
        samples = self._samples(trials.data)
        energies = [
            self._map_blocks(problem, samples, lambda k, w=dual: ((w @ k) ** 2).mean(axis=-1))
            for problem, dual in enumerate(self.dual_coef_)
        ]
        return log_power(np.hstack(energies))

    def _feature_names(self) -> list[list[str]]:
        return self._numbered("kfcsp", sum(map(len, self.dual_coef_)))

    def _input_space(self, training: Training, contrast: Contrast) -> Floats:
        if self.n_components is None:
            covariance = training.mean_covariance
            return np.eye(len(covariance)) / np.sqrt(np.diag(covariance).mean())
        means = contrast.means(training.trials.covariances(self.estimator, training.basis))
        return csp_filters(means, training.basis, self.n_components, self._shrinkage)

    @property
    def _thins_first(self) -> bool:
        """Delayed copies need every sample."""
        return self._stride > 1 and self._embedding is None

    def _samples(self, data: Floats) -> Floats:
        """Centre and thin the trials once for all problems, where that leaves a smaller copy."""
        if not self._thins_first:
            return data
        return by_blocks(lambda x: x[..., :: self._stride] - time_means(x)[..., None], data)

    def _kernel_input(self, space: Floats, samples: Floats) -> Floats:
        if self._thins_first:
            return space @ samples
        sources = centered(space @ samples)
        return (
            sources if self._embedding is None else self._embedding(sources)[..., :: self._stride]
        )

    def _draw_landmarks(self, spaces: Floats, data: Floats, usable: Mask) -> Floats:
        """Draw the same moments of the training trials for every problem."""
        candidates = np.flatnonzero(usable)
        n_times = self._kernel_input(spaces[0], data[:1]).shape[-1]
        total = len(candidates) * n_times
        generator = np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))
        drawn = generator.choice(total, min(self.n_landmarks, total), replace=False)
        moments = zip(candidates[drawn // n_times], drawn % n_times, strict=True)
        samples = [self._kernel_input(spaces, data[trial])[..., time] for trial, time in moments]
        return np.stack(samples, axis=1)

    def _kernel(self, problem: int) -> Kernel:
        return Kernel(self.kernel, self.kernel_width_[problem], self.degree)

    def _map_blocks(
        self, problem: int, data: Floats, reduce: Any, precision: type = float
    ) -> Floats:
        """Apply ``reduce`` to the kernel values (n_trials, n_landmarks, n_times)."""
        kernel, landmarks = self._kernel(problem), self.landmarks_[problem]
        space = np.split(self.filters_, len(self.landmarks_))[problem]
        return by_blocks(
            lambda block: reduce(kernel(landmarks, self._kernel_input(space, block), precision)),
            data,
        )

    def _learn(self, problem: int, energies: Floats, contrast: Contrast) -> Floats:
        landmarks = self.landmarks_[problem]
        # Fainter directions would magnify rounding errors until they steer the search.
        values, axes = principal_axes(self._kernel(problem)(landmarks, landmarks.T), 1e-4)
        nystroem = axes / np.sqrt(values)  # orthonormal coordinates in feature space
        energies = shrunk(nystroem.T @ energies @ nystroem, self.kernel_shrinkage)
        filters = fisher_csp(
            energies, traces(energies), contrast, self.n_filters, self.variance_floor, self.max_iter
        )
        return filters @ nystroem.T


def _spread(landmarks: Floats) -> float:
    """The median squared distance between distinct landmarks."""
    distances = pdist(landmarks, "sqeuclidean")
    return float(np.median(distances[distances > 0])) if distances.any() else 1.0
