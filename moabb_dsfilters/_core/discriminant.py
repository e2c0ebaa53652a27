"""Shrinkage LDA for far more features than trials, without any features x features matrix."""

import numpy as np
from numpy.typing import NDArray
from scipy import linalg
from sklearn.preprocessing import StandardScaler

from .arrays import Floats

_NO_SHRINKAGE = 1e-12


def shrinkage_lda_weights(features: Floats, codes: NDArray[np.intp]) -> Floats:
    """Return ``coef_`` of scikit-learn's LDA with ``solver="lsqr", shrinkage="auto"``.

    Its covariance is ``diag(d) + F' F`` with one row of F for each trial, so Woodbury's identity
    leaves a system of trials x trials.
    """
    diagonal, factors, means, most_shrinkage = np.zeros(features.shape[1]), [], [], 0.0
    for code in np.unique(codes):
        members = features[codes == code]
        scaler = StandardScaler().fit(members)
        standard = scaler.transform(members)
        shrinkage = _ledoit_wolf_shrinkage(standard)
        prior = len(members) / len(features)
        diagonal += prior * shrinkage * np.mean(standard**2) * scaler.scale_**2
        factors.append(np.sqrt((1 - shrinkage) / len(features)) * (members - scaler.mean_))
        means.append(scaler.mean_)
        most_shrinkage = max(most_shrinkage, shrinkage)
    factor, targets = np.vstack(factors), np.array(means)
    if most_shrinkage < _NO_SHRINKAGE:  # two trials a class: the covariance is singular
        inverse = np.linalg.pinv(factor, rcond=1e-8)
        weights = targets @ inverse @ inverse.T
    else:
        scaled = factor / diagonal
        capacitance = np.eye(len(factor)) + scaled @ factor.T
        weights = targets / diagonal
        weights -= linalg.solve(capacitance, scaled @ targets.T, assume_a="pos").T @ scaled
    return weights[1:] - weights[:1] if len(weights) == 2 else weights


def _ledoit_wolf_shrinkage(centred: Floats) -> float:
    """Ledoit and Wolf's coefficient, from the trials' Gram matrix."""
    n_trials, n_features = centred.shape
    gram = centred @ centred.T
    squared_norm = np.sum(gram**2) / n_trials**2  # of the sample covariance
    dispersion = squared_norm - (np.trace(gram) / n_trials) ** 2 / n_features
    noise = (np.mean(np.diag(gram) ** 2) - squared_norm) / n_trials
    return float(np.clip(noise / dispersion, 0, 1)) if dispersion > 0 else 0.0
