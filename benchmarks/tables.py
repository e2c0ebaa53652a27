"""Markdown tables of scores and timings."""

import pandas as pd

PHYSIONET = "PhysionetMotorImagery"


def print_table(title: str, headings: list[str], rows: dict[str, list[str]]) -> None:
    print(f"\n| {title} | {' | '.join(headings)} |\n|:--|{'--:|' * len(headings)}")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def by_goal(scores: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Turn rows like those of results.csv into subjects x pipelines tables, in percent."""
    is_physionet, is_2b = (scores["dataset"] == name for name in (PHYSIONET, "graz2b"))
    n_classes, is_within = (
        scores["classes"].str.count(" / ") + 1,
        scores["evaluation"] == "WithinSession",
    )
    goals = {
        "PhysioNet, two classes": is_physionet & (n_classes == 2),
        "PhysioNet, four classes": is_physionet & (n_classes == 4),
        "2b within": is_2b & is_within,
        "2b across": is_2b & ~is_within,
    }
    return {
        goal: 100 * scores[rows].pivot_table("score", "subject", "pipeline")
        for goal, rows in goals.items()
        if rows.any()
    }
