"""Print the means and paired differences that the docs quote, from a run of development.yml.

python benchmarks/differences.py [results/development]
"""

import sys
from pathlib import Path

import pandas as pd
from tables import by_goal, paired, print_table

BASELINES = ["TS+LR", "TS+EL", "TS+SVM", "FgMDM", "ACM+TS+SVM"]
METHODS = ["SPEC-CSP", "LDS-CSP", "KFCSP", "DS-white+S+T"]


def differences(table: pd.DataFrame) -> dict[str, str]:
    best = table[table[BASELINES].mean().idxmax()]
    return {
        "`DS-Fusion-atlas` − `DS-Fusion`": paired(table["DS-Fusion-atlas"] - table["DS-Fusion"]),
        "`DS-Fusion` − the best baseline": paired(table["DS-Fusion"] - best),
    } | {f"`{name}` − `CSP+LDA`": paired(table[name] - table["CSP+LDA"]) for name in METHODS}


if __name__ == "__main__":
    folder = Path(*sys.argv[1:] or ["results/development"])
    motor = pd.read_csv(folder / "controls.csv").query("control == 'motor'")
    plain = pd.read_csv(folder / "results.csv")
    # Both views are averaged over the same data sets.
    plain = plain[plain["dataset"].isin(motor.dropna(subset="score")["dataset"])]
    goals = by_goal(plain)
    pairs = list(zip(goals.values(), by_goal(motor).values(), strict=True))
    means = {
        f"`{name}`": [" / ".join(f"{table[name].mean():.1f}" for table in pair) for pair in pairs]
        for name in plain["pipeline"].unique()
    }
    print_table("Pipeline", list(goals), means)
    rows = {
        f"{label}{view}": [differences(pair[side])[label] for pair in pairs]
        for label in differences(pairs[0][0])
        for side, view in enumerate(["", ", motor view"])
    }
    print_table("Difference", list(goals), rows)
