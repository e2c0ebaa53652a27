"""Headings and sentences for people, made from the keys that results are filed under."""

from collections.abc import Iterable
from math import isnan

from .._config.parsers import Evaluation
from .._results.schema import Classes
from .standings import Board, Table
from .statistics import ALPHA

_EVALUATIONS: dict[str, str] = {
    Evaluation.WITHIN_SESSION: "within sessions",
    Evaluation.WITHIN_SUBJECT: "within subjects",
    Evaluation.CROSS_SESSION: "across sessions",
    Evaluation.CROSS_SUBJECT: "across subjects",
    Evaluation.CROSS_DATASET: "across data sets",
}


def listed(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def classes(key: Classes) -> str:
    names = [name.replace("_", " ") for name in key.names]
    if not names:
        return str(key) or "unstated classes"
    return " against ".join(names) if len(names) == 2 else listed(names)


def task(table: Table) -> str:
    """Name a table's classes and its data set, or count them if it has several."""
    datasets, keys = (list(dict.fromkeys(column)) for column in zip(*table.tasks, strict=True))
    place = datasets[0] if len(datasets) == 1 else f"{len(datasets)} data sets"
    if len(keys) == 1:
        return f"{classes(keys[0])} on {place}"
    return f"{len(table.tasks)} tasks on {place}"


def evaluation(board: Board) -> str:
    return _EVALUATIONS.get(board.evaluation, board.evaluation)


def heading(board: Board, subject: str, *, with_size: bool = True, with_metric: bool = True) -> str:
    details = [board.metric_name if with_metric else "", str(board.settings)]
    if board.train_size and with_size:
        details.append(f"trained on {board.size:g}{board.size_unit}")
    if board.has_namesake:
        details.append(f"paradigm {board.paradigm}")
    text, said = capitalised(f"{subject}, {evaluation(board)}"), "; ".join(filter(None, details))
    return f"{text} ({said})" if said else text


def capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def chance(board: Board, table: Table) -> list[str]:
    """Say what the chance level is, if that is known."""
    entry = table.entries[0]
    if isnan(entry.chance):
        return []
    text = f"Chance is {100 * entry.chance:.1f}"
    if board.metric == "accuracy" and table.knows_class_sizes:
        text += ", the share of the largest class"
    if entry.permutation_p.notna().all():
        counts = sorted(set(table.rows["n_permutations"].dropna()))
        shuffles = "".join(f" with {count:.0f} shuffles" for count in counts[:1] if not counts[1:])
        text += f". A subject is above it if the permutation test{shuffles} gives p ≤ 0.05"
        if counts and counts[0] + 1 < 1 / ALPHA:
            text += ", which takes 19 shuffles or more"
        return [f"{text}."]
    if has_thresholds := entry.thresholds.notna().all():
        low, high = (f"{100 * x:.0f}" for x in (entry.thresholds.min(), entry.thresholds.max()))
        span = f"about {low}" if low == high else f"{low} to {high}, depending on their trials"
        whose = " without a permutation test" if entry.permutation_p.notna().any() else ""
        text += f". To be above chance, a subject{whose} must score more than {span}"
    if not table.knows_class_sizes and (board.metric == "accuracy" or has_thresholds):
        return [
            f"{text}.",
            "The results do not state the classes' sizes, which are taken as equal.",
        ]
    return [f"{text}."]
