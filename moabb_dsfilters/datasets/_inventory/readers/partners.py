"""The second file of a recording, which holds its header, its labels or its cues."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from pathlib import Path

# These tell the two files apart, and the rest of their names tells that they belong together.
_OF_CUES = re.compile(r"(event|marker|label|cue|stim|stimulation|trigger|log|annotation)s?")
_KIND = re.compile(
    rf"{_OF_CUES.pattern}|eeg|raw|data|signals?|samples|trials|class(es)?|true|header|hdr|[shxy]"
)


def files_near(path: Path, suffixes: tuple[str, ...]) -> Iterator[Path]:
    """Yield the files beside this one, and in a folder such as ``events`` beside it or its own."""
    near = chain.from_iterable(by_shared_words(path.parent).values())
    return (other for other in near if other.suffix.lower() in suffixes and other != path)


def namesakes(path: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """``eeg_data 15.csv`` goes with ``event_data 15.csv``, and ``s1.mat`` with ``h1.mat``."""
    alike = by_shared_words(path.parent).get(_shared_words(path), [])
    return [other for other in alike if other.suffix.lower() in suffixes and other != path]


@lru_cache(maxsize=16)
def by_shared_words(folder: Path) -> dict[tuple[str, ...], list[Path]]:
    """List a folder once for all its files. Each new reading clears this cache."""
    beside, index = _listing(folder), defaultdict(list)
    above = _listing(folder.parent) if _KIND.fullmatch(folder.name.lower()) else []
    for neighbour in beside + above:
        if _OF_CUES.fullmatch(neighbour.name.lower()) and neighbour != folder:
            beside += _listing(neighbour)
    for path in beside:
        index[_shared_words(path)].append(path)
    return index


def _shared_words(path: Path) -> tuple[str, ...]:
    words = re.findall(r"\d+|[^\W\d_]+", path.stem.casefold())
    return tuple(word.lstrip("0") for word in words if not _KIND.fullmatch(word))


def _listing(folder: Path) -> list[Path]:
    try:
        return sorted(each for each in folder.iterdir() if not each.name.startswith((".", "~$")))
    except OSError:
        return []
