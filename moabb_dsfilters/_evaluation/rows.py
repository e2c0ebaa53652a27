"""MOABB's rows, and the tables of folds and predictions, from the results of a subject's splits."""

from collections import Counter
from collections.abc import Iterator
from math import isnan
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Indices
from .permutations import permutation_p
from .splitters import Split, UnscorableError
from .task import Task
from .trials import Trials
from .validation import Result

_SESSION = ["subject", "session"]


class Test(NamedTuple):
    """One set of test trials, and what the split's fit made of it."""

    split: Split
    result: Result
    indices: Indices
    session: tuple[str, str]  # with its subject
    scores: dict[str, float]
    predictions: dict[str, list[Any]]
    confusion: Counter[tuple[str, str]]
    shuffled: dict[str, Floats]


def list_tests(trials: Trials, splits: list[Split], results: list[Result]) -> Iterator[Test]:
    origins = trials.metadata[_SESSION].astype(str).to_numpy()
    for split, result in zip(splits, results, strict=True):
        for number, indices in enumerate(split.tests):
            yield Test(
                split,
                result,
                indices,
                tuple(origins[indices[0]]),
                result.scores[number],
                result.predictions[number],
                result.confusions[number],
                result.shuffled[number] if result.shuffled else {},
            )


def permutation_test(tests: list[Test], metric: str) -> dict[str, Any]:
    """Return the columns of the results that hold it, or none if no labels were shuffled."""
    scores = [(t.session, t.scores[metric], t.shuffled[metric]) for t in tests if t.shuffled]
    if all(isnan(score) for _, score, _ in scores):
        return {}
    return {"permutation_p": permutation_p(scores), "n_permutations": len(scores[0][2])}


def fold_rows(tests: list[Test], splits: list[Split], metric: str) -> list[dict[str, Any]]:
    return [
        {
            "subject": test.session[0],
            "session": test.session[1],
            "seed": test.split.seed,
            "fold": test.split.number,
            "n_test": len(test.indices),
            "score": None if isnan(test.scores[metric]) else test.scores[metric],
            "best_params": test.result.best_params,
            "model": splits.index(test.split),
        }
        for test in tests
    ]


def score_rows(task: Task, trials: Trials, tests: list[Test], metric: str) -> list[dict[str, Any]]:
    """Return MOABB's rows: one for each session, or for each draw of a learning curve."""
    by_row: dict[Any, list[Test]] = {}
    for test in tests:
        draw = None if task.cv.averages_folds else test.split.number
        by_row.setdefault((test.session, draw), []).append(test)
    scored = [same for same in by_row.values() if not all(isnan(t.scores[metric]) for t in same)]
    if not scored:
        raise UnscorableError(f"No session has the two classes that {metric} needs.")
    return [_mean_row(task, trials, same, metric) for same in scored]


def _mean_row(task: Task, trials: Trials, tests: list[Test], metric: str) -> dict[str, Any]:
    split, (subject, session) = tests[0].split, tests[0].session
    by_seed: dict[int, list[float]] = {}
    for test in tests:
        if not isnan(test.scores[metric]):
            by_seed.setdefault(test.split.seed, []).append(test.scores[metric])
    numbers = {
        "score": fmean(map(fmean, by_seed.values())),
        "time": fmean(test.result.fit_time for test in tests),
        # As in MOABB, a mean over folds counts all the trials that they were drawn from.
        "samples": len(split.train) + (len(split.test) if task.cv.averages_folds else 0),
        "samples_test": fmean(len(test.indices) for test in tests) // 1,
        "n_classes": max(len(set(trials.y[test.indices])) for test in tests),
    }
    if task.cv.train_size is not None:
        numbers["data_size"] = len(split.train if split.calibration is None else split.calibration)
        numbers["permutation"] = split.number
    tested = np.unique(np.concatenate([test.indices for test in tests]))
    counts, classes = sum((t.confusion for t in tests), Counter()), sorted(task.source.classes)
    confusion = [[counts[true, predicted] for predicted in classes] for true in classes]
    return {
        **{name: float(np.float32(value)) for name, value in numbers.items()},  # as MOABB has them
        "subject": subject,
        "session": session,
        "channels": trials.info["nchan"],
        "n_sessions": task.source.dataset.wrapped.n_sessions,
        "class_counts": dict(sorted(Counter(trials.y[tested].tolist()).items())),
        "confusion": confusion if all(test.confusion for test in tests) else [],
    }


def prediction_columns(trials: Trials, tests: list[Test]) -> dict[str, list[Any]]:
    table = trials.metadata.astype(str).assign(label=trials.y)
    table["trial"] = table.groupby(_SESSION).cumcount()
    parts = [
        table.iloc[t.indices].assign(seed=t.split.seed, fold=t.split.number, **t.predictions)
        for t in tests
    ]
    return pd.concat(parts).sort_index(kind="stable").to_dict("list")
