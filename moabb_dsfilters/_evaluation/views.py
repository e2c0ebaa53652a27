"""Other ways to cut a task's trials: a user's, and those of the controls.

A view takes the task's own trials, by their markers. Its times are seconds after the cue.
"""

from dataclasses import dataclass
from math import inf
from typing import ClassVar, NamedTuple

import numpy as np
from pyriemann.geometry.covariance import covariances
from scipy import fft, signal

from .._atlas.regions import MOTOR, chosen_channels, eye_signals, motor_channels, other_channels
from .._config.parsers import MOABB_BAND, Band
from .._core.arrays import Floats
from .._input.channels import electrode_name, named_channels
from ..exceptions import DataError

Window = tuple[float, float]
Signals = dict[str, dict[str, float]]  # each signal, as the weights of its channels

CUE_RESPONSE = 0.5  # seconds; it has ended by then, and imagery has begun
ANY_TIME: Window = (-inf, inf)
_SHORTEST = 0.45  # seconds: half a second, less the rounding to samples
_BEFORE: Window = (-2.25, -0.25)  # a recording's own filter may have run backwards too
_MUSCLE, _MAINS, _SLOW = (35.0, 95.0), (50.0, 60.0), (0.3, 4.0)  # Hz
# Of the power density at 8-32 Hz. Unfiltered EEG has a fifth at 35-45 Hz, and more below 4 Hz.
_LEFT_BY_A_LOW_PASS, _LEFT_BY_A_HIGH_PASS = 0.01, 0.03


class Channels(NamedTuple):
    names: list[str]
    kinds: list[str]
    positions: Floats


@dataclass(frozen=True)
class View:
    """The trials with some of the task's options replaced. None keeps the task's.

    A method raises `DataError` if the recording cannot support the view.
    """

    is_unfiltered: ClassVar[bool] = False
    is_summary: ClassVar[bool] = False  # it keeps a few features of each trial, and no samples

    channels: tuple[str, ...] | None = None
    exclude: tuple[str, ...] = ()
    interval: Window | None = None
    band: Band | None = None
    resample: float | None = None

    def window(self, usual: Window, recorded: Window) -> Window:
        """Return its window, given the task's and what the files hold around each cue."""
        return self.interval or usual

    def signals(self, usual: Channels, recorded: Channels) -> Signals:
        """Return its signals, given the task's channels and all that the recording has."""
        names = usual.names
        if self.channels:
            names = chosen_channels(self.channels, names, names, usual.positions)
        excluded = named_channels(self.exclude, usual.names)
        if not (names := [name for name in names if name not in excluded]):
            raise DataError("Every channel is excluded. Leave at least one.")
        return _as_they_are(names)

    def check(self, trials: Floats, sfreq: float) -> None:
        """Judge a few of a run's trials, as they are cut."""

    def transform(self, trial: Floats, start: float, sfreq: float, band: Band) -> Floats:
        """Return what it keeps of one trial, which begins at ``start``."""
        return trial

    def n_channels(self, n_usual: int) -> int:
        """Estimate how many channels it has, before any recording is read."""
        counts = [n_motor(n_usual) if name == MOTOR else 1 for name in self.channels or ()]
        return max(1, (sum(counts) or n_usual) - len(self.exclude))


class Widened(View):
    """For pictures: the task's window, and as much of the time before the cue as they show."""

    def window(self, usual: Window, recorded: Window) -> Window:
        return max(min(usual[0], -1.5), recorded[0]), usual[1]


class WidenedUnfiltered(Widened):
    is_unfiltered = True


class Motor(View):
    """The sensorimotor channels after the cue's response, with nothing outside the band."""

    def window(self, usual: Window, recorded: Window) -> Window:
        return _after_the_response(usual)

    def signals(self, usual: Channels, recorded: Channels) -> Signals:
        return _as_they_are(_motor(usual))

    def transform(self, trial: Floats, start: float, sfreq: float, band: Band) -> Floats:
        # MOABB's band-pass only weakens what lies outside, and some pipelines restore it.
        return _only(trial, sfreq, band)

    def n_channels(self, n_usual: int) -> int:
        return n_motor(n_usual)


class _Covariances(View):
    """Each trial's covariance, as the first step of ``TS+LR`` gives it."""

    is_summary = True

    def signals(self, usual: Channels, recorded: Channels) -> Signals:
        # All recordings must have the same order, since a covariance has it on both axes.
        return _as_they_are(sorted(self._channels(usual), key=lambda n: (electrode_name(n), n)))

    def transform(self, trial: Floats, start: float, sfreq: float, band: Band) -> Floats:
        return covariances(trial[None], estimator="oas")[0]

    def _channels(self, usual: Channels) -> list[str]:
        return usual.names


class Before(_Covariances):
    """It is filtered after it is cut, or the band-pass would smear the trial back into it."""

    is_unfiltered = True

    def window(self, usual: Window, recorded: Window) -> Window:
        start, stop = max(_BEFORE[0], recorded[0]), min(_BEFORE[1], recorded[1])
        if stop - start < _SHORTEST:
            raise DataError("The files hold too little of the time before the cue.")
        return start, stop

    def transform(self, trial: Floats, start: float, sfreq: float, band: Band) -> Floats:
        return super().transform(_only(_tapered(trial), sfreq, band), start, sfreq, band)


class Cue(_Covariances):
    def window(self, usual: Window, recorded: Window) -> Window:
        start, stop = max(0, recorded[0]), min(CUE_RESPONSE, recorded[1])
        if stop - start < _SHORTEST:
            raise DataError("The files do not hold the first half second after the cue.")
        return start, stop


