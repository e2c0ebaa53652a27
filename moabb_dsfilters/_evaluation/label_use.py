"""Finding out whether a step's output can depend on the labels."""

from contextlib import suppress
from copy import deepcopy
from typing import Any, NoReturn

from .._pipelines.set_info import fit_transform


def reads_labels(step: Any, training: Any, test: Any) -> bool:
    """Fit a copy with labels that notice any use. A step that fails with them may need them."""
    uses = []

    def used(*_: Any) -> NoReturn:
        uses.append(True)  # the step might catch the error
        raise TypeError("These labels cannot be read.")

    class Labels:
        __getattribute__ = __len__ = __iter__ = __getitem__ = __repr__ = used
        __eq__ = __ne__ = __hash__ = used

    with suppress(Exception):
        copy = deepcopy(step)
        fit_transform(copy, training, Labels())
        copy.transform(test)
        return bool(uses)
    return True
