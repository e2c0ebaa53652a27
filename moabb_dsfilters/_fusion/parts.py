"""What both designs share: their settings, time weights, spatial filters and linear heads."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy import linalg
from scipy.special import softmax

from .._core.arrays import Contrast, Floats
from .._core.csp import csp_filters, with_positive_peak
from .._core.tangent import as_matrices
from .._core.time_profile import class_difference_over_time, time_weights
from .._input.training import Training
from .._input.trials import Trials

Features = dict[str, Floats]  # (n_trials, n_features) for each member

_SHARPNESS = 2.0


@dataclass(frozen=True)
class Settings:
    members: tuple[str, ...]
    learn_time: bool
    learn_relevance: bool
    n_sources: int
    band: tuple[float, float]
    shrinkage: float
    estimator: str


class Method(Protocol):
    """A member that is a method of its own. A design is handed it, and fits it on the sources."""

    def _fit(self, training: Training) -> Floats: ...

    def _transform(self, trials: Trials) -> Floats: ...


class Head(NamedTuple):
    """A linear estimate of the class probabilities: one output for two classes, else one each."""

    weights: Floats
    intercepts: Floats

    def __call__(self, features: Floats) -> Floats:
        return features @ self.weights.T + self.intercepts


def ridge(features: Floats, targets: Floats, penalty: float) -> Head:
    """Fit a head. ``penalty`` is relative to the number of trials and the mean variance."""
    means = features.mean(axis=0)
    deviations, residuals = features - means, targets - targets.mean(axis=0)
    is_wide = features.shape[1] > len(features)
    gram = (deviations @ deviations.T if is_wide else deviations.T @ deviations).astype(float)
    level = max(np.trace(gram) / features.shape[1], 1e-12 * len(features))
    gram.flat[:: len(gram) + 1] += penalty * level
    if is_wide:
        dual = linalg.solve(gram, residuals, assume_a="pos")
        weights = (dual.T.astype(features.dtype) @ deviations).astype(float)
    else:
        weights = linalg.solve(gram, deviations.T @ residuals, assume_a="pos").T
    return Head(weights, targets.mean(axis=0) - weights @ means)


def logits(estimates: list[Floats], votes: Floats, n_classes: int) -> Floats:
    """Turn the members' estimates into their shares of the logits, side by side."""
    # A softmax's slope at equal odds, sharpened since ridge regression shrinks its estimates.
    gain = _SHARPNESS * (4 if n_classes == 2 else n_classes) / votes.sum()
    shares = zip(estimates, votes, strict=True)
    return np.hstack([gain * vote * (estimate - 1 / n_classes) for estimate, vote in shares])


def probabilities(scores: Floats) -> Floats:
    """Turn logits into (n_trials, n_classes). Two classes have only the second one's logit."""
    return softmax(np.column_stack([0 * scores, scores]) if scores.ndim == 1 else scores, 1)


def learn_time(
    signals: Floats,
    rate: float,
    covariances: Floats,
    basis: Floats,
    contrasts: list[Contrast],
    shrinkage: float,
) -> Floats:
    """Weight each sample by how much the classes differ there, in four CSP sources."""
    differences = []
    for contrast in contrasts:
        filters = csp_filters(contrast.means(covariances), basis, 4, shrinkage)
        sources = filters.astype(signals.dtype) @ signals
        differences.append(class_difference_over_time(sources, contrast, rate))
    return time_weights(np.sum(differences, axis=0), signals.shape[-1])


def extreme_filters(weights: Floats, whitener: Floats, basis: Floats, n_filters: int) -> Floats:
    """Read tangent-space weights (n_problems, n_pairs) as matrices; take their eigenvectors."""
    vectors = np.linalg.eigh(basis.T @ as_matrices(weights, len(basis)) @ basis)[1]
    n_each = n_filters // 2
    extremes = np.concatenate([vectors[..., :n_each], vectors[..., -n_each:]], axis=-1)
    return with_positive_peak(np.concatenate((whitener @ basis @ extremes).swapaxes(1, 2)))
