"""Each variant against the plain task, paired by subject: one table and one plot."""

from dataclasses import dataclass
from math import isnan, nan
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._results.columns import TASK
from .._results.schema import VariantScore
from . import words
from .cells import Cell, number, p_cell, p_in_words, percent
from .panels import Panel, Row, legend_of
from .standings import TIE, Board, Table, about_the_power
from .statistics import Estimate, estimate, holm, is_significant, mean_of_datasets, paired_p

_METHOD = "Each variant is scored on the plain task's subjects and folds. Scores are in percent."
_TESTS = (
    "The difference from the plain task is paired by subject, ± half its 95% confidence interval. "
    "p tests that difference, two-sided, with Holm's correction over the table. The best of many "
    "variants owes some of its score to luck, so confirm it on other data."
)
_MOST_IN_A_SENTENCE = 6


def variant_rows(table: Table) -> pd.DataFrame:
    """Return a row for each variant of each of a table's rows. Its score is in ``value``."""
    rows = table.rows.explode("variants").dropna(subset="variants")
    scores = pd.DataFrame(rows["variants"].tolist(), columns=VariantScore._fields)
    scores = scores.rename(columns={"score": "value"}).astype({"value": float, "rival": float})
    rows = pd.concat([rows.reset_index(drop=True), scores], axis=1)
    n_plain = np.array([sum(counts.values()) or nan for counts in rows["class_counts"]])
    shares = (rows["n_trials"].astype(float) / n_plain).where(lambda share: share > 0, 1.0)
    return rows.assign(share_of_trials=shares, is_control=rows["is_control"].astype(bool))


class Pair(NamedTuple):
    """One pipeline's scores in a variant and in the plain task, by (dataset, subject)."""

    variant: str
    changes: str
    pipeline: str
    caveat: str
    scores: pd.Series
    plain: pd.Series

    @property
    def gains(self) -> pd.Series:
        return self.scores - self.plain


@dataclass
class Comparison:
    board: Board
    table: Table
    pairs: list[Pair]
    p_values: list[float]
    remarks: list[str]

    @property
    def heading(self) -> str:
        return words.heading(self.board, f"variants of {words.task(self.table)}")

    @property
    def method(self) -> str:
        return _METHOD if all(map(isnan, self.p_values)) else f"{_METHOD} {_TESTS}"

    @property
    def sentence(self) -> str:
        """Say what each variant does to each pipeline's score."""
        if len(self.pairs) > _MOST_IN_A_SENTENCE:
            n_clear = sum(map(is_significant, self.p_values))
            return f"{self.heading}: {n_clear} of {len(self.pairs)} change a score significantly."
        changes = []
        for pair, p_value in zip(self.pairs, self.p_values, strict=True):
            gain = percent(estimate(pair.gains, self.board.evaluation), "+").text
            verdict = "significant" if is_significant(p_value) else "not significant"
            test = "" if isnan(p_value) else f" ({verdict}; p {p_in_words(p_value)})"
            changes.append(
                f"“{pair.variant}” changes the score of {pair.pipeline} by {gain} points{test}"
            )
        return f"{self.heading}: {words.listed(changes)}."

    @property
    def legend(self) -> str:
        return legend_of([self.panel], "the plain task")

    @property
    def panel(self) -> Panel:
        rows = [
            Row(
                f"{pair.variant}: {pair.pipeline}",
                estimate(pair.gains, self.board.evaluation).in_points(),
                is_significant(p),
                pair.caveat,
            )
            for pair, p in zip(self.pairs, self.p_values, strict=True)
        ]
        return Panel("Each variant against the plain task", "Points above the plain task", rows)

    def grid(self) -> tuple[list[str], list[list[Cell]]]:
        headings = ["#", "Variant", "Pipeline", "Score", "Plain", "Difference", "Wins", "Losses"]
        rows = [
            [
                number(place, "d"),
                Cell(pair.variant),
                Cell(pair.pipeline),
                percent(Estimate(mean_of_datasets(pair.scores), nan)),
                percent(Estimate(mean_of_datasets(pair.plain), nan)),
                percent(estimate(pair.gains, self.board.evaluation), "+")._replace(
                    is_significant=is_significant(p_value)
                ),
                number(int((pair.gains > TIE).sum()), "d"),
                number(int((pair.gains < -TIE).sum()), "d"),
                p_cell(p_value),
                number(len(pair.scores), "d"),
            ]
            for place, (pair, p_value) in enumerate(zip(self.pairs, self.p_values, strict=True), 1)
        ]
        headings += ["p", "Subjects"]
        shown = [index for index in range(len(headings)) if any(row[index].text for row in rows)]
        return [headings[i] for i in shown], [[row[i] for i in shown] for row in rows]


def comparisons_of(boards: list[Board]) -> list[Comparison]:
    """Return one for each table of the leaderboard that has variants."""
    found = (_comparison(board, table) for board in boards for table in board.tables)
    return list(filter(None, found))


def _comparison(board: Board, table: Table) -> Comparison | None:
    scores = (score for cell in table.rows["variants"] for score in cell)
    if all(score.is_control or isnan(score.score) for score in scores):
        return None
    rows = variant_rows(table)
    rows = rows[~rows["is_control"]].dropna(subset="value")
    # Files that are joined may mean different things by one name.
    is_ambiguous = rows.groupby("name")["changes"].transform("nunique") > 1
    rows["name"] = rows["name"].mask(is_ambiguous, rows["name"] + " (" + rows["changes"] + ")")
    pairs, remarks = [], []
    for name, varied in rows.groupby("name", sort=False):
        told = dict.fromkeys(filter(None, varied["remark"]))
        changes = varied["changes"].iloc[0]
        sentences = [*([] if changes in str(name) else [f"{changes}."]), *told]
        if sentences:
            remarks.append(" ".join([f"The variant {name}:", *sentences]))
        for entry in table.entries:
            means = _by_subject(varied[varied["pipeline"] == entry.pipeline])
            if len(means):
                labels = str(name), changes, entry.pipeline, entry.caveat
                pairs.append(Pair(*labels, means["value"], means["score"]))
    remarks += dict.fromkeys(f"{pair.pipeline}: {pair.caveat}." for pair in pairs if pair.caveat)
    remarks += about_the_power(max((len(pair.scores) for pair in pairs), default=0))
    p_values = holm(np.array([paired_p(p.gains.to_frame(), board.evaluation)[0] for p in pairs]))
    return Comparison(board, table, pairs, p_values.tolist(), remarks)


def _by_subject(rows: pd.DataFrame) -> pd.DataFrame:
    """Average the variant's and the plain score over draws, then sessions, then tasks."""
    means = rows.groupby([*TASK, "subject", "session"])[["value", "score"]].mean()
    return means.groupby([*TASK, "subject"]).mean().groupby(["dataset", "subject"]).mean()
