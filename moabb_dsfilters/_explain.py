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

from . import LDSCSP, DSFeatures, DSFusion, KernelFisherCSP, SpecCSP, plots
from ._core.arrays import Floats
from ._estimators.base import TrialTransformer
from ._estimators.nesting import leading_steps
from ._evaluation.data import load
from ._evaluation.failures import cause_of
from ._evaluation.trials import TrialList
from ._input.channels import MissingPositionsError, require_positions
from ._pipelines.choice import choose_pipelines
from ._pipelines.definition import Definition
from ._scoring import SEED
from ._study.plan import terms_refusal
from ._study.sources import open_source

_PICTURED = ("DS+S+T", "SPEC-CSP", "LDS-CSP", "FCSP", "KFCSP", "DS-Fusion")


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
) -> list[Path]:
    """Save each pipeline's pictures as PNG files, and return their paths.

    This is ``moabb-dsfilters explain``. The arguments are those of `benchmark`, but by default it
    takes the first subject, and one pipeline of each method.
    """
    choices = dict(locals())
    definitions = choose_pipelines(_PICTURED if pipelines is None else pipelines)
    for definition in definitions:
        if not isinstance(definition.build()[0], TrialTransformer):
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
        for definition in _placeable(trials) if pipelines is None else definitions:
            for kind, figure in _pictures(definition, X, trials):
                stem = re.sub(r"[^\w+-]", "_", f"{chosen.code}_{subject}_{definition.name}_{kind}")
                written.append(folder / f"{stem}.png")
                figure.savefig(written[-1], dpi=110)
                plt.close(figure)
                if verbose:
                    print(f"Wrote {written[-1]}")
    return written


def _placeable(trials: TrialList) -> list[Definition]:
    """The default pipelines, or those whose pictures need no scalp."""
    try:
        require_positions(trials.info)
    except MissingPositionsError as error:
        warnings.warn(f"There are no scalp maps. {error}", stacklevel=3)
        return choose_pipelines(["KFCSP"])
    return choose_pipelines(_PICTURED)


def _pictures(definition: Definition, X: Floats, trials: TrialList) -> Iterator[tuple[str, Figure]]:
    step = leading_steps(definition.build_tuned(trials.info).fit(X, trials.y))[0]
    if isinstance(step, DSFeatures):
        yield "pairs", plots.plot_ds_pairs(step, X=X, y=trials.y)
        yield "filters", plots.plot_ds_filters(step)
    elif isinstance(step, SpecCSP):
        yield "spectra", plots.plot_spec_csp(step)
    elif isinstance(step, DSFusion):
        yield "weights", plots.plot_fusion(step)
    elif isinstance(step, KernelFisherCSP) or not hasattr(step, "patterns_"):
        X, unseen, y, labels = train_test_split(
            X, trials.y, test_size=1 / 3, stratify=trials.y, random_state=SEED
        )
        yield "separation", plots.plot_class_separation(clone(step).fit(X, y), X=unseen, y=labels)
    else:
        if isinstance(step, LDSCSP):
            yield "power", plots.plot_lds_band_power(step)
        yield "patterns", plots.plot_patterns(step)
