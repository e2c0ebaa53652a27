"""The papers' ways of measuring an error rate, as jobs for the runner."""

from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import mne
import numpy as np
from sklearn.model_selection import GridSearchCV, RepeatedStratifiedKFold

from .._checks import abridged
from .._evaluation.fitting import Keep
from .._evaluation.folds import UnscorableError
from .._evaluation.jobs import Scores, Work
from .._evaluation.source import Source
from .._evaluation.trials import Indices, Samples, TrialList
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
    keep = Keep()

    @property
    def identities(self) -> list[dict[str, Any]]:
        settings = {"folds": self.folds, "inner_folds": self.inner_folds, "classes": self.classes}
        pipeline = self.definition.fingerprint.value
        return [{"evaluation": "protocol", "seed": SEED, "pipeline": pipeline, **settings}]

    def identity_on(self, trials: TrialList) -> dict[str, Any]:
        return {}

    def description(self, source: Source) -> dict[str, Any]:
        return {}

    def prepare(self, trials: TrialList, source: Source) -> Work:
        if trials.groups is not None:
            raise UnscorableError("Its trials overlap, which the paper's folds do not allow for.")
        kept = np.flatnonzero(np.isin(trials.y, self.classes or trials.y))
        steps = [
            partial(self._error, trials.info, trials.y, kept[train], kept[test])
            for train, test in self._splits(trials.y[kept])
        ]
        subject = str(trials.metadata["subject"].iloc[0])
        return Work(steps, partial(_scores, {"dataset": source.dataset.code, "subject": subject}))

    def _error(
        self, info: mne.Info, y: Any, train: Indices, test: Indices, samples: Samples
    ) -> tuple[float, str]:
        """Return one fold's error in percent, and the parameters that a search chose."""
        model = self.definition.build(info)
        if self.definition.param_grid is not None:
            grid, inner = self.definition.param_grid, _splitter(self.inner_folds)
            model = GridSearchCV(model, grid, scoring="accuracy", cv=inner, error_score="raise")
        model.fit(samples[train], y[train])
        best = getattr(model, "best_params_", {})
        chosen = " ".join(f"{key.partition('__')[2]}={value}" for key, value in best.items())
        return 100 * float(np.mean(model.predict(samples[test]) != y[test])), chosen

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


def _scores(origin: dict[str, str], results: list[tuple[float, str]]) -> Scores:
    errors = [error for error, _ in results]
    spread = float(np.std(errors, ddof=1)) if len(errors) > 1 else None
    row = origin | {"error": float(np.mean(errors)), "sd": spread, "chosen": results[-1][1]}
    return Scores([{"rows": [row]}])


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
