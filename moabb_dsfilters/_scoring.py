"""The metrics, and MOABB's choices of seed and inner folds."""

from typing import Any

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


def inner_folds(seed: int = SEED) -> StratifiedKFold:
    return StratifiedKFold(3, shuffle=True, random_state=seed)


def moabb_score(classifier: Any, X: Any, y: Any) -> float:
    """Score a fitted classifier by ROC-AUC on two classes, and by accuracy on more."""
    metric = "roc_auc" if len(classifier.classes_) == 2 else "accuracy"
    return float(get_scorer(metric)(classifier, X, y))
