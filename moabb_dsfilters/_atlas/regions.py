"""Which channels of a cap lie over the sensorimotor cortex, and which beside the eyes."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from .._checks import abridged
from .._core.arrays import Floats
from .._input.channels import named_channels, ten_five_positions
from .cap import Cap, angles

MOTOR = "motor"  # among the names of channels, it stands for the sensorimotor ones

_SENSORIMOTOR = re.compile(r"(FC|FCC|C|CCP|CP)(z|[1-6]h?)")
_EOG = re.compile(r"eog|(?<![a-z])([hv]eo|[lr]oc)(?![a-z])", re.IGNORECASE)
# Left and right of the eyes, and above them, in the order of preference.
_BESIDE = (
    ("F7", "F8"), ("AF7", "AF8"), ("F9", "F10"), ("FT9", "FT10"), ("Fp1", "Fp2"), ("AF3", "AF4"),
    ("FT7", "FT8"), ("F5", "F6"),
)  # fmt: skip
_ABOVE = (("Fp1", "Fp2"), ("Fpz",), ("Fp1",), ("Fp2",), ("AF7", "AF8"), ("AFz",), ("AF3", "AF4"))
_SAME_PLACE = 0.15  # radians; neighbours in the 10-10 system are twice as far apart


@cache
def _ten_five() -> tuple[list[str], Floats]:
    names = list(ten_five_positions())
    return names, Cap.of(names, None).centres


def motor_channels(names: Sequence[str], positions: Floats) -> list[str]:
    """Return the channels in or between the FC, C and CP rows, from FC5 to CP6."""
    cap, (known, places) = Cap.of(names, positions), _ten_five()
    nearest = angles(np.nan_to_num(cap.centres), places).argmin(axis=1)
    return [
        name
        for name, is_placed, index in zip(names, cap.is_placed, nearest, strict=True)
        if is_placed and _SENSORIMOTOR.fullmatch(known[index])
    ]


def other_channels(names: Sequence[str], positions: Floats) -> list[str]:
    """Return the channels that are known to lie elsewhere."""
    motor, is_placed = motor_channels(names, positions), Cap.of(names, positions).is_placed
    return [name for name, flag in zip(names, is_placed, strict=True) if flag and name not in motor]


def chosen_channels(
    wanted: Sequence[str], present: Sequence[str], eeg: Sequence[str], positions: Floats
) -> list[str]:
    """Like `named_channels`, but ``motor`` picks among ``eeg``, which has these ``positions``."""
    chosen = []
    for name in wanted:
        if name.lower() != MOTOR or name in present:
            chosen += named_channels([name], present)
        elif motor := motor_channels(eeg, positions) if eeg else []:
            chosen += motor
        else:
            raise ValueError(
                f"None of the channels ({abridged(eeg)}) is known to lie over the sensorimotor "
                "cortex. If they are only numbered, give --channel-names or --montage."
            )
    return list(dict.fromkeys(chosen))


def eye_signals(
    names: Sequence[str], kinds: Sequence[str], positions: Floats
) -> dict[str, dict[str, float]]:
    """Return the signals that show the eyes' movements, each as the weights of its channels.

    They are the EOG channels, or else a difference beside the eyes and a mean above them.
    """
    eog = [name for name, kind in zip(names, kinds, strict=True) if is_eog(name, kind)]
    if eog:
        return {name: {name: 1.0} for name in eog}
    cap, (known, places) = Cap.of(names, positions), _ten_five()
    gaps = angles(places, np.nan_to_num(cap.centres))
    gaps[:, cap.is_bipolar] = np.inf

    def first_present(choices: Sequence[tuple[str, ...]]) -> list[str]:
        for electrodes in choices:
            distances = gaps[[known.index(electrode) for electrode in electrodes]]
            if distances.min(axis=1).max() < _SAME_PLACE:
                return [names[index] for index in distances.argmin(axis=1)]
        return []

    signals = {}
    if beside := first_present(_BESIDE):
        signals["sideways"] = dict(zip(beside, (1.0, -1.0), strict=True))
    if above := first_present(_ABOVE):
        signals["upwards"] = dict.fromkeys(above, 1 / len(above))
    return signals


def is_eog(name: str, kind: str) -> bool:
    return kind == "eog" or bool(_EOG.search(name))
