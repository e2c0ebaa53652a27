"""A scikit-learn splitter that the user has given as ``folds``."""

import warnings
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._core.arrays import Indices
from ..._fingerprint.files import UnsureError
from ..._fingerprint.values import Fingerprinter
from ...exceptions import ConfigError
from ..keys import not_in_key
from ..seeding import generators_kept, reseed
from .base import UnscorableError


@dataclass(frozen=True)
class UserFolds:
    """The splits that it gives are in each score's key, so the ``label`` is all that counts."""

    label: str
    splitter: Any = not_in_key()

    @classmethod
    def of(cls, splitter: Any) -> Self:
        label = " ".join(repr(splitter).split())
        is_complete = not any(sign in label for sign in ("...", "0x", "["))
        if not (is_complete and type(splitter).__module__.startswith("sklearn.")):
            label = type(splitter).__name__
            with suppress(UnsureError):
                label += f" [{Fingerprinter()(splitter)[:6]}]"
        return cls(label, deepcopy(splitter))

    def __str__(self) -> str:
        return self.label

    @property
    def has_seed(self) -> bool:
        return getattr(self.splitter, "random_state", None) is not None

    def split(self, y: Any, runs: Any, seed: int) -> list[tuple[Indices, Indices]]:
        """Split as ``cross_val_score`` would, with each run as a group."""
        splitter, indices = deepcopy(self.splitter), np.arange(len(y))
        if hasattr(splitter, "random_state") and not self.has_seed:
            splitter.random_state = seed
        with generators_kept(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The groups parameter is ignored")
            reseed(seed)
            try:
                folds = splitter.split(indices[:, None], y, runs)
                folds = [(indices[train], indices[test]) for train, test in folds]
            except (IndexError, ValueError) as error:
                raise UnscorableError(f"cannot be split by {self}: {error}") from error
        if not folds or not all(len(train) and len(test) for train, test in folds):
            raise UnscorableError(f"gets no trials to train or to test on from {self}.")
        if any(np.isin(test, train).any() for train, test in folds):
            raise ConfigError(f"{self} puts a trial among both the training and the test trials.")
        return folds
