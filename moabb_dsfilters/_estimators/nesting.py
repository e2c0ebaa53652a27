"""Finding the step that reads the EEG inside pipelines and searches."""

from typing import Any

from sklearn.pipeline import Pipeline


def leading_steps(estimator: Any) -> list[Any]:
    """List a fitted estimator's steps in order, looking inside pipelines and grid searches."""
    if isinstance(estimator, Pipeline):
        return [inner for _, step in estimator.steps for inner in leading_steps(step)]
    if hasattr(estimator, "cv_results_") and hasattr(estimator, "best_estimator_"):
        return leading_steps(estimator.best_estimator_)
    return [estimator]
