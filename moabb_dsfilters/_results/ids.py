"""The ids in ``results.csv``: two digests with a dash between them, of which one may be missing.

The first decides what is the same. The second is what format 1 of the store knew the thing by, so
that its scores, which have only that one, can be matched with newer ones.
"""

from collections.abc import Callable, Iterable

from .._fingerprint.values import digest

_LENGTHS = 12, 8


def join_digests(first: str, second: str) -> str:
    return f"{first[: _LENGTHS[0]]}-{second[: _LENGTHS[1]]}"


def pipeline_id(fingerprint: str, yaml_key: str, searched_by: str | None, metric: str) -> str:
    """Return a pipeline's id. A grid that was searched by another metric makes another one."""
    if searched_by in (None, metric):
        return join_digests(digest(fingerprint, None), yaml_key)
    return join_digests(digest(fingerprint, searched_by), "")


def resolver(ids: Iterable[str]) -> Callable[[str], str]:
    """Return a function that gives equal values for the ids of one thing, and "" for no id."""
    successors: dict[str, str] = {}
    for first, _, second in (id.partition("-") for id in ids):
        if first and second:
            successors.setdefault(second, first)

    def resolve(id: str) -> str:
        first, _, second = id.partition("-")
        return first or successors.get(second, second)

    return resolve
