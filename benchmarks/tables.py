"""Markdown tables of scores and timings."""

import pandas as pd
from scipy import stats

PHYSIONET = "PhysionetMotorImagery"
LABS = ("riken", "bci4als", "cybathlon", "competition2-iii", "competition2-iv")


def print_table(title: str, headings: list[str], rows: dict[str, list[str]]) -> None:
    print(f"\n| {title} | {' | '.join(headings)} |\n|:--|{'--:|' * len(headings)}")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def paired(differences: pd.Series, *, across_subjects: bool = False) -> str:
    """Return the mean ± half its 95% interval, with Nadeau and Bengio's correction if need be."""
    differences = differences.dropna()
    if len(differences) < 2:
        return f"{differences.mean():+z.1f}"
    margin = stats.t.ppf(0.975, len(differences) - 1) * differences.sem()
    if across_subjects:
        margin *= (1 + len(differences) / (len(differences) - 1)) ** 0.5
    return f"{differences.mean():+z.1f} ± {margin:.1f}"


def by_goal(scores: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Turn rows like those of results.csv into subjects x pipelines tables, in percent."""
    is_physionet, is_2b = (scores["dataset"] == name for name in (PHYSIONET, "graz2b"))
    n_classes, is_within = (
        scores["classes"].str.count(" / ") + 1,
        scores["evaluation"] == "WithinSession",
    )
    is_of_two_runs = scores["classes"] == "feet / right_hand"  # which tell the classes apart
    is_lab = scores["dataset"].isin(LABS)
    # Each lab counts once, as the mean of its people.
    labs = (
        scores[is_lab].groupby(["dataset", "subject", "pipeline"], as_index=False)["score"].mean()
    )
    goals = {
        "PhysioNet, two classes": is_physionet & (n_classes == 2) & ~is_of_two_runs,
        "PhysioNet, four classes": is_physionet & (n_classes == 4),
        "2b within": is_2b & is_within,
        "2b across": is_2b & ~is_within,
    }
    tables = {"Labs": 100 * labs.pivot_table("score", "dataset", "pipeline")} if len(labs) else {}
    return tables | {
        goal: 100 * scores[rows].pivot_table("score", "subject", "pipeline")
        for goal, rows in goals.items()
        if rows.any()
    }
