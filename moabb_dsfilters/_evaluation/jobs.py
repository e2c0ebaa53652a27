"""The unit that is stored: one pipeline's scores on one subject."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from math import inf
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from .._fingerprint.values import digest
from .._input.channels import require_positions
from .._scoring import SEED
from .epochs import EpochsMaker
from .fitting import FoldFit, FoldResult, Keep, Tested
from .folds import Deal, Evaluation, Fold, UnscorableError
from .recipe import Recipe
from .source import Source
from .trials import Indices, Samples, TrialList

Rows = list[dict[str, Any]]
Step = Callable[[Samples], Any]


class Scores(NamedTuple):
    """``contents`` has a record's ``rows``, ``remarks`` and more for each of a job's identities."""

    contents: list[dict[str, Any]]
    predictions: dict[str, list[Any]] | None = None
    models: Sequence[bytes] = ()


class Work(NamedTuple):
    """Steps that any workers may take in any order, and how their results become scores."""

    steps: Sequence[Step]
    finish: Callable[[list[Any]], Scores]


class Job(Protocol):
    """Something to compute on a subject's trials, and to store."""

    @property
    def name(self) -> str: ...

    @property
    def keep(self) -> Keep: ...

    @property
    def identities(self) -> list[dict[str, Any]]:
        """For each record, all that it depends on besides the source, the data and the versions."""

    def identity_on(self, trials: TrialList) -> dict[str, Any]:
        """What it also depends on, but is known only once the trials are."""

    def description(self, source: Source) -> dict[str, Any]:
        """What a record says for the reader's sake. A change in it needs no new score."""

    def prepare(self, trials: TrialList, source: Source) -> Work: ...


