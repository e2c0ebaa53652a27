"""The unit of work: one pipeline, scored on loaded trials by MOABB's own evaluation."""

import copy
import tempfile
import warnings
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from moabb import evaluations
from moabb.paradigms import MotorImagery

from .._checks import abridged
from .._pipelines.definition import Definition
from .._scoring import SEED
from .data import LabelledData

Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Source:
    """Where trials come from: a MOABB data set, cut and filtered by a paradigm."""

    dataset: Any
    paradigm: Any

    @property
    def identity(self) -> dict[str, Any]:
        paradigm = self.paradigm
        return {
            "dataset": self.dataset.code,
            "paradigm": type(paradigm).__name__,
            "classes": sorted(paradigm.used_events(self.dataset)),
            "metric": paradigm.scoring,
            "band": [float(edge) for edge in paradigm.filters[0]],
            "window": [paradigm.tmin, paradigm.tmax],
        }


class Job(Protocol):
    """Something to compute on each subject's trials, and to store."""

    @property
    def name(self) -> str: ...

    @property
    def identity(self) -> dict[str, Any]:
        """Everything besides the source, the data and the versions that the rows depend on."""

    def run(self, data: LabelledData, source: Source, n_jobs: int) -> Rows: ...


@dataclass(frozen=True)
class MoabbJob:
    """A pipeline under one of MOABB's evaluations, such as ``"WithinSession"``."""

    definition: Definition
    evaluation: str

    @property
    def name(self) -> str:
        return self.definition.name

    @property
    def identity(self) -> dict[str, Any]:
        return {
            "pipeline": self.definition.steps,
            "grid": self.definition.param_grid,
            "evaluation": self.evaluation,
            "seed": SEED,
        }

    def run(self, data: LabelledData, source: Source, n_jobs: int) -> Rows:
        self._check(data)
        dataset = copy.copy(source.dataset)
        dataset.subject_list = data.metadata["subject"].unique().tolist()
        grid = self.definition.param_grid
        # MOABB's own cache would return old scores for a changed grid, so it starts empty.
        with (
            tempfile.TemporaryDirectory(prefix="moabb-dsfilters-") as scratch,
            warnings.catch_warnings(),
        ):
            warnings.filterwarnings("ignore", "Creating a dataset without")  # h5py, about MOABB
            evaluation = getattr(evaluations, f"{self.evaluation}Evaluation")(
                paradigm=_LoadedParadigm(data, source.identity),
                datasets=[dataset],
                random_state=SEED,
                n_jobs=n_jobs,
                hdf5_path=scratch,
            )
            # MOABB puts the name into HDF5 and file names; a fixed one suits any user's.
            table = evaluation.process(
                {"pipeline": self.definition.build(data.info)},
                param_grid=None if grid is None else {"pipeline": grid},
            )
        if not np.isfinite(table["score"]).all():
            raise ValueError("MOABB's score is undefined. Does every test fold have both classes?")
        return table.drop(columns="pipeline").to_dict("records")

    def _check(self, data: LabelledData) -> None:
        sessions = data.metadata.groupby(["subject", "session"]).indices
        if self.evaluation == "CrossSession" and len(sessions) < 2:
            raise ValueError("A cross-session evaluation needs two sessions, and there is one.")
        for (_, session), members in sessions.items():
            classes, counts = np.unique(data.y[members], return_counts=True)
            if len(classes) < 2 or (self.evaluation == "WithinSession" and counts.min() < 5):
                found = abridged(f"{n} {name}" for name, n in zip(classes, counts, strict=True))
                raise ValueError(
                    f"Too few trials in session {session}: {found}. It takes two classes, and "
                    "5 trials of each for the 5 folds within a session."
                )


class _LoadedParadigm(MotorImagery):
    """Hands MOABB trials that are in memory already, so that pipelines share one load."""

    def __init__(self, data: LabelledData, identity: dict[str, Any]) -> None:
        classes = identity["classes"]
        super().__init__(n_classes=len(classes), events=classes, scorer=identity["metric"])
        self.data = data

    def get_data(self, *args: Any, **kwargs: Any) -> tuple[Any, Any, Any]:
        return self.data.X, self.data.y, self.data.metadata
