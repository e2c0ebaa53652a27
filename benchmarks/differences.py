"""Print the means and paired differences that the docs quote, from a run of development.yml.

python benchmarks/differences.py [results/development]
"""

import sys
from pathlib import Path

import pandas as pd
from tables import by_goal, paired, print_table

BASELINES = ["TS+LR", "TS+EL", "TS+SVM", "FgMDM", "ACM+TS+SVM"]
METHODS = ["SPEC-CSP", "LDS-CSP", "KFCSP", "DS-white+S+T"]

if __name__ == "__main__":
    scores = pd.read_csv(Path(*sys.argv[1:] or ["results/development"], "results.csv"))
    goals = by_goal(scores)
    tables, names = list(goals.values()), scores["pipeline"].unique()
    means = {f"`{name}`": [f"{table[name].mean():.1f}" for table in tables] for name in names}
    print_table("Pipeline", list(goals), means)
    leads = [
        paired(table["DS-Fusion"] - table[table[BASELINES].mean().idxmax()]) for table in tables
    ]
    gains = [paired(table["DS-Fusion-atlas"] - table["DS-Fusion"]) for table in tables]
    rows = {"`DS-Fusion-atlas` − `DS-Fusion`": gains, "`DS-Fusion` − the best baseline": leads} | {
        f"`{name}` − `CSP+LDA`": [paired(table[name] - table["CSP+LDA"]) for table in tables]
        for name in METHODS
    }
    print_table("Difference", list(goals), rows)
