"""The papers' ways of measuring an error rate, as splitters for the runner."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from sklearn.model_selection import RepeatedStratifiedKFold

from ..._evaluation.splitters.base import Split, Splitter, UnscorableError, count_classes
from ..._evaluation.trials import Trials
from ..._pipelines.registry import bundled_spec
from ..._pipelines.spec import PipelineSpec
from ..._results.table import PAPER

Folds = tuple[int, int]  # repeats, folds


@dataclass(frozen=True, kw_only=True)
class PaperSplitter(Splitter):
    """Splits all of a subject's sessions together.

    ``folds`` of None trains on the first half of the trials and tests on the second. A pair of
    ``classes`` taken from more is halved class by class, since they may come from different runs.
    A grid is searched on the training trials alone, by ``inner_folds``.
    """

    name = PAPER

    folds: Folds | None = None
    inner_folds: Folds = (1, 5)
    classes: tuple[str, ...] | None = None

    def split(
        self, trials: Trials, subject: Any, metrics: Sequence[str], remarks: list[str]
    ) -> list[Split]:
        if trials.groups is not None:
            raise UnscorableError("Its trials overlap, which the paper's folds do not allow for.")
        kept = np.flatnonzero(np.isin(trials.y, self.classes or trials.y))
        inner_cv = self._k_fold(self.inner_folds)
        return [
            Split(kept[train], [kept[test]], number, self.seed, inner_cv)
            for number, (train, test) in enumerate(self.split_labels(trials.y[kept]), 1)
        ]

    def split_labels(self, y: Any) -> Any:
        groups = [np.flatnonzero(y == name) for name in self.classes or ()] or [np.arange(len(y))]
        parts = zip(*(np.array_split(group, 2) for group in groups), strict=True)
        halves = [np.sort(np.concatenate(part)) for part in parts]
        training = y if self.folds else y[halves[0]]
        counts, least = (
            np.unique(training, return_counts=True)[1],
            (self.folds or self.inner_folds)[1],
        )
        if len(counts) != 2 or counts.min() < least:
            raise UnscorableError(
                f"It takes two classes with {least} training trials each, not "
                f"{count_classes(training)}."
            )
        return self._k_fold(self.folds).split(y, y) if self.folds else [halves]

    def _k_fold(self, folds: Folds) -> RepeatedStratifiedKFold:
        return RepeatedStratifiedKFold(
            n_repeats=folds[0], n_splits=folds[1], random_state=self.seed
        )


class Experiment(NamedTuple):
    """One cell of a paper's tables."""

    name: str
    pipeline: PipelineSpec
    cv: PaperSplitter


def variant(
    name: str, *, classifier: list[Any] | None = None, grid: Any = ..., **parameters: Any
) -> PipelineSpec:
    """A bundled pipeline with other parameters of its first step, classifier or grid."""
    spec = bundled_spec(name)
    first, *rest = deepcopy(spec.steps)
    first["parameters"] = first.get("parameters", {}) | parameters
    grid = spec.param_grid if grid is ... else grid
    return replace(spec, steps=[first, *(classifier or rest)], param_grid=grid)
