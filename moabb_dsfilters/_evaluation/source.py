"""Where trials come from: a data set, its classes, and how they are cut and filtered."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from moabb.paradigms import LeftRightImagery, MotorImagery

from .._checks import as_ranges
from .._config.options import Preprocessing
from .._results.schema import Settings
from ..datasets._adapters import Dataset
from ..datasets._downloads import lacks_consent
from ..datasets._montage import Montage
from .keys import not_in_key
from .views import ANY_TIME, View, Window


@dataclass(frozen=True, eq=False)
class Source:
    """All that `load` needs, besides the subject.

    Attributes
    ----------
    preprocessing : Preprocessing
        What is left to do to the data set's recordings. Its ``interval`` may end with the data
        set's own trials (None).
    must_have_excluded : bool
        Whether it is an error to exclude a channel that is not there.
    trainers : tuple of Source
        Across data sets: the others, whose subjects are the guests.
    options : dict
        The values that differ from the defaults, for the provenance.
    origin
        Equal for two sources of a study only if they mean the same recordings.
    as_given : Source or None
        What it was before the recordings showed which channels and rate the data sets share.
    """

    dataset: Dataset
    paradigm: str
    classes: tuple[str, ...]
    preprocessing: Preprocessing = Preprocessing()  # noqa: RUF009 (it is frozen)
    montage: Montage | None = None
    must_have_excluded: bool = True
    trainers: tuple["Source", ...] = ()
    settings: Settings = not_in_key(default=Settings())
    options: dict[str, Any] = not_in_key(default_factory=dict)
    remarks: tuple[str, ...] = not_in_key(default=())
    origin: Any = not_in_key(default=None)
    as_given: "Source | None" = not_in_key(default=None)

    @property
    def subjects(self) -> tuple[Any, ...]:
        return self.dataset.subjects

    @cached_property
    def guests(self) -> dict[str, tuple["Source", Any]]:
        """The trainers' subjects, by labels that none of this data set's has."""
        return {
            f"{subject} of {trainer.dataset.code}": (trainer, subject)
            for trainer in self.trainers
            for subject in trainer.subjects
        }

    @property
    def trainers_in_words(self) -> str:
        return " and ".join(f"{as_ranges(t.subjects)} of {t.dataset.code}" for t in self.trainers)

    @property
    def n_sessions(self) -> int:
        return len(self.preprocessing.sessions or ()) or self.dataset.wrapped.n_sessions

    @property
    def window(self) -> tuple[float, float | None]:
        """The paradigm's ``tmin`` and ``tmax``."""
        if self.preprocessing.interval is None:
            return 0.0, None
        (start, stop), delay = self.preprocessing.interval, self.dataset.delay
        return start - delay, None if stop is None else stop - delay

    @property
    def interval(self) -> list[float]:
        """The trial's start and end, in seconds after the data set's marker."""
        (first, last), (start, stop) = self.dataset.wrapped.interval, self.window
        return [float(first + start), float(last if stop is None else first + stop)]

    @property
    def cue(self) -> float:
        """When the cue comes, in seconds after the data set's marker."""
        return float(self.dataset.wrapped.interval[0] - self.dataset.start)

    def window_of(self, view: View) -> Window:
        """Return a view's start and end, in seconds after the cue."""
        start, stop = self.interval
        return view.window((start - self.cue, stop - self.cue), self.dataset.span or ANY_TIME)

    @property
    def is_binary(self) -> bool:
        return len(self.classes) == 2 or self.dataset.has_pairs_of_classes

    @property
    def terms_refusal(self) -> str | None:
        for source in (self, *self.trainers):
            if lacks_consent(source.dataset):
                return (
                    f"{source.dataset.code} may be downloaded only under its authors' terms. Read "
                    "them (MOABB's page on the data set quotes them), and then add --accept-terms."
                )
        return None

    def with_preprocessing(self, **changes: Any) -> "Source":
        return replace(self, preprocessing=replace(self.preprocessing, **changes))

    def for_subject(self, label: Any) -> tuple["Source", Any]:
        """Return what a worker needs to load a subject or a guest, and no more."""
        source, subject = self.guests.get(label, (self, label))
        dataset = source.dataset.only(subject)
        return replace(source, dataset=dataset, trainers=(), origin=None, as_given=None), subject

    def moabb_paradigm(self, channels: list[str] | None = None) -> Any:
        options: dict[str, Any] = {"resample": self.preprocessing.resample, "channels": channels}
        options["fmin"], options["fmax"] = self.preprocessing.band
        options["tmin"], options["tmax"] = self.window
        if self.paradigm == "LeftRightImagery":
            return LeftRightImagery(**options)
        return MotorImagery(len(self.classes), events=list(self.classes), **options)
