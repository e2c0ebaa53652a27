"""One pipeline on one source of trials, under one splitter."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

from .._pipelines.spec import PipelineSpec
from .._results.schema import ADAPTS_IN_TEST, Classes, Conditions
from .._results.store import versions
from .keys import key_of, not_in_key
from .source import Source
from .splitters import Split, Splitter
from .trials import Trials
from .variants import Variant
from .views import View


@dataclass(frozen=True, eq=False)
class Task:
    """It gives a record for each subject and metric. Grids are searched by the first metric.

    Attributes
    ----------
    variants : tuple of Variant
        Those to score beside it. `with_variants` makes a task of each.
    variant, plain
        In such a task: which variant it is, and the task that it varies.
    """

    source: Source
    cv: Splitter
    pipeline: PipelineSpec
    metrics: tuple[str, ...] = not_in_key()  # each has a key of its own
    is_default: bool = not_in_key(default=False)  # the user has not named the pipeline
    remarks: tuple[str, ...] = not_in_key(default=())
    view: View | None = None
    variants: tuple[Variant, ...] = not_in_key(default=())
    variant: Variant | None = not_in_key(default=None)
    plain: "Task | None" = not_in_key(default=None)

    def keys(self, subject: Any, trials: Trials, splits: list[Split]) -> list[str]:
        """Return each metric's key: this task, and all that `fit_and_score` is given."""
        limit = self.pipeline.at_rate(trials.info["sfreq"]).max_frequency
        left_out = self.pipeline.atlas_people(trials.people[subject])
        return self._by_metric(key_of(self, subject, trials, splits, limit, left_out))

    def plans(self, subject: Any) -> list[str]:
        """Return what stands for the keys before anything is loaded."""
        as_given = replace(self, source=self.source.as_given or self.source)
        return self._by_metric(key_of(as_given, subject, self.among, versions()))

    def _by_metric(self, key: str) -> list[str]:
        return [key_of(key, metric, self.searched_by) for metric in self.metrics]

    def sites(self, subject: Any, trials: Trials) -> list[str]:
        """Return, for each metric, what all pipelines and variants on these folds share."""
        site = key_of(self.source, self.cv, subject, self.among, trials.digest, trials.versions)
        return [key_of(site, metric) for metric in self.metrics]

    @property
    def is_control(self) -> bool:
        return self.variant is not None and self.variant.is_control

    @property
    def is_probe(self) -> bool:
        return self.variant is not None and self.variant.probe is not None

    @property
    def searched_by(self) -> str | None:
        return None if self.pipeline.param_grid is None else self.metrics[0]

    @property
    def among(self) -> str:
        return self.cv.among(self.source)

    @property
    def adapts_in_test(self) -> bool:
        return (self.plain or self).pipeline.adapts_in_test and not self.cv.is_trialwise

    @property
    def is_baseline(self) -> bool:
        """A method of transfer is no rival where it is shown nothing of the person tested."""
        wants_target = any(name.startswith("X_target") for name in self.pipeline.requests)
        return self.pipeline.baseline and not (wants_target and self.cv.hides_target)

    @property
    def has_twin(self) -> bool:
        """Whether another pipeline may stand in for this one, where there are no positions."""
        return self.is_default and bool(self.pipeline.twin)

    @property
    def table(self) -> Hashable:
        """Equal for the tasks whose pipelines are ranked together."""
        return self.source, self.cv, self.metrics, self.adapts_in_test

    @property
    def subject_groups(self) -> list[tuple[Any, ...]]:
        """The subjects to load together: each alone, or all where they train for each other."""
        if self.cv.pools_subjects:
            return [(*self.source.subjects, *self.source.guests)]
        return [(subject,) for subject in self.source.subjects]

    def conditions(self, metric: str | None = None) -> Conditions:
        """Return what its scores are labelled with. Without a metric, it names all of them."""
        source, settings = self.source, self.cv.add_settings(self.source.settings)
        return Conditions(
            source.dataset.code,
            Classes.named(source.classes),
            source.paradigm,
            str(self.cv.name),
            metric or ", ".join(self.metrics),
            settings.with_label(ADAPTS_IN_TEST) if self.adapts_in_test else settings,
            self.cv.train_size,
        )


def with_variants(tasks: list[Task]) -> list[Task]:
    """Return the tasks, and then those of their variants, so that each view's follow each other."""
    varied: dict[Hashable, list[Task]] = {}
    probed: set[Hashable] = set()
    for task in tasks:
        for variant in task.variants:
            folds = variant, task.source, task.cv, task.metrics
            pipeline = variant.probe or variant.vary(task.pipeline)
            if pipeline is None or folds in probed:
                continue
            if variant.probe:
                probed.add(folds)
            varied.setdefault(variant.view, []).append(
                replace(
                    task,
                    pipeline=pipeline,
                    view=variant.view,
                    variants=(),
                    variant=variant,
                    plain=task,
                )
            )
    return [*tasks, *varied.pop(None, []), *(task for same in varied.values() for task in same)]


def views_of(tasks: list[Task]) -> list[View]:
    return list(dict.fromkeys(task.view for task in tasks if task.view))


def by_table(tasks: list[Task]) -> list[list[Task]]:
    tables: dict[Hashable, list[Task]] = {}
    for task in tasks:
        tables.setdefault(task.table, []).append(task)
    return list(tables.values())
