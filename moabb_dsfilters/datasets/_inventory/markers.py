"""Which markers in the user's files stand for which classes."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

from ..._checks import abridged
from ..._config.parsers import escaped
from .model import Classes, OptionError

# The numbers are GDF's standard event codes, and the last names OpenViBE's for them.
_USUAL = {
    "left_hand": ("lefthand", "left", "769", "ovtkgdfleft"),
    "right_hand": ("righthand", "right", "770", "ovtkgdfright"),
    "feet": ("feet", "foot", "bothfeet", "771", "ovtkgdffoot"),
    "tongue": ("tongue", "772", "ovtkgdftongue"),
    "hands": ("hands", "bothhands"),
}
USUAL_CLASSES: Classes = {name: list(keys) for name, keys in _USUAL.items()}
_STARTS = {"start", "begin", "onset", "on"}
_ENDS = {"end", "stop", "offset", "off"}
_CUT = re.compile(r"(bad |edge )?boundary|edge\b|new segment", re.IGNORECASE)
_REJECTION = re.compile(r"bad|(comment/)?(reject|art[ei]fact)|ovtk_gdf_artifact", re.IGNORECASE)
GDF_TRIAL, GDF_REJECTED, GDF_NEW_RUN = "768", "1023", "32766"


def marker_key(marker: object) -> str:
    """Reduce a marker to what identifies it: ``Left Hand`` and ``left_hand`` are the same."""
    text = unicodedata.normalize("NFKC", str(marker)).strip().casefold().replace("\u2212", "-")
    text = text.removeprefix("comment/").rstrip(".\0") or text
    # BrainVision writes "Stimulus/S  1", and MATLAB "1.000000".
    if numbered := re.fullmatch(r"(?:stimulus/)?s?\s*([-+]?\d+)(?:\.0*)?", text):
        return str(int(numbered[1]))
    if re.fullmatch(r"-[\d.]+", text):
        return text
    return re.sub(r"(?<!\d)[\s_-]|[\s_-](?!\d)", "", text)


def is_cut(marker: str) -> bool:
    return bool(_CUT.match(marker))


def is_rejection(marker: str) -> bool:
    return bool(_REJECTION.match(marker))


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
        raise ValueError(
            f"events must name two or more classes with distinct markers: {events!r}. If a marker "
            "contains a comma, write that comma as \\, in --events."
        )
    if reserved := [name for name in classes if name.lower().startswith(("bad", "edge"))]:
        raise OptionError(
            f"A class cannot be called {reserved[0]!r}, because MNE reserves names that start with "
            "'bad' or 'edge'. Give it another name with --events NAME=MARKER.",
            "--events",
        )
    return classes


def classes_of(markers: Iterable[str], classes: Classes) -> dict[str, str]:
    """Find the class of each of one file's markers that has one.

    A marker may be all of it, one of its tags (``cue/left``), or its start (``left_start``).
    """
    owners = {key: name for name, keys in classes.items() for key in keys}
    names = sorted(set(markers))
    found = {name: owners[marker_key(name)] for name in names if marker_key(name) in owners}
    exact = set(found.values())
    for name in names:
        tags = [marker_key(tag) for tag in name.split("/")]
        if name in found or tags[0] == "response" or _ENDS & set(tags) - set(owners):
            continue  # BrainVision's button presses are no cues
        # In "block/1" the number is a count, if the file has a plain 1 too.
        tagged = {
            owners[tag]
            for tag in tags
            if tag in owners and not (tag.isdecimal() and owners[tag] in exact)
        }
        if len(tagged) > 1:
            raise OptionError(
                f"The marker {name!r} names two classes. Give each class's whole marker with "
                "--events NAME=MARKER.",
                "--events",
            )
        words = [word for word in re.split(r"[\s_:-]+", name.casefold()) if word not in _STARTS]
        started = owners.get("".join(words)) if not name.lstrip("-").isdecimal() else None
        if tagged or (started and started not in exact):
            found[name] = tagged.pop() if tagged else str(started)
    return found


def evident_classes(markers: Iterable[str], *, all_are_trials: bool) -> Classes:
    """Choose the classes where the markers leave no doubt."""
    names = sorted({name for name in markers if not (is_cut(name) or is_rejection(name))})
    owners = classes_of(names, USUAL_CLASSES)
    words = set(re.findall(r"[a-z]+", " ".join(set(names) - set(owners)).lower())) - {"on", "off"}
    is_a_frame = words & _STARTS and words & _ENDS
    distinct = list(dict.fromkeys(owners.get(name, name) for name in names))
    if len(distinct) >= 2 and (all_are_trials or (len(names) == 2 and not is_a_frame)):
        return given_classes(distinct)
    if len(known := [name for name in _USUAL if name in owners.values()]) >= 2:
        return given_classes(known)
    raise OptionError(
        f"The recordings' markers ({abridged(map(escaped, names), 20) or 'none'}) do not say "
        "which are classes. Name them, as in --events left_hand=T1,right_hand=T2.",
        "--events",
    )
