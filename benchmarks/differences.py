"""Print the paired differences that the docs quote, from a run of development.yml.

python benchmarks/differences.py [results/development]
"""

import sys
from pathlib import Path

import pandas as pd
from scipy import stats
from tables import by_goal, print_table

PAIRS = [
    *((name, "CSP+LDA") for name in ("SPEC-CSP", "KFCSP", "DS-white+S+T", "LDS-CSP")),
    ("DS+S+T", "DS"),
    *(("DS-Fusion", name) for name in ("TS+LR", "TS+EL", "FgMDM", "ACM+TS+SVM", "DS-Fusion-white")),
]


def paired(differences: pd.Series) -> str:
    margin = stats.t.ppf(0.975, len(differences) - 1) * differences.sem()
    return f"{differences.mean():+z.1f} ± {margin:.1f}"


if __name__ == "__main__":
    scores = pd.read_csv(Path(*sys.argv[1:] or ["results/development"], "results.csv"))
    goals = by_goal(scores)
    rows = {
        f"{first} − {second}": [paired(table[first] - table[second]) for table in goals.values()]
        for first, second in PAIRS
        if {first, second} <= set(scores["pipeline"])
    }
    print_table("Paired difference ± 95% interval", list(goals), rows)
