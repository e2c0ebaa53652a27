"""``explain``: fit pipelines on one subject at a time, and save their pictures."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from sklearn.base import clone
from sklearn.model_selection import train_test_split

from . import LDSCSP, DSFeatures, DSFusion, KernelFisherCSP, SpecCSP, plots
from ._estimators.base import TrialTransformer
from ._estimators.nesting import leading_steps
from ._evaluation.data import LabelledData, load
from ._evaluation.plan import choose_paradigm, choose_pipelines, parse_events
from ._evaluation.runner import cause_of
from ._pipelines.definition import Definition
from ._scoring import SEED
from .datasets._lookup import open_dataset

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
) -> list[Path]:
    """Save each pipeline's pictures as PNG files, and return their paths.

    This is ``moabb-dsfilters explain``. The arguments are those of `benchmark`, but by default it
    takes the first subject, and one pipeline of each method.
    """
    definitions = choose_pipelines(_PICTURED if pipelines is None else pipelines)
    for definition in definitions:
        if not isinstance(definition.build()[0], TrialTransformer):
            raise ValueError(f"{definition.name} has no pictures. Try {', '.join(_PICTURED)}.")
    classes = parse_events(events)
    chosen = open_dataset(
        dataset, subjects, events=classes, interval=interval, montage=montage, data_dir=data_dir
    )
    paradigm = choose_paradigm(chosen, None, classes)
    folder, written = Path(output).expanduser(), []
    folder.mkdir(parents=True, exist_ok=True)
    for subject in chosen.subject_list[: 1 if subjects is None else None]:
        try:
            data = load(chosen, paradigm, [subject])
        except Exception as error:
            raise ValueError(f"{chosen.code}, subject {subject}: {cause_of(error)}") from error
        for definition in definitions:
            for kind, figure in _pictures(definition, data):
                stem = re.sub(r"[^\w+-]", "_", f"{chosen.code}_{subject}_{definition.name}_{kind}")
                written.append(folder / f"{stem}.png")
                figure.savefig(written[-1], dpi=110)
                plt.close(figure)
                if verbose:
                    print(f"Wrote {written[-1]}")
    return written


def _pictures(definition: Definition, data: LabelledData) -> Iterator[tuple[str, Figure]]:
    step = leading_steps(definition.build_tuned(data.info).fit(data.X, data.y))[0]
    if isinstance(step, DSFeatures):
        yield "pairs", plots.plot_ds_pairs(step, X=data.X, y=data.y)
        yield "filters", plots.plot_ds_filters(step)
    elif isinstance(step, SpecCSP):
        yield "spectra", plots.plot_spec_csp(step)
    elif isinstance(step, DSFusion):
        yield "weights", plots.plot_fusion(step)
    elif isinstance(step, KernelFisherCSP) or not hasattr(step, "patterns_"):
        X, unseen, y, labels = train_test_split(
            data.X, data.y, test_size=1 / 3, stratify=data.y, random_state=SEED
        )
        yield "separation", plots.plot_class_separation(clone(step).fit(X, y), X=unseen, y=labels)
    else:
        if isinstance(step, LDSCSP):
            yield "power", plots.plot_lds_band_power(step)
        yield "patterns", plots.plot_patterns(step)
