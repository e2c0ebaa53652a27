"""Cross-validation within a session or a subject. MOABB's splitters draw the shuffled folds."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from moabb.evaluations.protocols import CrossSubjectMode
from moabb.evaluations.splitters import (
    LearningCurveSplitter,
    WithinSessionSplitter,
    WithinSubjectSplitter,
)
from sklearn.model_selection import KFold, LeaveOneGroupOut, PredefinedSplit, StratifiedKFold

from ..._checks import abridged, as_ranges
from ..._config.options import Validation, format_options, non_default
from ..._config.parsers import N_FOLDS, Evaluation
from ..._core.arrays import Indices
from ..._pipelines.spec import PipelineSpec
from ..._results.schema import Settings
from ...datasets._inventory.review import LEAST_OF_A_CLASS
from ...exceptions import StudyWarning
from ..keys import not_in_key
from ..source import Source
from ..trials import Trials
from .base import Split, Splitter, UnscorableError, check_splits, count_classes, split_sessions
from .user_folds import UserFolds

Folds = list[tuple[Indices, Indices]]


@dataclass(frozen=True, kw_only=True)
class _CrossValidation(Splitter):
    folds: int | str | UserFolds = N_FOLDS

    @property
    def used_options(self) -> set[str]:
        return super().used_options | {"folds"}

    @property
    def averages_folds(self) -> bool:
        return self.train_size is None

    @property
    def can_be_permuted(self) -> bool:
        return self.train_size is None

    def add_settings(self, settings: Settings) -> Settings:
        if self.folds != N_FOLDS:
            [label] = format_options({"folds": self.folds})
            settings = settings.with_label(f"{self.folds} draws" if self.train_size else label)
            settings = replace(settings, folds=str(self.folds))
        return super().add_settings(settings)

    def stricter(self) -> list[tuple[str, Self]]:
        others = [] if self.train_size else ["runs", "chronological"]
        return [(f"--folds {f}", replace(self, folds=f)) for f in others if f != self.folds]

    def _shuffled_folds(self, y: Any, metadata: pd.DataFrame, trials: Trials) -> Folds:
        raise NotImplementedError

    def _cross_validate(
        self, trials: Trials, members: Indices, metrics: Sequence[str], remarks: list[str]
    ) -> list[Split]:
        """Split some of the trials."""
        groups = members if trials.groups is None else trials.groups[members]
        y, metadata = trials.y[members], trials.metadata.iloc[members]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The least populated class|Skipping split")
            if isinstance(self.folds, UserFolds):
                self.check_counts(y, len(y))
                folds = self.folds.split(y, _run_numbers(metadata), self.seed)
                folds = _purge_overlaps(folds, groups, remarks)
                tested = metadata["session"].iloc[np.concatenate([test for _, test in folds])]
                if untested := sorted(set(metadata["session"]) - set(tested)):
                    remarks.append(f"Your splitter tests no trial of session {abridged(untested)}.")
            else:
                folds = self._folds_of_groups(y, metadata, groups, trials, remarks)
        splits = [
            self.make_split(trials, members[train], members[test], number)
            for number, (train, test) in enumerate(folds, 1)
        ]
        advice = " Use --folds chronological, or --metric accuracy." if self.folds == "runs" else ""
        return check_splits(trials.y, splits, metrics, advice)

    def _folds_of_groups(
        self, y: Any, metadata: pd.DataFrame, groups: Indices, trials: Trials, remarks: list[str]
    ) -> Folds:
        """Split overlapping trials as one, for which the first of them stands."""
        leaders = _first_of_each(groups)
        y, metadata = y[leaders], metadata.iloc[leaders].reset_index(drop=True)
        self.check_counts(y, len(groups))
        if self.folds == "runs":
            folds = _by_runs(y, _run_numbers(metadata))
        elif self.folds == "chronological":
            folds = _in_time_order(y, remarks)
        else:
            folds = self._shuffled_folds(y, metadata, trials)
        if trials.groups is None:
            return folds

        def with_followers(part: Indices) -> Indices:
            return np.flatnonzero(np.isin(groups, groups[leaders[part]]))

        return [(with_followers(train), with_followers(test)) for train, test in folds]

    @property
    def _least_of_largest_class(self) -> int:
        if self.folds == "runs" or isinstance(self.folds, UserFolds) or self.train_size:
            return LEAST_OF_A_CLASS
        return self.folds if isinstance(self.folds, int) else N_FOLDS

    def _has_enough(self, y: Any) -> bool:
        counts = np.unique(y, return_counts=True)[1]
        has_each = len(counts) > 1 and counts.min() >= LEAST_OF_A_CLASS
        return bool(has_each and counts.max() >= self._least_of_largest_class)

    def check_counts(self, y: Any, n_trials: int) -> None:
        """``y`` has a label for each group of overlapping trials."""
        if self._has_enough(y):
            return
        if len(y) == n_trials:
            raise UnscorableError(
                f"has too few trials ({count_classes(y)}). It takes two classes, "
                f"{LEAST_OF_A_CLASS} trials of each, and {self._least_of_largest_class} of the "
                "largest."
            )
        if self.folds != "runs":
            raise UnscorableError(
                f"has {n_trials} trials that overlap in only {len(y)} group(s), too few for folds "
                "that keep them apart. Shorten --interval, or use --folds runs."
            )


@dataclass(frozen=True, kw_only=True)
class WithinSession(_CrossValidation):
    name = Evaluation.WITHIN_SESSION

    @classmethod
    def _variants(
        cls, options: Validation, mode: CrossSubjectMode, pipeline: PipelineSpec
    ) -> list[Self]:
        return [
            cls(folds=_folds_of(options), train_size=size) for size in options.train_sizes or [None]
        ]

    def split(
        self, trials: Trials, subject: Any, metrics: Sequence[str], remarks: list[str]
    ) -> list[Split]:
        def split_session(members: Indices, number: int) -> list[Split]:
            return self._cross_validate(trials, members, metrics, remarks)

        return split_sessions(trials, split_session, remarks)

    def _shuffled_folds(self, y: Any, metadata: pd.DataFrame, trials: Trials) -> Folds:
        if self.train_size is None:
            return list(
                WithinSessionSplitter(self.folds, random_state=self.seed).split(y, metadata)
            )
        policy = "per_class" if isinstance(self.train_size, int) else "ratio"
        splitter = WithinSessionSplitter(
            random_state=self.seed,
            cv_class=LearningCurveSplitter,
            data_size={"policy": policy, "value": [self.train_size]},
            n_perms=self.folds,
        )
        try:
            folds = list(splitter.split(y, metadata))
        except ValueError:
            folds = []
        if len(folds) != self.folds:
            raise UnscorableError(
                f"({count_classes(y)}) cannot train on {self.train_size:g} of each class once a "
                "fifth is held out. Change --train-sizes."
            )
        return folds


@dataclass(frozen=True, kw_only=True)
class WithinSubject(_CrossValidation):
    """MOABB shuffles all subjects with one generator, so each one's folds depend on all."""

    name = Evaluation.WITHIN_SUBJECT

    everyone: tuple[Trials, ...] = not_in_key(default=())  # the splits that they give are in it

    @classmethod
    def _variants(
        cls, options: Validation, mode: CrossSubjectMode, pipeline: PipelineSpec
    ) -> list[Self]:
        return [cls(folds=_folds_of(options))]

    def among(self, source: Source) -> str:
        return as_ranges(source.subjects) if isinstance(self.folds, int) else ""

    def with_all_subjects(self, list_trials: Callable[[], list[Trials]]) -> Self:
        return replace(self, everyone=tuple(list_trials())) if isinstance(self.folds, int) else self

    def split(
        self, trials: Trials, subject: Any, metrics: Sequence[str], remarks: list[str]
    ) -> list[Split]:
        try:
            return self._cross_validate(trials, np.arange(len(trials.y)), metrics, remarks)
        except UnscorableError as fault:
            raise UnscorableError(f"The subject {fault}") from None

    def _shuffled_folds(self, y: Any, metadata: pd.DataFrame, trials: Trials) -> Folds:
        subject = trials.subjects[0]
        test_folds = self._test_folds
        if subject not in test_folds:
            test_folds = replace(self, everyone=(trials,))._test_folds
        return list(PredefinedSplit(test_folds[subject]).split())

    @cached_property
    def _test_folds(self) -> dict[Any, Indices]:
        """For each subject, the fold in which each group of trials is tested."""
        tables = []
        for trials in self.everyone:
            groups = np.arange(len(trials.y)) if trials.groups is None else trials.groups
            table = trials.metadata.assign(label=trials.y).iloc[_first_of_each(groups)]
            if self._has_enough(table["label"]):
                tables.append(table)
        if not tables:
            return {}
        table = pd.concat(tables, ignore_index=True).assign(fold=0)
        splitter = WithinSubjectSplitter(self.folds, random_state=self.seed)
        for index, (_, test) in enumerate(splitter.split(table["label"].to_numpy(), table)):
            table.loc[test, "fold"] = index % splitter.n_folds
        return {subject: folds.to_numpy() for subject, folds in table.groupby("subject")["fold"]}


