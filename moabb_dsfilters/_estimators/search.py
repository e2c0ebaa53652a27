"""MOABB's grid search as a step of a pipeline."""

from typing import Any

from sklearn.metrics import accuracy_score
from sklearn.model_selection import GridSearchCV
from sklearn.utils.metadata_routing import MetadataRequest


class GridSearch(GridSearchCV):
    """Its ``score`` is accuracy, as any classifier's is, whichever metric it searches by."""

    def get_metadata_routing(self) -> Any:
        """A pipeline offers ``sample_weight`` to its last step's ``score``, even if it is None."""
        request = MetadataRequest(owner=type(self).__name__)
        request.score.add_request(param="sample_weight", alias=None)
        return super().get_metadata_routing().add_self_request(request)

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        return float(accuracy_score(y, self.predict(X), sample_weight=sample_weight))
