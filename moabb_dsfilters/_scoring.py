"""MOABB's choices of seed, inner folds and metric, for every search inside a pipeline."""

from typing import Any

from sklearn.metrics import get_scorer
from sklearn.model_selection import StratifiedKFold

SEED = 42


def inner_folds() -> StratifiedKFold:
    return StratifiedKFold(3, shuffle=True, random_state=SEED)


def moabb_score(classifier: Any, X: Any, y: Any) -> float:
    """Score a fitted classifier by ROC-AUC on two classes, and by accuracy on more."""
    metric = "roc_auc" if len(classifier.classes_) == 2 else "accuracy"
    return float(get_scorer(metric)(classifier, X, y))
