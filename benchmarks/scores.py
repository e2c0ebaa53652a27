"""Score the main pipelines on every task, and print the tables of docs/results.md.

    python benchmarks/scores.py [--jobs 2] [--tasks left-right ...] [--pipelines FCSP,...]

Scores are stored under results/, so a second run only prints.
"""

import argparse

import pandas as pd
from recordings import tasks
from scipy import stats
from tables import by_goal, print_table

from moabb_dsfilters import benchmark

OURS = "DS-Fusion,DS-Fusion-white,SPEC-CSP,LDS-CSP,FCSP,KFCSP,DS-white+S+T,DS+S+T,DS+S,DS+T,DS"
RIEMANNIAN = ["TS+LR", "TS+EL", "FgMDM", "ACM+TS+SVM"]
PAIRS = [
    *((name, "CSP+LDA") for name in ("SPEC-CSP", "KFCSP", "DS-white+S+T", "LDS-CSP")),
    ("DS+S+T", "DS"),
    ("DS-Fusion-white", "DS-Fusion"),
    *(("DS-Fusion", name) for name in RIEMANNIAN),
]


def paired(differences: pd.Series) -> str:
    margin = stats.t.ppf(0.975, len(differences) - 1) * differences.sem()
    return f"{differences.mean():+z.1f} ± {margin:.1f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--tasks", nargs="+", default=list(tasks()))
    parser.add_argument("--pipelines", default=",".join([OURS, "CSP+LDA", *RIEMANNIAN]))
    options = parser.parse_args()
    shared = {"pipelines": options.pipelines, "jobs": options.jobs, "verbose": False}
    scores = pd.concat(
        benchmark(**tasks()[task], output=f"results/{task}", **shared).assign(task=task)
        for task in options.tasks
    )
    means = 100 * scores.pivot_table("score", "pipeline", "task", sort=False)
    rows = {name: [f"{mean:.1f}" for mean in row] for name, row in means.iterrows()}
    print_table("Pipeline", list(means), rows)
    goals = by_goal(scores)
    rows = {
        f"{first} − {second}": [paired(table[first] - table[second]) for table in goals.values()]
        for first, second in PAIRS
        if {first, second} <= set(means.index)
    }
    if rows:
        print_table("Paired difference ± 95% interval", list(goals), rows)
