"""The smooth design learned from several people, and from one person with the others as a prior."""

import numpy as np

from .._core.arrays import Floats, balanced_mean
from .._input.training import Training
from .parts import Features, Head, Settings, ridge
from .smooth import PENALTIES, Smooth

_LEAST_TRUST = 0.1  # in a person whom the others do not resemble at all


class Pooled(Smooth):
    """Shared filters and tangent spaces. Each head is a weighted mean of one for each person."""

    def _head(self, member: str, features: Features, training: Training) -> Head:
        assert training.people is not None
        values, people = features[member][training.usable], training.people[training.usable]
        members = [people == person for person in range(training.people.max() + 1)]
        if not all(own.any() for own in members):
            raise ValueError("Every trial of one of the subjects is flat. Leave that one out.")
        targets, codes = training.targets, training.codes
        heads = [ridge(values[own], targets[own], PENALTIES[member]) for own in members]
        weights = np.array([head.weights for head in heads])
        if member == "channels":
            others = weights.sum(axis=0) - weights
            agreement = [
                _agreement(values[own] @ theirs.T, targets[own])
                for own, theirs in zip(members, others, strict=True)
            ]
            trust = np.maximum(agreement, 0) + _LEAST_TRUST
            self.person_weights: Floats = trust / trust.sum()
        mean = np.tensordot(self.person_weights, weights, axes=1)
        centre = np.mean([balanced_mean(values[own], codes[own]) for own in members], 0)
        return Head(mean, 1 / max(2, targets.shape[1]) - mean @ centre)


class Personal(Smooth):
    """One person's model, whose time weights and spatial filters start from other people's."""

    def __init__(self, settings: Settings, others: Smooth) -> None:
        super().__init__(settings)
        self._their_taper, self._their_contrast = others._taper, others._contrast()

    def _time_weights(
        self, training: Training, signals: Floats, covariances: Floats, basis: Floats
    ) -> Floats:
        own = super()._time_weights(training, signals, covariances, basis)
        return (own + self._their_taper**2) / 2 if len(own) == len(self._their_taper) else own

    def _contrast(self) -> Floats:
        # Symmetric whitening keeps each channel in its place, so the two tangent spaces agree.
        both = np.array([super()._contrast(), self._their_contrast])
        return (both / (np.linalg.norm(both, axis=-1, keepdims=True) + 1e-30)).sum(axis=0)


def _agreement(estimates: Floats, targets: Floats) -> float:
    first, second = ((each - each.mean(axis=0)).ravel() for each in (estimates, targets))
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-30))
