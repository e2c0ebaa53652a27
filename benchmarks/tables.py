"""Markdown tables of scores and timings."""

import pandas as pd
from recordings import BINARY_PHYSIONET

GOALS = ("PhysioNet, two classes", "PhysioNet, four classes", "2b within", "2b across")


def print_table(title: str, headings: list[str], rows: dict[str, list[str]]) -> None:
    print(f"\n| {title} | {' | '.join(headings)} |\n|:--|{'--:|' * len(headings)}")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def by_goal(scores: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Turn (task, subject, pipeline, score) rows into subjects x pipelines tables, in percent."""
    groups = (BINARY_PHYSIONET, ["four-classes"], ["2b-within"], ["2b-cross"])
    tables = {
        goal: 100 * scores[scores["task"].isin(tasks)].pivot_table("score", "subject", "pipeline")
        for goal, tasks in zip(GOALS, groups, strict=True)
    }
    return {goal: table for goal, table in tables.items() if len(table)}
