"""Epochs and arrays, read into trials, and held to the training recording afterwards."""

import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import mne
import numpy as np
from scipy.sparse import issparse

from .._checks import abridged, check_number
from .._core.arrays import Floats
from .._core.spectra import power_span
from ..exceptions import DataWarning
from .channels import electrode_name, positions_by_name, recorded_positions, signal_channels
from .memo import Memo, memo_of
from .stated import (
    Stated,
    are_alike,
    fits_band,
    passband_of,
    reaches_beyond,
    true_band,
    warn_of_other_sensors,
)
from .trials import Trials

MAX_CHANNELS = 1024
_MIN_SAMPLES = 8
UNIT_MISMATCH = 1e5  # in variance; millivolts against volts is 1e6


class UnitError(ValueError):
    """Trials are far larger or smaller than in training."""


@dataclass(frozen=True)
class Recording:
    """What the training data was like: its rate, all its channels, and the ones in use."""

    sfreq: float | None
    all_names: list[str] | None
    n_channels: int
    picks: list[int]
    typical_variance: float
    # Set in a model that the runner has fitted, whose user never chose a unit: it takes volts too.
    volt: float | None = None
    passband: tuple[float, float] | None = None  # in Hz, where Epochs have stated one
    span: tuple[float, float] | None = None  # of the signals' power, in cycles a sample
    stated: Stated | None = None  # by the training Epochs
    variances: Floats | None = field(default=None, compare=False)  # of the channels in use

    @property
    def ch_names(self) -> list[str] | None:
        return None if self.all_names is None else [self.all_names[pick] for pick in self.picks]

    def picks_among(self, n_channels: int, info: mne.Info | None) -> list[int]:
        """Find the training channels in new data: by name if both have names, else by count."""
        if info is not None:
            _check_rate(info["sfreq"], self.sfreq, "the estimator was fitted at")
            if self.ch_names is not None:
                return _locate(self.ch_names, info.ch_names)
            if n_channels != self.n_channels and len(signal_channels(info)) == len(self.picks):
                return _locate(signal_channels(info), info.ch_names)
        if n_channels == self.n_channels:
            return self.picks
        if n_channels == len(self.picks):
            return list(range(n_channels))
        raise ValueError(
            f"X has {n_channels} channels, but the estimator was fitted on {self.n_channels}. "
            "Pass the same channels as in training."
        )

    def read(self, X: Any) -> Trials:
        """Read new trials with the training channels, in the training order."""
        data, info = _unpack(X)
        picks = self.picks_among(data.shape[1], info)
        trials = Trials(_select(data, picks), self.sfreq, self.ch_names, memo=_memo(X, picks))
        ratio = trials.typical_variance / self.typical_variance
        if self.volt and 0 < ratio < 1 / self.volt:
            trials = Trials(trials.data * self.volt, self.sfreq, self.ch_names)
            ratio *= self.volt**2
        if ratio and not 1 / UNIT_MISMATCH < ratio < UNIT_MISMATCH:
            raise UnitError(
                f"X has {ratio**0.5:.1e} times the amplitude of the training data. Use the same "
                "unit for both: Epochs hold volts, and MOABB's arrays microvolts."
            )
        if info is not None:
            doubts = [*self.doubts(info, picks, _tmin(X)), *self._doubts_of_band(info, trials)]
            for doubt in doubts:
                warnings.warn(doubt, DataWarning, stacklevel=4)
        return trials

    def doubts(self, info: mne.Info, picks: list[int], tmin: float | None = None) -> Iterator[str]:
        """Say what new data states that the model was not fitted for, apart from its band."""
        names = [info["ch_names"][pick] for pick in picks]
        if bad := [name for name in names if name in info["bads"]]:
            yield (
                f"{abridged(bad)} is marked as bad, but the model was fitted with it and still "
                "uses it. Interpolate it (interpolate_bads), or fit again without it."
            )
        if self.stated is not None:
            yield from self.stated.differences(Stated.by(info, picks, tmin), names)

    def span_in_hz(self, sfreq: float) -> tuple[float, float] | None:
        return self.span and (sfreq * self.span[0], sfreq * self.span[1])

    def _doubts_of_band(self, info: mne.Info, trials: Trials) -> Iterator[str]:
        """What Epochs state may be the amplifier's band, so the spectrum must confirm a doubt."""
        sfreq, stated = info["sfreq"], passband_of(info)
        is_as_in_training = self.stated and self.stated.filters == (
            info["highpass"],
            info["lowpass"],
        )
        if is_as_in_training or (old_span := self.span_in_hz(sfreq)) is None:
            return
        old = true_band(self.passband, old_span)
        if stated and (stated == old if old else fits_band(old_span, stated)):
            return
        if (found := power_span(trials.data)) is None:
            return
        span = sfreq * found[0], sfreq * found[1]
        new = true_band(stated, span)
        if (old and (new or reaches_beyond(trials, old))) or not are_alike(old_span, span):
            yield (
                f"The band of X is not that of the training trials: {_band_in_words(new, span)}, "
                f"against {_band_in_words(old, old_span)}. Filter both to the same band."
            )


