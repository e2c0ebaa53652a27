"""The papers to cite for a data set, a pipeline or a package, as BibTeX."""

import re
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from .._fingerprint.values import digest
from ..datasets._lookup import known_by_name, spelling
from .markup import bibtex

_DOI_ADDRESS = "https://doi.org/"


class Reference(NamedTuple):
    """``short`` is how running text cites it, as in ``Song and Epps, 2007``."""

    key: str
    short: str
    bibtex: str

    def in_version(self, version: str) -> "Reference":
        """Software is cited with its version, and a paper on it without."""
        if not self.bibtex.startswith("@misc"):
            return self
        return self._replace(
            bibtex=f"{self.bibtex[:-1]}  note = {{Version {bibtex(version)}}},\n}}"
        )


def for_name(name: str) -> list[Reference]:
    """Look up a package, or an entry by its key."""
    return _by_keyword().get(name.lower(), [])


def for_dataset(name: str) -> list[Reference]:
    """A data set that is not in our list is cited by the DOI that MOABB has for it."""
    if (dataset := known_by_name().get(spelling(name))) is None:
        return []
    if listed := _by_keyword().get(dataset.code.lower()):
        return listed
    return for_citation(f"{_DOI_ADDRESS}{dataset.doi}") if dataset.doi else []


def for_citation(text: str, *, is_ours: bool = False) -> list[Reference]:
    """Look up an item of a pipeline's ``citations``. An unknown one becomes a note."""
    # Another Wu may have published in 2011, so only our own texts are known by author and year.
    written = re.match(r"(\w+).*\((\d{4})\)", text) if is_ours else None
    keyword = "".join(written.groups()) if written else text
    if listed := _by_keyword().get(keyword.lower()):
        return listed
    key = f"cited-{digest(text)[:8]}"
    fields = (
        f"  key = {{{bibtex(text[:40])}}},\n  note = {{{bibtex(text)}}},"  # BibTeX sorts by key
    )
    return [Reference(key, text, f"@misc{{{key},\n{fields}\n}}")]


@cache
def _by_keyword() -> dict[str, list[Reference]]:
    found: dict[str, list[Reference]] = {}
    text = (files(__package__) / "references.bib").read_text("utf-8")
    for entry, key in re.findall(r"(?ms)^(@\w+\{(\w+),.*?^\})", text):
        fields = dict(re.findall(r"(?m)^  (\w+) = \{(.*)\},$", entry))
        reference = Reference(key, _short(fields), re.sub(r"  keywords.*\n", "", entry))
        addresses = [_DOI_ADDRESS + fields["doi"]] if "doi" in fields else []
        for keyword in filter(None, [key, *addresses, *fields.get("keywords", "").split(", ")]):
            found.setdefault(keyword.lower(), []).append(reference)
    return found


def _short(fields: dict[str, str]) -> str:
    """Software without a year needs no author in running text, where it is named anyway."""
    names = [author.partition(",")[0].strip("{}") for author in fields["author"].split(" and ")]
    authors = " and ".join(names) if len(names) < 3 else f"{names[0]} et al."
    return f"{authors}, {fields['year']}" if "year" in fields else ""
