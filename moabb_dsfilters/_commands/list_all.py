"""``list``: the pipelines and the data sets."""

from importlib.util import find_spec

from moabb.datasets.base import BaseDataset

from .._pipelines.registry import bundled
from .._pipelines.spec import PipelineSpec
from .._study.sources import is_too_slow
from .._text.terminal import aligned
from ..datasets._adapters import adapt
from ..datasets._lookup import known_datasets


def list_all() -> None:
    pipelines = [(spec.name, _describe_pipeline(spec)) for spec in bundled().values()]
    datasets = [
        _describe_dataset(dataset)
        for dataset in known_datasets()
        if len(dataset.event_id) > 1 and not is_too_slow(adapt(dataset))
    ]
    print(aligned([("Pipeline", "What it is"), *pipelines], [0, 1]), end="\n\n")
    print(aligned([("Data set", "Code", "Subjects", "Sessions", "Classes"), *datasets], [0, 1, 4]))


def _describe_pipeline(spec: PipelineSpec) -> str:
    text = spec.description
    if spec.needs_positions:
        text += " (needs positions)"
    if spec.only_by_name:
        text += " (only by name)"
    return text


def _describe_dataset(dataset: BaseDataset) -> tuple[str, ...]:
    classes = ", ".join(dataset.event_id)
    if len(classes) > 48:
        classes = f"{classes[:45]}..."
    if dataset.code in ("Tavakolan2017", "Zhang2017") and find_spec("BCI2kReader") is None:
        classes += " (needs the package BCI2kReader)"
    elif hasattr(dataset, "accept"):
        classes += " (needs --accept-terms)"
    counts = str(len(dataset.subject_list)), str(dataset.n_sessions)
    return type(dataset).__name__, dataset.code, *counts, classes
