"""One pipeline, as a MOABB YAML file defines it."""

from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from .._files import read_text
from .band import Band, follow_band

if TYPE_CHECKING:
    import mne
    from sklearn.pipeline import Pipeline

_PACKAGE = __name__.partition(".")[0]


@dataclass(frozen=True)
class Definition:
    """The content of a pipeline's YAML file."""

    name: str
    steps: list[dict[str, Any]]
    param_grid: Any = None
    paradigms: tuple[str, ...] = ("LeftRightImagery", "MotorImagery")
    description: str = ""
    note: str = ""  # a caveat to print wherever the pipeline is quoted
    only_by_name: bool = False  # too slow, or with too much access, to be among "all"
    needs_positions: bool = False
    is_bundled: bool = False

    def for_band(self, band: Band, sfreq: float) -> "Definition":
        """Adapt to trials in ``band``. The papers' bands stay, as do those that a user has set."""
        if self.is_bundled and self.name.endswith("-paper"):
            return self
        steps = follow_band(self.steps, band, sfreq / 2, even_if_set=self.is_bundled)
        return replace(self, steps=steps)

    def build(self, info: "mne.Info | None" = None) -> "Pipeline":
        """Create the unfitted pipeline; with ``info``, tell its steps about that recording."""
        from moabb.pipelines.utils import create_pipeline_from_config

        pipeline = create_pipeline_from_config(deepcopy(self.steps))
        if info is not None:
            set_on_own_steps(pipeline, passband=None, **recording_parameters(info))
        return pipeline

    def build_tuned(self, info: "mne.Info | None" = None) -> Any:
        """Like ``build``, but inside MOABB's grid search if there is a grid."""
        from sklearn.model_selection import GridSearchCV

        from .._scoring import inner_folds, moabb_score

        if self.param_grid is None:
            return self.build(info)
        grid = deepcopy(self.param_grid)
        return GridSearchCV(self.build(info), grid, scoring=moabb_score, cv=inner_folds())

    def check(self) -> None:
        """Raise now what MOABB would raise in every fold."""
        from sklearn.model_selection import ParameterGrid

        try:
            pipeline = self.build()
            if self.param_grid is not None:
                pipeline.set_params(**ParameterGrid(self.param_grid)[0])
        except Exception as error:
            cause = str(error).partition(" for estimator ")[0]
            raise ValueError(f"The pipeline {self.name!r} cannot be built: {cause}") from error


class _Loader(yaml.SafeLoader):
    """Reads plain data, and the tuples that MOABB's own loader allows."""


def _construct_tuple(loader: _Loader, node: Any) -> tuple[Any, ...]:
    return tuple(loader.construct_sequence(node))


_Loader.add_constructor("tag:yaml.org,2002:python/tuple", _construct_tuple)


def read_yaml(path: Path, loader: Any = _Loader) -> Any:
    try:
        return yaml.load(read_text(path).replace("\u00a0", " "), loader)
    except yaml.YAMLError as error:
        raise ValueError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None


def read_definition(path: Path) -> Definition:
    """Read a file in MOABB's pipeline format."""
    content = read_yaml(path)
    if not isinstance(content, dict) or content.get("name") is None:
        raise ValueError(f"{path} is not a MOABB pipeline file: it has no 'name'.")
    steps = content.get("pipeline")
    if not (isinstance(steps, list) and steps and all(map(_is_step, steps))):
        raise ValueError(f"{path} needs a 'pipeline': a list of steps with 'name' and 'from'.")
    paradigms = content.get("paradigms") or Definition.paradigms
    return Definition(
        str(content["name"]).strip(),
        steps,
        content.get("param_grid") or None,
        (paradigms,) if isinstance(paradigms, str) else tuple(paradigms),
        str(content.get("description") or ""),
        str(content.get("note") or ""),
        content.get("only_by_name") is True,
    )


def _is_step(step: Any) -> bool:
    return isinstance(step, dict) and {"name", "from"} <= step.keys()


def recording_parameters(info: "mne.Info") -> dict[str, Any]:
    """Describe a recording in the estimators' parameters, as plain lists that MOABB can hash."""
    import mne
    import numpy as np

    from .._input.channels import recorded_positions, signal_channels

    if not isinstance(info, mne.Info):
        raise ValueError(f"info must be an mne.Info, such as epochs.info, not {type(info)}.")
    used = signal_channels(info)
    positions = recorded_positions(info)
    return {
        "sfreq": float(info["sfreq"]),
        "ch_names": list(info.ch_names),
        "exclude": [name for name in info.ch_names if name not in used] or None,
        "positions": positions.tolist() if np.isfinite(positions).any() else None,
    }


def is_own(step: Any) -> bool:
    """Whether a pipeline step comes from this package, and so reads its input itself."""
    return any(base.__module__.startswith(f"{_PACKAGE}.") for base in type(step).__mro__)


def set_on_own_steps(pipeline: "Pipeline", **parameters: Any) -> None:
    """Set the parameters that this package's steps have; their own channel choices stay."""
    for _, step in pipeline.steps:
        if not is_own(step):
            continue
        current = step.get_params(deep=False)
        values = {name: value for name, value in parameters.items() if name in current}
        if current.get("positions") is not None:
            values.pop("positions", None)
        if current.get("exclude") and "exclude" in values:
            values["exclude"] = list(
                dict.fromkeys([*current["exclude"], *(values["exclude"] or [])])
            )
        step.set_params(**values)
