"""Finding the step that reads the EEG inside pipelines and searches."""

from typing import Any

from sklearn.pipeline import Pipeline

# Where scikit-learn's wrappers keep their fitted parts. Only some fit the last one in place.
_PARTS = (
    "best_estimator_", "calibrated_classifiers_", "estimators_", "estimator_", "transformer_list",
    "estimator",
)  # fmt: skip
_SKIPPED = (None, "drop", "passthrough")


def leading_steps(estimator: Any) -> list[Any]:
    """List a fitted estimator's steps in order, looking inside pipelines and grid searches."""
    if isinstance(estimator, Pipeline):
        return [inner for _, step in estimator.steps for inner in leading_steps(step)]
    if hasattr(estimator, "cv_results_") and hasattr(estimator, "best_estimator_"):
        return leading_steps(estimator.best_estimator_)
    return [estimator]


def first_steps(model: Any) -> list[Any]:
    """List every part of a fitted model that is given the model's own input.

    It looks inside pipelines, unions, searches, ensembles and calibrated classifiers.
    """
    if isinstance(model, Pipeline):
        return first_steps(next(step for _, step in model.steps if step not in _SKIPPED))
    if hasattr(model, "_recording"):
        return [model]
    for name in _PARTS:
        # Not getattr: a frozen estimator passes that on to what it holds.
        held = getattr(model, "__dict__", {}).get(name)
        held = held if isinstance(held, list) else [held]
        parts = [each[-1] if isinstance(each, tuple) else each for each in held]
        if parts := [each for each in parts if each not in _SKIPPED]:
            return [step for part in parts for step in first_steps(part)]
    return [model]
