"""``benchmark``: from a data set and pipelines to a results folder."""

import shlex
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from .._report.api import publish_run
from .._report.results_file import COLUMNS, Run
from .._scoring import SEED
from ..datasets._lookup import open_dataset
from .jobs import Source
from .plan import as_list, choose_paradigm, choose_pipelines, parse_events, plan_batches
from .runner import Failure, run_batches
from .store import Store


class BenchmarkError(RuntimeError):
    """Part of a run failed. All the rest is stored, and written to the output folder.

    Attributes
    ----------
    results : pandas.DataFrame
        What did finish.
    failures : list of named tuples
        The ``dataset``, ``subject``, ``pipeline`` and ``cause`` of each failure.
    """

    def __init__(self, results: pd.DataFrame, failures: Sequence[Failure]) -> None:
        super().__init__(results, failures)
        self.results, self.failures = results, list(failures)

    def __str__(self) -> str:
        return "\n  ".join(["Not everything finished:", *map(str, self.failures)])


def benchmark(
    dataset: Any = "simulated",
    subjects: Any = None,
    pipelines: Any = None,
    output: str | Path = "dsfilters-results",
    *,
    paradigm: str | None = None,
    events: Any = None,
    evaluation: str = "within-session",
    interval: tuple[float, float] | None = None,
    montage: str | Path | None = None,
    data_dir: str | Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    overwrite: bool = False,
    verbose: bool = True,
) -> pd.DataFrame:
    """Score pipelines with MOABB's evaluation, and write ``results.csv`` and a leaderboard.

    This is ``moabb-dsfilters run``. Scores stored in ``output`` by an earlier call are reused.

    Parameters
    ----------
    dataset : str, path or MOABB data set
        A class name, a code, an instance, or a folder of your own recordings.
    subjects : list, str or None
        Such as ``[1, 2]`` or ``"1-7,15"``. None means the data set's own list.
    pipelines : list, str or None
        Bundled names, ``"all"``, or MOABB YAML files and folders. None means the main methods
        and three baselines.
    output : path
        The results folder.
    paradigm : {"LeftRightImagery", "MotorImagery"} or None
        None means the first wherever the classes allow it.
    events : list, dict, str or None
        The classes. For a folder, a dict gives each class's marker.
    evaluation : {"within-session", "cross-session", "cross-subject"}
        Which of MOABB's evaluations to run, with seed 42.
    interval, montage
        For a folder of your own; see `datasets.RecordingsFolder`.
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

    Returns
    -------
    pandas.DataFrame
        One row for each subject, session and pipeline, in MOABB's columns.

    Raises
    ------
    BenchmarkError
        At the end, if any subject or pipeline failed.
    """
    definitions, classes = choose_pipelines(pipelines), parse_events(events)
    folder_options = {"interval": interval, "montage": montage, "data_dir": data_dir}
    chosen = open_dataset(dataset, subjects, events=classes, **folder_options)
    source = Source(chosen, choose_paradigm(chosen, paradigm, classes))
    batches = plan_batches(source, definitions, evaluation)
    output = Path(output).expanduser()
    outcome = run_batches(
        batches,
        Store(output),
        jobs=jobs,
        scheduler=scheduler,
        overwrite=overwrite,
        progress=verbose,
    )

    described = source.identity
    results = pd.DataFrame(outcome.rows).reindex(columns=COLUMNS)
    results = results.assign(
        paradigm=described["paradigm"],
        evaluation=batches[0].jobs[0].identity["evaluation"],
        metric=described["metric"],
        classes=" / ".join(described["classes"]),
        note=results["pipeline"].map({each.name: each.note for each in definitions}),
    )
    options = {
        "dataset": dataset,
        "subjects": subjects,
        "pipelines": [each.name for each in definitions] if pipelines is None else pipelines,
        "paradigm": paradigm,
        "events": classes,
        "evaluation": evaluation,
        **folder_options,
        "output": output,
    }
    provenance = {
        "command": _command_line(options),
        "date": datetime.now(UTC).date().isoformat(),
        "seed": SEED,
        "versions": outcome.versions,
        "band": described["band"],
        "interval": [float(edge) for edge in chosen.interval],
        "failures": [str(failure) for failure in outcome.failures],
    }
    if outcome.rows:
        ranking = publish_run(Run(results, provenance), output)
        if verbose:
            print(ranking)
            print(
                f"{outcome.n_reused} stored scores were reused.\n" * bool(outcome.n_reused), end=""
            )
            print(f"Wrote {output / 'results.csv'} and {output / 'leaderboard.html'}.")
    if outcome.failures:
        raise BenchmarkError(results, outcome.failures)
    return results


def _command_line(options: dict[str, Any]) -> str:
    """Spell a call as the command that repeats it."""
    words = ["moabb-dsfilters", "run"]
    for name, value in options.items():
        if isinstance(value, dict):
            value = [f"{key}={each}" for key, markers in value.items() for each in as_list(markers)]
        if value is not None:
            value = getattr(value, "code", value)
            flag, text = f"--{name.replace('_', '-')}", ",".join(map(str, as_list(value)))
            words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return shlex.join(words)
