"""The frozen description of a study, from which the plan and the provenance follow."""

import shlex
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from moabb.evaluations.protocols import CrossSubjectMode

from .._checks import abridged, as_list
from .._evaluation.access import access_of
from .._evaluation.folds import N_FOLDS, Evaluation
from .._evaluation.runner import n_workers
from .._evaluation.source import Source
from .._pipelines.choice import (
    OWN_TRIALS_ALONE,
    TRANSFER_PIPELINES,
    TWINS,
    choose_pipelines,
    distinct,
)
from .._pipelines.definition import Definition
from .._report.stored import labels_of
from ..datasets._folder import FOLDER_ONLY, RecordingsFolder
from ..datasets._lookup import COMPETITIONS, find_dataset
from ..datasets._own import OwnDataset
from . import values
from .file import DATASET_OPTIONS, Entry, read_study
from .sources import Choices, open_source
from .suites import suite_entries

_NOT_IN_COMMAND = ("jobs", "scheduler", "memory", "overwrite")  # they change no score


@dataclass(frozen=True, eq=False)
class Task:
    """A data set's classes under one evaluation, and the pipelines to score there."""

    source: Source
    evaluation: Evaluation
    pipelines: tuple[Definition, ...]
    has_default_pipelines: bool

    @property
    def subjects(self) -> tuple[Any, ...]:
        return tuple(self.source.dataset.subject_list)

    def with_twins(self) -> "Task":
        """The same task, with the default pipelines that need no positions."""
        names = [TWINS.get(each.name, each.name) for each in self.pipelines]
        return replace(self, pipelines=tuple(choose_pipelines(names)))

    @property
    def labels(self) -> dict[str, Any]:
        """What sets its rows in ``results.csv`` apart from other tasks'."""
        return labels_of(self.source.identity | self.evaluation.identity)


@dataclass(frozen=True)
class Study:
    tasks: tuple[Task, ...]
    output: Path
    predictions: Path | None
    jobs: int
    scheduler: str | None
    memory: float | None  # bytes
    overwrite: bool
    command: str


def build_study(given: Choices) -> Study:
    """Check and resolve the options that the caller gave, which win over a file's or a suite's."""
    options, entries = read_study(given["study"]) if "study" in given else ({}, [])
    options |= given
    if "suite" in options:
        entries = [*suite_entries(options["suite"]), *entries]
    if entries and "dataset" in given:
        entries = _narrowed(entries, as_list(given["dataset"]))
    elif not entries:
        entries = [{"dataset": each} for each in as_list(given.get("dataset", "simulated"))]
    if not entries:
        raise ValueError("No data set is named. `moabb-dsfilters list` shows them.")
    output = Path(options.get("output", "dsfilters-results")).expanduser()
    memory = options.get("memory")
    tasks = _tasks(entries, options, given)
    return Study(
        tuple(tasks),
        output,
        _predictions_path(options.get("predictions", False), output),
        n_workers(values.parse_whole(options.get("jobs", 1))),
        options.get("scheduler"),
        None if memory is None else 1e9 * values.parse_positive("memory", memory),
        values.parse_switch("overwrite", options.get("overwrite", False)),
        command_line(given),
    )


def _narrowed(entries: list[Entry], datasets: list[Any]) -> list[Entry]:
    """Keep the named data sets of a study or a suite."""

    def name_of(dataset: Any) -> str:
        is_folder = isinstance(dataset, Path) or dataset in folders
        found = None if is_folder else find_dataset(dataset)
        return Path(dataset).resolve().name if found is None else found.code

    folders = [each["dataset"].name for each in entries if isinstance(each["dataset"], Path)]
    present, wanted = [name_of(each["dataset"]) for each in entries], list(map(name_of, datasets))
    if absent := [name for name in wanted if name not in present]:
        raise ValueError(
            f"With --study or --suite, --dataset chooses among their data sets "
            f"({abridged(dict.fromkeys(present), 20)}), and {absent[0]} is none of them."
        )
    return [entry for entry, name in zip(entries, present, strict=True) if name in wanted]


