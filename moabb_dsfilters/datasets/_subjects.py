"""The subjects that a user names."""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from .._checks import abridged

MAX_SUBJECTS = 10_000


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
        word = unicodedata.normalize("NFC", word).removeprefix("sub-")
        span = re.fullmatch(r"([0-9]{1,18})(?:-([0-9]{1,18}))?", word)
        first, last = (int(span[1]), int(span[2] or span[1])) if span else (0, 0)
        if not (span or re.fullmatch(r"[^\W_][\w.-]*", word)) or last < first:
            raise ValueError(f"{word!r} is no subject or rising range. Write them like 1-7,15,42.")
        if len(labels) + last - first >= MAX_SUBJECTS:
            raise ValueError(f"That is too many subjects: the limit is {MAX_SUBJECTS}.")
        labels += map(str, range(first, last + 1)) if span else [word]
    if not labels:
        raise ValueError("No subject is named. Write them like 1-7,15,42.")
    return list(dict.fromkeys(labels))


def chosen_subjects(
    code: str,
    everyone: list[Any],
    labels: Sequence[str],
    names: Sequence[str] = (),
    *,
    strict: bool = True,
) -> list[Any]:
    """Find subjects by label or by ``names``. Unless ``strict``, only one of them need be there."""
    known = {str(subject): subject for subject in everyone}
    known |= dict(zip(names, everyone, strict=False))
    missing = [label for label in labels if label not in known]
    if missing and (strict or len(missing) == len(labels)):
        consecutive = everyone == list(range(1, len(everyone) + 1))
        raise ValueError(
            f"{code} has no subject {abridged(missing)}. Its subjects are "
            f"{f'1-{len(everyone)}' if consecutive else abridged(everyone, 30)}."
        )
    if missing:
        warnings.warn(f"{code} has no subject {abridged(missing)}.", stacklevel=2)
    chosen = {known.get(label) for label in labels}
    return [subject for subject in everyone if subject in chosen]
