"""How large a data set's subjects are, as far as that is known before loading one."""

import csv
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from moabb.datasets.base import BaseDataset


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
    sizes, summary = {}, files("moabb.datasets") / "summary_imagery.csv"
    for row in csv.DictReader(summary.read_text("utf-8").splitlines() if summary.is_file() else []):
        try:
            numbers = int(row["#Chan"]), float(row["Freq (Hz)"]), float(row["#Trials / class"])
        except (KeyError, ValueError):  # some say "varies"
            continue
        sizes[row["Dataset"]] = Size(*numbers)
    return sizes | {"Schirrmeister2017": Size(128, 500, 240)}  # MOABB's summary has half of them
