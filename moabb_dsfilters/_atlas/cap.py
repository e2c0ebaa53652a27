"""Where a recording's channels lie on the head, and how to get there from another cap."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.legendre import legval
from numpy.typing import NDArray

from .._core.arrays import Floats, Mask
from .._core.spatial_bases import on_unit_sphere
from .._input.channels import electrode_name, positions_by_name

# The centre of the sphere that fits the 10-10 electrodes, in metres in MNE's head coordinates.
_HEAD_CENTRE = np.array([0.0, 0.015, 0.0437])
# The 10-05 system has no C7. A cap that has, such as BioSemi's 128, means another place by C3.
_IN_A_NUMBERED_ROW = re.compile(r"c(7|8|1[1-9]|[23]\d)")
_ENOUGH_FOR_A_SPHERE = 24
# The directions of C3, C4 and Cz from there.
_HANDS = np.array([[-0.735, 0.095, 0.671], [0.735, 0.095, 0.671]])
_STRIP = np.vstack([_HANDS, [0.0, 0.13, 0.992]])

# All in radians, of which neighbours in the 10-10 system are 0.3 to 0.4 apart.
_HAND_AREA = 0.6
_CLOSEST = 0.22  # denser caps are thinned, since their neighbours add only noise and time
_SPLINE_ORDER, _SPLINE_TERMS, _SPLINE_SMOOTHING = 4, 50, 1e-5


@dataclass(frozen=True)
class Cap:
    """Unit vectors (n_channels, 3), NaN where unknown. Only a bipolar channel has a second pole."""

    first_poles: Floats
    second_poles: Floats

    @classmethod
    def of(cls, names: Sequence[str] | None, positions: Floats | str | None) -> "Cap":
        if names is None and not isinstance(positions, np.ndarray):
            raise ValueError(
                "The atlas needs electrode positions, and these arrays have none. Pass Epochs, "
                "ch_names or positions."
            )
        pairs = [_poles(name) for name in names or [""] * len(positions)]  # type: ignore[arg-type]
        first, second = (positions_by_name(poles) for poles in zip(*pairs, strict=True))
        if any(_IN_A_NUMBERED_ROW.fullmatch(electrode_name(name)) for name in names or ()):
            first = np.full(first.shape, np.nan)
        if isinstance(positions, str):
            positions = positions_by_name(names or [], positions)
        if positions is None or _names_suffice(first, positions):
            return cls(_unit(first - _HEAD_CENTRE), _unit(second - _HEAD_CENTRE))
        return cls(_directions(positions), np.full(positions.shape, np.nan))

    def __getitem__(self, picks: Any) -> "Cap":
        return Cap(self.first_poles[picks], self.second_poles[picks])

    def __len__(self) -> int:
        return len(self.first_poles)

    @property
    def is_bipolar(self) -> Mask:
        return np.asarray(np.isfinite(self.second_poles).all(axis=1))

    @property
    def is_placed(self) -> Mask:
        return np.asarray(np.isfinite(self.first_poles).all(axis=1))

    @property
    def centres(self) -> Floats:
        return _unit(self.first_poles + np.nan_to_num(self.second_poles))

    @property
    def hands_covered(self) -> Mask:
        """Whether a channel lies over the left hemisphere's hand area, and over the right one's."""
        return np.asarray((angles(self.centres, _HANDS) < _HAND_AREA).any(axis=0))

    def mirrored(self) -> "Cap":
        return Cap(self.first_poles * [-1, 1, 1], self.second_poles * [-1, 1, 1])

    def near_the_strip(self, among: Mask, reach: float) -> NDArray[np.intp]:
        """Pick channels within ``reach``, and of close neighbours the one nearest to the strip."""
        centres, is_bipolar = self.centres, self.is_bipolar
        distances, gaps = angles(centres, _STRIP).min(axis=1), angles(centres, centres)
        picks: list[int] = []
        for channel in np.lexsort([*centres.T.round(6), distances.round(6)]):
            is_apart = is_bipolar[channel] or (gaps[channel, picks] > _CLOSEST).all()
            if among[channel] and distances[channel] < reach and is_apart:
                picks.append(channel)
        return np.array(picks, dtype=np.intp)

    def from_channels_of(self, other: "Cap") -> Floats:
        """Return the matrix that turns the other cap's signals into this one's."""
        if other.is_bipolar.any():  # then its potentials are unknown, and its differences must do
            return _spline(other.centres, self.centres)
        first, second = (_spline(other.centres, p) for p in (self.first_poles, self.second_poles))
        return first - np.nan_to_num(second)


def angles(first: Floats, second: Floats) -> Floats:
    return np.arccos(np.clip(first @ second.T, -1, 1))


def _poles(name: str) -> tuple[str, str]:
    """Split a bipolar name such as ``FC3-CP3``. Any other name has no second pole."""
    parts = re.split(r"\s*[-–−/]\s*", electrode_name(name))
    is_pair = len(parts) == 2 and np.isfinite(positions_by_name(parts)).all()
    return (parts[0], parts[1]) if is_pair else (name, "")


def _names_suffice(named: Floats, given: Floats) -> bool:
    """A name places an electrode better than a position in unknown coordinates, if they agree."""
    is_given = np.isfinite(given).all(axis=1)
    if not is_given.any():
        return True
    if np.isnan(named[is_given]).any():
        return False
    gaps = np.vecdot(_unit(named - _HEAD_CENTRE), _directions(given))[is_given]
    return bool(gaps.min() > np.cos(_HAND_AREA))


def _directions(positions: Floats) -> Floats:
    """Take positions in any unit, around the head's centre or in MNE's head coordinates."""
    directions, is_known = np.full(positions.shape, np.nan), np.isfinite(positions).all(axis=1)
    known = positions[is_known]
    radii = np.linalg.norm(known, axis=1)
    if len(known) > 2 and np.ptp(radii) < 0.01 * radii.mean():
        directions[is_known] = _unit(known)
    elif len(known) >= _ENOUGH_FOR_A_SPHERE:
        directions[is_known] = on_unit_sphere(known)
    else:
        metres = known / 10 ** np.round(np.log10(radii.mean() / 0.1))
        directions[is_known] = _unit(metres - _HEAD_CENTRE)
    return directions


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _spline(known: Floats, wanted: Floats) -> Floats:
    """Interpolate by spherical splines (Perrin et al. 1989): (n_wanted, n_known)."""
    n = np.arange(1.0, _SPLINE_TERMS + 1)
    series = np.r_[0, (2 * n + 1) / (4 * np.pi * (n * (n + 1)) ** _SPLINE_ORDER)]

    def with_constant(points: Floats) -> Floats:
        kernel = legval(np.clip(points @ known.T, -1, 1), series)
        return np.column_stack([kernel, np.ones(len(points))])

    system = np.vstack([with_constant(known), np.r_[np.ones(len(known)), 0]])
    system[np.diag_indices(len(known))] += _SPLINE_SMOOTHING
    return (with_constant(wanted) @ np.linalg.inv(system))[:, :-1]
