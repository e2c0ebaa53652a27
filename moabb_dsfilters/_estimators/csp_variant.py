"""What lets MNE's viewer of spatial filters take the variants of CSP."""

from typing import Any

import numpy as np

# The viewer knows a decomposition only by this class, which MNE's own CSP derives from.
from mne.decoding.base import _GEDTransformer
from sklearn.base import BaseEstimator

from .._core.arrays import Floats, masked_mean
from .._input.training import Training
from .base import TrialTransformer


class CSPVariant(TrialTransformer, _GEDTransformer):
    """Its ``filters_`` are rows of channel weights, for one two-class problem after another."""

    filters_: Floats

    # MNE's ways of saving are for the attributes of its own classes.
    __getstate__ = BaseEstimator.__getstate__
    __setstate__ = BaseEstimator.__setstate__

    @property
    def save(self) -> Any:
        raise AttributeError(f"{type(self).__name__} has no method save. Use pickle.")

    def _after_fit(self, training: Training) -> None:
        """For CSP's own filters, these shares of the variance are its eigenvalues."""
        covariances, contrasts, shares = training.trials.covariances(), training.contrasts, []
        groups = np.array_split(self.filters_, len(contrasts))
        for contrast, rows in zip(contrasts, groups, strict=True):
            positive, negative = (
                np.vecdot(rows @ masked_mean(covariances, members), rows)
                for members in (contrast.positive, contrast.negative)
            )
            shares.append(positive / np.maximum(positive + negative, np.finfo(float).tiny))
        self.evals_ = np.concatenate(shares)