def _band_in_words(band: tuple[float, float] | None, span: tuple[float, float]) -> str:
    return (
        "filtered to {:g}-{:g} Hz".format(*band)
        if band
        else "power at {:.0f}-{:.0f} Hz".format(*span)
    )


def _tmin(X: Any) -> float:
    return float((X if isinstance(X, mne.BaseEpochs) else X[0]).tmin)


def read_training(
    X: Any, sfreq: float | None, ch_names: Any, exclude: Any, positions: Any = None
) -> tuple[Trials, Recording]:
    """Read training trials. Epochs describe themselves; the other arguments describe arrays."""
    data, info = _unpack(X)
    if sfreq is not None:
        check_number("sfreq", sfreq, 0, above=True)
    names, excluded = _names("ch_names", ch_names), _names("exclude", exclude) or []
    described = names
    if info is not None:
        _check_rate(info["sfreq"], sfreq, "the sfreq parameter is")
        sfreq, names = info["sfreq"], list(info.ch_names)
    if unknown := set(excluded) - set(names or []) - set(described or []):
        raise ValueError(
            f"exclude names {abridged(sorted(unknown))}, but X has no channel of that name. Check "
            "the spelling. For arrays, give the channels' names in ch_names."
        )
    if names is None:
        picks = list(range(data.shape[1]))
    else:
        used = [name for name in (signal_channels(info) if info else names) if name not in excluded]
        if data.shape[1] == len(used):
            names = used  # the arrays come without the excluded channels, as MOABB's do
        elif data.shape[1] != len(names):
            raise ValueError(
                f"X has {data.shape[1]} channels, but ch_names has {len(names)}. "
                "Arrays must have the shape (trials, channels, times)."
            )
        picks = [names.index(name) for name in used]
    if not picks:
        raise ValueError("Every channel is excluded. Leave at least one.")
    used_names = None if names is None else [names[pick] for pick in picks]
    if positions is None and info is not None:
        positions = recorded_positions(info)[_locate(used_names or [], info.ch_names)]
    elif isinstance(positions, str):
        positions_by_name([], positions)  # refuses an unknown montage
    elif positions is not None:
        positions = _given_positions(positions, described or names, used_names, len(picks))
    trials = Trials(_select(data, picks), sfreq, used_names, positions, _memo(X, picks))
    if not trials.typical_variance:
        raise ValueError("Every channel of X is flat in every trial. Check the recording.")
    recording = Recording(sfreq, names, data.shape[1], picks, trials.typical_variance)
    variances = np.median(trials.variances, axis=0)
    recording = replace(recording, span=power_span(trials.data), variances=variances)
    if info is None:
        return trials, recording
    warn_of_other_sensors(info, excluded)
    stated = Stated.by(info, _locate(used_names or [], info.ch_names), _tmin(X))
    return trials, replace(recording, passband=passband_of(info), stated=stated)


def _unpack(X: Any) -> tuple[Any, mne.Info | None]:
    """Return a three-dimensional array of numbers, and the Info if X has one."""
    info = None
    if isinstance(X, mne.BaseEpochs):
        X, info = _samples(X), X.info
    elif isinstance(X, list | tuple) and X and all(isinstance(x, mne.BaseEpochs) for x in X):
        # scikit-learn's splitters hand over a list of one-trial Epochs.
        info = X[0].info
        if any((x.ch_names, x.info["sfreq"]) != (info.ch_names, info["sfreq"]) for x in X):
            raise ValueError("The Epochs in X differ in their channels or sampling rate.")
        X = [trial for epochs in X for trial in _samples(epochs)]
    elif isinstance(X, mne.io.BaseRaw):
        raise ValueError("X is a continuous recording. Cut it into trials with mne.Epochs.")
    elif issparse(X):
        raise ValueError("X is sparse. Pass a dense array of shape (trials, channels, times).")
    try:
        data = np.ma.filled(X.astype(float), np.nan) if np.ma.isMaskedArray(X) else np.asarray(X)
        data = data.astype(float) if data.dtype == object else data
    except (TypeError, ValueError):
        raise ValueError("X must hold numbers, with the same shape for every trial.") from None
    _check_array(data)
    return data, info


