"""Testing on one session, subject or data set, after training on the others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
from moabb.evaluations.protocols import CrossSubjectMode

from ..._checks import abridged, as_ranges
from ..._config.options import Validation, format_options
from ..._config.parsers import Evaluation
from ..._core.arrays import Indices
from ..._pipelines.spec import PipelineSpec
from ..._results.schema import Settings
from ...exceptions import DataError
from ..source import Source
from ..trials import Trials, find_sessions
from .base import Split, Splitter, UnscorableError, check_splits, count_classes, split_sessions

_OFFERS = {
    None: ("subjects",),
    "labelled": ("subjects", "X_target_labeled", "y_target_labeled"),
    "unlabelled": ("subjects", "X_target_unlabeled"),
}


@dataclass(frozen=True, kw_only=True)
class CrossSession(Splitter):
    """Tests each session in turn, or else the ``test_sessions`` after a single fit."""

    name = Evaluation.CROSS_SESSION

    test_sessions: tuple[str, ...] | None = None

    @classmethod
    def _variants(
        cls, options: Validation, mode: CrossSubjectMode, pipeline: PipelineSpec
    ) -> list[Self]:
        return [cls(test_sessions=options.test_sessions)]

    @property
    def used_options(self) -> set[str]:
        return {"test_sessions"}

    @property
    def trains_on_its_tests(self) -> bool:
        return not self.test_sessions

    def add_settings(self, settings: Settings) -> Settings:
        if self.test_sessions:
            [label] = format_options({"test_sessions": self.test_sessions})
            settings = replace(settings.with_label(label), has_test_sessions=True)
        return super().add_settings(settings)

    def obstacle(self, source: Source) -> str | None:
        if source.n_sessions > 1:
            return None
        return f"{source.dataset.code} has one session, and cross-session needs two or more."

    def split(
        self, trials: Trials, subject: Any, metrics: Sequence[str], remarks: list[str]
    ) -> list[Split]:
        if trials.metadata["session"].nunique() < 2:
            raise UnscorableError(
                "A cross-session evaluation needs two sessions, and there is one."
            )
        if self.test_sessions:
            split = self._split_once(trials, self.test_sessions, subject, remarks)
            return _checked_for_subject(trials, split, metrics)

        def split_session(members: Indices, number: int) -> list[Split]:
            others = np.setdiff1d(np.arange(len(trials.y)), members)
            split = self.make_split(trials, others, members, number)
            return check_splits(trials.y, [split], metrics)

        return split_sessions(trials, split_session, remarks)

    def _split_once(
        self, trials: Trials, wanted: tuple[str, ...], subject: Any, remarks: list[str]
    ) -> Split:
        sessions = trials.metadata["session"]
        try:
            tested = find_sessions(list(sessions.unique()), wanted, subject, remarks)
        except DataError as error:
            raise UnscorableError(str(error)) from None
        is_tested = sessions.isin(tested).to_numpy()
        if is_tested.all():
            raise UnscorableError("--test-sessions leaves no session to train on.")
        return self.make_split(trials, np.flatnonzero(~is_tested), np.flatnonzero(is_tested))


@dataclass(frozen=True, kw_only=True)
class CrossSubject(Splitter):
    """Pipelines that see different things of the person tested get different splitters.

    Attributes
    ----------
    set_aside : float
        The first share of each of the target's sessions, which is not tested.
    sees : {"labelled", "unlabelled"} or None
        How the pipeline is shown those trials or, if there are none, the test trials.
    """

    name = Evaluation.CROSS_SUBJECT
    pools_subjects = True

    set_aside: float = 0.0
    sees: Literal["labelled", "unlabelled"] | None = None

    @classmethod
    def _variants(
        cls, options: Validation, mode: CrossSubjectMode, pipeline: PipelineSpec
    ) -> list[Self]:
        offer: Any = "labelled" if mode.calibration_labeled else "unlabelled"
        is_taken = mode.calibration_size and _OFFERS[offer][1] in pipeline.requests
        sees = offer if is_taken else None
        sizes = options.train_sizes if sees == "labelled" else None
        set_aside = mode.calibration_size % 1
        return [
            cls(set_aside=set_aside, sees=sees, is_trialwise=mode.trialwise, train_size=size)
            for size in sizes or [None]
        ]

    @property
    def used_options(self) -> set[str]:
        return super().used_options | {"calibration"}

    @property
    def hides_target(self) -> bool:
        return self.sees is None

    @property
    def trains_on_its_tests(self) -> bool:
        return False

    def add_settings(self, settings: Settings) -> Settings:
        if self.set_aside:
            settings = settings.with_label(f"first {self.set_aside:.0%} of the trials set aside")
            seen = f"sees them {self.sees}" if self.sees else "sees none of them"
            settings = settings.with_label(seen)
        elif self.sees:
            settings = settings.with_label("sees all test trials unlabelled")
        if self.is_trialwise:
            settings = settings.with_label("one trial at a time")
        return super().add_settings(settings)

    def obstacle(self, source: Source) -> str | None:
        if len(source.subjects) > 1:
            return None
        return (
            f"{source.dataset.code} has one subject, and cross-subject needs two subjects or more."
        )

    def among(self, source: Source) -> str:
        return as_ranges(source.subjects)

    def split(
        self, trials: Trials, subject: Any, metrics: Sequence[str], remarks: list[str]
    ) -> list[Split]:
        members = trials.metadata.groupby("subject", sort=False).indices
        trainers = [members[label] for label in self._trainers(trials, subject, remarks)]
        if trials.has_pairs_of_classes:
            remarks.append("Each subject is decoded from those who have the same two classes.")
            classes = set(trials.y[members[subject]])
            trainers = [indices for indices in trainers if set(trials.y[indices]) == classes]
            if not trainers:
                raise UnscorableError(
                    f"No other subject has its classes, {abridged(sorted(classes))}."
                )
        test, calibration = self._set_aside(trials, members[subject])
        split = self.make_split(
            trials,
            np.concatenate(trainers),
            test,
            offers=_OFFERS[self.sees],
            calibration=calibration if self.sees else None,
            is_trialwise=self.is_trialwise,
        )
        return _checked_for_subject(trials, split, metrics)

    def _trainers(self, trials: Trials, subject: Any, remarks: list[str]) -> list[Any]:
        tested = trials.people[subject]
        others = [
            label for label in trials.subjects if not trials.people[label].has_name_of(tested)
        ]
        if not others:
            raise UnscorableError("All the other subjects are this same person.")
        if len(others) < len(trials.subjects) - 1:
            remarks.append("A person who is several subjects does not train for their own test.")
        return others

    def _set_aside(self, trials: Trials, target: Indices) -> tuple[Indices, Indices]:
        """Return the test and the calibration trials, as MOABB's ``CrossSubjectSplitter`` does."""
        if not self.set_aside:
            return target, target
        starts = [
            session[: min(max(int(self.set_aside * len(session)), 1), len(session) - 1)]
            for session in trials.metadata.iloc[target].groupby("session").indices.values()
        ]
        calibration = target[np.sort(np.concatenate(starts))]
        test = np.setdiff1d(target, calibration)
        if trials.groups is not None:
            test = test[~np.isin(trials.groups[test], trials.groups[calibration])]
            if not len(test):
                raise UnscorableError(
                    "Every test trial overlaps a calibration trial. Shorten --interval."
                )
        if self.train_size is not None:
            calibration = _first_of_each_class(calibration, trials.y[calibration], self.train_size)
        return test, calibration


