"""Electrode positions that the user gives, by a montage's name or in a file."""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

from .._core.arrays import Floats
from .._files import read_text
from .._input.channels import electrode_name, positions_by_name


@dataclass(frozen=True)
class Montage:
    """``places`` is None for one of MNE's montages, which ``name`` then names."""

    name: str
    places: dict[str, Floats] | None = None

    def positions(self, names: Sequence[str]) -> Floats:
        """Return (n_channels, 3) positions, with NaN for the channels that it lacks."""
        if self.places is None:
            return positions_by_name(names, self.name)
        keys = [_key(name) for name in names]
        numbers = [str(number) for number in range(1, len(names) + 1)]
        # Where the channels that have numbers stand in their places, so do the named ones.
        numbered = [key == n for key, n in zip(keys, numbers, strict=True) if key.isdecimal()]
        if numbered and all(numbered):
            keys = [key if key in self.places else n for key, n in zip(keys, numbers, strict=True)]
        return np.array([self.places.get(key, [np.nan] * 3) for key in keys])


def read_montage(montage: str | Path) -> Montage:
    path = Path(montage).expanduser()
    if not (path.suffix or path.is_file()):
        positions_by_name([], str(montage))  # refuses an unknown name now, not for each subject
        return Montage(str(montage))
    # To MNE's readers "#12" is a comment, and a byte-order mark is part of the first name.
    text = re.sub(r"(?m)^[ \t]*#[ \t]*(?=\d+[\s,]+[-+.\d])", "", read_text(path))
    with tempfile.TemporaryDirectory() as folder:
        clean = Path(folder) / path.name.lower()
        clean.write_text(text, "utf-8")
        try:
            places = mne.channels.read_custom_montage(clean).get_positions()["ch_pos"]
        except Exception as error:  # each format's reader has exceptions of its own
            raise ValueError(f"The montage {montage} cannot be read: {error}") from None
    return Montage(path.name, {_key(name): place for name, place in places.items()})


def _key(name: str) -> str:
    """Reduce a name to its electrode, or to its number: ``#7``, ``EEG7`` and ``007`` are one."""
    key = electrode_name(name)
    numbered = re.fullmatch(r"#?\s*(\d+)", key)
    return str(int(numbered[1])) if numbered else key
