"""Mutual information between a feature and the class."""

import numpy as np
from scipy.special import entr

from .arrays import Contrast, Floats


def parzen_information(features: Floats, contrast: Contrast) -> Floats:
    """Return bits for each feature in (n_trials, ...), from Parzen densities of the two classes.

    The windows are Gaussian, with Silverman's width for each class.
    """
    columns = features.reshape(len(features), -1).T
    share = contrast.positive.sum() / contrast.both.sum()

    def joint_density(values: Floats, own: Floats) -> Floats:
        width = max((4 / (3 * len(own))) ** 0.2 * own.std(ddof=1), 1e-12)
        return np.exp(-0.5 * (np.subtract.outer(values, own) / width) ** 2).sum(axis=1) / width

    remaining = []
    for column in columns:
        joint = np.array([joint_density(column[contrast.both], column[mask]) for mask in contrast])
        remaining.append(entr(joint / joint.sum(axis=0)).sum(axis=0).mean())
    nats = entr(share) + entr(1 - share) - np.reshape(remaining, features.shape[1:])
    return nats / np.log(2)
