"""What a method learns from: validated trials, their classes, and whose they are."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._core.arrays import Contrast, Floats, Mask, balanced_mean, masked_mean
from .._core.covariance import principal_axes
from .trials import Trials


@dataclass
class Training:
    """The training trials, and the two-class problems to solve on them."""

    trials: Trials
    contrasts: list[Contrast]
    people: NDArray[np.intp] | None = None  # whose each trial is, where several are pooled

    @property
    def usable(self) -> Mask:
        """The trials to learn from: neither flat nor spoilt by an artefact."""
        return self.contrasts[0].both

    @property
    def codes(self) -> NDArray[np.intp]:
        """Each usable trial's class, counted from zero."""
        positives = np.array([contrast.positive[self.usable] for contrast in self.contrasts])
        return positives.argmax(axis=0) if len(positives) > 1 else positives[0].astype(int)

    @property
    def targets(self) -> Floats:
        """The usable trials' class indicators (n_usable, n_problems)."""
        return np.column_stack([each.positive[self.usable] for each in self.contrasts]) * 1.0

    def shrinkage(self, given: float | str) -> float:
        """Resolve "auto": the more channels there are for each trial, the more shrinkage."""
        if isinstance(given, str):
            return min(0.3, 0.04 * self.trials.data.shape[1] / int(self.usable.sum()))
        return given

    def learnable(self, features: Floats) -> Floats:
        """Return a copy of the usable trials' features, without what sets people apart."""
        features = features[self.usable]
        if self.people is not None:
            overall, people, codes = features.mean(axis=0), self.people[self.usable], self.codes
            for own in people == np.unique(people)[:, None]:
                features[own] += overall - balanced_mean(features[own], codes[own])
        return features

    def evidence(self, features: Floats) -> Floats:
        """Each feature's squared correlation with the classes, scaled so that chance gives 1."""
        deviations = self.learnable(features)
        deviations -= deviations.mean(axis=0)
        targets = (self.targets - self.targets.mean(axis=0)).astype(features.dtype)
        explained = (np.tensordot(targets.T, deviations, axes=1) ** 2).sum(axis=0, dtype=float)
        spread = np.einsum("n...,n...->...", deviations, deviations)
        return explained / np.maximum(spread, 1e-20) / targets.var(axis=0).sum()

    @cached_property
    def mean_covariance(self) -> Floats:
        return masked_mean(self.trials.covariances(), self.usable)

    @cached_property
    def basis(self) -> Floats:
        """An orthonormal basis (n_channels, rank) of the space that the signals occupy."""
        return principal_axes(self.mean_covariance)[1]
