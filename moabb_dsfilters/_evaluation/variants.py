"""The variant: a named change to a task's trials or to a pipeline's parameters."""

from dataclasses import dataclass, field, replace
from typing import Any

from .._checks import unknown_name
from .._config.options import format_options, non_default
from .._pipelines.parsing import has_parameter, with_parameters
from .._pipelines.spec import PipelineSpec
from ..exceptions import ConfigError
from .views import View


@dataclass(frozen=True, eq=False)
class Variant:
    """It is scored on the people and the folds of the task that it varies.

    Attributes
    ----------
    view : View or None
        None keeps the task's own trials.
    pipelines : tuple of str or None
        The names of those that it varies. None means all that have its ``parameters``.
    probe : PipelineSpec or None
        Scored in place of the task's pipelines.
    is_rival : bool
        Whether it only shows what imagery would score in the control of its name.
    """

    name: str
    view: View | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    pipelines: tuple[str, ...] | None = None
    probe: PipelineSpec | None = None
    is_control: bool = False
    is_rival: bool = False
    _varied: dict[PipelineSpec, PipelineSpec | None] = field(default_factory=dict, repr=False)

    @property
    def changes(self) -> str:
        """Say what it changes, in the words of a leaderboard."""
        labels = format_options(non_default(self.view)) if self.view else []
        values = [
            f"{name}={' '.join(str(value).split())}" for name, value in self.parameters.items()
        ]
        return "; ".join([*labels, *values])

    def vary(self, pipeline: PipelineSpec) -> PipelineSpec | None:
        """Return the pipeline as it is scored in this variant, or None if it takes no part."""
        if pipeline not in self._varied:
            try:
                self._varied[pipeline] = self._vary(pipeline)
            except Exception as error:  # a user's class may raise anything
                raise ConfigError(
                    f"The variant {self.name!r} does not fit {pipeline.name}: {error}"
                ) from error
        return self._varied[pipeline]

    def check_takes_part(self, pipelines: list[PipelineSpec]) -> None:
        """Refuse a name or a parameter that fits none of the pipelines that it is offered."""
        names = [pipeline.name for pipeline in pipelines]
        for name in self.pipelines or ():
            if name.casefold() not in map(str.casefold, names):
                raise ConfigError(*unknown_name(f"pipeline in {self.name!r}:", name, names).args)
        if any([self.vary(pipeline) for pipeline in pipelines]):  # noqa: C419 (it checks them all)
            return
        known = {key.rpartition("__")[2] for spec in pipelines for key in spec.build().get_params()}
        for name in self.parameters:
            if not any(has_parameter(pipeline, name) for pipeline in pipelines):
                hint = "No pipeline of the study has it."
                raise ConfigError(
                    *unknown_name(f"parameter in {self.name!r}:", name, known, hint).args
                )
        raise ConfigError(
            f"No pipeline has all the parameters of {self.name!r}. Make it two variants."
        )

    def _vary(self, pipeline: PipelineSpec) -> PipelineSpec | None:
        if self.pipelines is None:
            takes_part = all(has_parameter(pipeline, name) for name in self.parameters)
        else:
            takes_part = pipeline.name.casefold() in map(str.casefold, self.pipelines)
        if not takes_part:
            return None
        if self.view and self.view.band:
            pipeline = replace(pipeline, band=self.view.band)
        return with_parameters(pipeline, self.parameters) if self.parameters else pipeline
