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


class Link(NamedTuple):
    """``key`` stands for this step and all before it. Without one, its work is not shared."""

    name: str
    step: Any
    key: str | None = None


def links_of(pipeline: Any) -> list[Link]:
    """Flatten a pipeline, with equal but quicker steps in place of pyRiemann's."""
    *front, last = flattened(pipeline)
    links = [_quick(link) for link in front]
    if type(last.step) in (FgMDM, classification.FgMDM) and _is_usual(last.step):
        space = Link(f"{last.name}-tangentspace", QuickTangentSpace())
        return [*links, space, Link(last.name, GeodesicMDM())]
    return [*links, last]


def flattened(estimator: Any, name: str = "") -> Iterator[Link]:
    """A subclass of ``Pipeline`` may fit its steps in a way of its own, so it stays whole."""
    if type(estimator) is Pipeline:
        for inner_name, step in estimator.steps:
            yield from flattened(step, f"{name}-{inner_name}" if name else inner_name)
    elif estimator is not None and not isinstance(estimator, str):
        yield Link(name or type(estimator).__name__.lower(), estimator)


def is_per_trial(links: list[Link]) -> bool:
    """Whether the steps learn nothing, and treat each trial by itself."""
    *front, last = (link.step for link in links)
    return type(last) is Covariances and all(type(step) is AugmentedDataset for step in front)


def is_exactly_own(step: Any) -> bool:
    """A subclass may change its trials in place, or look at all of them together."""
    return type(step).__module__.startswith(f"{PACKAGE}.")


def _quick(link: Link) -> Link:
    if type(link.step) is TangentSpace and _is_usual(link.step):
        return Link(link.name, QuickTangentSpace())
    if type(link.step) is CSP and link.step.ajd_method == "ajd_pham":
        return Link(link.name, copy(link.step).set_params(ajd_method=grouped_pham))
    return link


def _is_usual(step: Any) -> bool:
    return isinstance(step.metric, str) and step.metric == "riemann" and not step.tsupdate
