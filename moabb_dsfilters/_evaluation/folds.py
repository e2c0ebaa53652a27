"""Which trials train and which test, under each of MOABB's evaluations."""

import warnings
from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from moabb.evaluations.splitters import (
    LearningCurveSplitter,
    WithinSessionSplitter,
    WithinSubjectSplitter,
)
from sklearn.model_selection import KFold, LeaveOneGroupOut, PredefinedSplit, StratifiedKFold

from .._checks import abridged
from .._options.table import in_words
from .._options.values import N_FOLDS
from .._scoring import SEED, TWO_CLASS_METRICS
from ..datasets._inventory.review import LEAST_OF_A_CLASS
from .access import Access
from .trials import Indices, TrialList

Deal = tuple[int, ...]  # the fold in which each trial, or each group of trials, is tested


class UnscorableError(ValueError):
    """The trials allow no score, whatever the pipeline."""


class Fold(NamedTuple):
    train: Indices
    test: Indices
    number: int  # from 1; within a session, counted in that session
    calibration: Indices | None = None  # the target's trials that the pipeline is shown


@dataclass(frozen=True)
class Evaluation:
    """Grids are searched by the first of the ``metrics``.

    ``train_size`` is for ``"WithinSession"`` and for a labelled calibration. A whole one is the
    trials of each class, and a fraction their share.
    """

    name: str
    metrics: tuple[str, ...]
    folds: int | str = N_FOLDS
    train_size: int | float | None = None
    access: Access = Access()  # noqa: RUF009 (it is frozen)

    @property
    def words(self) -> tuple[str, ...]:
        """What departs from MOABB's defaults."""
        if self.folds == N_FOLDS:
            return self.access.words
        folds = [f"{self.folds} draws"] if self.train_size else in_words({"folds": self.folds})
        return (*folds, *self.access.words)

    @property
    def identity(self) -> dict[str, Any]:
        fields = asdict(self)
        del fields["metrics"]  # each has a record of its own
        return {"evaluation": fields.pop("name")} | fields

    @property
    def has_folds(self) -> bool:
        return self.name in ("WithinSession", "WithinSubject")

    @property
    def averages_folds(self) -> bool:
        return self.has_folds and self.train_size is None

    @property
    def pools_subjects(self) -> bool:
        return self.name in ("CrossSubject", "CrossDataset")

    @property
    def deals_together(self) -> bool:
        """MOABB shuffles all subjects with one generator, so each one's folds depend on all."""
        return self.name == "WithinSubject" and isinstance(self.folds, int)

    @property
    def needs_two_classes(self) -> bool:
        """Whether no score is defined on test trials of a single class."""
        return set(self.metrics) <= set(TWO_CLASS_METRICS)

    def deal(self, subjects: Sequence[TrialList]) -> dict[Any, Deal]:
        """Draw the folds within subjects, for all of them together."""
        units = [
            each.metadata.assign(label=each.y).iloc[_firsts(each.groups, len(each.y))]
            for each in subjects
        ]
        units = [each for each in units if not self._is_thin(each["label"])]
        if not units:
            return {}
        table = pd.concat(units, ignore_index=True).assign(fold=0)
        splitter = WithinSubjectSplitter(self.folds, random_state=SEED)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The least populated class")
            for index, (_, test) in enumerate(splitter.split(table["label"].to_numpy(), table)):
                table.loc[test, "fold"] = index % int(self.folds)
        return {name: tuple(own.tolist()) for name, own in table.groupby("subject")["fold"]}

    def split(self, trials: TrialList, remarks: list[str], deal: Deal | None = None) -> list[Fold]:
        """Fold one subject's trials. A session that cannot be scored costs only itself."""
        if self.name == "WithinSubject":
            return self._of_all_sessions(trials, remarks, deal)
        sessions = trials.metadata.groupby("session", sort=False).indices
        if self.name == "CrossSession" and len(sessions) < 2:
            raise UnscorableError(
                "A cross-session evaluation needs two sessions, and there is one."
            )
        subject, folds, faults = trials.metadata["subject"].iloc[0], [], []
        for number, (session, members) in enumerate(sessions.items(), 1):
            try:
                if self.name == "CrossSession":
                    others = np.setdiff1d(np.arange(len(trials.y)), members)
                    own = [Fold(others, members, number)]
                else:
                    own = list(self._within(trials, members, remarks))
                self._check(trials.y, own)
                folds += own
            except UnscorableError as fault:
                faults.append(f"Session {session} {fault}")
                remarks.append(f"Subject {subject}, session {session} is left out: it {fault}")
        if not folds:
            raise UnscorableError(faults[0])
        return folds

    def _of_all_sessions(
        self, trials: TrialList, remarks: list[str], deal: Deal | None
    ) -> list[Fold]:
        if self.deals_together and deal is None:
            deal = next(iter(self.deal([trials]).values()), None)
        try:
            folds = list(self._within(trials, np.arange(len(trials.y)), remarks, deal))
            self._check(trials.y, folds)
        except UnscorableError as fault:
            raise UnscorableError(f"The subject {fault}") from None
        return folds

    def leave_out(
        self, trials: TrialList, subject: Any, trainers: Collection[Any], *, same_classes: bool
    ) -> list[Fold]:
        """Test on one subject. With ``same_classes``, train only on those who have its classes."""
        members = trials.metadata.groupby("subject", sort=False).indices
        test = members.pop(subject)
        classes = set(trials.y[test])
        if not (others := [own for label, own in members.items() if label in trainers]):
            raise UnscorableError("The other data sets have nobody but this same person.")
        others = [own for own in others if not same_classes or set(trials.y[own]) == classes]
        if not others:
            raise UnscorableError(f"No other subject has its classes, {abridged(sorted(classes))}.")
        folds = [self._calibrated(trials, np.concatenate(others), test)]
        try:
            self._check(trials.y, folds)
        except UnscorableError as fault:
            raise UnscorableError(f"The subject {fault}") from None
        return folds

    def _calibrated(self, trials: TrialList, train: Indices, target: Indices) -> Fold:
        """Set the start of each session aside, as MOABB's ``CrossSubjectSplitter`` does."""
        if not self.access.set_aside:
            return Fold(train, target, 1, target if self.access.sees else None)
        starts = [
            own[: min(max(int(self.access.set_aside * len(own)), 1), len(own) - 1)]
            for own in trials.metadata.iloc[target].groupby("session").indices.values()
        ]
        aside = target[np.sort(np.concatenate(starts))]
        test = np.setdiff1d(target, aside)
        if trials.groups is not None:  # a trial that overlaps a calibration trial is no test
            test = test[~np.isin(trials.groups[test], trials.groups[aside])]
            if not len(test):
                raise UnscorableError(
                    "Every test trial overlaps a calibration trial. Shorten --interval."
                )
        if self.train_size is not None:
            aside = _first_of_each_class(aside, trials.y[aside], self.train_size)
        return Fold(train, test, 1, aside if self.access.sees else None)

    @property
    def _least_of_largest_class(self) -> int:
        if self.folds == "runs" or self.train_size is not None:
            return LEAST_OF_A_CLASS
        return self.folds if isinstance(self.folds, int) else N_FOLDS

    def _is_thin(self, y: Any) -> bool:
        counts = np.unique(y, return_counts=True)[1]
        is_scarce = counts.min() < LEAST_OF_A_CLASS or counts.max() < self._least_of_largest_class
        return len(counts) < 2 or bool(is_scarce)

    def _within(
        self, trials: TrialList, members: Indices, remarks: list[str], deal: Deal | None = None
    ) -> Iterator[Fold]:
        groups = None if trials.groups is None else trials.groups[members]
        firsts = _firsts(groups, len(members))
        y, metadata = trials.y[members[firsts]], trials.metadata.iloc[members[firsts]]
        metadata, is_thin = metadata.reset_index(drop=True), self._is_thin(y)
        if is_thin and len(firsts) < len(members):
            if self.folds != "runs":
                raise UnscorableError(
                    f"has {len(members)} trials that overlap in only {len(firsts)} group(s), too "
                    "few "
                    "for folds that keep them apart. Shorten --interval, or use --folds runs."
                )
        elif is_thin:
            raise UnscorableError(
                f"has too few trials ({_counted(y)}). It takes two classes, {LEAST_OF_A_CLASS} "
                f"trials of each, and {self._least_of_largest_class} of the largest."
            )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The least populated class|Skipping split")
            if self.folds == "runs":
                splits = _by_runs(y, metadata["session"] + "/" + metadata["run"])
            elif self.folds == "chronological":
                splits = _in_time_order(y, remarks)
            elif deal is not None:
                splits = list(PredefinedSplit(deal).split())
            else:
                splits = self._shuffled(y, metadata)
        for number, (train, test) in enumerate(splits, 1):
            if groups is not None:
                train, test = (np.isin(groups, groups[firsts[each]]) for each in (train, test))
            yield Fold(members[train], members[test], number)

    def _shuffled(self, y: Any, metadata: Any) -> list[Any]:
        if self.train_size is None:
            return list(WithinSessionSplitter(self.folds, random_state=SEED).split(y, metadata))
        policy = "per_class" if isinstance(self.train_size, int) else "ratio"
        splitter = WithinSessionSplitter(
            random_state=SEED,
            cv_class=LearningCurveSplitter,
            data_size={"policy": policy, "value": [self.train_size]},
            n_perms=self.folds,
        )
        try:
            splits = list(splitter.split(y, metadata))
        except ValueError:
            splits = []
        if len(splits) != self.folds:
            raise UnscorableError(
                f"({_counted(y)}) cannot train on {self.train_size:g} of each class once a fifth "
                "is held out. Change --train-sizes."
            )
        return splits

    def _check(self, y: Any, folds: list[Fold]) -> None:
        for train, test, *_ in folds:
            if unseen := set(y[test]) - set(y[train]):
                raise UnscorableError(f"would have no {abridged(sorted(unseen))} to train on.")
            if len(set(y[train])) < 2:
                raise UnscorableError(f"would have only {_counted(y[train])} to train on.")
        if self.needs_two_classes and all(len(set(y[fold.test])) < 2 for fold in folds):
            advice = " Use --folds chronological, or --metric accuracy." * (self.folds == "runs")
            raise UnscorableError(
                f"has one class in each test fold, where {self.metrics[0]} is undefined.{advice}"
            )


