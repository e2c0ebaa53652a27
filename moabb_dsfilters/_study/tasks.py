"""From a study's entries to its tasks: each fills one table of the leaderboard for each metric."""

import warnings
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from moabb.evaluations.protocols import CrossSubjectMode

from .._checks import abridged
from .._evaluation.access import access_of
from .._evaluation.folds import Evaluation
from .._evaluation.recipe import Recipe
from .._evaluation.source import Source
from .._options.table import OPTIONS, Choices, Scope, chosen, names_in_scope
from .._options.values import N_FOLDS, Band
from .._pipelines.choice import (
    DEFAULT_PIPELINES,
    OWN_TRIALS_ALONE,
    TRANSFER_PIPELINES,
    choose_pipelines,
    distinct,
    has_defaults,
)
from .._pipelines.definition import Definition
from .._pipelines.pretraining import with_atlas
from .._pipelines.registry import definition_of
from .._report.stored import labels_of
from ..datasets._folder import RecordingsFolder
from ..datasets._lookup import COMPETITIONS
from ..datasets._own import OwnDataset
from .across_datasets import with_trainers
from .file import Entry
from .sources import open_source


@dataclass(frozen=True, eq=False)
class Task:
    """A data set's classes under one evaluation, and the pipelines to score there."""

    source: Source
    evaluation: Evaluation
    pipelines: tuple[Recipe, ...]
    has_default_pipelines: bool

    @property
    def subjects(self) -> tuple[Any, ...]:
        return tuple(self.source.dataset.subject_list)

    @property
    def twins(self) -> dict[str, str]:
        """The pipelines that may give way where there are no positions, and to which."""
        own = (each.definition for each in self.pipelines if self.has_default_pipelines)
        return {each.name: each.twin for each in own if each.twin and each.is_as_bundled}

    def with_twins(self, twins: dict[str, str]) -> "Task":
        taken = {each.name for each in self.pipelines}
        kept = [each for each in self.pipelines if each.name not in twins]
        names = [name for name in dict.fromkeys(twins.values()) if name not in taken]
        added = [Recipe(definition_of(name), self.source.band) for name in names]
        return replace(self, pipelines=(*added, *kept))

    @property
    def labels(self) -> dict[str, Any]:
        """What sets its rows in ``results.csv`` apart from other tasks'."""
        identity = self.source.identity | self.evaluation.identity
        identity["metric"] = ", ".join(self.evaluation.metrics)
        return labels_of(identity, [*self.source.words, *self.evaluation.words])


class _Recipes:
    """Reads, builds and fingerprints each of a study's pipelines once."""

    def __init__(self) -> None:
        self._known: dict[Any, list[Definition]] = {}
        self._recipes: dict[tuple[Definition, Band, Any], Recipe] = {}

    def __call__(self, choices: Choices, defaults: Sequence[str], band: Band) -> list[Recipe]:
        definitions = choose_pipelines(choices.get("pipelines"), defaults, self._known)
        atlas = chosen(choices, "atlas")
        for each in definitions:
            if (each, band, atlas) not in self._recipes:
                own = with_atlas(each, atlas) if atlas else each
                self._recipes[each, band, atlas] = Recipe(own, band)
        return [self._recipes[each, band, atlas] for each in definitions]


def tasks_of(entries: list[Entry], options: Choices, given: Choices) -> list[Task]:
    """``options`` are for all entries. Those among them that are ``given`` win over an entry's."""
    names = names_in_scope(Scope.DATASET, Scope.FOLDER)
    common = {name: options[name] for name in names if name in options}
    overriding = {name: given[name] for name in names if name in given}
    is_several = len({str(entry["dataset"]) for entry in entries}) > 1
    choices = [common | entry | overriding for entry in entries]
    sources = [
        open_source(own, {*(common.keys() - entry.keys()), *overriding} if is_several else ())
        for entry, own in zip(entries, choices, strict=True)
    ]
    _tell_folders_apart(sources)
    recipes, sources = _Recipes(), _with_telling_words(sources)
    tasks: list[Task] = []
    for source, own in zip(sources, choices, strict=True):
        for name in chosen(own, "evaluation"):
            scored = with_trainers(source, sources) if name == "CrossDataset" else source
            tasks += _tasks_of(scored, name, own, recipes)
    _refuse_unused(common, tasks)
    distinct(recipe.definition for task in tasks for recipe in task.pipelines)
    return _without_repeats(_possible(tasks))


