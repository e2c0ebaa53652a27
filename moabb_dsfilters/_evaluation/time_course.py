"""Pipelines' scores in one short window after another, all on the task's own folds."""

import warnings
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from math import ceil, nan

import numpy as np
import pandas as pd

from .._pipelines.spec import PipelineSpec
from ..exceptions import PipelineWarning
from .failures import TaskError
from .splitters import Split, splits_in_view
from .splitters.within import WithinSession
from .trials import Trials
from .validation import Keep
from .workers import Workers

_WINDOW, _MOST_WINDOWS = 0.5, 12  # seconds; long trials get a multiple of it


def scores_over_time(
    pipelines: list[PipelineSpec], trials: Trials, wider: Trials, metric: str
) -> pd.DataFrame:
    """Return the mean over sessions and folds, by window. ``wider`` is a view of the ``trials``."""
    splits = WithinSession().split(trials, trials.subjects[0], [metric], [])
    if wider is not trials:
        splits = splits_in_view(splits, wider)
    scores: dict[pd.Interval, dict[str, float]] = {}
    causes: dict[str, str] = {}
    with closing(Workers()) as workers:
        for window, part in _windows(wider):
            scores[window] = dict.fromkeys([pipeline.name for pipeline in pipelines], nan)
            for pipeline in pipelines:
                try:
                    scores[window][pipeline.name] = _score(workers, pipeline, part, splits, metric)
                except TaskError as error:
                    causes.setdefault(pipeline.name, f"from {window.left:.3g} s on. {error}")
    for name, cause in causes.items():
        warnings.warn(f"{name} has no score in the window {cause}", PipelineWarning, stacklevel=2)
    return pd.DataFrame(list(scores.values()), index=list(scores))


def _windows(trials: Trials) -> Iterator[tuple[pd.Interval, Trials]]:
    """Yield consecutive windows, of which one begins at the cue if the trials reach before it."""
    sfreq = trials.info["sfreq"]
    seconds = _WINDOW * ceil((trials.n_times - 1) / sfreq / _WINDOW / _MOST_WINDOWS)
    length = min(int(seconds * sfreq), trials.n_times)
    offset = round(-trials.start * sfreq) % length if trials.start < 0 else 0
    offset = min(offset, trials.n_times - length)
    for first in range(offset, trials.n_times - length + 1, length):
        start = trials.start + first / sfreq
        part = replace(
            trials,
            X=trials.X[..., first : first + length],
            n_times=length,
            digest=f"{trials.digest} {first}",
            tmin=trials.tmin + first / sfreq,
            start=start,
            views={},
        )
        yield pd.Interval(start, start + length / sfreq), part


def _score(
    workers: Workers, pipeline: PipelineSpec, trials: Trials, splits: list[Split], metric: str
) -> float:
    packed, scores = workers.pack(pipeline.at_rate(trials.info["sfreq"])), []
    for split in splits:
        arguments = {"trials": trials, "split": split, "metrics": [metric], "keep": Keep()}
        result = workers.fit(0, [{None: trials.X}], pipeline=packed, **arguments).value
        scores += [tested[metric] for tested in result.scores]
    return float(np.nanmean(scores))
