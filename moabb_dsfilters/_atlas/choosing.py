"""From an estimator's parameters and labels to the part of an atlas that it may use."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import mne
import numpy as np
from numpy.typing import NDArray

from .._checks import abridged, as_list, check_number
from .file import Entry, in_words, open_atlases
from .reader import LEFT, RIGHT

_SHORT_NAMES = {"left": LEFT, "right": RIGHT, "both_hands": "hands", "both_feet": "feet"}


# Public data sets that have people of another one, under the same numbers unless one is stated.
_SAME_PEOPLE = {
    "BNCI2003-004": "CompIII-IVa",
    "CompIII-IVb/1": "CompIII-IVa/2",
    "Dreyer2023A": "Dreyer2023",
    "Dreyer2023B": "Dreyer2023",
    "Dreyer2023C": "Dreyer2023",
    "Shin2017B": "Shin2017A",
}


class Person(NamedTuple):
    name: str  # "<data set>/<subject>"
    checksums: frozenset[int] = frozenset()  # of each channel in their files, where those are known
    origin: str = ""  # a digest of their folder's path, if they have one

    def is_same_as(self, other: "Person") -> bool:
        """Files may have been renamed. One channel proves nothing: it may be flat in both."""
        return self.has_name_of(other) or len(self.checksums & other.checksums) > 1

    def has_name_of(self, other: "Person") -> bool:
        """Two labs may both call their folder ``data``, so a name holds only within one."""
        are_apart = self.origin and other.origin and self.origin != other.origin
        return not are_apart and _usual_name(self.name) == _usual_name(other.name)


def _usual_name(name: str) -> str:
    """A folder's code has as much of its path as a study needs to tell it from others."""
    dataset, _, subject = name.rpartition("/")
    dataset = dataset.rpartition("/")[2]
    return _SAME_PEOPLE.get(name, f"{_SAME_PEOPLE.get(dataset, dataset)}/{subject}")


def entries_of(atlas: Any, leave_out: Any) -> list[Entry]:
    whole = open_atlases(atlas)
    datasets = {person.rpartition("/")[0] for person in whole.people}
    # The runner gives a Person, who need not be in each of the atlases that a search tries.
    named = [str(person) for person in as_list(leave_out or []) if not isinstance(person, Person)]
    found = [person.name for person in as_list(leave_out or []) if isinstance(person, Person)]
    absent = set(map(_without_zeros, [*named, *found]))
    for person in named:
        if person.rpartition("/")[0] not in datasets:
            raise ValueError(
                f"leave_out names people as in {whole.people[-1]!r}, and the atlas has no data set "
                f"that fits {person!r}. It has {in_words(whole.people)}."
            )
    if not (entries := [e for e in whole.entries if _without_zeros(e.person) not in absent]):
        raise ValueError(
            f"The atlas has only {in_words(whole.people)}, and nobody is left once the person "
            "tested is left out. Add other people, or the bundled atlas."
        )
    return entries


def _without_zeros(person: str) -> str:
    return re.sub(r"/0+(\d+)$", r"/\1", person)


def people_who_are(people: list[Person], atlas: Any) -> list[str]:
    """Return the names under which any of these people is in an atlas."""
    known = [Person(e.person, e.checksums, e.origin) for e in open_atlases(atlas).entries]
    return list(dict.fromkeys(other.name for other in known if any(map(other.is_same_as, people))))


def names_of(classes: NDArray[Any], class_names: Any, X: Any, y: Any) -> list[str]:
    """Return what each class is called. Numbers are never guessed at."""
    labels = classes.tolist()
    if class_names is None:
        named = _event_names(X, y)
        labels = [named.get(label, label) for label in labels]
    elif isinstance(class_names, Mapping):
        labels = [class_names.get(label) for label in labels]
    else:
        labels = as_list(class_names)
    if len(labels) != len(classes) or not all(isinstance(label, str) for label in labels):
        stated = "" if class_names is None else f", and class_names is {class_names!r}"
        raise ValueError(
            f"The atlas must know which class is which, but the labels are {abridged(classes)}"
            f"{stated}. Use labels such as 'left_hand', or name each in class_names, as in "
            "{0: 'left_hand', 1: 'right_hand'}."
        )
    names = list(map(atlas_name, labels))
    if len(set(names)) < len(names):
        raise ValueError(f"Two of the classes {abridged(labels)} have the same name.")
    return names


def _event_names(X: Any, y: Any) -> dict[Any, str]:
    """Numbers that stand one for one for the events of Epochs have the names in ``event_id``.

    They need not be the events' own codes, since scikit-learn's tools renumber labels.
    """
    parts, labels = _epochs_in(X), np.ravel(y).tolist()
    codes = [code for epochs in parts for code in epochs.events[:, 2].tolist()]
    if len(codes) != len(labels) or any(isinstance(label, str) for label in labels):
        return {}
    pairs = set(zip(labels, codes, strict=True))
    names = {code: name for epochs in parts for name, code in epochs.event_id.items()}
    if not len(pairs) == len(set(labels)) == len(set(codes)):
        return {}
    return {label: names[code] for label, code in pairs if not names.get(code, "0").isdecimal()}


def _epochs_in(X: Any) -> list[mne.BaseEpochs]:
    """scikit-learn's splitters hand over a list of one-trial Epochs."""
    parts = X if isinstance(X, list | tuple) else [X]
    return [each for each in parts if isinstance(each, mne.BaseEpochs)]


def atlas_name(label: str) -> str:
    name = re.sub(r"[\s-]+", "_", label.strip().lower())
    return _SHORT_NAMES.get(name, name)


def start_of(X: Any, tmin: float | None) -> float:
    """When the trials begin after the cue. MOABB's Epochs may count from long before it."""
    if tmin is None:
        return min([0.0, *(epochs.tmin for epochs in _epochs_in(X))])
    check_number("tmin", tmin, -600, 600)
    return tmin
