"""Try variants of a pipeline on repeated folds, against the first one named.

    python benchmarks/experiment.py FgMDM DS-Fusion DS-Fusion:n_sources=12 [--repeats 3]

``NAME:key=value,...`` sets parameters of the pipeline's first step. Without names it prints
DS-Fusion's ablation. Epochs and the scores of MOABB's baselines are cached in .cache/.
"""

import argparse
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd
import yaml
from joblib import Memory
from moabb.datasets import PhysionetMI
from moabb.paradigms import MotorImagery
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneGroupOut, RepeatedStratifiedKFold
from tables import LABS, PHYSIONET, by_goal, print_table
from threadpoolctl import threadpool_limits

from moabb_dsfilters import get_pipeline
from moabb_dsfilters.datasets import RecordingsFolder

BASELINES = ("CSP+LDA", "TS+LR", "TS+EL", "TS+SVM", "FgMDM", "ACM+TS+SVM")
ABLATION = [
    f"DS-Fusion{change}"
    for change in ("", ":sensorimotor=no", ":learn_time=no", ":learn_relevance=no")
]
memory = Memory(".cache", verbose=0)


class Task(NamedTuple):
    dataset: str
    classes: str
    evaluation: str = "WithinSession"


class Trials(NamedTuple):
    X: np.ndarray
    y: np.ndarray
    metadata: pd.DataFrame
    info: mne.Info


HANDS = "left_hand / right_hand"
TASKS = [
    *(Task(name, "feet / hands" if name == "cybathlon" else HANDS) for name in LABS),
    *(Task(PHYSIONET, each) for each in (HANDS, "feet / hands", f"feet / hands / {HANDS}")),
    Task("graz2b", HANDS),
    Task("graz2b", HANDS, "CrossSession"),
]


@memory.cache
def trials(task: Task) -> dict[Any, Trials]:
    dataset = PhysionetMI(subjects=[*range(1, 8), 15, 42])
    if task.dataset != PHYSIONET:
        parts = ["labs"] * (task.dataset in LABS) + [task.dataset]
        dataset = RecordingsFolder(Path(os.environ["DSFILTERS_TEST_DATA"], *parts))
    classes = task.classes.split(" / ")
    paradigm, loaded = MotorImagery(len(classes), events=classes), {}
    for subject in dataset.subject_list:
        epochs, y, metadata = paradigm.get_data(dataset, [subject], return_epochs=True)
        loaded[subject] = Trials(1e6 * epochs.get_data(), y, metadata, epochs.info)
    return loaded


def folds(task: Task, data: Trials, repeats: int) -> Iterator[tuple[Any, Any]]:
    if task.evaluation == "CrossSession":
        yield from LeaveOneGroupOut().split(data.y, groups=data.metadata["session"])
        return
    # Not MOABB's seed, so that the folds of the documented scores play no part in a choice.
    splitter = RepeatedStratifiedKFold(n_splits=5, n_repeats=repeats, random_state=0)
    for session in data.metadata.groupby("session").indices.values():
        for train, test in splitter.split(session, data.y[session]):
            yield session[train], session[test]


def decisions(variant: str, data: Trials, train: Any, test: Any) -> dict[str, Any]:
    """Return the variant's decision values; for plain DS-Fusion, also without each member."""
    name, _, changes = variant.partition(":")
    pipeline = get_pipeline(name, data.info)
    settings = (change.split("=") for change in changes.split(",") if change)
    pipeline[0].set_params(**{key: yaml.safe_load(value) for key, value in settings})
    pipeline.fit(data.X[train], data.y[train])
    if variant != "DS-Fusion":
        method = "decision_function" if hasattr(pipeline, "decision_function") else "predict_proba"
        return {variant: getattr(pipeline, method)(data.X[test])}
    shares = pipeline[0].contributions(data.X[test])
    total = sum(shares.values())
    return {variant: total} | {f"without {member}": total - own for member, own in shares.items()}


def score(variant: str, task: Task, repeats: int) -> list[tuple[Any, ...]]:
    rows = []
    for subject, data in trials(task).items():
        classes, codes = np.unique(data.y, return_inverse=True)
        for train, test in folds(task, data, repeats):
            for name, values in decisions(variant, data, train, test).items():
                if len(classes) == 2:
                    result = roc_auc_score(codes[test], values.reshape(len(test), -1)[:, -1])
                else:
                    result = np.mean(values.argmax(axis=1) == codes[test])
                rows.append((*task, subject, name, result))
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("variants", nargs="*", default=ABLATION)
    parser.add_argument("--repeats", type=int, default=1)
    options = parser.parse_args()
    mne.set_log_level("error")
    warnings.filterwarnings("ignore", ".*standard_1005")
    with threadpool_limits(1):
        rows = [
            row
            for variant in options.variants
            for task in TASKS
            for row in (memory.cache(score) if variant in BASELINES else score)(
                variant, task, options.repeats
            )
        ]
    scores = pd.DataFrame(rows, columns=[*Task._fields, "subject", "pipeline", "score"])
    goals, (first, *others) = by_goal(scores), scores["pipeline"].unique()
    table = {first: [f"{goal[first].mean():.1f}" for goal in goals.values()]}
    for name in others:
        changes = [goal[name] - goal[first] for goal in goals.values()]
        table[name] = [f"{change.mean():+z.1f} ± {change.sem():.1f}" for change in changes]
    print_table("Score, then change ± standard error", list(goals), table)
