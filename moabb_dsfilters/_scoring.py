"""The metrics, and MOABB's choices of seed and inner folds."""

from math import nan
from typing import Any

import numpy as np
from sklearn.metrics import cohen_kappa_score, get_scorer, make_scorer
from sklearn.model_selection import StratifiedKFold

SEED = 42
METRICS = {
    "roc_auc": "ROC-AUC",
    "accuracy": "accuracy",
    "balanced_accuracy": "balanced accuracy",
    "kappa": "kappa",
}
TWO_CLASS_METRICS = ("roc_auc", "kappa")  # undefined on test trials of a single class


def scorer_of(metric: str) -> Any:
    return make_scorer(cohen_kappa_score) if metric == "kappa" else get_scorer(metric)


def score_of_votes(metric: str, truth: Any, votes: Any) -> float:
    """Score votes (n_trials, n_classes) as `scorer_of` would, but without its costly checks."""
    present = np.unique(truth)
    if len(present) < 2 and metric in TWO_CLASS_METRICS:
        return nan
    if metric == "roc_auc":
        margins = votes[:, present[1]]
        pairs = margins[truth == present[1], None] - margins[truth == present[0]]
        return float(np.sign(pairs).mean() + 1) / 2
    predicted = votes.argmax(axis=1)
    is_right = predicted == truth
    if metric == "balanced_accuracy":
        return float(np.mean([is_right[truth == code].mean() for code in present]))
    by_luck = np.mean(predicted[:, None] == truth) if metric == "kappa" else 0
    return float((is_right.mean() - by_luck) / (1 - by_luck))


def inner_folds(seed: int = SEED) -> StratifiedKFold:
    return StratifiedKFold(3, shuffle=True, random_state=seed)


def moabb_score(classifier: Any, X: Any, y: Any) -> float:
    """Score a fitted classifier by ROC-AUC on two classes, and by accuracy on more."""
    metric = "roc_auc" if len(classifier.classes_) == 2 else "accuracy"
    return float(get_scorer(metric)(classifier, X, y))