class Later(_Covariances):
    """A window as long as `Cue`'s, in which imagery is at its strongest."""

    def window(self, usual: Window, recorded: Window) -> Window:
        first, last = _after_the_response(usual)
        start = max(first, min(2 * CUE_RESPONSE, last - CUE_RESPONSE))
        return start, min(last, start + CUE_RESPONSE)


class Elsewhere(_Covariances):
    def window(self, usual: Window, recorded: Window) -> Window:
        return _after_the_response(usual)

    def _channels(self, usual: Channels) -> list[str]:
        if not (names := other_channels(usual.names, usual.positions)):
            raise DataError("No channel is known to lie away from the sensorimotor cortex.")
        return names

    def n_channels(self, n_usual: int) -> int:
        return max(1, n_usual - n_motor(n_usual))


class MotorCovariances(Elsewhere):
    """Like `Elsewhere`, but on the channels where imagery is at its strongest."""

    def _channels(self, usual: Channels) -> list[str]:
        return _motor(usual)

    def n_channels(self, n_usual: int) -> int:
        return n_motor(n_usual)


class Muscle(View):
    """Each channel's mean log power above the rhythms of imagery, without the mains.

    Muscle raises all those frequencies. A covariance would also see a rhythm's narrow harmonic.
    """

    is_unfiltered = is_summary = True

    def check(self, trials: Floats, sfreq: float) -> None:
        lowest = _MUSCLE[0], _MUSCLE[0] + 10
        if sfreq / 2 < lowest[1]:
            raise DataError(f"A rate of {sfreq:g} Hz holds too little above {lowest[0]:g} Hz.")
        if _relative_power(trials, sfreq, lowest) < _LEFT_BY_A_LOW_PASS:
            raise DataError(f"The recordings seem to be filtered above {lowest[0]:g} Hz.")

    def transform(self, trial: Floats, start: float, sfreq: float, band: Band) -> Floats:
        frequencies = fft.rfftfreq(trial.shape[1], 1 / sfreq)
        is_mains = np.abs(frequencies[:, None] - _MAINS).min(axis=1) < 3
        spectrum = fft.rfft(_tapered(trial))[:, _is_within(frequencies, _MUSCLE) & ~is_mains]
        return np.log(np.abs(spectrum) ** 2 + np.finfo(float).tiny).mean(axis=1, keepdims=True)


class Eyes(View):
    """The mean of each half second, less that of the half second before the cue."""

    is_unfiltered = is_summary = True

    def window(self, usual: Window, recorded: Window) -> Window:
        return min(usual[0], -0.5) if recorded[0] <= -_SHORTEST else usual[0], usual[1]

    def signals(self, usual: Channels, recorded: Channels) -> Signals:
        if not (signals := eye_signals(*recorded)):
            raise DataError("There is no EOG channel, and none is known to lie near the eyes.")
        return signals

    def check(self, trials: Floats, sfreq: float) -> None:
        if _relative_power(trials, sfreq, _SLOW) < _LEFT_BY_A_HIGH_PASS:
            raise DataError(f"The recordings seem to be filtered below {_SLOW[1]:g} Hz.")

    def transform(self, trial: Floats, start: float, sfreq: float, band: Band) -> Floats:
        parts = np.array_split(trial, max(2, round(2 * trial.shape[1] / sfreq)), axis=1)
        means = np.column_stack([part.mean(axis=1) for part in parts])
        means[:, 1:] -= means[:, :1]
        return means[:, 1:] if start < 0 else means

    def n_channels(self, n_usual: int) -> int:
        return 2


def n_motor(n_channels: int) -> int:
    """Estimate a cap's sensorimotor channels: nearly all of a small one, a third of a large one."""
    return min(n_channels, max(18, n_channels // 3))


def _as_they_are(names: list[str]) -> Signals:
    return {name: {name: 1.0} for name in names}


def _motor(usual: Channels) -> list[str]:
    if not (names := motor_channels(usual.names, usual.positions)):
        raise DataError(
            "No channel is known to lie over the sensorimotor cortex. If they are only numbered, "
            "give --channel-names or --montage."
        )
    return names


def _after_the_response(usual: Window) -> Window:
    start = max(CUE_RESPONSE, usual[0])
    if usual[1] - start < _SHORTEST:
        raise DataError(f"The trials end too soon, {usual[1]:g} s after the cue.")
    return start, usual[1]


def _is_within(frequencies: Floats, band: Band) -> np.ndarray:
    return (frequencies >= band[0]) & (frequencies <= band[1])


def _only(trial: Floats, sfreq: float, band: Band) -> Floats:
    is_kept = _is_within(fft.rfftfreq(trial.shape[1], 1 / sfreq), band)
    if not is_kept.any():
        raise DataError("The window is too short for so narrow a band.")
    return fft.irfft(fft.rfft(trial) * is_kept, trial.shape[1])


def _tapered(trials: Floats) -> Floats:
    """Without this, the jump between a trial's ends would leak into every frequency."""
    return signal.detrend(trials) * signal.windows.tukey(trials.shape[-1], 0.5)


def _relative_power(trials: Floats, sfreq: float, band: Band) -> float:
    """Return the typical signal's power density in a band, over its density in MOABB's band."""
    frequencies = fft.rfftfreq(trials.shape[-1], 1 / sfreq)
    power = np.median(np.abs(fft.rfft(_tapered(trials))) ** 2, axis=0)
    in_band, usual = (power[:, _is_within(frequencies, edges)] for edges in (band, MOABB_BAND))
    if not in_band.size:
        raise DataError("The trials are too short.")
    return float(np.median(in_band.mean(axis=1) / (usual.mean(axis=1) + np.finfo(float).tiny)))
