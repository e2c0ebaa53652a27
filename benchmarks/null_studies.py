"""Simulated studies, as the rows of results that the leaderboard is made from.

Each pipeline is a shrinkage LDA on features of its own, which are noise but for a planted effect.
"""

import numpy as np
import pandas as pd
from scipy.stats import rankdata

N_SUBJECTS, N_TRIALS, N_FOLDS = 9, 40, 5  # the trials are those of a session
EVALUATIONS = ("WithinSession", "WithinSubject", "CrossSession", "CrossSubject", "CrossDataset")


def _splits(evaluation: str) -> tuple[pd.DataFrame, list[tuple[np.ndarray, np.ndarray]]]:
    """Return each trial's data set, subject, session and label, and the splits."""
    sizes = {
        "dataset": 2 if evaluation == "CrossDataset" else 1,
        "subject": N_SUBJECTS,
        "session": 2 if evaluation in ("WithinSubject", "CrossSession") else 1,
        "trial": N_TRIALS,
    }
    trials = pd.MultiIndex.from_product(map(range, sizes.values()), names=list(sizes)).to_frame(
        False
    )
    trials = trials.assign(y=trials["trial"] % 2, fold=trials["trial"] // 2 % N_FOLDS, study=0)
    within, left_out = {
        "WithinSession": ("subject", "fold"),
        "WithinSubject": ("subject", "fold"),
        "CrossSession": ("subject", "session"),
        "CrossSubject": ("study", "subject"),
        "CrossDataset": ("study", "dataset"),
    }[evaluation]
    splits = [
        (np.setdiff1d(members.index, test.index), test.index.to_numpy())
        for _, members in trials.groupby(within)
        for _, test in members.groupby(left_out)
    ]
    return trials, splits


def _decisions(X: np.ndarray, y: np.ndarray, train: np.ndarray, test: np.ndarray) -> np.ndarray:
    """``X`` is (n_decoders, n_trials, n_features)."""
    centre, signs = X[:, train].mean(axis=1, keepdims=True), 2 * y[train] - 1
    centred = X[:, train] - centre
    covariances = centred.swapaxes(1, 2) @ centred / len(train) + np.eye(X.shape[2])
    weights = np.linalg.solve(covariances, (signs @ centred)[..., None])
    return ((X[:, test] - centre) @ weights)[..., 0]


def simulate(
    evaluation: str, effects: dict[str, float], n_studies: int, n_features: int, seed: int
) -> pd.DataFrame:
    """``effects`` has, for each pipeline, the mean distance of its classes in standard deviations.

    It varies between subjects by half its size.
    """
    generator, (trials, splits) = np.random.default_rng(seed), _splits(evaluation)
    y, keys = trials["y"].to_numpy(), ["dataset", "subject", "session"]
    X = generator.standard_normal((n_studies * len(effects), len(y), n_features))
    people = trials.groupby(keys[:2]).ngroup().to_numpy()
    strengths = generator.normal(1, 0.5, (len(X), people.max() + 1))[:, people]
    X[..., 0] += np.tile(list(effects.values()), n_studies)[:, None] * strengths * (y - 0.5)
    decoders = pd.MultiIndex.from_product([range(n_studies), effects], names=["study", "pipeline"])
    parts = []
    for train, test in splits:
        decisions = _decisions(X, y, train, test)
        for place, columns in trials.iloc[test].groupby(keys).indices.items():
            values, truth = decisions[:, columns], y[test][columns] == 1
            scores = {
                "roc_auc": (rankdata(values, axis=1)[:, truth].mean(axis=1) - (truth.sum() + 1) / 2)
                / (~truth).sum(),
                "accuracy": np.mean((values > 0) == truth, axis=1),
            }
            table = pd.DataFrame(scores, decoders).reset_index()
            parts.append(
                table.assign(**dict(zip(keys, place, strict=True)), samples_test=len(truth))
            )
    rows = pd.concat(parts).groupby(["study", "pipeline", *keys], as_index=False).mean()
    rows = rows.melt(
        [*rows.columns.drop(["roc_auc", "accuracy"])], var_name="metric", value_name="score"
    )
    return rows.assign(
        evaluation=evaluation,
        paradigm="LeftRightImagery",
        class_counts=f"left_hand={N_TRIALS // 2}; right_hand={N_TRIALS // 2}",
    )
