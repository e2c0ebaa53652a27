"""The atlas as a prior, which a person's labelled trials correct and then outweigh."""

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._checks import abridged
from .._core.arrays import Floats, Mask, balanced_mean
from .._input.training import Training
from .._input.trials import Trials
from ..exceptions import PipelineWarning
from .file import Entry
from .reader import LEFT, RIGHT, Reader, UnusableAtlasError

# A class indicator of ±1 is regressed on the bands' values, whose sum has a variance of 1.
_EXPECTED_WEIGHT = 0.4  # of every band, for left against right hand
_BAND_DOUBT = 1.0  # the variance of each band's weight, over that of the noise
_COMMON_DOUBT = 0.06  # and of all weights together
# The estimate's weight in the logits, times the number of trials.
_WORTH, _WORTH_IF_DOUBTED = 120, 35
_CONTRADICTION = -3.0  # Student's t


class Prior:
    """Gives each trial a share of the logits, which is 0 where it has nothing to say.

    Pickled models name this class.
    """

    def __init__(
        self, entries: Sequence[Entry], names: list[str], training: Training, tmin: float
    ) -> None:
        self.reader: Reader | None = None
        self.classes: list[str] = []
        self.people: list[str] = []
        self._weights = np.zeros((len(training.contrasts), 0, 0))  # by output, problem and band
        self._intercepts = np.zeros(len(training.contrasts))
        values: Floats = np.zeros((len(training.usable), 0, 0))
        try:
            known = _known_classes(entries, names)
            reader = Reader(entries, known, training.trials, training.usable, tmin)
            self._learn(reader.training_values[training.usable], known, names, training)
        except UnusableAtlasError as error:
            warnings.warn(f"{error} So this is plain DS-Fusion.", PipelineWarning, stacklevel=2)
        else:
            self.reader, self.classes, self.people = reader, known, list(reader.people)
            values = reader.training_values
        self.training_votes = self._votes(values)

    def __call__(self, trials: Trials) -> Floats:
        nothing = np.zeros((len(trials.data), 0, 0))
        return self._votes(nothing if self.reader is None else self.reader(trials))

    def _votes(self, values: Floats) -> Floats:
        return np.tensordot(values, self._weights, ([1, 2], [1, 2])) + self._intercepts

    def _learn(
        self, values: Floats, known: list[str], names: list[str], training: Training
    ) -> None:
        # With two classes, one problem speaks for the second, and its negative for the first.
        signs = np.array([[-1.0], [1.0]]) if len(known) == 2 else np.eye(len(known))
        by_class = dict(zip(known, np.tensordot(signs, values, (1, 1)), strict=True))
        labels = np.array(names)[training.codes]
        if LEFT in known and RIGHT in known:
            _require_agreement((by_class[RIGHT] - by_class[LEFT]).sum(axis=1), labels)
        outputs = names[1:] if len(names) == 2 else names
        self._weights = np.zeros((len(outputs), *values.shape[1:]))
        for output, name in enumerate(outputs):
            if name in known:
                is_trusted = set(names) == {LEFT, RIGHT}
                weights, self._intercepts[output] = _corrected(
                    by_class[name], labels == name, is_trusted
                )
                self._weights[output] = np.outer(signs[known.index(name)], weights)


def _known_classes(entries: Sequence[Entry], names: list[str]) -> list[str]:
    """The most classes that one of the atlas's sessions has together."""
    shared = [[name for name in names if name in entry.classes] for entry in entries]
    if len(known := max(shared, key=len, default=[])) < 2:
        raise UnusableAtlasError(f"The atlas knows fewer than two of {abridged(names)}.")
    return known


def _require_agreement(rightness: Floats, labels: NDArray[np.str_]) -> None:
    lefts, rights = rightness[labels == LEFT], rightness[labels == RIGHT]
    squares = len(lefts) * lefts.var() + len(rights) * rights.var()
    variance = squares / (len(lefts) + len(rights) - 2) * (1 / len(lefts) + 1 / len(rights))
    if rights.mean() - lefts.mean() < _CONTRADICTION * np.sqrt(variance):
        raise UnusableAtlasError(
            "The labels clearly contradict the atlas: left and right may be swapped, in the labels "
            "or on the cap."
        )


def _corrected(values: Floats, is_own: Mask, is_trusted: bool) -> tuple[Floats, float]:
    """Return the weights of the bands' values (n_trials, n_bands), and an intercept.

    Unless the atlas ``is_trusted`` for these classes, only the labels give it any weight.
    """
    spread = values.sum(axis=1).std() + 1e-12
    scaled, targets = (values - values.mean(axis=0)) / spread, 2 * (is_own - is_own.mean())
    expected = np.full(values.shape[1], _EXPECTED_WEIGHT * is_trusted)
    doubt = _BAND_DOUBT * np.eye(len(expected)) + _COMMON_DOUBT
    precision = scaled.T @ scaled + np.linalg.inv(doubt)
    weights = expected + np.linalg.solve(precision, scaled.T @ (targets - scaled @ expected))
    weights *= (_WORTH if is_trusted else _WORTH_IF_DOUBTED) / len(values) / spread
    return weights, float(-weights @ balanced_mean(values, is_own.astype(np.intp)))
