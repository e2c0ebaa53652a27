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

from . import LDSCSP, DSAtlas, DSFeatures, DSFusion, KernelFisherCSP, SpecCSP, plots
from ._atlas.reader import UnusableAtlasError
from ._core.arrays import Floats
from ._estimators.base import TrialTransformer
from ._estimators.nesting import leading_steps
from ._evaluation.data import load
from ._evaluation.failures import cause_of
from ._evaluation.trials import TrialList
from ._input.channels import MissingPositionsError, require_positions
from ._options.values import parse_atlas
from ._pipelines.choice import choose_pipelines
from ._pipelines.definition import Definition
from ._pipelines.pretraining import atlas_steps, with_atlas
from ._pipelines.telling import tell_atlas
from ._scoring import SEED
from ._study.plan import terms_refusal
from ._study.sources import open_source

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
    choices = dict(locals())
    definitions = choose_pipelines(_PICTURED if pipelines is None else pipelines)
    if atlas is not None:
        if not any(atlas_steps(each.build()) for each in definitions):
            raise ValueError("--atlas is for DS-Atlas and DS-Fusion-atlas, and neither is named.")
        definitions = [with_atlas(each, parse_atlas(atlas)) for each in definitions]
    for definition in definitions:
        if not isinstance(_first_step(definition), TrialTransformer | DSAtlas):
            raise ValueError(f"{definition.name} has no pictures. Try {', '.join(_PICTURED)}.")
    source = open_source(choices)
    if refusal := terms_refusal(source):
        raise ValueError(refusal)
    chosen = source.dataset
    folder, written = Path(output).expanduser(), []
    folder.mkdir(parents=True, exist_ok=True)
    for subject in chosen.subject_list[: 1 if subjects is None else None]:
        try:
            X, trials = load(source, subject)
        except Exception as error:
            raise ValueError(f"{chosen.code}, subject {subject}: {cause_of(error)}") from error
        for definition in _placeable(definitions, trials) if pipelines is None else definitions:
            model = definition.build_tuned(trials.info)
            tell_atlas(model, sorted(set(trials.y.tolist())), source.person(subject), source.start)
            try:
                model.fit(X, trials.y)
            except UnusableAtlasError as error:
                if pipelines is not None:
                    raise
                warnings.warn(f"There is no picture of the atlas. {error}", stacklevel=2)
                continue
            for kind, figure in _pictures(leading_steps(model)[0], X, trials):
                stem = re.sub(r"[^\w+-]", "_", f"{chosen.code}_{subject}_{definition.name}_{kind}")
                written.append(folder / f"{stem}.png")
                figure.savefig(written[-1], dpi=110)
                plt.close(figure)
                if verbose:
                    print(f"Wrote {written[-1]}")
    return written


def _first_step(definition: Definition) -> Any:
    return leading_steps(definition.build())[0]


def _placeable(defaults: list[Definition], trials: TrialList) -> list[Definition]:
    """The default pipelines, or those whose pictures need no scalp."""
    try:
        require_positions(trials.info)
    except MissingPositionsError as error:
        warnings.warn(f"There are no scalp maps. {error}", stacklevel=3)
        return choose_pipelines(["KFCSP"])
    return defaults


def _pictures(step: Any, X: Floats, trials: TrialList) -> Iterator[tuple[str, Figure]]:
    if isinstance(step, DSAtlas):
        yield "atlas", plots.plot_atlas(step)
    elif isinstance(step, DSFeatures):
        yield "pairs", plots.plot_ds_pairs(step, X=X, y=trials.y)
        yield "filters", plots.plot_ds_filters(step)
    elif isinstance(step, SpecCSP):
        yield "spectra", plots.plot_spec_csp(step)
    elif isinstance(step, DSFusion):
        yield "weights", plots.plot_fusion(step)
        if getattr(step, "atlas_classes_", None):
            yield "atlas", plots.plot_atlas(step)
    elif isinstance(step, KernelFisherCSP) or not hasattr(step, "patterns_"):
        X, unseen, y, labels = train_test_split(
            X, trials.y, test_size=1 / 3, stratify=trials.y, random_state=SEED
        )
        yield "separation", plots.plot_class_separation(clone(step).fit(X, y), X=unseen, y=labels)
    else:
        if isinstance(step, LDSCSP):
            yield "power", plots.plot_lds_band_power(step)
        yield "patterns", plots.plot_patterns(step)
