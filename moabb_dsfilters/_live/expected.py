"""What a fitted model expects of a stream: its channels, its band and its amplitude."""

import warnings
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .._core.arrays import Mask
from .._estimators.ds_atlas import DSAtlas
from .._estimators.nesting import first_steps
from .._input.channels import signal_channels
from .._input.reading import Recording
from .._input.stated import Band, fits_band, true_band
from ..exceptions import DataWarning, PipelineWarning
from .amplitude import Gauge


def recordings_in(model: Any) -> list[Recording]:
    return [step._recording for step in first_steps(model) if hasattr(step, "_recording")]


def channels_for(model: Any, info: mne.Info) -> list[int]:
    """Pick the stream's channels in the order of training. Another rate is refused."""
    if not (recordings := recordings_in(model)):
        return [info.ch_names.index(name) for name in signal_channels(info)]
    found = [recording.picks_among(info["nchan"], info) for recording in recordings]
    if len(recordings) == len(first_steps(model)) and all(each == found[0] for each in found):
        return found[0]
    # The parts take different channels of one array, so they need all that the array had.
    named = next((each for each in recordings if each.all_names), recordings[0])
    return replace(named, picks=list(range(named.n_channels))).picks_among(info["nchan"], info)


def channels_read(model: Any, n_channels: int) -> Mask:
    """Which of `channels_for`'s channels a fault matters on. The atlas reads only some."""
    first, *others = first_steps(model)
    is_selective = isinstance(first, DSAtlas) and not others
    return np.isin(np.arange(n_channels), first.picks_ if is_selective else range(n_channels))


def warn_of_the_stream(model: Any, info: mne.Info, band: Band) -> None:
    """Warn of whatever the stream states that the model was not fitted for."""
    recordings = recordings_in(model)
    doubts = [d for r in recordings for d in r.doubts(info, r.picks_among(info["nchan"], info))]
    if info["highpass"] >= band[0] or info["lowpass"] <= band[1]:
        doubts.append(
            f"The stream is already filtered to {info['highpass']:g}-{info['lowpass']:g} Hz, which "
            f"cuts into the decoder's band of {band[0]:g}-{band[1]:g} Hz. Push it unfiltered."
        )
    for doubt in dict.fromkeys(doubts):
        warnings.warn(doubt, DataWarning, stacklevel=3)


def gauge_for(model: Any, n_channels: int) -> Gauge:
    """The training trials are the measure, if a step of ours has seen them as they come."""
    if not (recordings := recordings_in(model)):
        return Gauge(None)
    first = recordings[0]
    has_all = first.variances is not None and len(first.variances) == n_channels
    trained = first.variances if has_all else np.full(n_channels, first.typical_variance)
    return Gauge(trained, first.volt, has_all)


def band_for(model: Any, sfreq: float, given: Band | None, usual: Band) -> Band:
    """Follow the training's band-pass where Epochs have stated it, and else check against it."""
    recording = next((each for each in recordings_in(model) if each.span), None)
    if recording is None or (span := recording.span_in_hz(sfreq)) is None:
        return given or usual
    if stated := true_band(recording.passband, span):
        band, found = given or stated, "was trained on {:g}-{:g} Hz".format(*stated)
        fits = band == stated
    else:
        band = given or usual
        found = "was trained on trials whose power lies in {:.0f}-{:.0f} Hz".format(*span)
        fits = fits_band(span, band)
    if fits:
        return band
    warnings.warn(
        f"The decoder's band is {band[0]:g}-{band[1]:g} Hz, but the model {found}. Set band to "
        "the band that the training data was filtered to, and filter that data with causal_filter.",
        PipelineWarning,
        stacklevel=3,
    )
    return band
