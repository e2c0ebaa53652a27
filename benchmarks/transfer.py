"""Print the transfer tables from a run of transfer.yml or held_out.yml, and time ``adapt``.

python benchmarks/transfer.py [results/transfer]
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score
from speed import best_times, recording
from tables import paired, print_table

from moabb_dsfilters import DSFusionTransfer

OURS = "DS-Fusion-transfer"


def session_scores(trials: pd.DataFrame) -> pd.Series:
    area = roc_auc_score(trials["label"], trials["output"])
    return 100 * pd.Series(
        {"AUC": area, "accuracy": np.mean(trials["label"] == trials["predicted"])}
    )


def by_subject(predictions: pd.DataFrame) -> pd.DataFrame:
    """Average each person's sessions and tasks. The columns are (metric, pipeline)."""
    keys = ["subject", "pipeline", "dataset", "classes", "session"]
    sessions = predictions.groupby(keys)[["label", "output", "predicted"]].apply(session_scores)
    return sessions.groupby(keys[:2]).mean().unstack()


def compare(title: str, predictions: pd.DataFrame, ours: str, metric: str) -> None:
    table = by_subject(predictions)[metric]
    across_subjects = (predictions["evaluation"] == "CrossSubject").all()
    rows = {
        f"`{name}`": [
            f"{table[name].mean():.1f}",
            ""
            if name == ours
            else paired(table[ours] - table[name], across_subjects=across_subjects),
        ]
        for name in table.mean().sort_values(ascending=False).index
    }
    print_table(title, [metric, f"`{ours}`'s lead"], rows)


if __name__ == "__main__":
    path = Path(*sys.argv[1:] or ["results/transfer"], "predictions.csv")
    everything = pd.read_csv(path, dtype={"subject": str, "session": str, "settings": str})
    people = everything[everything["evaluation"] == "CrossSubject"]
    access = people["settings"].str.split().str[-1]
    is_plain = people["pipeline"].isin(["DS-Fusion", "TS+LR", "FgMDM"])
    compare("Half labelled", people[(access == "labelled") | is_plain], OURS, "AUC")
    compare("Half unlabelled", people[access != "labelled"], OURS, "accuracy")
    for name, days in everything[everything["evaluation"] == "CrossSession"].groupby("dataset"):
        compare(f"Across the days of {name}", days, "DS-Fusion-online", "accuracy")

    X, y, info = recording(500, 64, 481, 160)
    model = DSFusionTransfer(sfreq=info["sfreq"]).fit(X[:400], y[:400], np.arange(400) // 50)
    works = {
        "unlabelled": partial(model.adapt, X[400:]),
        "labelled": partial(model.adapt, X[400:], y[400:]),
    }
    times = {name: [f"{seconds:.2f}"] for name, seconds in best_times(works, 3).items()}
    print_table("Adapting to 100x64x481", ["Seconds"], times)
