"""From an atlas and a person's unlabelled trials to spatial filters for that person's cap."""

import warnings
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import abridged
from .._core.arrays import Floats, Mask
from .._core.covariance import shrunk
from .._core.tangent import of_eigenvalues
from .._input.channels import MissingPositionsError
from .._input.trials import Trials
from ..exceptions import DataWarning
from .bands import CENTRES, Bands
from .cap import Cap, angles
from .file import Entry

LEFT, RIGHT = "left_hand", "right_hand"
_MIRRORED = {LEFT: RIGHT, RIGHT: LEFT, "hands": "hands", "feet": "feet", "rest": "rest"}
_SHRINKAGE = 0.025  # of class means
_FLOOR = 0.05  # the share of a trial's mean power that is added to each filter's
_N_FILTERS = 8  # at each end of a band's eigenvalues
_ENOUGH_TO_REREFERENCE = 8  # fewer channels lose more by an average reference than they gain
# In radians from the motor strip. What is read is the FC, C and CP rows, F3 to F4 and P3 to P4. An
# atlas keeps more, so that a spline has neighbours on every side.
_READ, _KEPT = 0.81, 1.0
_COVERED = 0.3  # radians from an atlas's nearest electrode, beyond which a spline only guesses
_DEAD, _NOISY = 1e-3, 20.0  # a channel's variance over the median's


class UnusableAtlasError(ValueError):
    """The atlas has nothing to say about these classes on this cap."""


class _Layout(NamedTuple):
    """A cap and its reference, in a form that can key a cache."""

    poles: bytes
    is_averaged: bool

    @property
    def cap(self) -> Cap:
        return Cap(*np.frombuffer(self.poles).reshape(2, -1, 3))


class Reader:
    """Gives each trial one value for each two-class problem and band. Pickled models name it.

    The first axes of ``weights``, ``filters`` and ``maps`` are the bands and the problems.
    """

    def __init__(
        self,
        entries: Sequence[Entry],
        classes: Sequence[str],
        trials: Trials,
        usable: Mask,
        tmin: float,
    ) -> None:
        cap, self._tmin = Cap.of(trials.ch_names, trials.positions), tmin
        self.picks = _usable_channels(cap, trials)
        self.cap = cap = cap[self.picks]
        self._gain = trials.typical_variance**-0.5
        bands = Bands.of(trials, self.picks, tmin, self._gain)
        means = bands.mean_covariances(usable)
        poles = np.array([cap.first_poles, cap.second_poles]).tobytes()
        layout = _Layout(poles, _is_better_averaged(cap, means))
        self._reference = _reference(len(cap), layout.is_averaged)
        self.weights, axes, self.people = _axes(tuple(entries), tuple(classes), layout, len(means))
        means = self._reference @ means @ self._reference
        self.filters = axes @ _whiteners(means)[:, None]
        # What the weights make of each channel's log power, for the pictures.
        self.maps = np.einsum("bpf,bpfc->bpc", self.weights, axes**2)
        self.training_values = self._values(bands)

    def __call__(self, trials: Trials) -> Floats:
        """Return (n_trials, n_problems, n_bands). Their sum over the bands speaks for a class."""
        is_dead = (trials.variances[~trials.flat][:, self.picks] == 0).any(axis=0)
        if dead := abridged(map(trials.channel_label, self.picks[is_dead])):
            message = f"The atlas reads {dead}, which is flat in these trials. Fit it again."
            warnings.warn(message, DataWarning, stacklevel=2)
        return self._values(Bands.of(trials, self.picks, self._tmin, self._gain))

    def _values(self, bands: Bands) -> Floats:
        bands = bands.through(self._reference)
        filters = self.filters.reshape(len(self.filters), -1, len(self.cap))
        level = bands.total_powers()[..., None] / len(self.cap)
        powers = bands.powers(filters) + _FLOOR * level * np.vecdot(filters, filters)
        logs = np.log(powers + 1e-12).reshape(-1, *self.weights.shape)
        return np.vecdot(logs, self.weights).swapaxes(1, 2)


def class_means(
    trials: Trials, classes: list[Mask], tmin: float
) -> tuple[tuple[str, ...], Cap, Floats]:
    """Return what an atlas keeps of a session: its channels, their cap, and each class's means."""
    cap = Cap.of(trials.ch_names, trials.positions)
    picks = _usable_channels(cap, trials, _KEPT)
    bands = Bands.of(trials, picks, tmin, trials.typical_variance**-0.5)
    means = np.array([bands.mean_covariances(members) for members in classes])
    return tuple(map(trials.channel_label, picks)), cap[picks], means