def _check_array(data: Any) -> None:
    if data.dtype.kind not in "fiub":
        fault = "Complex data not supported. " if data.dtype.kind == "c" else ""
        raise ValueError(f"{fault}X must hold real numbers, not {data.dtype}.")
    if data.ndim == 4:
        raise ValueError(
            f"X has the shape {data.shape}, as MOABB's filter-bank paradigms give it: (trials, "
            "channels, times, bands). Use LeftRightImagery or MotorImagery, or fit a transformer "
            "to each band with moabb.pipelines.utils.FilterBank(FisherCSP())."
        )
    if data.ndim != 3:
        raise ValueError(
            f"X must be Epochs or an array of shape (trials, channels, times), not {data.shape}. "
            "Reshape your data; a single trial is X[None]."
        )
    if not data.shape[0] or not data.shape[1]:
        raise ValueError(f"X is empty: its shape (trials, channels, times) is {data.shape}.")
    if data.shape[1] > MAX_CHANNELS:
        raise ValueError(
            f"X has {data.shape[1]} channels, and the limit is {MAX_CHANNELS}. "
            "Is its shape (trials, channels, times)?"
        )
    if data.shape[2] < _MIN_SAMPLES:
        raise ValueError(
            f"The trials are too short: {data.shape[2]} samples, but at least {_MIN_SAMPLES} are "
            "needed. Is the shape of X (trials, channels, times)?"
        )


def _samples(epochs: mne.BaseEpochs) -> Any:
    # Loading drops bad epochs in place, so it is done on a copy.
    return (epochs if epochs.preload else epochs.copy()).get_data(copy=False, verbose="error")


def _memo(X: Any, picks: list[int]) -> Memo | None:
    """What the runner knows of these trials holds only for all their channels."""
    memo = memo_of(X)
    return memo if memo and picks == list(range(X.shape[1])) else None


def _select(data: Any, picks: list[int]) -> Floats:
    if picks != list(range(data.shape[1])):
        data = data.take(picks, axis=1)
    return np.ascontiguousarray(data, dtype=float)


def _names(parameter: str, names: Any) -> list[str] | None:
    if names is None:
        return None
    if isinstance(names, str) or not np.iterable(names):
        raise ValueError(f"{parameter} must be a list of channel names, not {names!r}.")
    result = [str(name) for name in names]
    if repeated := [name for name, count in Counter(result).items() if count > 1]:
        raise ValueError(f"{parameter} repeats {abridged(repeated)}. Name each channel once.")
    return result


def _locate(wanted: list[str], present: list[str]) -> list[int]:
    """Find channels by their exact names, or else by the electrodes that the names denote."""
    if wanted == present:
        return list(range(len(wanted)))
    exact = {name: index for index, name in enumerate(present)}
    if not set(wanted) <= set(exact):
        electrodes = [electrode_name(name) for name in present]
        for name in wanted:
            if name not in exact and electrodes.count(electrode_name(name)) == 1:
                exact[name] = electrodes.index(electrode_name(name))
    if missing := [name for name in wanted if name not in exact]:
        raise ValueError(f"X lacks the channels {abridged(missing)}, which the estimator uses.")
    return [exact[name] for name in wanted]


def _given_positions(
    positions: Any, names: list[str] | None, used: list[str] | None, n_used: int
) -> Floats:
    try:
        array = np.array(positions, dtype=float)
    except (TypeError, ValueError):
        array = np.empty(0)
    if names is not None and used is not None and array.shape == (len(names), 3):
        return array[_locate(used, names)]
    if array.shape != (n_used, 3):
        raise ValueError(
            f"positions must be a montage's name or one (x, y, z) for each of {n_used} channels."
        )
    return array


def _check_rate(found: float, expected: float | None, source: str) -> None:
    if expected is not None and not np.isclose(found, expected, rtol=1e-4):
        raise ValueError(
            f"X is sampled at {found:g} Hz, but {source} {expected:g} Hz. Resample one of them."
        )
