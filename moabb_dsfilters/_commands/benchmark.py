"""``benchmark``: from a study to a results folder."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from .._config.options import Config
from .._evaluation.failures import benchmark_error
from .._pipelines.loading import Loaded
from .._report.render import reference_among
from .._results.store import Store
from .._study.config import parse_config
from .._study.repeat.study import write_out
from .._study.run import run_tasks, settle_pipelines
from .._study.tasks import make_tasks
from .._text.terminal import one_line
from ..datasets._inventory.text import summary
from .dry_run import plan_study
from .outputs import inventories_of, predictions_path, write_outputs


def benchmark(
    dataset: Any = None,
    subjects: Any = None,
    pipelines: Any = None,
    output: str | Path | None = None,
    *,
    paradigm: str | None = None,
    events: Any = None,
    evaluation: Any = None,
    interval: tuple[float, float] | None = None,
    montage: str | Path | None = None,
    data_dir: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool | None = None,
    verbose: bool = True,
    study: str | Path | Mapping[str, Any] | None = None,
    suite: str | None = None,
    band: tuple[float, float] | None = None,
    resample: float | None = None,
    channels: Any = None,
    exclude: Any = None,
    sessions: Any = None,
    folds: Any = None,
    metric: Any = None,
    train_sizes: Any = None,
    calibration: Any = None,
    predictions: bool | str | Path | None = None,
    accept_terms: bool | None = None,
    memory: float | None = None,
    dry_run: bool = False,
    pattern: str | None = None,
    task: Any = None,
    runs: Any = None,
    ignore: Any = None,
    channel_names: Any = None,
    stream: str | None = None,
    save_models: bool | None = None,
    atlas: Any = None,
    reader: Any = None,
    sfreq: float | None = None,
    cue: str | None = None,
    reference: str | None = None,
    seed: int | None = None,
    repeats: int | None = None,
    test_sessions: Any = None,
    controls: bool | None = None,
    variants: Mapping[str, Any] | str | Path | None = None,
    permutations: int | None = None,
    add: Any = None,
    allow_leaks: bool | None = None,
) -> pd.DataFrame:
    """Score pipelines as MOABB's evaluations do, and write ``results.csv`` and a leaderboard.

    This is ``moabb-dsfilters run``. Scores stored in ``output`` by an earlier call are reused.
    A list may also be a string with commas. None leaves an option to the study file, or else to
    its default.

    Parameters
    ----------
    dataset : str, path, MOABB data set, or a list of them
        A class name, a code, an instance, or a folder of your own recordings. With ``study`` or
        ``suite``, it chooses among their data sets. The default is ``"simulated"``.
    subjects : list, str or None
        Such as ``[1, 2]`` or ``"1-7,15"``. None means the data set's own list.
    pipelines : list, dict or None
        Any mix of bundled names, ``"default"``, ``"all"``, scikit-learn estimators, dicts of them
        by name, MOABB's config dicts (with ``name``, ``pipeline`` and ``param_grid``), and YAML or
        Python files and folders of them. None means ``"default"``: the main methods and three
        baselines.
    output : path
        The results folder. The default is ``dsfilters-results``.
    paradigm : {"LeftRightImagery", "MotorImagery"} or None
        None means the first wherever the classes allow it.
    events : list, dict or None
        The classes. For a folder, a dict gives each class's marker.
    evaluation : str or list
        Which of MOABB's evaluations to run: ``"within-session"`` (the default),
        ``"within-subject"``, ``"cross-session"`` or ``"cross-subject"``. ``"cross-dataset"`` trains
        on the study's other data sets.
    interval : (float, float) or None
        The trial, in seconds after the cue: the paradigm's ``tmin`` and ``tmax``.
    montage : str, path or None
        One of MNE's montages, or a file of electrode positions.
    data_dir : path or None
        Where the competition sets' files are, or are downloaded to.
    jobs : int
        Number of local worker processes; -1 means one for each core. The default is 1.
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
        The channels to use, and those to leave out. Among ``channels``, ``"motor"`` stands for the
        sensorimotor ones of any cap.
    sessions : list or None
        The sessions to use, by name or number.
    folds : int, "runs", "chronological", a scikit-learn splitter, or None
        The folds within a session or a subject. None means 5 shuffled ones. A splitter is given the
        runs as its groups.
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
    pattern, task, runs, ignore, channel_names, stream, reader, sfreq, cue, allow_leaks
        For a folder of your own; see `datasets.RecordingsFolder`.
    save_models : bool
        Whether to keep each fold's fitted model, for `load_model`.
    atlas : path, list or None
        Files from `build_atlas`, for the pipelines that have an atlas. ``"default"`` among them
        adds the bundled one.
    reference : str or None
        The name of the pipeline that the leaderboard compares all others with. None means the best
        Riemannian baseline in each table, or the runner-up in a table that has none.
    seed : int or None
        MOABB's ``random_state``: it draws the folds and those of the searches. Every step that has
        no seed gets it too. None means 42.
    repeats : int or None
        The number of consecutive seeds, from ``seed`` on, whose scores are averaged. None means 1.
    test_sessions : list or None
        Test on these sessions, by name or number, after training once on all the others. The
        default evaluation is then ``"cross-session"``.
    controls : bool
        Whether to score every pipeline on the motor view too, and to check what besides imagery
        tells the classes apart. The scores are written to ``controls.csv``.
    variants : dict, path or None
        Changes to score on the same folds and to compare with the plain task, by their names, as in
        ``{"mu": {"band": (8, 13)}}``. Each may have ``channels``, ``exclude``, ``interval``,
        ``band``, ``resample``, ``parameters``, ``sweep`` and ``pipelines``. The scores are written
        to ``variants.csv``.
    permutations : int or None
        The number of times to shuffle each subject's labels within runs, for an exact p of their
        score. It is written to the column ``permutation_p``.
    add : list, dict or None
        Pipelines, in any form that ``pipelines`` takes, to score beside those of the study. Without
        ``study`` or ``suite``, that is the ``study.yml`` of the last run in ``output``.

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
    config = parse_config(
        dataset=dataset,
        subjects=subjects,
        pipelines=pipelines,
        output=output,
        paradigm=paradigm,
        events=events,
        evaluation=evaluation,
        interval=interval,
        montage=montage,
        data_dir=data_dir,
        jobs=jobs,
        scheduler=scheduler,
        overwrite=overwrite,
        study=study,
        suite=suite,
        band=band,
        resample=resample,
        channels=channels,
        exclude=exclude,
        sessions=sessions,
        folds=folds,
        metric=metric,
        train_sizes=train_sizes,
        calibration=calibration,
        predictions=predictions,
        accept_terms=accept_terms,
        memory=memory,
        dry_run=dry_run,
        pattern=pattern,
        task=task,
        runs=runs,
        ignore=ignore,
        channel_names=channel_names,
        stream=stream,
        save_models=save_models,
        atlas=atlas,
        reader=reader,
        sfreq=sfreq,
        cue=cue,
        allow_leaks=allow_leaks,
        reference=reference,
        seed=seed,
        repeats=repeats,
        test_sessions=test_sessions,
        controls=controls,
        variants=variants,
        permutations=permutations,
        add=add,
    )
    return _run_study(config, verbose=verbose)


def _run_study(config: Config, *, verbose: bool) -> pd.DataFrame:
    predictions_path(config)  # refuses a wrong one before anything is loaded
    store = Store(config.output)
    loaded: Loaded = {}
    tasks = make_tasks(config, store.recall, loaded)
    names = [task.pipeline.name for task in tasks]
    config = replace(config, reference=reference_among(config.reference, names))
    for code, inventory in inventories_of(tasks) if verbose else ():
        print(*map(one_line, summary(inventory, code)), sep="\n  ", flush=True)
    settle_pipelines(tasks)
    if config.dry_run:
        return plan_study(tasks, config, store, verbose=verbose)
    study = write_out(config, loaded)  # now, since its files may be edited during a long run
    outcomes, failures = run_tasks(tasks, config, store, verbose=verbose)
    results = write_outputs(config, study, tasks, store, outcomes, failures, verbose=verbose)
    if failures:
        raise benchmark_error(results, failures, [outcome.error for outcome in outcomes], store)
    return results