def _folds_of(options: Validation) -> int | str | UserFolds:
    if isinstance(options.folds, int | str):
        return options.folds
    folds = UserFolds.of(options.folds)
    if folds.has_seed and non_default(options).keys() & {"seed", "repeats"}:
        warnings.warn(
            f"{folds} keeps its random_state, so seed and repeats do not change its folds.",
            StudyWarning,
            stacklevel=2,
        )
    return folds


def _first_of_each(groups: Indices) -> Indices:
    return np.sort(np.unique(groups, return_index=True)[1])


def _run_numbers(metadata: pd.DataFrame) -> Indices:
    return metadata.groupby(["session", "run"], sort=False).ngroup().to_numpy()


def _purge_overlaps(folds: Folds, groups: Indices, remarks: list[str]) -> Folds:
    purged = [(train[~np.isin(groups[train], groups[test])], test) for train, test in folds]
    if sum(len(train) for train, _ in purged) < sum(len(train) for train, _ in folds):
        remarks.append("A fold of your splitter does not train on trials that overlap its tests.")
    return purged


def _by_runs(y: Any, runs: Indices) -> Folds:
    if runs.max() < 1:
        raise UnscorableError("has one run, and --folds runs needs two. Try chronological.")
    return list(LeaveOneGroupOut().split(y, y, runs))


def _in_time_order(y: Any, remarks: list[str]) -> Folds:
    blocks = list(KFold(N_FOLDS).split(y))
    if all(set(y[train]) == set(y[test]) for train, test in blocks):
        return blocks
    remarks.append("Where a block of time would lack a class, each class is cut up by itself.")
    return list(StratifiedKFold(N_FOLDS).split(y, y))
