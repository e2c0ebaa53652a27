"""From what the user types to a data set."""

import copy
import re
import warnings
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import moabb.datasets
from moabb.datasets.base import BaseDataset
from moabb.datasets.fake import FakeDataset
from moabb.datasets.utils import dataset_search

from .._checks import abridged, unknown_name
from ._competition import CompIII_IIIa, CompIII_IVa, CompIII_IVb, CompIV_1
from ._corrections import correct
from ._simulated import SimulatedImagery

MAX_SUBJECTS = 10_000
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


def parse_subjects(subjects: str | int | Iterable[int | str] | None) -> list[str] | None:
    """Expand ``"1-7,15"`` and the like into distinct labels."""
    if subjects is None:
        return None
    words = (
        re.sub(r"\s*[-–]\s*", "-", subjects).replace(",", " ").split()
        if isinstance(subjects, str)
        else subjects
    )
    labels: list[str] = []
    for word in map(str, words if isinstance(words, Iterable) else [words]):
        word = word.removeprefix("sub-")
        span = re.fullmatch(r"([0-9]{1,18})(?:-([0-9]{1,18}))?", word)
        first, last = (int(span[1]), int(span[2] or span[1])) if span else (0, 0)
        if not (span or word.isalnum()) or last < first:
            raise ValueError(f"{word!r} is no subject or rising range. Write them like 1-7,15,42.")
        if len(labels) + last - first >= MAX_SUBJECTS:
            raise ValueError(f"That is too many subjects: the limit is {MAX_SUBJECTS}.")
        labels += map(str, range(first, last + 1)) if span else [word]
    if not labels:
        raise ValueError("No subject is named. Write them like 1-7,15,42.")
    return list(dict.fromkeys(labels))


def select_subjects(dataset: BaseDataset, labels: list[str], *, strict: bool = True) -> None:
    """Limit the data set to these subjects. Unless ``strict``, it need only have one of them."""
    everyone = dataset.all_subjects
    known = {str(subject): subject for subject in everyone}
    known |= dict(zip(getattr(dataset, "subject_names", ()), everyone, strict=False))
    missing = [label for label in labels if label not in known]
    if missing and (strict or missing == labels):
        consecutive = everyone == list(range(1, len(everyone) + 1))
        raise ValueError(
            f"{dataset.code} has no subject {abridged(missing)}. Its subjects are "
            f"{f'1-{len(everyone)}' if consecutive else abridged(everyone, 30)}."
        )
    if missing:
        warnings.warn(f"{dataset.code} has no subject {abridged(missing)}.", stacklevel=2)
    chosen = {known.get(label) for label in labels}
    dataset.subject_list = [subject for subject in everyone if subject in chosen]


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
    if not Path(str(name)).is_dir():
        names = [type(each).__name__ for each in known_by_name().values()]
        raise unknown_name("data set or folder", name, names, "`moabb-dsfilters list` shows them.")
    return None


def spelling(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).lower()
