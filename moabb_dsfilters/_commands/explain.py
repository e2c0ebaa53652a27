"""``explain``: save pictures of one subject at a time, and of what pipelines learn from them."""

import re
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt

from .._atlas.reader import UnusableAtlasError
from .._checks import as_names
from .._evaluation.failures import cause_of
from .._evaluation.loading import load
from .._evaluation.trials import Trials
from .._input.channels import MissingPositionsError, require_positions
from .._pipelines.loading import load_pipelines
from .._pipelines.spec import PipelineSpec
from .._study.sources import open_to_load
from ..exceptions import ConfigError, DataError, DataWarning, PipelineError
from . import pictures

_PICTURED = ("DS+S+T", "SPEC-CSP", "LDS-CSP", "FCSP", "KFCSP", "DS-Fusion", "DS-Atlas")
_OVER_TIME = "TS+LR"  # a time course takes dozens of fits, so the others get one only by name


def explain(
    dataset: Any = "simulated",
    subjects: Any = None,
    pipelines: Any = None,
    output: str | Path = "dsfilters-results",
    *,
    events: Any = None,
    interval: tuple[float, float] | None = None,
    montage: str | Path | None = None,
    data_dir: str | Path | None = None,
    verbose: bool = True,
    accept_terms: bool = False,
    pattern: str | None = None,
    task: Any = None,
    runs: Any = None,
    ignore: Any = None,
    channel_names: Any = None,
    stream: str | None = None,
    channels: Any = None,
    exclude: Any = None,
    atlas: Any = None,
    reader: Any = None,
    sfreq: float | None = None,
    cue: str | None = None,
    allow_leaks: bool | None = None,
) -> list[Path]:
    """Save what each pipeline has learned as PNG files, and return their paths.

    This is ``moabb-dsfilters explain``. For each subject it also saves three pictures of the data,
    whose names end in ``_erd.png``, ``_erd-maps.png`` and ``_time-course.png``. The last has the
    pipelines' scores over the course of the trial. The arguments are those of `benchmark`. By
    default it takes the first subject and one pipeline of each method, and the scores over time
    are those of ``TS+LR``.
    """
    specs = load_pipelines(_PICTURED if pipelines is None else pipelines)
    if atlas is not None:
        if not any(spec.atlases for spec in specs):
            raise ConfigError("--atlas is for DS-Atlas and DS-Fusion-atlas, and neither is named.")
        specs = [spec.with_atlas(as_names("atlas", atlas)) for spec in specs]
    source = open_to_load(
        dataset=dataset,
        subjects=subjects,
        events=events,
        interval=interval,
        montage=montage,
        data_dir=data_dir,
        accept_terms=accept_terms,
        pattern=pattern,
        task=task,
        runs=runs,
        ignore=ignore,
        channel_names=channel_names,
        stream=stream,
        channels=channels,
        exclude=exclude,
        reader=reader,
        sfreq=sfreq,
        cue=cue,
        allow_leaks=allow_leaks,
    )
    code, folder, written = source.dataset.code, Path(output).expanduser(), []
    folder.mkdir(parents=True, exist_ok=True)
    for subject in source.subjects[: 1 if subjects is None else None]:
        try:
            trials = load(source, subject, pictures.VIEWS)
        except (Exception, SystemExit) as error:
            raise DataError(f"{code}, subject {subject}: {cause_of(error)}") from error
        save = partial(_save, folder=folder, prefix=f"{code}_{subject}", verbose=verbose)
        written += save(_of_the_pipelines(specs, trials, are_named=pipelines is not None))
        save(pictures.of_the_data(trials))
        save(
            pictures.of_the_time_course(
                load_pipelines(_OVER_TIME) if pipelines is None else specs, trials
            )
        )
    return written


def _save(figures: pictures.Pictures, folder: Path, prefix: str, verbose: bool) -> list[Path]:
    paths = []
    for kind, figure in figures:
        stem = re.sub(r"[^\w+-]", "_", f"{prefix}_{kind}")
        paths.append(folder / f"{stem}.png")
        figure.savefig(paths[-1], dpi=110)
        plt.close(figure)
        if verbose:
            print(f"Wrote {paths[-1]}")
    return paths


def _of_the_pipelines(
    specs: list[PipelineSpec], trials: Trials, *, are_named: bool
) -> pictures.Pictures:
    for spec in specs if are_named else _placeable(specs, trials):
        try:
            for kind, figure in pictures.of_a_pipeline(spec, trials):
                yield f"{spec.name}_{kind}", figure
        except SystemExit as error:
            raise PipelineError(f"{spec.name}: {cause_of(error)}") from error
        except UnusableAtlasError as error:
            if are_named:
                raise
            warnings.warn(f"There is no picture of the atlas. {error}", DataWarning, stacklevel=2)


def _placeable(defaults: list[PipelineSpec], trials: Trials) -> list[PipelineSpec]:
    """The default pipelines, or those whose pictures need no scalp."""
    try:
        require_positions(trials.info)
    except MissingPositionsError as error:
        warnings.warn(f"There are no scalp maps. {error}", DataWarning, stacklevel=3)
        return load_pipelines(["KFCSP"])
    return defaults
