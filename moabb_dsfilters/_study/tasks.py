"""From a `Config` to its tasks."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from moabb.evaluations.protocols import CrossSubjectMode

from .._checks import abridged, raised_as
from .._config.options import Config, DatasetConfig, FolderOptions, flag_of, non_default, options_of
from .._config.parsers import Evaluation
from .._evaluation.controls import controls
from .._evaluation.source import Source
from .._evaluation.splitters import SPLITTERS, Splitter
from .._evaluation.task import Task, by_table
from .._evaluation.variants import Variant
from .._pipelines.loading import (
    DEFAULT_PIPELINES,
    OWN_TRIALS_ALONE,
    TRANSFER_PIPELINES,
    Loaded,
    distinct,
    has_defaults,
    load_pipelines,
)
from .._pipelines.spec import PipelineSpec
from ..datasets._folder import Recall, RecordingsFolder
from ..datasets._lookup import COMPETITIONS
from ..exceptions import ConfigError, StudyWarning
from .across_datasets import with_trainers
from .sources import open_sources
from .study_file import read_variants
from .variants import parse_variants

# What is said of an option that no task uses.
_PURPOSES = {
    "data_dir": "is for the competition sets. MOABB's follow MNE_DATA",
    **{name: "describes a folder of your own" for name, _ in options_of(FolderOptions)},
    "atlas": "is for DS-Atlas and DS-Fusion-atlas, and neither is in this run",
    "folds": "is for the within-session and within-subject evaluations",
    "train_sizes": (
        "is for the within-session evaluation, or for pipelines that take a labelled --calibration"
    ),
    "test_sessions": "is for --evaluation cross-session",
    "calibration": "is for --evaluation cross-subject or cross-dataset",
}


class _Pipelines:
    """Reads, builds and fingerprints each of a study's pipelines once."""

    def __init__(self, recall: Recall | None, loaded: Loaded) -> None:
        self._recall, self._loaded = recall, loaded
        self._with_atlas: dict[Any, PipelineSpec] = {}
        self._in_band: dict[Any, PipelineSpec] = {}

    def load(self, config: DatasetConfig, defaults: Sequence[str]) -> Iterator[PipelineSpec]:
        atlas, band = config.atlas, config.preprocessing.band
        for spec in load_pipelines(config.pipelines, defaults, self._loaded):
            if (spec, atlas) not in self._with_atlas:
                self._with_atlas[spec, atlas] = spec.with_atlas(atlas) if atlas else spec
            spec = self._with_atlas[spec, atlas]
            if (spec, band) not in self._in_band:
                self._in_band[spec, band] = self._with_outputs(replace(spec, band=band))
            yield self._in_band[spec, band]

    def _with_outputs(self, spec: PipelineSpec) -> PipelineSpec:
        """Keep the files that an earlier run has seen it write out of its fingerprint."""
        memo = self._recall(spec.key_of_code) if self._recall else None
        return replace(spec, outputs=tuple(memo["outputs"])) if memo else spec

    def check_names(self) -> None:
        distinct(self._with_atlas.values())


def make_tasks(
    config: Config, recall: Recall | None = None, loaded: Loaded | None = None
) -> list[Task]:
    """Return the tasks, table by table.

    ``recall`` looks up what the store remembers, and ``loaded`` gets the pipelines.
    """
    all_variants = [_variants_of(options) for options in config.datasets]
    sources = open_sources(config.datasets, None if config.overwrite else recall)
    pipelines = _Pipelines(recall, {} if loaded is None else loaded)
    by_dataset = []
    for source, options, variants in zip(sources, config.datasets, all_variants, strict=True):
        tasks: list[Task] = []
        for evaluation in options.validation.evaluations:
            is_across = evaluation == Evaluation.CROSS_DATASET
            scored = with_trainers(source, sources) if is_across else source
            tasks += _tasks_of(scored, SPLITTERS[evaluation], options, pipelines)
        by_dataset.append([replace(task, variants=variants) for task in tasks])
    _check_options_are_used(config, by_dataset)
    pipelines.check_names()
    tasks = _drop_repeats(_drop_impossible([task for tasks in by_dataset for task in tasks]))
    _check_variants(tasks)
    if config.permutations:
        _check_permutations(tasks)
    return tasks


@raised_as(ConfigError)
def _variants_of(options: DatasetConfig) -> tuple[Variant, ...]:
    named = () if options.variants is None else parse_variants(read_variants(options.variants))
    return (*named, *controls()) if options.controls else named


def _check_variants(tasks: list[Task]) -> None:
    """A variant for all data sets may fit the pipelines of only some of them, but not none."""
    offered: dict[tuple[str, str], tuple[Variant, list[PipelineSpec]]] = {}
    for task in tasks:
        for variant in task.variants:
            if not variant.is_control:
                key = variant.name, variant.changes
                offered.setdefault(key, (variant, []))[1].append(task.pipeline)
    for variant, pipelines in offered.values():
        variant.check_takes_part(list(dict.fromkeys(pipelines)))