def _firsts(groups: Indices | None, n_trials: int) -> Indices:
    """Trials that overlap are split as one, for which the first of them stands."""
    return (
        np.arange(n_trials) if groups is None else np.sort(np.unique(groups, return_index=True)[1])
    )


def _first_of_each_class(trials: Indices, y: Any, size: int | float) -> Indices:
    members = [trials[y == name] for name in np.unique(y)]
    counts = [size if isinstance(size, int) else round(size * len(own)) for own in members]
    if any(not 2 <= count <= len(own) for count, own in zip(counts, members, strict=True)):
        raise UnscorableError(
            f"The calibration trials ({_counted(y)}) cannot give {size:g} of each class. Change "
            "--train-sizes."
        )
    return np.sort(
        np.concatenate([own[:count] for own, count in zip(members, counts, strict=True)])
    )


def _by_runs(y: Any, runs: Any) -> list[Any]:
    if runs.nunique() < 2:
        raise UnscorableError("has one run, and --folds runs needs two. Try chronological.")
    return list(LeaveOneGroupOut().split(y, y, runs.factorize()[0]))


def _in_time_order(y: Any, remarks: list[str]) -> list[Any]:
    blocks = list(KFold(N_FOLDS).split(y))
    if all(set(y[train]) == set(y[test]) for train, test in blocks):
        return blocks
    remarks.append("Where a block of time would lack a class, each class is cut up by itself.")
    return list(StratifiedKFold(N_FOLDS).split(y, y))


def _counted(y: Any) -> str:
    return abridged(
        f"{n} {name}" for name, n in zip(*np.unique(y, return_counts=True), strict=True)
    )
