"""From what the user types to a data set."""

import copy
import re
from functools import cache
from pathlib import Path
from typing import Any

import moabb.datasets
from moabb.datasets.base import BaseDataset
from moabb.datasets.fake import FakeDataset
from moabb.datasets.utils import dataset_search

from .._checks import unknown_name
from ._competition import CompIII_IIIa, CompIII_IVa, CompIII_IVb, CompIV_1
from ._corrections import correct
from ._simulated import SimulatedImagery

COMPETITIONS = (CompIII_IVa, CompIII_IVb, CompIII_IIIa, CompIV_1)


def known_datasets() -> list[BaseDataset]:
    """This package's data sets, then MOABB's for motor imagery, corrected."""
    moabbs = [each for each in dataset_search("imagery") if not isinstance(each, FakeDataset)]
    for each in moabbs:
        correct(each)
    return [SimulatedImagery(), *(each() for each in COMPETITIONS), *moabbs]


def find_dataset(dataset: Any) -> BaseDataset | None:
    """Return a new instance for a name or code, a copy of an instance, and None for a folder."""
    found = copy.copy(dataset) if isinstance(dataset, BaseDataset) else _by_name(dataset)
    if found is not None and found.paradigm != "imagery":
        raise ValueError(f"{found.code} is a {found.paradigm} data set, not motor imagery.")
    return found


@cache
def known_by_name() -> dict[str, BaseDataset]:
    """The known data sets, by the `spelling` of their class names and codes. Do not change them."""
    return {
        spelling(name): each
        for each in known_datasets()
        for name in (type(each).__name__, each.code)
    }


def _by_name(name: Any) -> BaseDataset | None:
    """Return None for a folder. A data set's name wins over a folder that is called the same."""
    if isinstance(name, Path) or re.search(r"[/\\]|^\.+$", str(name)):
        return None
    key = spelling(str(name))
    if key == "simulated":
        return SimulatedImagery()
    for known in (SimulatedImagery, *COMPETITIONS, *moabb.datasets.dataset_dict.values()):
        if key == spelling(known.__name__):
            return known()
    if key in known_by_name():
        return type(known_by_name()[key])()
    if not Path(str(name)).exists():
        names = [type(each).__name__ for each in known_by_name().values()]
        raise unknown_name("data set or folder", name, names, "`moabb-dsfilters list` shows them.")
    return None


def spelling(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).lower()
