"""Where trials come from: a data set, its classes, and how they are cut and filtered."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from moabb.paradigms import LeftRightImagery, MotorImagery

from .._options.table import Settings, in_words
from .._options.values import MOABB_BAND, Band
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
    settings: Settings = field(default_factory=dict)  # every option that changes the trials
    telling: tuple[str, ...] = ()  # the quiet ones among them that must be labelled too
    arguments: dict[str, str] = field(default_factory=dict)  # where an instance has unusual ones
    is_namesake: bool = False  # a user's own data, under the name of a public data set
    folder_id: str = ""
    origin: Any = None  # equal for two entries of a study only if they mean the same recordings
    remarks: tuple[str, ...] = ()

    @property
    def identity(self) -> dict[str, Any]:
        return {
            "dataset": self.dataset.code,
            "paradigm": self.paradigm,
            "classes": sorted(self.classes),
            "band": list(self.band),
            "window": list(self.window),
            "options": self.plain_settings,
            "arguments": self.arguments,
        }

    @property
    def plain_settings(self) -> Settings:
        """A montage's file is known by its name, since the trials' digest has its positions."""
        montage = self.settings.get("montage")
        return self.settings | ({"montage": Path(montage).name} if montage else {})

    @property
    def words(self) -> list[str]:
        """Whatever departs from MOABB's defaults."""
        unusual = [f"{name}={value}" for name, value in self.arguments.items()]
        unusual += ["own files"] if self.is_namesake else []
        return unusual + in_words(self.settings, self.telling)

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