def _tasks(entries: list[Entry], options: Choices, given: Choices) -> list[Task]:
    common = {name: options[name] for name in DATASET_OPTIONS if name in options}
    overriding = {name: given[name] for name in DATASET_OPTIONS if name in given}
    is_several = len({str(entry["dataset"]) for entry in entries}) > 1
    chosen: list[Entry] = []
    sources = []
    for entry in entries:
        if (choices := common | entry | overriding) not in chosen:
            chosen.append(choices)
            shared = {*(common.keys() - entry.keys()), *overriding} if is_several else set()
            accepts = values.parse_switch("accept-terms", choices.get("accept_terms", False))
            sources.append(open_source(choices | {"accept_terms": accepts}, shared))
    if "data_dir" in common and not any(isinstance(each.dataset, COMPETITIONS) for each in sources):
        raise ValueError("--data-dir is for the competition sets. MOABB's follow MNE_DATA.")
    if not any(isinstance(each.dataset, RecordingsFolder) for each in sources):
        for name in common.keys() & FOLDER_ONLY:
            raise ValueError(f"--{name.replace('_', '-')} describes a folder of your own.")
    _tell_folders_apart(sources)
    tasks = [task for pair in zip(sources, chosen, strict=True) for task in _tasks_of(*pair)]
    evaluations = [task.evaluation for task in tasks]
    if "folds" in common and all(each.name != "WithinSession" for each in evaluations):
        raise ValueError("--folds is for the within-session evaluation.")
    if "train_sizes" in common and not any(each.train_size for each in evaluations):
        raise ValueError(
            "--train-sizes is for the within-session evaluation, or for pipelines that take a "
            "labelled --calibration."
        )
    if "calibration" in common and all(each.name != "CrossSubject" for each in evaluations):
        raise ValueError("--calibration is for --evaluation cross-subject.")
    distinct(definition for task in tasks for definition in task.pipelines)
    return _without_repeats(_possible(tasks))


def _tasks_of(source: Source, choices: Choices) -> Iterator[Task]:
    pipelines = tuple(choose_pipelines(choices.get("pipelines")))
    for definition in pipelines:
        if not set(definition.paradigms) & {"LeftRightImagery", "MotorImagery"}:
            raise ValueError(f"The pipeline {definition.name!r} does not list {source.paradigm}.")
    metric = values.parse_metric(
        choices.get("metric", "roc_auc" if source.is_binary else "accuracy")
    )
    if metric == "roc_auc" and not source.is_binary:
        raise ValueError(
            f"ROC-AUC is for two classes, and {source.dataset.code} has "
            f"{abridged(source.classes)}. Choose two with --events, or another --metric."
        )
    folds = values.parse_folds(choices.get("folds", N_FOLDS))
    sizes = values.parse_train_sizes(choices["train_sizes"]) if "train_sizes" in choices else [None]
    if isinstance(folds, str) and sizes != [None]:
        raise ValueError(f"--train-sizes draws trials at random, which --folds {folds} forbids.")
    # Pipelines with different access to the target are different tasks.
    groups: dict[Evaluation, list[Definition]] = defaultdict(list)
    for name in values.parse_evaluations(choices.get("evaluation", "within-session")):
        modes = [CrossSubjectMode.TRAIN]
        is_calibrated = name == "CrossSubject" and "calibration" in choices
        if is_calibrated:
            modes = values.parse_calibrations(choices["calibration"])
        for mode in modes:
            is_transfer = is_calibrated and "pipelines" not in choices
            for definition in _transfer_pipelines(mode) if is_transfer else pipelines:
                access = access_of(definition.build(), mode)
                has_sizes = name == "WithinSession" or access.sees == "labelled"
                for size in sizes if has_sizes else [None]:
                    own_folds = folds if name == "WithinSession" else N_FOLDS
                    groups[Evaluation(name, metric, own_folds, size, access)].append(definition)
    for evaluation, own in groups.items():
        yield Task(source, evaluation, tuple(distinct(own)), "pipelines" not in choices)


