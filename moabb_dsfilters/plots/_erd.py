"""How the rhythms' power falls (ERD) and rises (ERS) in each class."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.signal import spectrogram

from .._atlas.cap import Cap, angles
from .._checks import as_names
from .._core.arrays import Floats
from .._input.channels import named_channels, recorded_positions, signal_channels
from .._input.labels import encode_labels
from ._canvas import (
    MOST_OF_A_SMALL_CAP,
    colour_bar,
    draw_scalp,
    draw_sparse_scalp,
    from_above,
    panels,
    plain,
)

_FREQUENCIES = (4, 40)  # Hz
_RHYTHMS = {"Mu": (8, 13), "Beta": (14, 30)}
_SEGMENT, _IMAGERY = 0.5, 0.5  # seconds: of each spectrum, and from the cue to the maps' start
_LANDMARKS = ("C3", "Cz", "C4")


class _Change(NamedTuple):
    """``logs`` (n_classes, n_channels, n_frequencies, n_times) are of power over its reference."""

    classes: list[str]
    frequencies: Floats
    times: Floats
    logs: Floats
    unit: str


def plot_erd(
    epochs: mne.BaseEpochs,
    ax: Axes | None = None,
    *,
    y: Any = None,
    channels: Sequence[str] | None = None,
) -> Figure:
    """Draw each class's change in power, over time and frequency. Blue is ERD, and red is ERS.

    Pass Epochs that are not band-passed, and that begin a second or more before the cue. The change
    is from all classes' mean power before the cue or, if the Epochs lack that, over the trial.
    Means are geometric, so that one trial's artefact does not fill the picture.
    ``y`` replaces the Epochs' own classes. The default ``channels`` are nearest to C3, Cz and C4.
    """
    names = signal_channels(_checked(epochs).info)
    if channels is None:
        shown = _near_the_landmarks(names, _cap(epochs, names))
    else:
        shown = named_channels(as_names("channels", channels), epochs.ch_names)
    change = _change(epochs, y, shown, hops=10)
    percent = 100 * np.expm1(change.logs)
    limit = _limit(percent)
    figure, axes = panels(ax, len(change.classes), len(shown), (3.3, 2.3))
    for (row, column), panel in np.ndenumerate(axes):
        values = percent[row, column]
        style: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
        mesh = panel.pcolormesh(change.times, change.frequencies, values, **style)
        if change.times[0] < 0:
            panel.axvline(0, color="k", linewidth=0.8)
        panel.set_title(plain(f"{change.classes[row]} at {shown[column]}"), fontsize="medium")
        if row == len(axes) - 1:
            panel.set_xlabel("Time after the cue (s)")
        if column == 0:
            panel.set_ylabel("Frequency (Hz)")
        if column == len(shown) - 1:
            colour_bar(panel, mesh, change.unit, share=1)
    return figure


def plot_erd_maps(epochs: mne.BaseEpochs, ax: Axes | None = None, *, y: Any = None) -> Figure:
    """Draw each class's change in mu and beta power on the scalp, from 0.5 s after the cue.

    The arguments, the reference and the colours are those of `plot_erd`.
    """
    names = signal_channels(_checked(epochs).info)
    cap = _cap(epochs, names)
    if not cap.is_placed.any():
        raise ValueError("A scalp map needs a montage, or channel names from the 10-05 system.")
    change = _change(epochs, y, np.array(names)[cap.is_placed].tolist(), hops=2)
    is_late = change.times >= _IMAGERY + _SEGMENT / 2
    logs = change.logs[..., is_late if is_late.any() else change.times >= min(0, change.times[-1])]
    maps = {}
    for rhythm, (low, high) in _RHYTHMS.items():
        if (is_in := (change.frequencies >= low) & (change.frequencies <= high)).any():
            maps[f"{rhythm} ({low}-{high} Hz)"] = 100 * np.expm1(
                logs[:, :, is_in].mean(axis=(2, 3))
            )
    points, limit = from_above(cap.centres[cap.is_placed]), _limit(np.array(list(maps.values())))
    figure, axes = panels(ax, len(change.classes), len(maps), (3.7, 2.9))
    draw = draw_scalp if len(points) > MOST_OF_A_SMALL_CAP else draw_sparse_scalp
    for column, (rhythm, values) in enumerate(maps.items()):
        for row, name in enumerate(change.classes):
            title, limits = f"{name}: {rhythm}", (-limit, limit)
            draw(axes[row, column], points, values[row], title, unit=change.unit, vlim=limits)
    return figure


def _checked(epochs: Any) -> mne.BaseEpochs:
    if not isinstance(epochs, mne.BaseEpochs):
        raise ValueError(f"This picture needs mne.Epochs, not {type(epochs).__name__}.")
    return epochs if epochs.preload else epochs.drop_bad()


def _cap(epochs: mne.BaseEpochs, names: list[str]) -> Cap:
    return Cap.of(names, recorded_positions(epochs.info)[list(map(epochs.ch_names.index, names))])


def _near_the_landmarks(names: list[str], cap: Cap) -> list[str]:
    if not cap.is_placed.any():
        return names[: len(_LANDMARKS)]
    nearest = np.nanargmin(angles(Cap.of(_LANDMARKS, None).centres, cap.centres), axis=1)
    return [names[index] for index in dict.fromkeys(nearest)]


def _change(epochs: mne.BaseEpochs, y: Any, names: list[str], hops: int) -> _Change:
    """``hops`` is the number of spectra that begin within the length of one."""
    if y is None:
        by_code = {code: name for name, code in epochs.event_id.items()}
        y = [by_code[code] for code in epochs.events[:, 2]]
    classes, codes = encode_labels(y, len(epochs))
    sfreq, picks = epochs.info["sfreq"], list(map(epochs.ch_names.index, names))
    length = min(round(_SEGMENT * sfreq), len(epochs.times) // 2)
    shape = {"nperseg": length, "noverlap": length - max(1, length // hops), "nfft": round(sfreq)}
    sums: list[Any] = [0] * len(classes)
    for trial, code in zip(epochs, codes, strict=True):  # all spectra at once may not fit in memory
        frequencies, times, power = spectrogram(trial[picks], sfreq, "hann", **shape)
        is_shown = (frequencies >= _FREQUENCIES[0]) & (frequencies <= _FREQUENCIES[1])
        sums[code] += np.log(power[:, is_shown] + np.finfo(float).tiny)
    means, times = np.array(sums) / np.bincount(codes)[:, None, None, None], epochs.tmin + times
    is_before = times + length / sfreq / 2 <= 0
    unit = "% from before the cue" if is_before.any() else "% from the trials' mean"
    reference = means[..., is_before if is_before.any() else ~is_before]
    logs = means - reference.mean(axis=(0, 3), keepdims=True)
    return _Change(classes.tolist(), frequencies[is_shown], times, logs, unit)


def _limit(percent: Floats) -> float:
    """Power cannot fall by more than all of it, and an artefact must not wash out the colours."""
    return float(np.clip(np.percentile(np.abs(percent), 99), 5, 100))
