"""``explain``: fit pipelines on one subject at a time, and save their pictures."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from sklearn.base import clone
from sklearn.model_selection import train_test_split

from .. import LDSCSP, DSAtlas, DSFeatures, DSFusion, KernelFisherCSP, SpecCSP, plots
from .._atlas.reader import UnusableAtlasError
from .._checks import as_names
from .._estimators.base import TrialTransformer
from .._estimators.nesting import leading_steps
from .._evaluation.failures import cause_of
from .._evaluation.loading import load
from .._evaluation.trials import Trials
from .._input.channels import MissingPositionsError, require_positions
from .._pipelines.loading import load_pipelines
from .._pipelines.set_info import set_atlas_info
from .._pipelines.spec import PipelineSpec
from .._scoring import SEED
from .._study.sources import open_to_load
from ..exceptions import ConfigError, DataError, DataWarning, PipelineError

_PICTURED = ("DS+S+T", "SPEC-CSP", "LDS-CSP", "FCSP", "KFCSP", "DS-Fusion", "DS-Atlas")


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
) -> list[Path]:
    """Save each pipeline's pictures as PNG files, and return their paths.

    This is ``moabb-dsfilters explain``. The arguments are those of `benchmark`, but by default it
    takes the first subject, and one pipeline of each method.
    """
    specs = load_pipelines(_PICTURED if pipelines is None else pipelines)
    if atlas is not None:
        if not any(spec.atlases for spec in specs):
            raise ConfigError("--atlas is for DS-Atlas and DS-Fusion-atlas, and neither is named.")
        specs = [spec.with_atlas(as_names("atlas", atlas)) for spec in specs]
    for spec in specs:
        if not isinstance(leading_steps(spec.build())[0], TrialTransformer | DSAtlas):
            raise ConfigError(f"{spec.name} has no pictures. Try {', '.join(_PICTURED)}.")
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
    )
    code, folder, written = source.dataset.code, Path(output).expanduser(), []
    folder.mkdir(parents=True, exist_ok=True)
    for subject in source.subjects[: 1 if subjects is None else None]:
        try:
            trials = load(source, subject)
        except (Exception, SystemExit) as error:
            raise DataError(f"{code}, subject {subject}: {cause_of(error)}") from error
        for spec in _placeable(specs, trials) if pipelines is None else specs:
            model, leave_out = (
                spec.build_tuned(trials.info),
                spec.atlas_people(trials.people[subject]),
            )
            set_atlas_info(model, sorted(set(trials.y.tolist())), leave_out, trials.start)
            try:
                with spec.importing():
                    model.fit(trials.X, trials.y)
            except SystemExit as error:
                raise PipelineError(f"{spec.name}: {cause_of(error)}") from error
            except UnusableAtlasError as error:
                if pipelines is not None:
                    raise
                warnings.warn(
                    f"There is no picture of the atlas. {error}", DataWarning, stacklevel=2
                )
                continue
            for kind, figure in _pictures(leading_steps(model)[0], trials):
                stem = re.sub(r"[^\w+-]", "_", f"{code}_{subject}_{spec.name}_{kind}")
                written.append(folder / f"{stem}.png")
                figure.savefig(written[-1], dpi=110)
                plt.close(figure)
                if verbose:
                    print(f"Wrote {written[-1]}")
    return written


def _placeable(defaults: list[PipelineSpec], trials: Trials) -> list[PipelineSpec]:
    """The default pipelines, or those whose pictures need no scalp."""
    try:
        require_positions(trials.info)
    except MissingPositionsError as error:
        warnings.warn(f"There are no scalp maps. {error}", DataWarning, stacklevel=3)
        return load_pipelines(["KFCSP"])
    return defaults


def _pictures(step: Any, trials: Trials) -> Iterator[tuple[str, Figure]]:
    if isinstance(step, DSAtlas):
        yield "atlas", plots.plot_atlas(step)
    elif isinstance(step, DSFeatures):
        yield "pairs", plots.plot_ds_pairs(step, X=trials.X, y=trials.y)
        yield "filters", plots.plot_ds_filters(step)
    elif isinstance(step, SpecCSP):
        yield "spectra", plots.plot_spec_csp(step)
    elif isinstance(step, DSFusion):
        yield "weights", plots.plot_fusion(step)
        if getattr(step, "atlas_classes_", None):
            yield "atlas", plots.plot_atlas(step)
    elif isinstance(step, KernelFisherCSP) or not hasattr(step, "patterns_"):
        X, unseen, y, labels = train_test_split(
            trials.X, trials.y, test_size=1 / 3, stratify=trials.y, random_state=SEED
        )
        yield "separation", plots.plot_class_separation(clone(step).fit(X, y), X=unseen, y=labels)
    else:
        if isinstance(step, LDSCSP):
            yield "power", plots.plot_lds_band_power(step)
        yield "patterns", plots.plot_patterns(step)