def _transfer_pipelines(mode: CrossSubjectMode) -> list[Definition]:
    return choose_pipelines(
        [*TRANSFER_PIPELINES, "DS-Fusion", *[OWN_TRIALS_ALONE] * mode.calibration_labeled]
    )


def _possible(tasks: list[Task]) -> list[Task]:
    """Lists of data sets and of evaluations may cross where an evaluation has no meaning."""
    obstacles = {task: obstacle for task in tasks if (obstacle := _obstacle(task))}
    if len(obstacles) == len(tasks):
        raise ValueError(obstacles[tasks[0]])
    for obstacle in dict.fromkeys(obstacles.values()):
        warnings.warn(f"{obstacle} That evaluation is left out.", stacklevel=2)
    return [task for task in tasks if task not in obstacles]


def _obstacle(task: Task) -> str | None:
    dataset, sessions = task.source.dataset, task.source.sessions
    if task.evaluation.name == "CrossSession" and (len(sessions or "") or dataset.n_sessions) < 2:
        return f"{dataset.code} has one session, and cross-session needs two or more."
    if task.evaluation.name == "CrossSubject" and len(task.subjects) < 2:
        return f"{dataset.code} has one subject, and cross-subject needs two subjects or more."
    return None


def _tell_folders_apart(sources: Collection[Source]) -> None:
    """Name ``a/data`` and ``b/data`` by as much of their paths as it takes."""
    folders = [each.dataset for each in sources if isinstance(each.dataset, RecordingsFolder)]
    namesakes = defaultdict(set)
    for folder in folders:
        namesakes[folder.code.casefold()].add(folder.path.parts)
    for folder in folders:
        paths, depth = namesakes[folder.code.casefold()], 1
        while len({"/".join(parts[-depth:]) for parts in paths}) < len(paths):
            depth += 1
            folder.code = "/".join(folder.path.parts[-depth:])


def _without_repeats(tasks: list[Task]) -> list[Task]:
    """Two entries must not fill the same cell of the leaderboard."""
    kept: list[Task] = []
    for task in tasks:
        for other in kept:
            if other.labels == task.labels and set(other.subjects) & set(task.subjects):
                if other.subjects != task.subjects or _markers(other) != _markers(task):
                    raise ValueError(
                        "{dataset} ({classes}) is in the study twice, with the same settings and "
                        "some of the same subjects. Keep one.".format(**task.labels)
                    )
                others = tuple(each for each in task.pipelines if each not in other.pipelines)
                task = replace(task, pipelines=others)
        kept += [task] * bool(task.pipelines)
    return kept


def _markers(task: Task) -> Any:
    return (
        task.source.dataset._inventory.classes
        if isinstance(task.source.dataset, OwnDataset)
        else None
    )


def _predictions_path(wish: Any, output: Path) -> Path | None:
    if not (isinstance(wish, Path) or Path(str(wish)).suffix):
        return output / "predictions.csv" if values.parse_switch("predictions", wish) else None
    path = Path(wish).expanduser()
    if path.resolve() in [(output / name).resolve() for name in ("results.csv", "leaderboard.csv")]:
        raise ValueError(f"The predictions would overwrite {path}. Name another file.")
    return path


def command_line(given: Choices) -> str:
    """Spell a call as the command that repeats it."""
    words = ["moabb-dsfilters", "run"]
    for name, value in given.items():
        flag = f"--{name.replace('_', '-')}"
        if isinstance(value, dict) and name == "events":
            value = [f"{key}={each}" for key, markers in value.items() for each in as_list(markers)]
        if value is True and name not in _NOT_IN_COMMAND:
            words.append(flag)
        elif name not in _NOT_IN_COMMAND:
            items = [value] if name == "study" else as_list(value)
            text = ",".join(
                str(getattr(each, "code", getattr(each, "value", each))) for each in items
            )
            words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return shlex.join(words)
