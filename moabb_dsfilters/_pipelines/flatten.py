"""A pipeline as the list of steps that the runner fits one by one."""

from collections.abc import Iterator
from copy import copy
from typing import Any, NamedTuple

from moabb.pipelines.features import AugmentedDataset
from pyriemann import classification
from pyriemann.estimation import Covariances
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from sklearn.pipeline import Pipeline

from .._estimators.fgmdm import FgMDM, GeodesicMDM
from .._estimators.quick_csp import grouped_pham
from .._estimators.tangent_space import QuickTangentSpace
from .._fingerprint.origins import PACKAGE


class Step(NamedTuple):
    """``key`` stands for this step and all before it. Without one, its work is not shared."""

    name: str
    estimator: Any
    key: str | None = None


def steps_to_fit(pipeline: Any) -> list[Step]:
    """Flatten a pipeline, with equal but quicker steps in place of pyRiemann's."""
    *front, last = flatten(pipeline)
    steps = [_quicker(step) for step in front]
    if type(last.estimator) in (FgMDM, classification.FgMDM) and _is_usual(last.estimator):
        space = Step(f"{last.name}-tangentspace", QuickTangentSpace())
        return [*steps, space, Step(last.name, GeodesicMDM())]
    return [*steps, last]


def flatten(estimator: Any, name: str = "") -> Iterator[Step]:
    """Yield the steps. A subclass of ``Pipeline`` may fit in its own way, so it stays whole."""
    if type(estimator) is Pipeline:
        for inner_name, inner in estimator.steps:
            yield from flatten(inner, f"{name}-{inner_name}" if name else inner_name)
    elif estimator is not None and not isinstance(estimator, str):
        yield Step(name or type(estimator).__name__.lower(), estimator)


def is_per_trial(steps: list[Step]) -> bool:
    """Whether the steps learn nothing, and treat each trial by itself."""
    *front, last = (type(step.estimator) for step in steps)
    return last is Covariances and all(kind is AugmentedDataset for kind in front)


def is_exactly_ours(estimator: Any) -> bool:
    """Whether it is no subclass, which might change its trials or look at all of them together."""
    return type(estimator).__module__.startswith(f"{PACKAGE}.")


def _quicker(step: Step) -> Step:
    estimator = step.estimator
    if type(estimator) is TangentSpace and _is_usual(estimator):
        return Step(step.name, QuickTangentSpace())
    if type(estimator) is CSP and estimator.ajd_method == "ajd_pham":
        return Step(step.name, copy(estimator).set_params(ajd_method=grouped_pham))
    return step


def _is_usual(estimator: Any) -> bool:
    is_riemann = isinstance(estimator.metric, str) and estimator.metric == "riemann"
    return is_riemann and not estimator.tsupdate
