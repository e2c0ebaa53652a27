"""From what the user types to a data set."""

import copy
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import moabb.datasets
from moabb.datasets.base import BaseDataset
from moabb.datasets.fake import FakeDataset
from moabb.datasets.utils import dataset_search

from .._checks import abridged, unknown_name
from ._competition import CompIII_IIIa, CompIII_IVa, CompIII_IVb, CompIV_1
from ._folder import RecordingsFolder
from ._simulated import SimulatedImagery

MAX_SUBJECTS = 10_000
_COMPETITIONS = (CompIII_IVa, CompIII_IVb, CompIII_IIIa, CompIV_1)


def known_datasets() -> list[BaseDataset]:
    """This package's data sets, then MOABB's for motor imagery."""
    moabbs = [each for each in dataset_search("imagery") if not isinstance(each, FakeDataset)]
    return [SimulatedImagery(), *(each() for each in _COMPETITIONS), *moabbs]


def open_dataset(
    dataset: Any,
    subjects: Any = None,
    *,
    events: Any = None,
    interval: Any = None,
    montage: Any = None,
    data_dir: Any = None,
) -> BaseDataset:
    """Return the data set for a name, code, folder or instance, limited to ``subjects``."""
    wanted = parse_subjects(subjects)
    found = dataset if isinstance(dataset, BaseDataset) else _by_name(dataset)
    if found is None:
        found = RecordingsFolder(dataset, events=events, interval=interval, montage=montage)
    elif interval is not None or montage is not None or isinstance(events, dict):
        raise ValueError(
            "--interval, --montage and --events NAME=MARKER describe a folder of your own "
            f"recordings. {found.code} brings its own."
        )
    if found.paradigm != "imagery":
        raise ValueError(f"{found.code} is a {found.paradigm} data set, not motor imagery.")
    found = copy.copy(found)
    if data_dir is not None:
        if not isinstance(found, _COMPETITIONS):
            raise ValueError("--data-dir is for the competition sets. MOABB's follow MNE_DATA.")
        found.path = Path(data_dir).expanduser().resolve()
    if wanted is not None:
        found.subject_list = _select(found, wanted)
    return found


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


def _select(dataset: BaseDataset, labels: list[str]) -> list[Any]:
    everyone = dataset.all_subjects
    known = {str(subject): subject for subject in everyone}
    known |= dict(zip(getattr(dataset, "subject_names", ()), everyone, strict=False))
    if missing := [label for label in labels if label not in known]:
        consecutive = everyone == list(range(1, len(everyone) + 1))
        raise ValueError(
            f"{dataset.code} has no subject {abridged(missing)}. Its subjects are "
            f"{f'1-{len(everyone)}' if consecutive else abridged(everyone, 30)}."
        )
    chosen = {known[label] for label in labels}
    return [subject for subject in everyone if subject in chosen]


def _by_name(name: Any) -> BaseDataset | None:
    """Return None for a folder. A data set's name wins over a folder that is called the same."""
    if isinstance(name, Path) or re.search(r"[/\\]|^\.+$", str(name)):
        return None
    key = _spelling(str(name))
    if key == "simulated":
        return SimulatedImagery()
    for known in (SimulatedImagery, *_COMPETITIONS, *moabb.datasets.dataset_dict.values()):
        if key == _spelling(known.__name__):
            return known()
    datasets = known_datasets()
    by_code = next((each for each in datasets if key == _spelling(each.code)), None)
    if by_code is None and not Path(str(name)).is_dir():
        names = [type(each).__name__ for each in datasets]
        raise unknown_name("data set or folder", name, names, "`moabb-dsfilters list` shows them.")
    return by_code


def _spelling(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).lower()