def _check_permutations(tasks: list[Task]) -> None:
    fault = "--permutations is not for a learning curve within sessions"
    if not any(task.cv.can_be_permuted for task in tasks):
        raise ConfigError(f"{fault}. Leave it or --train-sizes out.")
    if not all(task.cv.can_be_permuted for task in tasks):
        warnings.warn(f"{fault}, so only the other tasks use it.", StudyWarning, stacklevel=2)


def _check_options_are_used(config: Config, by_dataset: list[list[Task]]) -> None:
    """An option for all data sets may fit only some of them, but not none."""
    used = [{name for task in tasks for name in _used_options(task)} for tasks in by_dataset]
    for name, purpose in _PURPOSES.items():
        if name in config.for_all.difference(*used):
            raise ConfigError(f"{flag_of(name)} {purpose}.")
    for options, tasks, names in zip(config.datasets, by_dataset, used, strict=True):
        stated = {*non_default(options.validation), *(["atlas"] if options.atlas else [])}
        for name in sorted(stated & _PURPOSES.keys() - names - config.for_all):
            message = f"{flag_of(name)} is not used: it {_PURPOSES[name]}."
            warnings.warn(f"{tasks[0].source.dataset.code}: {message}", StudyWarning, stacklevel=2)


def _tasks_of(
    source: Source, splitter: type[Splitter], config: DatasetConfig, pipelines: _Pipelines
) -> Iterator[Task]:
    options, metrics = config.validation, _metrics(source, config.validation.metric)
    calibrations = options.calibration if splitter.pools_subjects else None
    for mode in calibrations or [CrossSubjectMode.TRAIN]:
        defaults = _transfer_pipelines(mode) if calibrations else DEFAULT_PIPELINES
        for pipeline in pipelines.load(config, defaults):
            if not set(pipeline.paradigms) & {"LeftRightImagery", "MotorImagery"}:
                raise ConfigError(
                    f"The pipeline {pipeline.name!r} does not list {source.paradigm} among its "
                    f"paradigms, only {abridged(pipeline.paradigms)}."
                )
            is_default = has_defaults(config.pipelines) and pipeline.is_as_bundled
            for cv in splitter.from_options(options, mode, pipeline):
                yield Task(source, cv, pipeline, metrics, is_default)


def _metrics(source: Source, chosen: tuple[str, ...] | None) -> tuple[str, ...]:
    metrics = chosen or ("roc_auc" if source.is_binary else "accuracy",)
    if "roc_auc" in metrics and not source.is_binary:
        raise ConfigError(
            f"ROC-AUC is for two classes, and {source.dataset.code} has "
            f"{abridged(source.classes)}. Choose two with --events, or another --metric."
        )
    return metrics


def _transfer_pipelines(mode: CrossSubjectMode) -> tuple[str, ...]:
    if mode.calibration_labeled:
        return (*TRANSFER_PIPELINES, OWN_TRIALS_ALONE)
    return TRANSFER_PIPELINES


def _used_options(task: Task) -> Iterator[str]:
    yield from task.cv.used_options
    if isinstance(task.source.dataset.wrapped, COMPETITIONS):
        yield "data_dir"
    if isinstance(task.source.dataset.wrapped, RecordingsFolder):
        yield from dict(options_of(FolderOptions))
    if task.pipeline.atlases:
        yield "atlas"


def _drop_impossible(tasks: list[Task]) -> list[Task]:
    """Leave out an evaluation where it has no meaning, unless that leaves nothing."""
    obstacles = {task: task.cv.obstacle(task.source) for task in tasks}
    if all(obstacles.values()):
        raise ConfigError(obstacles[tasks[0]])
    for obstacle in filter(None, dict.fromkeys(obstacles.values())):
        warnings.warn(f"{obstacle} That evaluation is left out.", StudyWarning, stacklevel=2)
    return [task for task in tasks if not obstacles[task]]


def _drop_repeats(tasks: list[Task]) -> list[Task]:
    """Keep one task for each cell of the leaderboard, and refuse two that would differ in it."""
    owners: dict[Any, Any] = {}
    kept: dict[Any, Task] = {}
    for table in by_table(tasks):
        source, metrics, conditions = table[0].source, table[0].metrics, table[0].conditions
        trials = source.subjects, source.origin, metrics
        cells = [(conditions(metric), subject) for metric in metrics for subject in source.subjects]
        if any(owners.setdefault(cell, trials) != trials for cell in cells):
            raise ConfigError(
                f"{source.dataset.code} ({conditions().classes}) is in the study twice, with the "
                "same settings and some of the same subjects. Keep one."
            )
        for task in table:
            cell = cells[0], task.pipeline.name
            kept[cell] = _with_variants_of(task, kept[cell]) if cell in kept else task
    return list(kept.values())


def _with_variants_of(repeat: Task, task: Task) -> Task:
    """A data set may be listed again to give it more variants."""
    distinct_ones = {
        (variant.name, variant.view, variant.changes, variant.pipelines): variant
        for variant in (*repeat.variants, *task.variants)
    }
    return replace(task, variants=tuple(distinct_ones.values()))
