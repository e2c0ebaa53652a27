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
from ..exceptions import PipelineWarning

Band = tuple[float, float]
# A band-pass leaves a hundredth of the power this far beyond its edges, and no farther.
_SKIRT = 1.5
_DRIFT = 3.0  # Hz; trials are too short to show an edge below it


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


def band_for(model: Any, sfreq: float, given: Band | None, usual: Band) -> Band:
    """Follow the training's band-pass where Epochs have stated it, and else check against it."""
    recording = next((each for each in recordings_in(model) if each.span), None)
    if recording is None or recording.span is None:
        return given or usual
    stated, (lowest, highest) = recording.passband, (sfreq * edge for edge in recording.span)
    # Epochs that are made of filtered arrays may still state the amplifier's band.
    if stated and lowest < max(stated[0] * _SKIRT, _DRIFT):
        band, found = given or stated, "was trained on {:g}-{:g} Hz".format(*stated)
        fits = band == stated
    else:
        low, high = band = given or usual
        found = f"was trained on trials whose power lies in {lowest:.0f}-{highest:.0f} Hz"
        is_low_right = low / _SKIRT - _DRIFT / 2 < lowest < max(low * _SKIRT, _DRIFT)
        fits = is_low_right and high / _SKIRT**2 < highest < high * _SKIRT
    if fits:
        return band
    warnings.warn(
        f"The decoder's band is {band[0]:g}-{band[1]:g} Hz, but the model {found}. Set band to "
        "the band that the training data was filtered to, and filter that data with causal_filter.",
        PipelineWarning,
        stacklevel=3,
    )
    return band
