"""The control that uses no EEG: how well a trial's neighbours in time foretell its class."""

from collections.abc import Iterator, Sequence
from math import isnan, nan
from statistics import fmean
from typing import Any

import numpy as np
from scipy.stats.contingency import association, chi2_contingency, crosstab

from .._core.arrays import Floats, Indices
from .._scoring import score_of_votes
from .splitters import Split, Splitter, UnscorableError
from .trials import Trials

_N_NEIGHBOURS = 3
_TELLING = 0.3  # of the way from chance to a perfect balanced accuracy
_CURED = 0.2  # of what the order foretold under the study's own folds
_BEYOND_LUCK = 3.5  # times the spread of a guesser, which is 1 / sqrt(n) of that way
_UNKNOWN = "The data set's files are sorted by class, and do not give the trials' order."

Tested = list[tuple[Split, Indices, Floats]]  # each set of test trials, with its votes


def order_rows(
    cv: Splitter, trials: Trials, splits: list[Split], metrics: Sequence[str]
) -> dict[str, list[dict[str, Any]]]:
    """Return, for each metric, a row for each session or for each draw of a learning curve."""
    sessions, by_row = trials.metadata["session"].to_numpy(), dict[Any, Tested]()
    for split, test, votes in _votes(trials, splits):
        draw = None if cv.train_size is None else split.number
        by_row.setdefault((sessions[test[0]], draw), []).append((split, test, votes))
    rows: dict[str, list[dict[str, Any]]] = {metric: [] for metric in metrics}
    for (session, draw), tested in by_row.items():
        remark = _remark(cv, trials, tested, metrics) if trials.has_order else _UNKNOWN
        for metric in metrics:
            score = _score(trials, tested, metric) if trials.has_order else nan
            cells = {"session": str(session), "permutation": draw, "remark": remark}
            rows[metric].append(cells | {"score": None if isnan(score) else score})
    return rows


def _votes(trials: Trials, splits: list[Split]) -> Iterator[tuple[Split, Indices, Floats]]:
    """Yield the votes of the training trials that are nearest to each test trial.

    If the test trial's session has no training trial, the neighbours come from the other sessions,
    by their position in them. With more than two classes, one of the neighbours' classes wins at
    random.
    """
    sessions, (classes, codes) = trials.session_numbers, np.unique(trials.y, return_inverse=True)
    places = trials.metadata.groupby(sessions).cumcount().to_numpy()
    for split in splits:
        for test in split.tests:
            same_session = split.train[sessions[split.train] == sessions[test[0]]]
            train = same_session if len(same_session) else split.train
            counts = np.zeros((places.max() + 1, len(classes)))
            np.add.at(counts, (places[train], codes[train]), 1)
            taken = np.flatnonzero(counts.any(axis=1))
            gaps = np.abs(places[test, None] - taken).astype(float)
            gaps[gaps == 0] = np.inf  # a sequence that all sessions share is no drift
            nearest = taken[np.argsort(gaps, axis=1, kind="stable")[:, :_N_NEIGHBOURS]]
            votes = counts[nearest].sum(axis=1)
            if len(set(codes[split.train])) > 2:
                # Classes that share a run often alternate in it, and a majority would hide the run.
                votes = (votes > 0) * np.random.default_rng(test).uniform(1, 2, votes.shape)
            yield split, test, votes / votes.sum(axis=1, keepdims=True)


def _score(trials: Trials, tested: Tested, metric: str) -> float:
    codes = np.unique(trials.y, return_inverse=True)[1]
    scores = [score_of_votes(metric, codes[test], votes) for _, test, votes in tested]
    defined = [score for score in scores if not isnan(score)]
    return fmean(defined) if defined else nan


def _foretold(trials: Trials, tested: Tested) -> float:
    """How far the votes get from chance towards a perfect score, whatever the folds hold."""
    codes = np.unique(trials.y, return_inverse=True)[1]
    truth = np.concatenate([codes[test] for _, test, _ in tested])
    votes = np.concatenate([votes for _, _, votes in tested])
    chance = 1 / max(2, len(set(truth)))
    return (score_of_votes("balanced_accuracy", truth, votes) - chance) / (1 - chance)


def _remark(cv: Splitter, trials: Trials, tested: Tested, metrics: Sequence[str]) -> str:
    """Say how the classes are laid out if that tells them apart, and what would cure it."""
    sessions, (_, first_test, _) = trials.session_numbers, tested[0]
    members = np.flatnonzero(sessions == sessions[first_test[0]])
    n_tested = len({index for _, test, _ in tested for index in test})
    foretold = _foretold(trials, tested)
    if foretold > 0 and _have_own_runs(trials, members):
        layout = "from different runs"
    elif foretold >= max(_TELLING, _BEYOND_LUCK / n_tested**0.5):
        layout = "in blocks of time"
    else:
        return ""
    cure = next(_cures(cv, trials, members, metrics, _CURED * foretold), None)
    advice = f"{cure} would keep those apart" if cure else "no other folds would cure that"
    return f"The classes come {layout}, and {advice}."


def _have_own_runs(trials: Trials, members: Indices) -> bool:
    table = crosstab(trials.metadata["run"].to_numpy()[members], trials.y[members]).count
    if min(table.shape) < 2 or len(table) > len(members) / 4:
        return False
    return bool(association(table) > 0.5 and chi2_contingency(table).pvalue < 1e-3)


def _cures(
    cv: Splitter, trials: Trials, members: Indices, metrics: Sequence[str], most: float
) -> Iterator[str]:
    """Yield the options under which the neighbours no longer foretell a session's classes."""
    for flags, other in cv.stricter():
        for usable, more in ((metrics, ""), (["accuracy"], " --metric accuracy")):
            try:
                splits = other.split(trials, trials.subjects[0], usable, [])
            except UnscorableError:
                continue
            tested = [found for found in _votes(trials, splits) if found[1][0] in members]
            if tested and _foretold(trials, tested) < most:
                yield flags + more
            break
