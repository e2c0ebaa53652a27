"""Headings and sentences for people, made from the keys that results are filed under."""

from collections.abc import Iterable
from math import isnan

from .._config.parsers import Evaluation
from .._results.schema import Classes
from .standings import Board, Table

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


def heading(board: Board, subject: str, *, with_size: bool = True) -> str:
    details = [board.metric_name, str(board.settings)]
    if board.train_size and with_size:
        details.append(f"trained on {board.size:g}{board.size_unit}")
    if board.has_namesake:
        details.append(f"paradigm {board.paradigm}")
    return capitalised(f"{subject}, {evaluation(board)} ({'; '.join(filter(None, details))})")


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
    if has_thresholds := entry.n_above_chance is not None:
        low, high = (f"{100 * x:.0f}" for x in (entry.thresholds.min(), entry.thresholds.max()))
        span = f"about {low}" if low == high else f"{low} to {high}, depending on their trials"
        text += f". To be above chance, a subject must score more than {span}"
    if not table.knows_class_sizes and (board.metric == "accuracy" or has_thresholds):
        return [
            f"{text}.",
            "The results do not state the classes' sizes, which are taken as equal.",
        ]
    return [f"{text}."]
