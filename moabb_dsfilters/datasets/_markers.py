"""Which markers in the user's files stand for which classes."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from .._checks import abridged

# The numbers are GDF's standard event codes.
_USUAL = {
    "left_hand": ("lefthand", "left", "769"),
    "right_hand": ("righthand", "right", "770"),
    "feet": ("feet", "foot", "bothfeet", "771"),
    "tongue": ("tongue", "772"),
    "hands": ("hands", "bothhands"),
}

Classes = dict[str, list[str]]


def marker_key(marker: object) -> str:
    """Reduce a marker to what identifies it: ``Left Hand`` and ``left_hand`` are the same."""
    text = str(marker).strip().casefold()
    numbered = re.fullmatch(r"(?:stimulus/)?s?\s*(\d+)(?:\.0)?", text)  # BrainVision: "S  1"
    return str(int(numbered[1])) if numbered else re.sub(r"^comment/|[\s_-]", "", text)


def given_classes(events: Mapping[str, Any] | Iterable[str]) -> Classes:
    """Read class names, or a mapping from each to its marker or markers."""
    classes: Classes = {}
    if isinstance(events, Mapping):
        for name, markers in events.items():
            several = isinstance(markers, list | tuple | set)
            classes[str(name)] = [marker_key(each) for each in (markers if several else [markers])]
    else:
        for name in map(str, events):
            classes[name] = list(_USUAL.get(name, [marker_key(name)]))
    keys = [key for markers in classes.values() for key in set(markers)]
    if len(classes) < 2 or len(keys) > len(set(keys)):
        raise ValueError(f"events must name two or more classes with distinct markers: {events!r}.")
    if reserved := [name for name in classes if name.lower().startswith(("bad", "edge"))]:
        raise ValueError(f"MNE reserves the name {reserved[0]!r}. Rename it: --events NAME=MARKER.")
    return classes


def class_of(marker: str, classes: Classes) -> str | None:
    """Find a marker's class, by all of it or else by one of its tags, as in ``cue/left``."""
    owners = {key: name for name, keys in classes.items() for key in keys}
    if marker_key(marker) in owners:
        return owners[marker_key(marker)]
    if marker.lower().startswith("response/"):  # BrainVision's button presses are no cues
        return None
    found = {owners[key] for key in map(marker_key, marker.split("/")) if key in owners}
    if len(found) > 1:
        raise ValueError(f"The marker {marker!r} names two classes. Keep one event in each epoch.")
    return found.pop() if found else None


def evident_classes(markers: Iterable[str], *, all_are_trials: bool) -> Classes:
    """Choose the classes where the markers leave no doubt."""
    usual = given_classes(list(_USUAL))
    owners = {marker: class_of(marker, usual) for marker in sorted(set(markers))}
    names = list(owners)
    if len(names) >= 2 and (all_are_trials or len(names) == 2):
        return given_classes(list(dict.fromkeys(owners[name] or name for name in names)))
    if len(known := [name for name in _USUAL if name in owners.values()]) >= 2:
        return given_classes(known)
    raise ValueError(
        f"The recordings' markers ({abridged(names, 20) or 'none'}) do not say which are classes. "
        "Name them, as in --events left_hand=T1,right_hand=T2."
    )
