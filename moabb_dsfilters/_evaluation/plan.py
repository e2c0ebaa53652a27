"""From the user's choices to the batches that the runner works through."""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from moabb.paradigms import LeftRightImagery, MotorImagery

from .._checks import abridged, unknown_name
from .._pipelines.definition import Definition, read_definition
from .._pipelines.registry import bundled, definition_of
from .jobs import MoabbJob, Source
from .runner import Batch

DEFAULT_PIPELINES = (
    "DS-Fusion", "DS+S+T", "DS-white+S+T", "SPEC-CSP", "LDS-CSP", "FCSP", "KFCSP",
    "CSP+LDA", "TS+LR", "FgMDM",
)  # fmt: skip
_EVALUATIONS = {
    "within-session": "WithinSession",
    "cross-session": "CrossSession",
    "cross-subject": "CrossSubject",
}
_PARADIGMS = {
    "LeftRightImagery": "LeftRightImagery",
    "left-right": "LeftRightImagery",
    "MotorImagery": "MotorImagery",
}
_LEFT_RIGHT = {"left_hand", "right_hand"}


def as_list(items: Any) -> list[Any]:
    """Accept one item, several, or a comma-separated string of them."""
    if isinstance(items, str) and not Path(items[:255]).is_file():
        return [item.strip() for item in items.split(",") if item.strip()]
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]


def parse_events(events: Any) -> list[str] | dict[str, Any] | None:
    """Read class names, or ``NAME=MARKER`` pairs in which a name may come more than once."""
    if events is None or isinstance(events, dict):
        return events
    words = [str(word) for word in as_list(events)]
    if not any("=" in word for word in words):
        return list(dict.fromkeys(words))
    markers: dict[str, list[str]] = {}
    for name, _, marker in (word.partition("=") for word in words):
        markers.setdefault(name.strip(), []).append(marker.strip() or name.strip())
    return markers


def choose_pipelines(pipelines: Any) -> list[Definition]:
    """Resolve bundled names, ``all``, and YAML files or folders of them."""
    chosen: list[Definition] = []
    for item in DEFAULT_PIPELINES if pipelines is None else as_list(pipelines):
        chosen += [each for each in _definitions(item) if each not in chosen]
    if not chosen:
        raise ValueError("No pipeline is named. `moabb-dsfilters list` shows them.")
    if repeated := [name for name, n in Counter(each.name for each in chosen).items() if n > 1]:
        raise ValueError(f"Two different pipelines are named {repeated[0]!r}. Rename one.")
    return chosen


def _definitions(item: str | Path) -> list[Definition]:
    path, names = Path(item).expanduser(), {name.lower(): name for name in bundled()}
    if item == "all":
        return list(bundled().values())
    is_yaml = path.suffix.lower() in (".yml", ".yaml")
    if str(item).lower() in names or not (is_yaml or path.exists()):
        return [definition_of(str(item))]
    files = sorted([*path.glob("*.yml"), *path.glob("*.yaml")]) if path.is_dir() else [path]
    definitions = [read_definition(file) for file in files]
    if not definitions:
        raise ValueError(f"The folder {path} has no .yml files.")
    for definition in definitions:
        definition.check()
    return definitions


def choose_classes(dataset: Any, events: Iterable[str] | None) -> list[str]:
    """Check the classes against the data set; None means all that it has."""
    classes = list(dataset.event_id if events is None else events)
    for name in classes:
        if name not in dataset.event_id:
            raise unknown_name(f"class of {dataset.code}", name, dataset.event_id)
    if len(classes) < 2:
        raise ValueError(f"It takes two classes or more, not only {abridged(classes)}.")
    return classes


def motor_imagery(dataset: Any, classes: list[str], **options: Any) -> MotorImagery:
    """MOABB's paradigm for ``classes``, scored by ROC-AUC where each subject has two."""
    is_binary = min(len(classes), getattr(dataset, "classes_per_subject", len(classes))) == 2
    options.setdefault("scorer", "roc_auc" if is_binary else "accuracy")
    return MotorImagery(n_classes=len(classes), events=classes, **options)


def choose_paradigm(dataset: Any, name: str | None, events: Iterable[str] | None) -> Any:
    """Left against right hand, unless the data set or the user's choices say otherwise."""
    classes = choose_classes(dataset, events)
    has_hands = set(classes) >= _LEFT_RIGHT and (events is None or len(classes) == 2)
    if name is None:
        is_left_right = has_hands and not hasattr(dataset, "classes_per_subject")
    else:
        is_left_right = _spelled("paradigm", name, _PARADIGMS) == "LeftRightImagery"
    if is_left_right and not has_hands:
        raise ValueError(
            f"LeftRightImagery is left_hand against right_hand, not {abridged(classes)}. "
            "Use --paradigm MotorImagery."
        )
    return LeftRightImagery() if is_left_right else motor_imagery(dataset, classes)


def plan_batches(source: Source, definitions: list[Definition], evaluation: str) -> list[Batch]:
    """One batch for each subject, or a single one where subjects train for each other."""
    evaluation = _spelled("evaluation", evaluation, _EVALUATIONS)
    dataset, paradigm = source.dataset, type(source.paradigm).__name__
    subjects = tuple(dataset.subject_list)
    for definition in definitions:
        if not set(definition.paradigms) & set(_PARADIGMS.values()):
            raise ValueError(f"The pipeline {definition.name!r} does not list {paradigm}.")
    if evaluation == "CrossSession" and dataset.n_sessions < 2:
        raise ValueError(f"{dataset.code} has one session, and cross-session needs two or more.")
    if evaluation == "CrossSubject" and len(subjects) < 2:
        raise ValueError("A cross-subject evaluation needs two subjects or more.")
    jobs = [MoabbJob(definition, evaluation) for definition in definitions]
    groups = [subjects] if evaluation == "CrossSubject" else [(each,) for each in subjects]
    return [Batch(source, group, jobs) for group in groups]


def _spelled(kind: str, name: str, choices: dict[str, str]) -> str:
    """Look a choice up whatever its case and hyphens."""
    letters = {re.sub("[-_ ]", "", key).lower(): value for key, value in choices.items()}
    if (found := letters.get(re.sub("[-_ ]", "", str(name)).lower())) is None:
        raise unknown_name(kind, name, choices)
    return found