@dataclass(frozen=True)
class MoabbJob:
    """A pipeline under one of MOABB's evaluations. Across subjects, ``tested`` names the one."""

    recipe: Recipe
    evaluation: Evaluation
    tested: Any = None
    keep: Keep = field(default_factory=Keep)
    among: tuple[Any, ...] = ()  # within subjects: those whose folds are drawn together
    deal: Deal | None = None

    @property
    def name(self) -> str:
        return self.recipe.name

    @property
    def identities(self) -> list[dict[str, Any]]:
        common = self.evaluation.identity | {"tested": self.tested, "seed": SEED}
        common |= {"pipeline": self.recipe.fingerprint, "among": list(self.among)}
        first, has_grid = self.evaluation.metrics[0], self.recipe.definition.param_grid is not None
        return [
            common | {"metric": metric, "searched_by": first if has_grid else None}
            for metric in self.evaluation.metrics
        ]

    def identity_on(self, trials: TrialList) -> dict[str, Any]:
        limit = self.recipe.nyquist_limit(trials.info["sfreq"])
        return {
            "band_limit": None if limit == inf else limit,
            "deal": self.deal and digest(self.deal),
        }

    def description(self, source: Source) -> dict[str, Any]:
        definition = self.recipe.definition
        return {
            "settings": [*source.words, *self.evaluation.words],
            "note": self.recipe.note,
            "caveat": self.recipe.caveat,
            "citations": list(definition.citations),
            "is_baseline": definition.baseline,
            "yaml": self.recipe.yaml_digest,
            "folder": source.folder_id,
            "trainers": source.trainers_in_words,
        }

    def prepare(self, trials: TrialList, source: Source) -> Work:
        remarks: list[str] = []
        if self.tested is None:
            folds = self.evaluation.split(trials, remarks, self.deal)
        else:
            trainers = self._trainers(source, remarks)
            folds = self.evaluation.leave_out(
                trials, self.tested, trainers, same_classes=source.has_own_pairs
            )
            if source.has_own_pairs:
                remarks.append("Each subject is decoded from those who have the same two classes.")
        definition, dataset, access = self.recipe.definition, source.dataset, self.evaluation.access
        if definition.needs_positions and not self.recipe.has_atlas:  # that needs only some
            require_positions(trials.info)
        fit = partial(
            FoldFit,
            self.recipe.blueprint(trials.info["sfreq"]),
            requests=set() if self.tested is None else self.recipe.requests,
            needs_epochs=definition.return_epochs,
            checks_peeking=not (definition.is_as_bundled or access.is_trialwise),
            keep=self.keep,
            evaluation=self.evaluation,
            epochs=EpochsMaker(
                trials.info,
                source.interval[0],
                dataset.unit_factor,
                dict(dataset.event_id),
                trials.y,
                trials.metadata,
            ),
            fingerprint=trials.fingerprint,
            tested=source.person(trials.metadata["subject"].iloc[folds[0].test[0]]),
            start=source.start,
        )
        steps, places = [], _places(trials)
        for fold in folds:
            names = trials.metadata["session"].to_numpy()[fold.test]
            sessions = [fold.test[names == name] for name in dict.fromkeys(names)]
            related = np.flatnonzero(np.isin(places, places[np.r_[fold.train, fold.test]]))
            steps.append(fit(fold=fold, sessions=sessions, related=related))
        return Work(steps, partial(self._scores, trials, source, folds, remarks))

    def _trainers(self, source: Source, remarks: list[str]) -> list[Any]:
        if not source.trainers:
            return source.dataset.subject_list
        tested = source.person(self.tested)
        guests = [each for each in source.guests if not source.person(each).is_same_as(tested)]
        if len(guests) < len(source.guests):
            remarks.append("A person who is in both data sets does not train for their own test.")
        return guests

    def _scores(
        self,
        trials: TrialList,
        source: Source,
        folds: list[Fold],
        remarks: list[str],
        results: list[FoldResult],
    ) -> Scores:
        tests = [
            (fold, result, tested)
            for fold, result in zip(folds, results, strict=True)
            for tested in result.sessions
        ]
        table = pd.DataFrame(self._row(trials, *each) for each in tests)
        table = table.assign(channels=trials.info["nchan"], n_sessions=source.dataset.n_sessions)
        table["class_counts"] = self._class_counts(trials, [tested for *_, tested in tests])
        peeks = any(each.peeks for each in results) and not self.evaluation.access.adapts_in_test
        learned = _learned(trials, folds, results)
        contents = []
        for metric in self.evaluation.metrics:
            scored = table.assign(score=[tested.scores[metric] for *_, tested in tests])
            rows = self._summed_up(scored, metric).assign(dataset=source.dataset.code)
            own_remarks = [*remarks, *_undefined_scores(scored, metric)]
            content = {"rows": rows.to_dict("records"), "remarks": own_remarks, "peeks": peeks}
            contents.append(content | {"folds": learned})
        predictions = _predictions(trials, tests) if self.keep.predictions else None
        models = [result.model for result in results if result.model is not None]
        return Scores(contents, predictions, models if len(models) == len(folds) else ())

    def _row(
        self, trials: TrialList, fold: Fold, result: FoldResult, tested: Tested
    ) -> dict[str, Any]:
        is_averaged = self.evaluation.averages_folds
        row = {
            "time": result.seconds,
            # As in MOABB, a mean over folds counts all the trials that they were drawn from.
            "samples": len(fold.train) + (len(fold.test) if is_averaged else 0),
            "samples_test": len(tested.indices),
            "n_classes": len(set(trials.y[tested.indices])),
        } | _origin(trials, tested)
        if self.evaluation.train_size is not None:
            learned = fold.train if fold.calibration is None else fold.calibration
            row |= {"data_size": len(learned), "permutation": fold.number}
        return row

    def _class_counts(self, trials: TrialList, tests: list[Tested]) -> list[str]:
        """Count the trials behind each score, which for a mean over folds are the session's."""
        places = _places(trials)
        texts = []
        for tested in tests:
            is_in_session = places == places[tested.indices[0]]
            labels = trials.y[is_in_session if self.evaluation.averages_folds else tested.indices]
            pairs = zip(*np.unique(labels, return_counts=True), strict=True)
            texts.append("; ".join(f"{name}={count}" for name, count in pairs))
        return texts

    def _summed_up(self, table: pd.DataFrame, metric: str) -> pd.DataFrame:
        if self.evaluation.averages_folds:
            how = dict.fromkeys(table.columns.drop(["subject", "session"]), "first")
            how |= dict.fromkeys(("score", "time", "samples_test"), "mean") | {"n_classes": "max"}
            table = table.groupby(["subject", "session"], sort=False, as_index=False).agg(how)
            table["samples_test"] = np.floor(table["samples_test"])
        if (table := table.dropna(subset="score")).empty:
            raise UnscorableError(f"No session has the two classes that {metric} needs.")
        # MOABB keeps these in single precision.
        numbers = table.columns.drop(
            ["subject", "session", "channels", "n_sessions", "class_counts"]
        )
        table[numbers] = table[numbers].astype(np.float32).astype(float)
        return table


def _places(trials: TrialList) -> Indices:
    """Number each subject's sessions."""
    return trials.metadata.groupby(["subject", "session"], sort=False).ngroup().to_numpy()


def _origin(trials: TrialList, tested: Tested) -> dict[str, str]:
    first = trials.metadata.iloc[tested.indices[0]]
    return {"subject": str(first["subject"]), "session": str(first["session"])}


def _undefined_scores(table: pd.DataFrame, metric: str) -> list[str]:
    return [
        f"Subject {subject}, session {session}: {scores.isna().sum()} of {len(scores)} test "
        f"folds lack a class, so {metric} leaves them out."
        for (subject, session), scores in table.groupby(["subject", "session"])["score"]
        if scores.isna().any()
    ]


def _learned(trials: TrialList, folds: list[Fold], results: list[FoldResult]) -> Rows:
    """For each fold and tested session, the chosen grid values and the number of its model."""
    return [
        _origin(trials, tested)
        | {"fold": fold.number, "model": number, "best_params": result.best_params}
        for number, (fold, result) in enumerate(zip(folds, results, strict=True))
        for tested in result.sessions
    ]


def _predictions(
    trials: TrialList, tests: list[tuple[Fold, FoldResult, Tested]]
) -> dict[str, list[Any]]:
    listed = trials.metadata.astype(str)
    listed["trial"] = listed.groupby(["subject", "session"]).cumcount()
    parts = [
        listed.iloc[each.indices]
        .assign(fold=fold.number, label=trials.y[each.indices])
        .assign(**each.outputs)
        for fold, _, each in tests
    ]
    return pd.concat(parts).sort_index(kind="stable").to_dict("list")
