"""Names that look the same are the same."""

import re
import unicodedata

_DASHES = re.compile("[\u2010-\u2015\u2212]")
_QUOTES = str.maketrans("\u2018\u2019\u02bc\u201c\u201d", "'''\"\"")
_NEVER_SEEN = re.compile("[\0\u00ad\u200b\u200e\u200f\u2060\ufeff]")


def tidy(name: str) -> str:
    """Give one form to what a reader could not tell apart: accents, spaces and hidden marks."""
    return " ".join(_NEVER_SEEN.sub("", unicodedata.normalize("NFC", name)).split())


def likeness(name: str) -> str:
    """Reduce a name further, to what an autocorrection or a change of case leaves of it."""
    plain = _DASHES.sub("-", unicodedata.normalize("NFKC", name)).translate(_QUOTES)
    return "".join(each for each in plain.casefold() if unicodedata.category(each) != "Cf")
