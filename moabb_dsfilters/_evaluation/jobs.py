"""The unit that is stored: one pipeline's scores on one subject."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from .._input.channels import require_positions
from .._pipelines.definition import Definition
from .._scoring import SEED
from .fitting import FoldFit, Tested
from .folds import Evaluation, Fold, UnscorableError
from .source import Source
from .trials import Samples, TrialList

Rows = list[dict[str, Any]]
Step = Callable[[Samples], Any]


class Scores(NamedTuple):
    rows: Rows
    remarks: Sequence[str] = ()
    predictions: dict[str, list[Any]] | None = None


class Work(NamedTuple):
    """Steps that any workers may take in any order, and how their results become scores."""

    steps: Sequence[Step]
    finish: Callable[[list[Any]], Scores]


class Job(Protocol):
    """Something to compute on a subject's trials, and to store."""

    @property
    def name(self) -> str: ...

    @property
    def definition(self) -> Definition: ...

    @property
    def identity(self) -> dict[str, Any]:
        """Everything besides the source, the data and the versions that the rows depend on."""

    @property
    def wants_predictions(self) -> bool: ...

    def prepare(self, trials: TrialList, source: Source) -> Work: ...


@dataclass(frozen=True)
class MoabbJob:
    """A pipeline under one of MOABB's evaluations. Across subjects, ``tested`` names the one."""

    definition: Definition
    evaluation: Evaluation
    tested: Any = None
    wants_predictions: bool = False

    @property
    def name(self) -> str:
        return self.definition.name

    @property
    def identity(self) -> dict[str, Any]:
        pipeline = {"pipeline": self.definition.steps, "grid": self.definition.param_grid}
        return pipeline | self.evaluation.identity | {"tested": self.tested, "seed": SEED}

    def prepare(self, trials: TrialList, source: Source) -> Work:
        remarks: list[str] = []
        if self.tested is None:
            folds = self.evaluation.split(trials, remarks)
        else:
            folds = self.evaluation.leave_out(
                trials, self.tested, same_classes=source.has_own_pairs
            )
            if source.has_own_pairs:
                remarks.append("Each subject is decoded from those who have the same two classes.")
        if self.definition.needs_positions:
            require_positions(trials.info)
        definition = self.definition.for_band(source.band, trials.info["sfreq"])
        steps, places = [], trials.metadata.groupby(["subject", "session"]).ngroup().to_numpy()
        subjects = None
        for fold in folds:
            names = trials.metadata["session"].to_numpy()[fold.test]
            sessions = [fold.test[names == name] for name in dict.fromkeys(names)]
            related = np.flatnonzero(np.isin(places, places[np.r_[fold.train, fold.test]]))
            fit = (definition, trials.info, self.evaluation, fold, trials.y, sessions)
            if self.tested is not None:
                subjects = trials.metadata["subject"].to_numpy()[fold.train]
            steps.append(
                FoldFit(*fit, related, trials.fingerprint, self.wants_predictions, subjects)
            )
        return Work(steps, partial(self._scores, trials, source, folds, remarks))

    def _scores(
        self,
        trials: TrialList,
        source: Source,
        folds: list[Fold],
        remarks: list[str],
        results: list[list[Tested]],
    ) -> Scores:
        tested = [(fold, each) for fold, own in zip(folds, results, strict=True) for each in own]
        table = pd.DataFrame(self._row(trials, *each) for each in tested)
        for (subject, session), scores in table.groupby(["subject", "session"])["score"]:
            if undefined := scores.isna().sum():
                remarks.append(
                    f"Subject {subject}, session {session}: {undefined} of {len(scores)} test "
                    f"folds lack a class, so {self.evaluation.metric} leaves them out."
                )
        if self.evaluation.name == "WithinSession" and self.evaluation.train_size is None:
            table = _averaged_over_folds(table)
        if (table := table.dropna(subset="score")).empty:
            raise UnscorableError(
                f"No session has the two classes that {self.evaluation.metric} needs."
            )
        # MOABB keeps these in single precision.
        numbers = table.columns.drop(["subject", "session"])
        table[numbers] = table[numbers].astype(np.float32).astype(float)
        dataset = source.dataset
        table = table.assign(
            channels=trials.info["nchan"], n_sessions=dataset.n_sessions, dataset=dataset.code
        )
        predictions = _predictions(trials, tested) if self.wants_predictions else None
        return Scores(table.to_dict("records"), remarks, predictions)

    def _row(self, trials: TrialList, fold: Fold, tested: Tested) -> dict[str, Any]:
        origin = trials.metadata.iloc[tested.indices[0]]
        row = {
            "score": tested.score,
            "time": tested.seconds,
            "samples": len(fold.train),
            "samples_test": len(tested.indices),
            "n_classes": len(set(trials.y[tested.indices])),
            "subject": str(origin["subject"]),
            "session": str(origin["session"]),
        }
        if self.evaluation.train_size is not None:
            learned = fold.train if fold.calibration is None else fold.calibration
            row |= {"data_size": len(learned), "permutation": fold.number}
        return row


def _averaged_over_folds(table: pd.DataFrame) -> pd.DataFrame:
    """One row a session, with MOABB's meanings: ``samples`` then counts all of its trials."""
    sessions = table.assign(samples=table["samples"] + table["samples_test"]).groupby(
        ["subject", "session"], sort=False, as_index=False
    )
    averaged = dict.fromkeys(("score", "time", "samples_test"), "mean")
    means = sessions.agg(averaged | {"samples": "first", "n_classes": "max"})
    return means.assign(samples_test=np.floor(means["samples_test"]))


def _predictions(trials: TrialList, tested: list[tuple[Fold, Tested]]) -> dict[str, list[Any]]:
    listed = trials.metadata.astype(str)
    listed["trial"] = listed.groupby(["subject", "session"]).cumcount()
    parts = [
        listed.iloc[each.indices]
        .assign(fold=fold.number, label=trials.y[each.indices])
        .assign(**each.outputs)
        for fold, each in tested
    ]
    return pd.concat(parts).sort_index(kind="stable").to_dict("list")
