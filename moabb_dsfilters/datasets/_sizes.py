"""How large a data set's subjects are, as far as that is known before loading one."""

import csv
from functools import cache
from importlib.resources import files
from math import inf
from typing import NamedTuple

from moabb.datasets.base import BaseDataset

# MOABB's summary multiplies these sets' trials by their runs or sessions once too often.
_INFLATED_TOTALS = (
    *("BNCI2014_001", "BNCI2014_002", "BNCI2014_004", "BNCI2015_001"),
    *("Ofner2017", "PhysionetMI", "Shin2017A", "Shin2017B", "Zhou2016"),
)


class Size(NamedTuple):
    """A typical subject's recording, over all its sessions."""

    n_channels: int
    sfreq: float
    trials_per_class: float


def size_of(dataset: BaseDataset) -> Size | None:
    if own := getattr(dataset, "_size", None):
        return Size(*own)
    names = (each.__name__ for each in type(dataset).__mro__)
    return next((_moabbs()[name] for name in names if name in _moabbs()), None)


@cache
def _moabbs() -> dict[str, Size]:
    summary = files("moabb.datasets") / "summary_imagery.csv"
    rows = csv.DictReader(summary.read_text("utf-8").splitlines() if summary.is_file() else [])
    sizes = {}
    for row in rows:
        of_a_class = _number(row, "#Trials / class")  # often those of one run or session
        if row["Dataset"] not in _INFLATED_TOTALS:
            shares = _number(row, "#Subj") * _number(row, "#Classes") or inf
            of_a_class = max(of_a_class, _number(row, "Total_trials") / shares)
        size = Size(int(_number(row, "#Chan")), _number(row, "Freq (Hz)"), of_a_class)
        if all(size):
            sizes[row["Dataset"]] = size
    return sizes


def _number(row: dict[str, str], column: str) -> float:
    try:
        return float(row[column])
    except (KeyError, ValueError):  # some say "varies"
        return 0