@dataclass(frozen=True, kw_only=True)
class CrossDataset(CrossSubject):
    name = Evaluation.CROSS_DATASET

    def obstacle(self, source: Source) -> str | None:
        if source.trainers:
            return None
        return (
            "Cross-dataset needs other data sets in the study that all have two of "
            f"{source.dataset.code}'s classes ({abridged(source.classes)})."
        )

    def among(self, source: Source) -> str:
        return source.trainers_in_words

    def _trainers(self, trials: Trials, subject: Any, remarks: list[str]) -> list[Any]:
        tested = trials.people[subject]
        others = [label for label in trials.guests if not trials.people[label].is_same_as(tested)]
        if not others:
            raise UnscorableError("The other data sets have nobody but this same person.")
        if len(others) < len(trials.guests):
            remarks.append("A person who is in both data sets does not train for their own test.")
        if any(trials.people[label].has_name_of(tested._replace(origin="")) for label in others):
            remarks.append(
                "Subjects of one name in folders of one name are taken to be different people, "
                "since their recordings differ."
            )
        return others


def _checked_for_subject(trials: Trials, split: Split, metrics: Sequence[str]) -> list[Split]:
    try:
        return check_splits(trials.y, [split], metrics)
    except UnscorableError as fault:
        raise UnscorableError(f"The subject {fault}") from None


def _first_of_each_class(indices: Indices, y: Any, size: float) -> Indices:
    chosen = []
    for name in np.unique(y):
        members = indices[y == name]
        count = size if isinstance(size, int) else round(size * len(members))
        if not 2 <= count <= len(members):
            raise UnscorableError(
                f"The calibration trials ({count_classes(y)}) cannot give {size:g} of each class. "
                "Change --train-sizes."
            )
        chosen.append(members[:count])
    return np.sort(np.concatenate(chosen))
