"""The subjects that a user names."""

import warnings
from collections.abc import Sequence
from typing import Any

from .._checks import abridged
from ..exceptions import StudyWarning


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
        warnings.warn(f"{code} has no subject {abridged(missing)}.", StudyWarning, stacklevel=2)
    chosen = {known.get(label) for label in labels}
    return [subject for subject in everyone if subject in chosen]
