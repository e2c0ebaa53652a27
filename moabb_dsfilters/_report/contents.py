"""All that a leaderboard says, before it is put into any format."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from .answers import Answer, answers_of
from .confusions import Confusions, confusions_of
from .controls import NO_PROOF, Check, checks_of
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
    confusions: list[Confusions]

    @classmethod
    def of(cls, results: pd.DataFrame, reference: str | None) -> "Contents":
        boards = boards_of(results, reference)
        matrices = matrices_of(boards)
        answers = answers_of(boards, matrices)
        confusions = confusions_of([answer.board for answer in answers])
        return cls(
            boards, matrices, answers, checks_of(answers), comparisons_of(boards), confusions
        )

    @property
    def findings(self) -> Iterator[str]:
        """The answers with their controls and variants, for the forms that have no layout."""
        for answer, check in zip(self.answers, self.checks, strict=True):
            sentence = " ".join([answer.sentence, *answer.remarks])
            is_headed = len(self.answers) > 1 or answer.board.train_size
            yield f"{answer.heading}: {sentence}" if is_headed else sentence
            yield from check.lines
        if any(check.is_shown for check in self.checks):
            yield NO_PROOF
        tables = [answer.table for answer in self.answers]
        yield from (c.sentence for c in self.comparisons if any(c.table is t for t in tables))

    @property
    def has_controls(self) -> bool:
        return any(check.has_controls for check in self.checks)

    @property
    def first_without_controls(self) -> Check | None:
        """Under this one's answer, the page says how to get them."""
        return next((check for check in self.checks if not check.has_controls), None)
