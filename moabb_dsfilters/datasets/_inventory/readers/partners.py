"""The second file of a recording, which holds its header, its labels or its cues."""

import re
from pathlib import Path

# These tell the two files apart, and the rest of their names tells that they belong together.
_OF_CUES = re.compile(r"(event|marker|label|cue|stim|stimulation|trigger|log|annotation)s?")
_KIND = re.compile(
    rf"{_OF_CUES.pattern}|eeg|raw|data|signals?|samples|trials|class(es)?|true|header|hdr|[shxy]"
)


def files_near(path: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """List the files beside this one, and in a folder such as ``events`` beside it or its own."""
    beside = _listing(path.parent)
    above = _listing(path.parent.parent) if _KIND.fullmatch(path.parent.name.lower()) else []
    for folder in (*beside, *above):
        if _OF_CUES.fullmatch(folder.name.lower()) and folder != path.parent and folder.is_dir():
            beside = beside + _listing(folder)
    return [each for each in beside if each.suffix.lower() in suffixes and each != path]


def namesakes(path: Path, others: list[Path]) -> list[Path]:
    """``eeg_data 15.csv`` goes with ``event_data 15.csv``, and ``s1.mat`` with ``h1.mat``."""
    return [each for each in others if _shared_words(each) == _shared_words(path)]


def _shared_words(path: Path) -> list[str]:
    words = re.findall(r"\d+|[^\W\d_]+", path.stem.casefold())
    return [word.lstrip("0") for word in words if not _KIND.fullmatch(word)]


def _listing(folder: Path) -> list[Path]:
    try:
        return sorted(each for each in folder.iterdir() if not each.name.startswith((".", "~$")))
    except OSError:
        return []
