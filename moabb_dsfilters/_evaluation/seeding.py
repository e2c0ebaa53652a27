"""The global random generators, for steps that draw from them."""

import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


def reseed(seed: int) -> None:
    """Call it before each step, so that no step's draws depend on what ran before it."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    if torch := sys.modules.get("torch"):
        torch.manual_seed(seed)


@contextmanager
def generators_kept() -> Iterator[None]:
    """Leave the caller's own random numbers as they would have been."""
    torch = sys.modules.get("torch")
    states = random.getstate(), np.random.get_state(), torch and torch.get_rng_state()  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002
        if torch:
            torch.set_rng_state(states[2])
