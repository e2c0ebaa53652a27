"""From a study's tasks to the batches that the runner works through, and to what it refuses."""

import warnings
from collections.abc import Iterator, Sequence
from itertools import groupby
from math import inf
from typing import NamedTuple

from .._evaluation.batches import Batch
from .._evaluation.fitting import Keep
from .._evaluation.folds import Deal
from .._evaluation.jobs import MoabbJob
from .._evaluation.memory import Need, need_of
from .._evaluation.source import Source
from ..datasets._downloads import lacks_consent
from .tasks import Task

Deals = dict[Task, dict[object, Deal]]  # by subject


class Resources(NamedTuple):
    """``memory`` is in bytes: for all workers together or, on a cluster, for each."""

    memory: float
    n_workers: int
    is_cluster: bool = False


def terms_refusal(source: Source) -> str | None:
    if not lacks_consent(source.dataset):
        return next(filter(None, map(terms_refusal, source.trainers)), None)
    return (
        f"{source.dataset.code} may be downloaded only under its authors' terms. Read them "
        "(MOABB's page on the data set quotes them), and then add --accept-terms."
    )


def refusal(task: Task, resources: Resources) -> str | None:
    """Say why a task cannot run, where that is known before anything is loaded."""
    need = largest_need(task)
    if need is None or need.least <= resources.memory:
        return terms_refusal(task.source)
    is_pooled = task.evaluation.pools_subjects
    whose = f"{len(_groups(task)[0])} subjects' trials" if is_pooled else "a subject's trials"
    return (
        f"{task.source.dataset.code} needs about {need.least / 1e9:.1f} GB of memory, since "
        f"{whose} take {need.trials / 1e9:.1f} GB, and there are {resources.memory / 1e9:.1f} GB. "
        f"Use {'fewer --subjects, ' * is_pooled}--resample, fewer --channels or a shorter "
        "--interval. If the estimate is wrong, raise --memory."
    )


def largest_need(task: Task) -> Need | None:
    needs = [need_of(task.source, subjects) for subjects in _groups(task)]
    return max(filter(None, needs), key=lambda need: need.least, default=None)


def plan_batches(
    tasks: Sequence[Task], resources: Resources, keep: Keep, deals: Deals | None = None
) -> list[Batch]:
    """Tasks that follow each other on the same trials share their loads."""
    batches = []
    for _, alike in groupby(tasks, lambda task: (id(task.source), _groups(task))):
        sharing = list(alike)
        source = sharing[0].source
        own = [
            batch_of(source, group, list(_jobs(sharing, group, keep, deals or {})), resources)
            for group in _groups(sharing[0])
        ]
        if (fitting := min(batch.most_workers for batch in own)) < resources.n_workers:
            warnings.warn(
                f"{source.dataset.code} is given {fitting} of {resources.n_workers} workers, since "
                f"more would not fit in {resources.memory / 1e9:.1f} GB of memory (--memory).",
                stacklevel=2,
            )
        batches += own
    return batches


def _groups(task: Task) -> list[tuple[object, ...]]:
    """Each subject alone, or all together where they train for each other."""
    if task.evaluation.pools_subjects:
        return [(*task.subjects, *task.source.guests)]
    return [(subject,) for subject in task.subjects]


def _jobs(
    tasks: list[Task], group: tuple[object, ...], keep: Keep, deals: Deals
) -> Iterator[MoabbJob]:
    for task in tasks:
        among = task.subjects if task.evaluation.deals_together else ()
        deal = deals.get(task, {}).get(group[0])
        for tested in task.subjects if task.evaluation.pools_subjects else [None]:
            for recipe in task.pipelines:
                yield MoabbJob(recipe, task.evaluation, tested, keep, among, deal)


def batch_of(
    source: Source, group: tuple[object, ...], jobs: list[MoabbJob], resources: Resources
) -> Batch:
    if (need := need_of(source, group)) is None:
        return Batch(source, group, jobs, weight=1e8)
    most: float = inf
    if resources.memory < inf and not resources.is_cluster:
        most = max(1, need.most_workers(resources.memory, share_trials=len(group) > 1))
    return Batch(source, group, jobs, need.trials, most)