def _tasks_of(source: Source, name: str, choices: Choices, recipes: _Recipes) -> Iterator[Task]:
    metrics = _metrics(source, choices)
    folds, sizes = chosen(choices, "folds"), chosen(choices, "train_sizes") or [None]
    if isinstance(folds, str) and sizes != [None]:
        raise ValueError(f"--train-sizes draws trials at random, which --folds {folds} forbids.")
    # Pipelines with different access to the target are different tasks.
    groups: dict[Evaluation, dict[str, Recipe]] = defaultdict(dict)
    usual = Evaluation(name, metrics)
    calibrations = chosen(choices, "calibration") if usual.pools_subjects else None
    for mode in calibrations or [CrossSubjectMode.TRAIN]:
        defaults = _transfer_pipelines(mode) if calibrations else DEFAULT_PIPELINES
        for recipe in recipes(choices, defaults, source.band):
            if not set(recipe.definition.paradigms) & {"LeftRightImagery", "MotorImagery"}:
                raise ValueError(
                    f"The pipeline {recipe.name!r} does not list {source.paradigm} among its "
                    f"paradigms, only {abridged(recipe.definition.paradigms)}."
                )
            access = access_of(recipe, mode)
            has_sizes = name == "WithinSession" or access.sees == "labelled"
            for size in sizes if has_sizes else [None]:
                own_folds = folds if usual.has_folds else N_FOLDS
                groups[Evaluation(name, metrics, own_folds, size, access)][recipe.name] = recipe
    for evaluation, own in groups.items():
        yield Task(source, evaluation, tuple(own.values()), has_defaults(choices.get("pipelines")))


def _metrics(source: Source, choices: Choices) -> tuple[str, ...]:
    metrics = chosen(choices, "metric") or ("roc_auc" if source.is_binary else "accuracy",)
    if "roc_auc" in metrics and not source.is_binary:
        raise ValueError(
            f"ROC-AUC is for two classes, and {source.dataset.code} has "
            f"{abridged(source.classes)}. Choose two with --events, or another --metric."
        )
    return metrics


def _transfer_pipelines(mode: CrossSubjectMode) -> tuple[str, ...]:
    return (
        (*TRANSFER_PIPELINES, OWN_TRIALS_ALONE) if mode.calibration_labeled else TRANSFER_PIPELINES
    )


def _refuse_unused(common: Choices, tasks: list[Task]) -> None:
    """An option for all entries may fit only some, but not none."""
    datasets = [task.source.dataset for task in tasks]
    evaluations = [task.evaluation for task in tasks]
    if "data_dir" in common and not any(isinstance(each, COMPETITIONS) for each in datasets):
        raise ValueError("--data-dir is for the competition sets. MOABB's follow MNE_DATA.")
    if not any(isinstance(each, RecordingsFolder) for each in datasets):
        for name in common.keys() & names_in_scope(Scope.FOLDER):
            raise ValueError(f"{OPTIONS[name].flag} describes a folder of your own.")
    if "atlas" in common and not any(each.has_atlas for task in tasks for each in task.pipelines):
        raise ValueError("--atlas is for DS-Atlas and DS-Fusion-atlas, and neither is in this run.")
    if "folds" in common and not any(each.has_folds for each in evaluations):
        raise ValueError("--folds is for the within-session and within-subject evaluations.")
    if "train_sizes" in common and not any(each.train_size for each in evaluations):
        raise ValueError(
            "--train-sizes is for the within-session evaluation, or for pipelines that take a "
            "labelled --calibration."
        )
    if "calibration" in common and not any(each.pools_subjects for each in evaluations):
        raise ValueError("--calibration is for --evaluation cross-subject or cross-dataset.")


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
    if task.evaluation.name == "CrossDataset" and not task.source.trainers:
        return (
            "Cross-dataset needs other data sets in the study that all have two of "
            f"{dataset.code}'s classes ({abridged(task.source.classes)})."
        )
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


def _with_telling_words(sources: list[Source]) -> list[Source]:
    """Where a folder is read in several ways, say in the labels what differs."""
    quiet = [name for name, option in OPTIONS.items() if option.is_quiet]
    readings = defaultdict(set)
    for source in sources:
        for name in quiet:
            readings[source.dataset.code, name].add(source.settings.get(name))
    return [
        replace(each, telling=tuple(n for n in quiet if len(readings[each.dataset.code, n]) > 1))
        for each in sources
    ]


def _without_repeats(tasks: list[Task]) -> list[Task]:
    """Two entries must not fill the same cell of the leaderboard."""
    owners: dict[Any, Task] = {}  # of each subject's cells
    filled: set[Any] = set()
    kept = []
    for task in tasks:
        labels = task.labels
        tables = [str(labels | {"metric": metric}) for metric in task.evaluation.metrics]
        for cell in ((table, subject) for table in tables for subject in task.subjects):
            owner = owners.setdefault(cell, task)
            if owner is not task and _trials_and_metrics(owner) != _trials_and_metrics(task):
                raise ValueError(
                    "{dataset} ({classes}) is in the study twice, with the same settings and "
                    "some of the same subjects. Keep one.".format(**labels)
                )
        place = (tables[0], task.subjects)
        new = tuple(each for each in task.pipelines if (place, each.name) not in filled)
        filled.update((place, each.name) for each in new)
        if new:
            kept.append(replace(task, pipelines=new))
    return kept


def _trials_and_metrics(task: Task) -> Any:
    dataset = task.source.dataset
    contents = None
    if isinstance(dataset, OwnDataset):  # two readers may have one name
        inventory = dataset._inventory
        contents = inventory.classes, [(f.trials, f.signal_checksums) for f in inventory.files]
    return task.subjects, contents, task.source.origin, task.evaluation.metrics
