"""All that a leaderboard says, before it is put into any format."""

from typing import NamedTuple

import pandas as pd

from .answers import Answer, answers_of
from .controls import Check, checks_of
from .matrix import Matrix, matrices_of
from .standings import Board, boards_of
from .variants import Comparison, comparisons_of


class Contents(NamedTuple):
    """There is one of the ``checks`` for each of the ``answers``."""

    boards: list[Board]
    matrices: list[Matrix]
    answers: list[Answer]
    checks: list[Check]
    comparisons: list[Comparison]

    @classmethod
    def of(cls, results: pd.DataFrame, reference: str | None) -> "Contents":
        boards = boards_of(results, reference)
        matrices = matrices_of(boards)
        answers = answers_of(boards, matrices)
        return cls(boards, matrices, answers, checks_of(answers), comparisons_of(boards))

    @property
    def has_controls(self) -> bool:
        return any(check.has_controls for check in self.checks)

    @property
    def first_without_controls(self) -> Check | None:
        """Under this one's answer, the page says how to get them."""
        return next((check for check in self.checks if not check.has_controls), None)
