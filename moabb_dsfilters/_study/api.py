"""``benchmark``: from a study to a results folder."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from .._options.table import OPTIONS, chosen
from .run import run_study
from .study import build_study


class _Unset:
    """A default, which yields to a study file's value. The same value, given, does not."""


class _UnsetText(_Unset, str):
    pass


class _UnsetNumber(_Unset, int):
    def __repr__(self) -> str:
        return "1" if self else "False"


_SIMULATED, _WITHIN_SESSION = _UnsetText("simulated"), _UnsetText("within-session")
_OUTPUT, _ONE = _UnsetText("dsfilters-results"), _UnsetNumber(1)
_OFF: Any = _UnsetNumber(0)


def benchmark(
    dataset: Any = _SIMULATED,
    subjects: Any = None,
    pipelines: Any = None,
    output: str | Path = _OUTPUT,
    *,
    paradigm: str | None = None,
    events: Any = None,
    evaluation: Any = _WITHIN_SESSION,
    interval: tuple[float, float] | None = None,
    montage: str | Path | None = None,
    data_dir: str | Path | None = None,
    jobs: int = _ONE,
    scheduler: str | None = None,
    overwrite: bool = _OFF,
    verbose: bool = True,
    study: str | Path | Mapping[str, Any] | None = None,
    suite: str | None = None,
    band: tuple[float, float] | None = None,
    resample: float | None = None,
    channels: Any = None,
    exclude: Any = None,
    sessions: Any = None,
    folds: int | str | None = None,
    metric: Any = None,
    train_sizes: Any = None,
    calibration: Any = None,
    predictions: bool | str | Path = _OFF,
    accept_terms: bool = _OFF,
    memory: float | None = None,
    dry_run: bool = False,
    pattern: str | None = None,
    task: Any = None,
    runs: Any = None,
    ignore: Any = None,
    channel_names: Any = None,
    stream: str | None = None,
    save_models: bool = _OFF,
    atlas: Any = None,
    reader: Any = None,
    sfreq: float | None = None,
    cue: str | None = None,
    reference: str | None = None,
) -> pd.DataFrame:
    """Score pipelines as MOABB's evaluations do, and write ``results.csv`` and a leaderboard.

    This is ``moabb-dsfilters run``. Scores stored in ``output`` by an earlier call are reused.
    A list may also be a string with commas.

    Parameters
    ----------
    dataset : str, path, MOABB data set, or a list of them
        A class name, a code, an instance, or a folder of your own recordings. With ``study`` or
        ``suite``, it chooses among their data sets.
    subjects : list, str or None
        Such as ``[1, 2]`` or ``"1-7,15"``. None means the data set's own list.
    pipelines : list, dict or None
        Any mix of bundled names, ``"default"``, ``"all"``, scikit-learn estimators, dicts of them
        by name, MOABB's config dicts (with ``name``, ``pipeline`` and ``param_grid``), and YAML or
        Python files and folders of them. None means ``"default"``: the main methods and three
        baselines.
    output : path
        The results folder.
    paradigm : {"LeftRightImagery", "MotorImagery"} or None
        None means the first wherever the classes allow it.
    events : list, dict or None
        The classes. For a folder, a dict gives each class's marker.
    evaluation : str or list
        Which of MOABB's evaluations to run, with seed 42: ``"within-session"``,
        ``"within-subject"``, ``"cross-session"`` or ``"cross-subject"``. ``"cross-dataset"`` trains
        on the study's other data sets.
    interval : (float, float) or None
        The trial, in seconds after the cue: the paradigm's ``tmin`` and ``tmax``.
    montage : str, path or None
        One of MNE's montages, or a file of electrode positions.
    data_dir : path or None
        Where the competition sets' files are, or are downloaded to.
    jobs : int
        Number of local worker processes; -1 means one for each core.
    scheduler : str or None
        The address of a Dask scheduler to run on.
    overwrite : bool
        Whether to recompute stored scores.
    verbose : bool
        Whether to show progress and print the ranking.
    study : path, dict or None
        A study file, or its content. The arguments that you give win over its values.
    suite : {"moabb", "bnci", "competition"} or None
        A ready-made study. The first is MOABB's 25 published pairs of data set and task.
    band : (float, float) or None
        The band-pass in Hz, which this package's pipelines follow. None means 8 to 32.
    resample : float or None
        The rate to resample the trials to.
    channels, exclude : list or None
        The channels to use, and those to leave out.
    sessions : list or None
        The sessions to use, by name or number.
    folds : int, "runs", "chronological" or None
        The folds within a session or a subject. None means 5 shuffled ones.
    metric : {"roc_auc", "accuracy", "balanced_accuracy", "kappa"}, a list of them, or None
        None means ROC-AUC for two classes, and accuracy for more. Several come from the same fits,
        and grids are searched by the first.
    train_sizes : list or None
        For a learning curve within sessions: trials of each class, or shares of the training set.
        With a labelled ``calibration``, they are the target's own trials.
    calibration : str, list or None
        Across subjects or data sets, what pipelines may see of the target: MOABB's ``cs_mode``, in
        full or as in ``"labeled-50p"``. The default pipelines are then those for transfer.
    predictions : bool or path
        Whether to write each test trial's output to ``predictions.csv``, or the file for it.
    accept_terms : bool
        Whether you accept the terms of data sets that ask for that before a download.
    memory : float or None
        The memory to plan with, in GB. None means the machine's, or a Dask worker's.
    dry_run : bool
        Whether only to show what would be computed, reused and downloaded, and how long that would
        take. The pipelines are timed on synthetic trials, and never fitted on the real ones.
    pattern, task, runs, ignore, channel_names, stream, reader, sfreq, cue
        For a folder of your own; see `datasets.RecordingsFolder`.
    save_models : bool
        Whether to keep each fold's fitted model, for `load_model`.
    atlas : path, list or None
        Files from `build_atlas`, for the pipelines that have an atlas. ``"default"`` among them
        adds the bundled one.
    reference : str or None
        The name of the pipeline that the leaderboard compares all others with. None means the best
        Riemannian baseline in each table, or the runner-up in a table that has none.

    Returns
    -------
    pandas.DataFrame
        One row for each subject, session, pipeline and metric, in MOABB's columns. A dry run
        returns one row for each task.

    Raises
    ------
    BenchmarkError
        At the end, if any subject or pipeline failed.
    """
    arguments = locals()
    given = {
        name: value
        for name, value in arguments.items()
        if name in OPTIONS and value is not None and not isinstance(value, _Unset)
    }
    return run_study(build_study(given), dry_run=chosen(given, "dry_run"), verbose=verbose)
