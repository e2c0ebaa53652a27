"""Where trials come from: a data set, its classes, and how they are cut and filtered."""

from dataclasses import dataclass, replace
from typing import Any

from moabb.paradigms import LeftRightImagery, MotorImagery

from .._pipelines.band import MOABB_BAND, Band
from ..datasets._montage import Montage
from ..datasets._own import OwnDataset


@dataclass(frozen=True)
class Source:
    """The fields from ``band`` to ``channels`` are the arguments of MOABB's paradigm."""

    dataset: Any
    classes: tuple[str, ...]
    paradigm: str = "MotorImagery"
    band: Band = MOABB_BAND
    window: tuple[float, float | None] = (0.0, None)
    resample: float | None = None
    channels: tuple[str, ...] | None = None
    exclude: tuple[str, ...] = ()
    must_have_excluded: bool = True
    sessions: tuple[str, ...] | None = None
    montage: Montage | None = None
    settings: tuple[str, ...] = ()  # whatever departs from MOABB's defaults, in words
    remarks: tuple[str, ...] = ()

    @property
    def identity(self) -> dict[str, Any]:
        return {
            "dataset": self.dataset.code,
            "paradigm": self.paradigm,
            "classes": sorted(self.classes),
            "band": list(self.band),
            "window": list(self.window),
            "settings": list(self.settings),
        }

    @property
    def interval(self) -> list[float]:
        """The trial's start and end, in seconds after the data set's marker."""
        (first, last), (start, stop) = self.dataset.interval, self.window
        return [float(first + start), float(last if stop is None else first + stop)]

    @property
    def has_own_pairs(self) -> bool:
        """Whether each subject has only two of the data set's classes."""
        return getattr(self.dataset, "classes_per_subject", None) == 2

    @property
    def is_binary(self) -> bool:
        return len(self.classes) == 2 or self.has_own_pairs

    def for_subject(self, subject: Any) -> "Source":
        """Leave behind what a worker does not need to load this subject."""
        is_own = isinstance(self.dataset, OwnDataset)
        return replace(self, dataset=self.dataset._only(subject)) if is_own else self

    def moabb_paradigm(self, channels: list[str] | None = None) -> Any:
        options: dict[str, Any] = {"resample": self.resample, "channels": channels}
        options["fmin"], options["fmax"] = self.band
        options["tmin"], options["tmax"] = self.window
        if self.paradigm == "LeftRightImagery":
            return LeftRightImagery(**options)
        return MotorImagery(len(self.classes), events=list(self.classes), **options)
