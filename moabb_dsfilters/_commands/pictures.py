"""The pictures that ``explain`` saves for one subject, each with the end of its file's name."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import mne
import numpy as np
from matplotlib.figure import Figure
from pyriemann.estimation import Covariances
from scipy import stats
from sklearn.base import clone
from sklearn.model_selection import train_test_split

from .. import LDSCSP, DSAtlas, DSFeatures, DSFusion, KernelFisherCSP, SpecCSP, plots
from .._config.parsers import N_FOLDS
from .._estimators.base import TrialTransformer
from .._estimators.nesting import leading_steps
from .._evaluation.epochs import as_epochs, may_need_epochs
from .._evaluation.splitters import UnscorableError
from .._evaluation.time_course import scores_over_time
from .._evaluation.trials import Trials
from .._evaluation.views import Widened, WidenedUnfiltered
from .._pipelines.probing import described_after
from .._pipelines.set_info import recording_parameters, set_atlas_info, set_info, through
from .._pipelines.spec import PipelineSpec
from .._report.chance import guesser
from .._report.statistics import ALPHA, INFLATION
from .._scoring import METRICS, SEED
from ..exceptions import DataWarning, PipelineWarning
from ..plots._time_course import time_course_figure

Pictures = Iterator[tuple[str, Figure]]

VIEWS = Widened(), WidenedUnfiltered()  # to load with the trials


def of_the_data(trials: Trials) -> Pictures:
    wider = trials.supported_views.get(WidenedUnfiltered(), trials)
    epochs = mne.EpochsArray(wider.X, wider.info, tmin=wider.start, verbose="error")
    yield "erd", plots.plot_erd(epochs, y=wider.y)
    try:
        maps = plots.plot_erd_maps(epochs, y=wider.y)
    except ValueError as error:
        warnings.warn(f"There are no maps of the ERD. {error}", DataWarning, stacklevel=2)
    else:
        yield "erd-maps", maps


def of_the_time_course(specs: list[PipelineSpec], trials: Trials) -> Pictures:
    shares = np.unique(trials.y, return_counts=True)[1] / len(trials.y)
    metric = "roc_auc" if len(shares) == 2 else "accuracy"
    n_folds = N_FOLDS * trials.metadata["session"].nunique()
    chance, variance = guesser(metric, shares, len(trials.y), n_folds)
    luck = stats.norm.isf(ALPHA / 2) * np.sqrt(INFLATION * variance)
    try:
        scores = scores_over_time(
            specs, trials, trials.supported_views.get(Widened(), trials), metric
        )
    except UnscorableError as error:
        warnings.warn(f"There is no score over time. {error}", DataWarning, stacklevel=2)
    else:
        yield "time-course", time_course_figure(scores, METRICS[metric], chance, luck)


def of_a_pipeline(spec: PipelineSpec, trials: Trials) -> Pictures:
    """Fit it on all the trials, and draw what it has learned, if that has a picture."""
    model, X = _fitted(spec, trials)
    steps = leading_steps(model)
    if isinstance(steps[0], TrialTransformer | DSAtlas):
        yield from _of_our_step(steps[0], trials)
        return
    places = [place for place, step in enumerate(steps) if hasattr(step, "patterns_")]
    if not places:
        return
    front = [step for step in steps[: places[0]] if not isinstance(step, Covariances)]
    reached = recording_parameters(trials.info)
    if front:
        reached = described_after(partial(through, front), X, reached)
    try:
        if reached.get("ch_names") is None:
            raise ValueError("Its earlier steps mix the channels.")
        picks = [trials.info.ch_names.index(name) for name in reached["ch_names"]]
        figure = plots.plot_patterns(model, info=mne.pick_info(trials.info, picks))
    except ValueError as error:
        warnings.warn(f"{spec.name} has no scalp maps. {error}", PipelineWarning, stacklevel=2)
    else:
        yield "patterns", figure


def _fitted(spec: PipelineSpec, trials: Trials) -> tuple[Any, Any]:
    """Return the model, and a few trials in the form that it takes: an array, or else Epochs."""
    classes, codes = np.unique(trials.y, return_inverse=True)

    def fit(with_epochs: bool) -> tuple[Any, Any]:
        def copied(indices: Any = None) -> Any:
            indices = np.arange(len(codes)) if indices is None else indices
            return as_epochs(trials, indices, labelled=True) if with_epochs else trials.X[indices]

        model = spec.build_tuned()
        set_info(model, recording_parameters(trials.info), lambda: (copied(), codes))
        leave_out = spec.atlas_people(trials.people[trials.subjects[0]])
        set_atlas_info(model, classes.tolist(), leave_out, trials.start)
        # Our pictures name the classes. Other libraries' steps may take only numbers.
        is_ours = isinstance(leading_steps(spec.build())[0], TrialTransformer | DSAtlas)
        with spec.importing(), mne.use_log_level("error"):
            return model.fit(copied(), trials.y if is_ours else codes), copied(np.arange(2))

    try:
        return fit(spec.return_epochs)
    except Exception as error:
        if spec.return_epochs or not may_need_epochs(error):
            raise
    return fit(with_epochs=True)


def _of_our_step(step: Any, trials: Trials) -> Pictures:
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
