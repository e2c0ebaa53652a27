"""Electrode positions that the user gives, by a montage's name or in a file."""

import re
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

from .._checks import abridged
from .._core.arrays import Floats
from .._input.channels import electrode_name, positions_by_name
from .._text.files import read_text
from .._text.spreadsheet import parse_number

_TABLES = (".sfp", ".csv", ".tsv", ".txt", ".xyz")
_NAME_COLUMNS = ("name", "label", "labels", "channel", "ch_name", "electrode", "site")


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
    text = read_text(path)
    try:
        places = list(
            _from_table(text, path) if path.suffix.lower() in _TABLES else _by_mne(text, path.name)
        )
    except Exception as error:  # each of MNE's readers has exceptions of its own
        raise ValueError(f"The montage {montage} cannot be read: {error}") from None
    places = [(_key(name), place) for name, place in places if name != "headshape"]
    if repeated := [
        name for name, count in Counter(name for name, _ in places).items() if count > 1
    ]:
        raise ValueError(f"The montage {montage} has {abridged(repeated)} twice. Keep one.")
    if not places:
        raise ValueError(f"The montage {montage} has no row of a name and its x, y and z.")
    return Montage(path.name, dict(places))


def _rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """Split at semicolons, tabs or commas, or else at spaces. Only ``#7`` is no comment."""
    lines = [(n, line.strip()) for n, line in enumerate(text.splitlines(), 1)]
    lines = [(n, line) for n, line in lines if line and not re.match(r"#(?!\s*\d)|sep=|%", line)]
    for separator in (";", "\t", r"\|", r",(?=(?:[^\"]*\"[^\"]*\")*[^\"]*$)", r"\s+"):
        rows = [
            (n, [cell.strip(" \"'") for cell in re.split(separator, line)]) for n, line in lines
        ]
        # Commas that leave spaces between numbers are decimal ones.
        is_split = [
            len(cells) > 2 and not re.search(r"\d\s+[-+]?\d", "\0".join(cells)) for _, cells in rows
        ]
        if sum(is_split) > len(rows) / 2:
            break
    return ((n, cells) for n, cells in rows if any(cells))


def _from_table(text: str, path: Path) -> Iterator[tuple[str, Floats]]:
    """Rows of a name and x, y, z, or of a name and BESA's theta and phi, under any heading."""
    name_at, number_at = (4, [1, 2, 3]) if path.suffix.lower() == ".xyz" else (0, [1, 2, 3])
    has_begun = False
    for line, cells in _rows(text):
        heading = [re.sub(r"\s*[(\[].*", "", cell).lower() for cell in cells]
        axes = next(
            (own for own in (["x", "y", "z"], ["theta", "phi"]) if set(own) <= set(heading)), None
        )
        if axes:
            name_at = next((heading.index(each) for each in _NAME_COLUMNS if each in heading), 0)
            number_at = [heading.index(each) for each in axes]
            continue
        try:
            name, numbers = cells[name_at], [_number(cells[index]) for index in number_at]
        except (IndexError, ValueError):
            if has_begun or any(re.fullmatch(r"[-+]?\d*[.,]\d+", cell) for cell in cells):
                raise ValueError(
                    f"line {line} is not a name and {len(number_at)} numbers."
                ) from None
            continue  # a title
        has_begun = True
        if len(numbers) == 2:
            theta, phi = np.radians(numbers)
            numbers = [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]
        if np.isfinite(numbers).all():
            yield name, np.array(numbers)


def _number(cell: str) -> float:
    return parse_number(cell, "." if "." in cell else ",")


def _by_mne(text: str, name: str) -> Iterator[tuple[str, Floats]]:
    """MNE's readers take plain UTF-8 with spaces between the cells."""
    if name.lower().endswith((".loc", ".locs", ".eloc", ".elp")):
        text = "\n".join("\t".join(cells).replace(",", ".") for _, cells in _rows(text))
    with tempfile.TemporaryDirectory() as folder:
        clean = Path(folder) / name.lower()
        clean.write_text(re.sub(r"^<\?xml.*?\?>", "", text), "utf-8")
        yield from mne.channels.read_custom_montage(clean).get_positions()["ch_pos"].items()


def _key(name: str) -> str:
    """Reduce a name to its electrode, or to its number: ``#7``, ``EEG7`` and ``007`` are one."""
    key = electrode_name(name)
    numbered = re.fullmatch(r"(?:#|ch|channel)?\s*(\d+)", key)
    return str(int(numbered[1])) if numbered else key
