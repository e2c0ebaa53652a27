"""What a pipeline sees of the person tested. Unequal access is never ranked together."""

from dataclasses import dataclass
from typing import Literal

from moabb.evaluations.protocols import CrossSubjectMode

from .._report.columns import SEES_TEST_TRIALS
from .recipe import Recipe


@dataclass(frozen=True)
class Access:
    """``set_aside`` is the first share of each of the target's sessions, which is not tested.

    ``sees`` says how the pipeline is shown those trials or, if there are none, the test trials.
    """

    set_aside: float = 0.0
    sees: Literal["labelled", "unlabelled"] | None = None
    is_trialwise: bool = False
    adapts_in_test: bool = False

    @property
    def words(self) -> tuple[str, ...]:
        words = []
        if self.set_aside:
            seen = f"sees them {self.sees}" if self.sees else "sees none of them"
            words += [f"first {self.set_aside:.0%} of the trials set aside", seen]
        elif self.sees:
            words.append("sees all test trials unlabelled")
        return (
            *words,
            *["one trial at a time"] * self.is_trialwise,
            *[SEES_TEST_TRIALS] * self.adapts_in_test,
        )


def access_of(recipe: Recipe, mode: CrossSubjectMode = CrossSubjectMode.TRAIN) -> Access:
    """Return what a pipeline takes of that which ``mode`` offers."""
    sees: Literal["labelled", "unlabelled"] | None = None
    offer = "X_target_labeled" if mode.calibration_labeled else "X_target_unlabeled"
    if mode.calibration_size and offer in recipe.requests:
        sees = "labelled" if mode.calibration_labeled else "unlabelled"
    adapts = recipe.adapts and not mode.trialwise
    return Access(mode.calibration_size % 1, sees, mode.trialwise, adapts)
