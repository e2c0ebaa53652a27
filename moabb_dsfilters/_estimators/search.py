"""MOABB's grid search as a step of a pipeline."""

from typing import Any

from sklearn.metrics import accuracy_score
from sklearn.model_selection import GridSearchCV


class GridSearch(GridSearchCV):
    """Its ``score`` is accuracy, as any classifier's is, whichever metric it searches by."""

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        return float(accuracy_score(y, self.predict(X), sample_weight=sample_weight))
