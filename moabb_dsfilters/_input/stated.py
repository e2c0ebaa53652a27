"""What Epochs state about themselves, and whether new ones state the same as those of training."""

import warnings
from collections.abc import Collection, Iterator
from typing import NamedTuple

import mne
from mne.io.constants import FIFF

from .._checks import abridged
from .._core.band_edges import spectral_edges
from ..exceptions import DataWarning
from .channels import SIGNAL_TYPES, signal_kind
from .trials import Trials

Band = tuple[float, float]

# A band-pass leaves a hundredth of the power this far beyond its edges, and no farther.
_SKIRT = 1.5
_DRIFT = 3.0  # Hz; trials are too short to show an edge below it
_BLUR = 4  # bins, by which the taper widens a band
_SAME_START = 0.1  # seconds


class Stated(NamedTuple):
    """``filters`` are the high-pass and the low-pass, whoever has applied them."""

    filters: Band
    is_rereferenced: bool
    projectors: tuple[str, ...]
    kinds: tuple[int, ...]  # of the channels in use
    tmin: float | None  # a stream has none

    @classmethod
    def by(cls, info: mne.Info, picks: list[int], tmin: float | None) -> "Stated":
        active = [projector for projector in info["projs"] if projector["active"]]
        others = [p["desc"] for p in active if p["kind"] != FIFF.FIFFV_PROJ_ITEM_EEG_AVREF]
        return cls(
            (float(info["highpass"]), float(info["lowpass"])),
            bool(info["custom_ref_applied"]) or len(others) < len(active),
            tuple(sorted(others)),
            tuple(int(info["chs"][pick]["kind"]) for pick in picks),
            tmin,
        )

    def differences(self, new: "Stated", names: list[str]) -> Iterator[str]:
        """Say what is different in new data, apart from the band, which needs its spectrum."""
        if new.is_rereferenced != self.is_rereferenced:
            which = "new" if new.is_rereferenced else "training"
            yield f"Only the {which} data is re-referenced. Give both the same reference."
        if new.projectors != self.projectors:
            yield "The new data has other active projectors than in training. Apply the same."
        if new.kinds != self.kinds:
            changed = (n for n, a, b in zip(names, new.kinds, self.kinds, strict=True) if a != b)
            yield f"{abridged(changed)} has another channel type than in training."
        if (
            self.tmin is not None
            and new.tmin is not None
            and abs(new.tmin - self.tmin) > _SAME_START
        ):
            yield (
                f"X begins at {new.tmin:.3g} s, and the training trials began at "
                f"{self.tmin:.3g} s. Cut both to the same window."
            )


def passband_of(info: mne.Info) -> Band | None:
    is_filtered = 0 < info["highpass"] < info["lowpass"] < info["sfreq"] / 2
    return (float(info["highpass"]), float(info["lowpass"])) if is_filtered else None


def true_band(stated: Band | None, span: Band) -> Band | None:
    """Epochs that are made of filtered arrays may still state the amplifier's band.

    ``span`` is where their power lies, in Hz.
    """
    return stated if stated and span[0] < max(stated[0] * _SKIRT, _DRIFT) else None


def fits_band(span: Band, band: Band) -> bool:
    """Whether trials whose power lies in ``span`` may have been filtered to a band."""
    (lowest, highest), (low, high) = span, band
    is_low_right = low / _SKIRT - _DRIFT / 2 < lowest < max(low * _SKIRT, _DRIFT)
    return is_low_right and high / _SKIRT**2 < highest < high * _SKIRT


def are_alike(first: Band, second: Band) -> bool:
    """Whether two spans of power may come from one band-pass. A strong rhythm shortens one."""
    lows, highs = (sorted(edges) for edges in zip(first, second, strict=True))
    return lows[1] < _SKIRT * lows[0] + _DRIFT and highs[1] < _SKIRT**2 * highs[0] + _DRIFT


def reaches_beyond(trials: Trials, band: Band) -> bool:
    """Whether trials have a signal, however weak, where a band-pass would have left none."""
    if (edges := spectral_edges(trials.data)) is None:
        return False
    blur = _BLUR * trials.rate / trials.data.shape[-1]
    lowest, highest = (trials.rate * edge for edge in edges)
    return lowest < band[0] / _SKIRT**2 - blur or highest > band[1] * _SKIRT + blur


def warn_of_other_sensors(info: mne.Info, excluded: Collection[str] = ()) -> None:
    kind, types = signal_kind(info), info.get_channel_types()
    others = {
        its_kind: None
        for name, its_kind in zip(info.ch_names, types, strict=True)
        if its_kind in SIGNAL_TYPES
        and its_kind not in (kind, "misc")
        and name not in info["bads"]
        and name not in excluded
    }
    if others:
        warnings.warn(
            f"Only the {kind} channels are used, and not those of type {abridged(others)}, since "
            "types differ in their unit. Pick the type that you want, as in epochs.pick('eeg').",
            DataWarning,
            stacklevel=4,
        )
