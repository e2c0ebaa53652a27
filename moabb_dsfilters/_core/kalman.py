"""Scalar linear dynamical systems: filter, smoother and EM (Wu, Shi and Lu, Section 2.3).

Sequences have the shape (n_trials, n_features, n_steps). Each feature has its own model, shared
by the trials. Variances and gains do not depend on the data, so they have no trial axis.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Floats

_MIN_VARIANCE = 1e-10


class Model(NamedTuple):
    """The paper's A, C, Gamma, Sigma, mu0 and V0, each (n_features,).

    ``initial_mean`` may also be (n_trials, n_features).
    """

    transition: Floats
    observation: Floats
    process_noise: Floats
    observation_noise: Floats
    initial_mean: Floats
    initial_variance: Floats


class Posterior(NamedTuple):
    """State means (n_trials, n_features, n_steps) and variances (n_features, n_steps)."""

    means: Floats
    variances: Floats


def kalman_filter(sequences: Floats, model: Model) -> Posterior:
    """Estimate each state from the observations up to it."""
    means, variances = np.empty(sequences.shape), np.empty(sequences.shape[1:])
    mean, variance, c = model.initial_mean, model.initial_variance, model.observation
    for step in range(sequences.shape[-1]):
        gain = variance * c / (c**2 * variance + model.observation_noise)
        means[..., step] = mean + gain * (sequences[..., step] - c * mean)
        variances[:, step] = (1 - gain * c) * variance
        mean = model.transition * means[..., step]
        variance = model.transition**2 * variances[:, step] + model.process_noise
    return Posterior(means, variances)


def kalman_smoother(sequences: Floats, model: Model) -> Posterior:
    """Estimate each state from the whole sequence."""
    return _smooth(sequences, model)[0]


def _smooth(sequences: Floats, model: Model) -> tuple[Posterior, Floats]:
    """Run the backward recursion; also return the covariances of neighbouring states."""
    means, variances = kalman_filter(sequences, model)
    a = model.transition
    predicted = (a**2)[:, None] * variances[:, :-1] + model.process_noise[:, None]
    gains = variances[:, :-1] * a[:, None] / predicted
    for step in reversed(range(sequences.shape[-1] - 1)):
        gain = gains[:, step]
        means[..., step] += gain * (means[..., step + 1] - a * means[..., step])
        variances[:, step] += gain**2 * (variances[:, step + 1] - predicted[:, step])
    return Posterior(means, variances), gains * variances[:, 1:]


def em_step(sequences: Floats, model: Model) -> Model:
    """Re-estimate all six parameters; the likelihood of the sequences cannot fall."""
    (means, variances), neighbours = _smooth(sequences, model)
    squares = (means**2).mean(axis=0) + variances
    lagged = ((means[..., 1:] * means[..., :-1]).mean(axis=0) + neighbours).mean(axis=-1)
    explained = (sequences * means).mean(axis=(0, 2))
    transition = lagged / squares[:, :-1].mean(axis=-1)
    observation = explained / squares.mean(axis=-1)
    initial_mean = means[..., 0].mean(axis=0)
    process_noise = squares[:, 1:].mean(axis=-1) - transition * lagged
    observation_noise = (sequences**2).mean(axis=(0, 2)) - observation * explained
    return Model(
        transition,
        observation,
        np.maximum(process_noise, _MIN_VARIANCE),
        np.maximum(observation_noise, _MIN_VARIANCE),
        initial_mean,
        np.maximum(squares[:, 0] - initial_mean**2, _MIN_VARIANCE),
    )
