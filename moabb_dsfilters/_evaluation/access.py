"""What a pipeline sees of the person tested. Unequal access is never ranked together."""

from dataclasses import dataclass
from typing import Any, Literal

from moabb.evaluations.protocols import CrossSubjectMode
from sklearn import config_context
from sklearn.utils.metadata_routing import get_routing_for_object

from .._input.target import TARGET_REQUEST
from .._report.results_file import SEES_TEST_TRIALS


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


def access_of(pipeline: Any, mode: CrossSubjectMode = CrossSubjectMode.TRAIN) -> Access:
    """Return what a pipeline takes of that which ``mode`` offers."""
    offer = "X_target_labeled" if mode.calibration_labeled else "X_target_unlabeled"
    sees: Any = None
    if mode.calibration_size and offer in requested(pipeline):
        sees = "labelled" if mode.calibration_labeled else "unlabelled"
    adapts = adapts_in_test(pipeline) and not mode.trialwise
    return Access(mode.calibration_size % 1, sees, mode.trialwise, adapts)


def adapts_in_test(pipeline: Any) -> bool:
    """Whether a step has this package's ``online`` or pyRiemann's ``tsupdate`` switched on."""
    return any(
        name.rpartition("__")[2] in ("online", "tsupdate") and value is True
        for name, value in pipeline.get_params().items()
    )


def requested(pipeline: Any) -> set[str]:
    with config_context(enable_metadata_routing=True):
        return set(get_routing_for_object(pipeline).consumes("fit", set(TARGET_REQUEST)))
