"""One pipeline: its steps or its estimator, its grid, and its role."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple
from uuid import uuid4

from .._options.values import Band
from .band import follow_band
from .steps import Classes, built

if TYPE_CHECKING:
    import mne


class Fingerprint(NamedTuple):
    """With a ``doubt``, the ``value`` is made up, so that it equals no other."""

    value: str
    doubt: str = ""


@dataclass(frozen=True, eq=False)
class Definition:
    """It has either ``steps``, in MOABB's YAML format, or an unfitted ``estimator``."""

    name: str
    steps: list[dict[str, Any]] = field(default_factory=list)
    param_grid: Any = None
    estimator: Any = None
    parameters: dict[str, Any] = field(default_factory=dict)  # set once it is built
    classes: Classes = field(default_factory=dict)  # of steps that cannot be imported later
    paradigms: tuple[str, ...] = ("LeftRightImagery", "MotorImagery")
    description: str = ""
    citations: tuple[str, ...] = ()
    note: str = ""  # a sentence to print wherever the pipeline is ranked
    caveat: str = ""  # a few words to put after its name where there is no room for the note
    baseline: bool = False  # a Riemannian baseline, which the others are compared with
    adapts: bool = False  # it says that it learns from the test trials
    return_epochs: bool = False
    keeps_band: bool = False  # under another --band
    twin: str = ""  # what stands in for it among the defaults, where there are no positions
    only_by_name: bool = False  # too slow, or with too much access, to be among "all"
    needs_positions: bool = False
    is_bundled: bool = False

    @property
    def is_as_bundled(self) -> bool:
        """Whether a user has changed nothing in it but, at most, its name and its notes."""
        return self.is_bundled and not self.classes

    def for_band(self, band: Band, sfreq: float) -> "Definition":
        """Adapt to trials in ``band``. A band that a user has set stays."""
        if self.keeps_band:
            return self
        steps = follow_band(self.steps, band, sfreq / 2, even_if_set=self.is_bundled)
        return self if steps == self.steps else replace(self, steps=steps)

    def build(self, info: "mne.Info | None" = None) -> Any:
        """Create the unfitted pipeline; with ``info``, tell its steps about that recording."""
        from sklearn.pipeline import make_pipeline

        from .copies import fresh, keep_keywords, unfitted
        from .telling import recording_parameters, tell

        if self.estimator is None:
            pipeline = make_pipeline(*built(self.steps, self.classes))
            keep_keywords(pipeline)
        else:
            pipeline = unfitted(self.estimator)
        if self.parameters:
            pipeline.set_params(**unfitted(built(self.parameters, self.classes)))
            pipeline = fresh(pipeline)  # some classes read a parameter only in their constructor
        if info is not None:
            tell(pipeline, recording_parameters(info))
        return pipeline

    def build_grid(self) -> Any:
        from .copies import unfitted

        return unfitted(built(self.param_grid, self.classes))

    def build_tuned(self, info: "mne.Info | None" = None) -> Any:
        """Like ``build``, but inside MOABB's grid search if there is a grid."""
        from .._estimators.search import GridSearch
        from .._scoring import inner_folds, moabb_score

        if self.param_grid is None:
            return self.build(info)
        return GridSearch(
            self.build(info), self.build_grid(), scoring=moabb_score, cv=inner_folds()
        )

    @cached_property
    def fingerprint(self) -> Fingerprint:
        """Of all that its scores depend on. The name and the role are no part of it."""
        from .._fingerprint.files import UnsureError
        from .._fingerprint.values import Fingerprinter

        grid = self.build_grid() or []
        # A search goes through the names in alphabetical order, however they were written.
        ordered = [sorted(each.items()) for each in ([grid] if isinstance(grid, dict) else grid)]
        try:
            return Fingerprint(Fingerprinter()((self.build(), ordered, self.return_epochs)))
        except UnsureError as error:
            return Fingerprint(uuid4().hex, str(error))