def _usable_channels(cap: Cap, trials: Trials, reach: float = _READ) -> NDArray[np.intp]:
    def named(mask: Mask) -> list[str]:
        return list(map(trials.channel_label, np.flatnonzero(mask)))

    if not cap[cap.is_placed].hands_covered.any() and not cap.is_placed.all():
        raise MissingPositionsError(named(~cap.is_placed))
    if not cap.is_placed.all():
        unplaced = abridged(named(~cap.is_placed))
        warnings.warn(
            f"The atlas does without {unplaced}, whose position is unknown.",
            DataWarning,
            stacklevel=2,
        )
    variances = np.median(trials.variances[~trials.flat], axis=0)
    is_sound = variances > 0
    if len(picks := cap.near_the_strip(is_sound, reach)) > 2:
        usual = np.median(variances[picks])
        is_sound = (variances > _DEAD * usual) & (variances < _NOISY * usual)
        if faulty := named(np.isin(np.arange(len(cap)), picks) & ~is_sound):
            message = f"The atlas does without {abridged(faulty)}, which is dead or far too noisy."
            warnings.warn(message, DataWarning, stacklevel=2)
            picks = cap.near_the_strip(is_sound, reach)
    hands = cap[picks].hands_covered
    if len(picks) < 2 or not hands.any():
        raise UnusableAtlasError(
            "The atlas needs two working channels near the motor strip, and at least one of them "
            "over a hand area (around C3 or C4). This recording has "
            f"{abridged(map(trials.channel_label, picks)) or 'none'} there."
        )
    if not hands.all():
        warnings.warn(
            f"No working channel lies near {'C4' if hands[0] else 'C3'}. The atlas compares the "
            "two hand areas, and does much worse with one.",
            DataWarning,
            stacklevel=2,
        )
    return picks


def _is_better_averaged(cap: Cap, means: Floats) -> bool:
    """An average reference makes the recording's own irrelevant, or may already be its own."""
    total = means.sum(axis=0)
    is_already = total.sum() < 1e-3 * np.trace(total)
    return not cap.is_bipolar.any() and (len(cap) >= _ENOUGH_TO_REREFERENCE or bool(is_already))


def _reference(n_channels: int, is_averaged: bool) -> Floats:
    return np.eye(n_channels) - is_averaged / n_channels


def _whiteners(means: Floats) -> Floats:
    """Symmetric whitening keeps each channel in its place, which lets people be compared."""
    return of_eigenvalues(shrunk(means, _SHRINKAGE), lambda values: (values + 1e-30) ** -0.5)


@lru_cache(maxsize=16)
def _axes(
    entries: tuple[Entry, ...], classes: tuple[str, ...], layout: _Layout, n_bands: int
) -> tuple[Floats, Floats, list[str]]:
    """Average the people's contrasts; return the extreme eigenvalues, their vectors, and who."""
    found = [
        (entry.person, contrasts)
        for entry in entries
        for contrasts in _contrasts(entry, classes, layout)
    ]
    if not found:
        raise UnusableAtlasError(
            f"Nobody in the atlas has the classes {abridged(classes)} on electrodes near these."
        )
    counts = Counter(person for person, _ in found)
    mean = sum(contrasts / counts[person] for person, contrasts in found) / len(counts)
    values, vectors = np.linalg.eigh(np.asarray(mean)[:n_bands])
    n_each = min(_N_FILTERS, values.shape[-1] // 2)
    extremes = np.r_[:n_each, -n_each:0]
    return values[..., extremes], vectors[..., extremes].swapaxes(-1, -2), list(counts)


@lru_cache(maxsize=512)
def _contrasts(entry: Entry, classes: tuple[str, ...], layout: _Layout) -> list[Floats]:
    """One session on this cap, and its mirror image: each (n_bands, n_problems, size, size)."""
    views = [(layout.cap, classes), (layout.cap.mirrored(), tuple(map(_MIRRORED.get, classes)))]
    found: list[Floats] = []
    for cap, names in views:
        covered = np.flatnonzero(angles(cap.centres, entry.cap.centres).min(axis=1) < _COVERED)
        if len(covered) < 2 or not set(names) <= set(entry.classes):
            continue
        is_averaged = layout.is_averaged and len(covered) >= min(len(cap), _ENOUGH_TO_REREFERENCE)
        matrix = _reference(len(covered), is_averaged) @ cap[covered].from_channels_of(entry.cap)
        means = matrix @ entry.covariances[list(map(entry.classes.index, names))] @ matrix.T
        whiteners = _whiteners(means.mean(axis=0))
        logs = of_eigenvalues(whiteners @ shrunk(means, _SHRINKAGE) @ whiteners, np.log)
        against_rest = (logs - logs.mean(axis=0)) * len(logs) / (len(logs) - 1)
        own = against_rest[1:] if len(classes) == 2 else against_rest
        contrasts = np.zeros((len(CENTRES), len(own), len(cap), len(cap)))
        contrasts[: own.shape[1], :, covered[:, None], covered] = own.swapaxes(0, 1)
        found.append(contrasts)
    return found
