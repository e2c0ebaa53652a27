"""What a paper's protocol consists of, and the tables that it prints."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from .experiments import Experiment

# By column, then by (data set code, subject).
Published = Mapping[str, Mapping[tuple[str, str], float]]


class Section(NamedTuple):
    """A table of text under its title, headings first, with a remark below it."""

    title: str
    rows: list[list[str]]
    remark: str = ""


@dataclass(frozen=True)
class Protocol:
    """A paper's data, preprocessing, experiments and tables.

    ``experiments`` takes the classes and the most repeats allowed. ``sections`` takes the results,
    and whether they are of the paper's own data.
    """

    datasets: tuple[str, ...]
    band: tuple[float, float]
    window: tuple[float, float | None]
    experiments: Callable[[list[str], int], list[Experiment]]
    sections: Callable[[pd.DataFrame, bool], list[Section]]
    resample: float | None = None
    all_pairs: bool = False


def by_subjects(code: str, columns: Mapping[str, Sequence[float]]) -> Published:
    """Index published columns, which run over a data set's subjects from the first."""
    return {
        name: {(code, str(number)): value for number, value in enumerate(values, 1)}
        for name, values in columns.items()
    }


def subject_table(
    results: pd.DataFrame, methods: Sequence[str], published: Published, *, accuracy: bool = False
) -> list[list[str]]:
    """Tabulate errors, or accuracies, by subject; published figures follow in brackets."""
    subjects = list(dict.fromkeys(zip(results["dataset"], results["subject"], strict=True)))
    indexed = results.set_index(["pipeline", "dataset", "subject"])
    label_of = dict(
        zip(zip(results["dataset"], results["subject"], strict=True), results["label"], strict=True)
    )
    columns = [["Subject", *(label_of[subject] for subject in subjects), "Mean"]]
    for method in methods:
        rows = indexed.reindex([(method, *subject) for subject in subjects])
        values = 100 - rows["error"] if accuracy else rows["error"]
        quoted = pd.Series([published.get(method, {}).get(key) for key in subjects], dtype=float)
        cells = [_cell(*parts) for parts in zip(values, rows["sd"], quoted, strict=True)]
        # A mean over fewer subjects than its neighbours' would mislead, so there is none.
        columns.append(
            [method, *cells, _cell(values.mean(skipna=False), None, quoted.mean(skipna=False))]
        )
    return [list(row) for row in zip(*columns, strict=True)]


def complete_means(results: pd.DataFrame, column: str = "error") -> pd.Series:
    """Average each pipeline over the subjects; NaN where one of them is missing."""
    table = results.pivot(index=["dataset", "subject"], columns="pipeline", values=column)
    return table.mean(skipna=False)


def number(value: float | None, digits: int = 1) -> str:
    return "-" if pd.isna(value) else f"{value:.{digits}f}"


def _cell(value: float, sd: float | None, published: float) -> str:
    spread = "" if pd.isna(sd) else f" ± {number(sd)}"
    return number(value) + spread + ("" if pd.isna(published) else f" [{published:.1f}]")
