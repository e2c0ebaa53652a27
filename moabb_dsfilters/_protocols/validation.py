"""The papers' ways of measuring an error rate, as jobs for the runner."""

from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, RepeatedStratifiedKFold

from .._checks import abridged
from .._evaluation.data import LabelledData
from .._evaluation.jobs import Rows, Source
from .._pipelines.definition import Definition
from .._pipelines.registry import definition_of
from .._scoring import SEED

Folds = tuple[int, int]  # repeats, folds


@dataclass(frozen=True)
class ErrorJob:
    """A pipeline's error rate on all of a subject's sessions together.

    ``folds`` of None trains on the first half of the trials and tests on the second. A pair of
    ``classes`` taken from more is halved class by class, since they may come from different runs.
    A grid is searched on the training trials alone, by ``inner_folds``.
    """

    name: str
    definition: Definition
    folds: Folds | None
    inner_folds: Folds = (1, 5)
    classes: tuple[str, ...] | None = None

    @property
    def identity(self) -> dict[str, Any]:
        settings = {"folds": self.folds, "inner_folds": self.inner_folds, "classes": self.classes}
        pipeline = {"pipeline": self.definition.steps, "grid": self.definition.param_grid}
        return {"evaluation": "protocol", "seed": SEED, **pipeline, **settings}

    def run(self, data: LabelledData, source: Source, n_jobs: int) -> Rows:
        kept = np.isin(data.y, self.classes) if self.classes else slice(None)
        X, y = data.X[kept], data.y[kept]
        model = self.definition.build(data.info)
        if self.definition.param_grid is not None:
            grid, inner = self.definition.param_grid, _splitter(self.inner_folds)
            model = GridSearchCV(model, grid, scoring="accuracy", cv=inner, error_score="raise")
        errors, chosen = [], ""
        for train, test in self._splits(y):
            fitted = clone(model).fit(X[train], y[train])
            errors.append(100 * np.mean(fitted.predict(X[test]) != y[test]))
            best = getattr(fitted, "best_params_", {})
            chosen = " ".join(f"{key.partition('__')[2]}={value}" for key, value in best.items())
        return [
            {
                "dataset": source.dataset.code,
                "subject": str(data.metadata["subject"].iloc[0]),
                "error": float(np.mean(errors)),
                "sd": float(np.std(errors, ddof=1)) if len(errors) > 1 else None,
                "chosen": chosen,
            }
        ]

    def _splits(self, y: Any) -> Any:
        groups = [np.flatnonzero(y == name) for name in self.classes or ()] or [np.arange(len(y))]
        parts = zip(*(np.array_split(group, 2) for group in groups), strict=True)
        halves = [np.sort(np.concatenate(part)) for part in parts]
        classes, counts = np.unique(y if self.folds else y[halves[0]], return_counts=True)
        least = (self.folds or self.inner_folds)[1]
        if len(classes) != 2 or counts.min() < least:
            found = abridged(f"{n} {name}" for name, n in zip(classes, counts, strict=True))
            raise ValueError(
                f"It takes two classes with {least} training trials each, not {found}."
            )
        return _splitter(self.folds).split(y, y) if self.folds else [halves]


def _splitter(folds: Folds) -> RepeatedStratifiedKFold:
    return RepeatedStratifiedKFold(n_repeats=folds[0], n_splits=folds[1], random_state=SEED)


def variant(
    name: str, *, classifier: list[Any] | None = None, grid: Any = ..., **parameters: Any
) -> Definition:
    """A bundled pipeline with other parameters of its first step, classifier or grid."""
    definition = definition_of(name)
    first, *rest = deepcopy(definition.steps)
    first["parameters"] = first.get("parameters", {}) | parameters
    grid = definition.param_grid if grid is ... else grid
    return replace(definition, steps=[first, *(classifier or rest)], param_grid=grid)
