"""What a split consists of, and what all splitters have in common."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from moabb.evaluations.protocols import CrossSubjectMode

from ..._checks import abridged
from ..._config.options import Validation, format_options, non_default
from ..._core.arrays import Indices
from ..._pipelines.spec import PipelineSpec
from ..._results.schema import Settings
from ..._scoring import SEED, TWO_CLASS_METRICS, inner_folds
from ...exceptions import DataError
from ..source import Source
from ..trials import Trials


class UnscorableError(DataError):
    """The trials allow no score, whatever the pipeline."""


@dataclass(frozen=True, eq=False)
class Split:
    """One fit: its trials, its randomness, and what it is shown of the person tested.

    Attributes
    ----------
    tests : list of arrays
        The test trials, in the sets that are scored apart: usually one for each session.
    number : int
        From 1. Within a session, it is counted in that session.
    inner_cv : splitter
        For the search of a grid.
    offers : tuple of str
        The arguments of ``fit`` that a pipeline may ask for, by metadata routing.
    calibration : array or None
        The target's trials that those arguments hold.
    """

    train: Indices
    tests: list[Indices]
    number: int
    seed: int
    inner_cv: Any
    offers: tuple[str, ...] = ()
    calibration: Indices | None = None
    is_trialwise: bool = False

    @property
    def test(self) -> Indices:
        return np.concatenate(self.tests)

    def in_view(self, view: Trials) -> "Split":
        """Return it for the trials that a view has. None of them trains if it overlaps a test."""
        numbers = np.cumsum(view.present) - 1
        tests = [numbers[test[view.present[test]]] for test in self.tests]
        tested, pairs = np.concatenate(tests), np.array(view.overlaps, dtype=int).reshape(-1, 2)
        neighbours = pairs[np.isin(pairs, tested).any(axis=1)]

        def seen(indices: Indices) -> Indices:
            present = numbers[indices[view.present[indices]]]
            return present[np.isin(present, tested) | ~np.isin(present, neighbours)]

        calibration = None if self.calibration is None else seen(self.calibration)
        tests = [test for test in tests if len(test)]
        return replace(self, train=seen(self.train), tests=tests, calibration=calibration)


@dataclass(frozen=True, kw_only=True)
class Splitter:
    """The base of the evaluations. A subclass sets ``name``, and writes `split`."""

    name: ClassVar[str]
    pools_subjects: ClassVar[bool] = False

    seed: int = SEED
    repeats: int = 1  # with consecutive seeds
    train_size: float | None = None  # a whole one counts the trials of each class
    is_trialwise: bool = False

    @classmethod
    def from_options(
        cls, options: Validation, mode: CrossSubjectMode, pipeline: PipelineSpec
    ) -> list[Self]:
        """Return a splitter for each training size. ``mode`` is one of the calibrations."""
        variants = cls._variants(options, mode, pipeline)
        return [replace(cv, seed=options.seed, repeats=options.repeats) for cv in variants]

    @classmethod
    def _variants(
        cls, options: Validation, mode: CrossSubjectMode, pipeline: PipelineSpec
    ) -> list[Self]:
        return [cls()]

    def split_repeatedly(
        self, trials: Trials, subject: Any, metrics: Sequence[str], remarks: list[str]
    ) -> list[Split]:
        """Return the splits of every seed."""
        return [s for cv in self._by_seed for s in cv.split(trials, subject, metrics, remarks)]

    @cached_property
    def _by_seed(self) -> list[Self]:
        return [replace(self, seed=self.seed + n, repeats=1) for n in range(self.repeats)]

    def split(
        self, trials: Trials, subject: Any, metrics: Sequence[str], remarks: list[str]
    ) -> list[Split]:
        """Return the splits that test one subject under one seed, or raise `UnscorableError`."""
        raise NotImplementedError

    @property
    def used_options(self) -> set[str]:
        """Those of the options that only some evaluations use."""
        return {"train_sizes"} if self.train_size else set()

    @property
    def averages_folds(self) -> bool:
        """Whether a session's score is the mean over its splits."""
        return False

    @property
    def hides_target(self) -> bool:
        """Whether a fit sees no trial of the person tested."""
        return False

    @property
    def trains_on_its_tests(self) -> bool:
        """Whether a subject's test trials are the training trials of their other splits."""
        return True

    @property
    def can_be_permuted(self) -> bool:
        """Whether enough of a subject's trials have the same place in all splits."""
        return True

    def add_settings(self, settings: Settings) -> Settings:
        """Add whatever departs from MOABB's defaults."""
        values = non_default(Validation(seed=self.seed, repeats=self.repeats))
        labels = (*settings.labels, *format_options(values))
        return replace(settings, labels=labels, seed=self.seed, repeats=self.repeats)

    def stricter(self) -> list[tuple[str, Self]]:
        """Return the splitters that keep neighbours in time together, with their flags."""
        return []

    def obstacle(self, source: Source) -> str | None:
        """Say why the evaluation has no meaning for a source, if it has none."""
        return None

    def among(self, source: Source) -> str:
        """Name the subjects on whom each one's score also depends."""
        return ""

    def with_all_subjects(self, list_trials: Callable[[], list[Trials]]) -> Self:
        """Return a splitter that knows all that it must of the subjects besides the tested one."""
        return self

    def make_split(
        self, trials: Trials, train: Indices, test: Indices, number: int = 1, **more: Any
    ) -> Split:
        sessions = trials.metadata["session"].to_numpy()[test]
        tests = [test[sessions == name] for name in dict.fromkeys(sessions)]
        return Split(train, tests, number, self.seed, inner_folds(self.seed), **more)


def splits_in_view(splits: list[Split], view: Trials) -> list[Split]:
    """Return the splits of a view's trials, without those that it leaves nothing to test."""
    restricted = (split.in_view(view) for split in splits)
    return [split for split in restricted if split.tests]


def split_sessions(
    trials: Trials, split_session: Callable[[Indices, int], list[Split]], remarks: list[str]
) -> list[Split]:
    """Split each session, given its trials and its number. A fault costs only that session."""
    splits, faults = [], []
    sessions = trials.metadata.groupby("session", sort=False).indices
    for number, (session, members) in enumerate(sessions.items(), 1):
        try:
            splits += split_session(members, number)
        except UnscorableError as fault:
            faults.append(f"Session {session} {fault}")
            subject = trials.subjects[0]
            remarks.append(f"Subject {subject}, session {session} is left out: it {fault}")
    if not splits:
        raise UnscorableError(faults[0])
    return splits


def check_splits(
    y: Any, splits: list[Split], metrics: Sequence[str], advice: str = ""
) -> list[Split]:
    """Return the splits if they allow a score. The error's message lacks its subject."""
    for split in splits:
        if unseen := set(y[split.test]) - set(y[split.train]):
            raise UnscorableError(f"would have no {abridged(sorted(unseen))} to train on.")
        if len(set(y[split.train])) < 2:
            raise UnscorableError(f"would have only {count_classes(y[split.train])} to train on.")
    needs_two_classes = set(metrics) <= set(TWO_CLASS_METRICS)
    if needs_two_classes and all(len(set(y[split.test])) < 2 for split in splits):
        raise UnscorableError(
            f"has one class in each test fold, where {metrics[0]} is undefined.{advice}"
        )
    return splits


def count_classes(y: Any) -> str:
    names, counts = np.unique(y, return_counts=True)
    return abridged(f"{count} {name}" for name, count in zip(names, counts, strict=True))
