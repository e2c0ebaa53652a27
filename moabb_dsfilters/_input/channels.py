"""Which channels carry EEG, and where on the head they are."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import mne
import numpy as np

from .._checks import abridged, unknown_name
from .._core.arrays import Floats

# One type is used, since types differ in unit. "misc" is what mne.create_info gives by default.
SIGNAL_TYPES = ("eeg", "csd", "ecog", "seeg", "dbs", "grad", "mag", "misc")
_DECORATION = re.compile(r"^eeg[\s:_-]*|[\s:_-]+(ref|avg|av|le|car|a1a2|a1|a2|m1|m2)$|[.\s]+$")
_OLD_BERLIN = re.compile(r"(faf|ffc|cfc|ccp|pcp|opo)(\d+)")
_OLD_BERLIN_ROWS = {"faf": "aff", "cfc": "fcc", "pcp": "cpp", "opo": "poo"}
_WITHOUT_POSITIONS = (
    "a pipeline that needs none: DS-Fusion-white (sensorimotor=False) or DS-white+S+T "
    "(prefilter='whiten')"
)


class MissingPositionsError(ValueError):
    """A method needs the positions of channels that have none."""

    def __init__(self, channels: list[str]) -> None:
        super().__init__(channels)
        self.channels = channels

    def __str__(self) -> str:
        return (
            f"No position is known for {abridged(self.channels)}. Give a montage (--montage), "
            f"leave them out (--exclude), or use {_WITHOUT_POSITIONS}."
        )


def signal_kind(info: mne.Info) -> str | None:
    types = info.get_channel_types()
    return next((kind for kind in SIGNAL_TYPES if kind in types), None)


def signal_channels(info: mne.Info) -> list[str]:
    """Name the good EEG channels, leaving out EOG, triggers and those marked bad."""
    types, kind = info.get_channel_types(), signal_kind(info)
    names = [
        name
        for name, its_kind in zip(info.ch_names, types, strict=True)
        if its_kind == kind and name not in info["bads"]
    ]
    if not names:
        raise ValueError(
            "The recording has no good EEG channel. Check info['bads'], or mark the EEG channels "
            "with set_channel_types."
        )
    return names


def recorded_positions(info: mne.Info) -> Floats:
    """Return (n_channels, 3) positions, with NaN where the recording has none."""
    positions = np.array([channel["loc"][:3] for channel in info["chs"]], dtype=float)
    positions[~positions.any(axis=1)] = np.nan
    return positions


def electrode_name(label: str) -> str:
    """Reduce what an amplifier writes (``Fc5.``, ``EEG C3-REF``) to a lower-case name."""
    name = label.strip().lower()
    return _DECORATION.sub("", name) or name


def channels_called(name: str, present: Sequence[str]) -> list[str]:
    if name in present:
        return [name]
    return [each for each in present if electrode_name(each) == electrode_name(name)]


def named_channels(wanted: Sequence[str], present: Sequence[str]) -> list[str]:
    """Return the recording's spelling of each channel that the user names."""
    found = []
    for name in wanted:
        if len(matches := channels_called(name, present)) != 1:
            raise unknown_name("channel", name, present, f"There are: {abridged(present, 30)}.")
        found += matches
    return list(dict.fromkeys(found))


def ten_five_name(name: str) -> str:
    """Translate the Berlin caps' in-between electrodes, such as CFC3 for FCC3h."""
    old = _OLD_BERLIN.fullmatch(name.lower())
    if old is None:
        return name
    row = _OLD_BERLIN_ROWS.get(old[1], old[1])
    if row == "poo":
        return f"{row}{old[2]}"
    # From the seventh column outwards, 10-05 writes T (temporal) for C (central).
    return f"{row.replace('c', 't') if int(old[2]) >= 7 else row}{old[2]}h"


@cache
def _montage_positions(montage: str | None) -> dict[str, Floats]:
    builtin = mne.channels.get_builtin_montages()
    montage = montage or "standard_1005"
    # MNE 1.13 renames its "standard" montages.
    spellings = [montage.replace("standard_", "colin27_"), montage.replace("colin27_", "standard_")]
    name = next((name for name in spellings if name in builtin), None)
    if name is None:
        raise unknown_name("montage", montage, builtin, "See mne.channels.get_builtin_montages().")
    info_montage = mne.channels.make_standard_montage(name)
    info = mne.create_info(info_montage.ch_names, 1.0, "eeg").set_montage(info_montage)
    return dict(zip(map(str.lower, info.ch_names), recorded_positions(info), strict=True))


def ten_five_positions() -> dict[str, Floats]:
    """The 10-05 electrodes, by their usual spellings."""
    return {_spelled(name): position for name, position in _montage_positions(None).items()}


def _spelled(name: str) -> str:
    return name.upper().replace("Z", "z").replace("FP", "Fp").replace("H", "h")


def positions_by_name(names: Sequence[str], montage: str | None = None) -> Floats:
    """Look electrodes up in one of MNE's montages (10-05 by default); NaN marks a miss."""
    known = _montage_positions(montage)
    keys = [electrode_name(name) for name in names]
    missing = np.full(3, np.nan)
    return np.array([known.get(key, known.get(ten_five_name(key), missing)) for key in keys])


def resolve_positions(given: Any, names: Sequence[str] | None) -> Floats:
    """Return complete positions: ``given`` if it has them all, otherwise by channel name."""
    if isinstance(given, np.ndarray) and np.isfinite(given).all():
        positions = given
    elif names is None:
        raise ValueError(
            "This method needs electrode positions, and these arrays have none. Pass Epochs, "
            f"ch_names or positions, or use {_WITHOUT_POSITIONS}."
        )
    else:
        positions = positions_by_name(names, given if isinstance(given, str) else None)
    unplaced = np.isnan(positions).any(axis=1)
    if names is not None and unplaced.any():
        if isinstance(given, np.ndarray) and np.isfinite(given).any():
            unplaced = np.isnan(given).any(axis=1)
        raise MissingPositionsError(np.array(names)[unplaced].tolist())
    if not np.ptp(positions, axis=0).any():
        raise ValueError("The spline filter needs electrodes at two or more distinct positions.")
    return positions


def require_positions(info: mne.Info) -> None:
    """Raise now what a method that needs positions would raise on this recording."""
    resolve_positions(recorded_positions(info), info.ch_names)
