"""From a study's tasks to the batches that the runner works through, and to what it refuses."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from .._evaluation.batches import Batch
from .._evaluation.budget import Budget, Resources
from .._evaluation.fitting import Keep
from .._evaluation.folds import Deal
from .._evaluation.jobs import MoabbJob
from .._evaluation.source import Source
from ..datasets._downloads import lacks_consent
from .tasks import Task

Deals = dict[Task, dict[object, Deal]]  # by subject


def terms_refusal(source: Source) -> str | None:
    if not lacks_consent(source.dataset):
        return next(filter(None, map(terms_refusal, source.trainers)), None)
    return (
        f"{source.dataset.code} may be downloaded only under its authors' terms. Read them "
        "(MOABB's page on the data set quotes them), and then add --accept-terms."
    )


def refusal(task: Task, resources: Resources) -> str | None:
    """Say why a task cannot run, where that is known before anything is loaded."""
    return budget_of(task, resources).refusal or terms_refusal(task.source)


def budget_of(task: Task, resources: Resources) -> Budget:
    return Budget(task.source, _groups(task), resources)


def plan_batches(
    tasks: Sequence[Task], resources: Resources, keep: Keep, deals: Deals | None = None
) -> list[Batch]:
    """Tasks that follow each other on the same trials share their loads."""
    batches = []
    for _, alike in groupby(tasks, lambda task: (id(task.source), _groups(task))):
        sharing = list(alike)
        first = sharing[0]
        budget = budget_of(first, resources)
        budget.announce()
        for group, need in zip(_groups(first), budget.estimates, strict=True):
            jobs = list(_jobs(sharing, group, keep, deals or {}))
            batches.append(Batch(first.source, group, jobs, need.trials if need else 1e8, budget))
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
