"""Faults in MOABB's descriptions of its data sets, corrected for as long as MOABB has them."""

from moabb.datasets import BNCI2015_004
from moabb.datasets.base import BaseDataset

_WRONG_CLASSES = {"math": 1, "letter": 2, "rotation": 3, "count": 4, "baseline": 5}
_CLASSES = {"word_ass": 1, "subtraction": 2, "navigation": 3, "right_hand": 4, "feet": 5}
_WRONG_WINDOW, _WINDOW = [0, 4], [3, 10]


def correct(dataset: BaseDataset) -> list[str]:
    """Correct the data set in place, and say what was wrong."""
    if not isinstance(dataset, BNCI2015_004):
        return []
    changes = []
    if list(dataset.interval) == _WRONG_WINDOW:
        dataset.interval = list(_WINDOW)
        changes.append("trials are the imagery from 3 to 10 s, not 0 to 4 s (the cue is at 3 s)")
    if dataset.event_id == _WRONG_CLASSES:
        dataset.event_id = dict(_CLASSES)
        changes.append(f"the classes are {', '.join(_CLASSES)}, not {', '.join(_WRONG_CLASSES)}")
    return [f"MOABB's description is corrected: {'; '.join(changes)}."] if changes else []


def as_in_moabb(dataset: BaseDataset) -> BaseDataset:
    """Give a corrected data set unmodified MOABB's names for its classes again, in place."""
    if isinstance(dataset, BNCI2015_004) and dataset.event_id == _CLASSES:
        dataset.event_id = dict(BNCI2015_004().event_id)
    return dataset


def may_be_miscut(code: str, classes: tuple[str, ...]) -> bool:
    """Whether scores of a data set may have that fault. Unnamed classes leave it open."""
    return code == "BNCI2015-004" and not (classes and set(classes) <= set(_CLASSES))
