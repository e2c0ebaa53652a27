"""What did not finish, and why, in one line each."""

import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.error import URLError

import pandas as pd
import requests

from .._checks import abridged
from .._fingerprint.origins import PACKAGE, Origin, origin_of
from .._input.channels import MissingPositionsError
from .._pipelines.user_code import describe_exit
from .._results.store import Store
from .._text.files import is_disk_full
from .splitters import UnscorableError


class Failure(NamedTuple):
    """``pipeline`` is None where the fault is in the data."""

    dataset: str
    subject: str
    pipeline: str | None
    cause: str

    def __str__(self) -> str:
        what = f", {self.pipeline}" if self.pipeline else ""
        return f"{self.dataset}, subject {self.subject}{what}: {self.cause}"


def summarise(failures: Sequence[Failure]) -> list[str]:
    """One line for all the subjects that failed alike."""
    subjects: dict[Failure, list[str]] = {}
    for failure in dict.fromkeys(failures):
        subjects.setdefault(failure._replace(subject=""), []).append(failure.subject)
    return [str(failure._replace(subject=abridged(subjects[failure]))) for failure in subjects]


class BenchmarkError(RuntimeError):
    """Part of a run failed. All the rest is stored, and written to the output folder.

    Parameters
    ----------
    results : pandas.DataFrame
        The scores of what did finish.
    failures : sequence of named tuples
        What did not finish, and why. Repeated failures are kept once.

    Attributes
    ----------
    results : pandas.DataFrame
        What did finish.
    failures : list of named tuples
        The ``dataset``, ``subject``, ``pipeline`` and ``cause`` of each failure. Their tracebacks
        are printed with this error's.

    See Also
    --------
    benchmark : Raises this error.
    """

    def __init__(self, results: pd.DataFrame, failures: Sequence[Failure]) -> None:
        super().__init__(results, failures)
        self.results, self.failures = results, list(dict.fromkeys(failures))

    def __str__(self) -> str:
        return "\n  ".join(["Not everything finished:", *summarise(self.failures)])


class TaskError(Exception):
    """Any error of a load or a fit, in a form that passes between processes whole.

    Its message is the cause in one line, and its note is the original traceback.

    Attributes
    ----------
    is_unscorable : bool
        Whether the trials allow no score, whatever the pipeline.
    unplaced : list of str
        The channels whose positions the pipeline lacked.
    """

    is_unscorable = False
    unplaced: Sequence[str] = ()


def benchmark_error(
    results: pd.DataFrame,
    failures: Sequence[Failure],
    errors: Sequence[TaskError | None],
    store: Store,
) -> BenchmarkError:
    """Return the error that ends a run, with one traceback for each cause. Those are stored too."""
    failed = BenchmarkError(results, failures)
    distinct = {str(error): error for error in errors if hasattr(error, "__notes__")}
    if causes := list(filter(None, distinct.values())):
        failed.__cause__ = ExceptionGroup("What failed, once for each cause", causes)
        log = store.add_log("\n\n".join(error.__notes__[0] for error in causes))
        failed.add_note(f"Details are in {log}.")
    return failed


def as_task_error(error: BaseException) -> TaskError:
    if isinstance(error, TaskError):
        return error.with_traceback(None)  # whose frames may hold a subject's samples
    failed = TaskError(cause_of(error))
    failed.add_note("".join(traceback.format_exception(error)).rstrip())
    failed.is_unscorable = isinstance(error, UnscorableError)
    failed.unplaced = error.channels if isinstance(error, MissingPositionsError) else ()
    return failed


def cause_of(error: BaseException) -> str:
    """Put a failure's cause in one line. A full disk is raised again: nothing else would work."""
    cause: BaseException | None = error
    while cause is not None:
        if is_disk_full(cause):
            raise cause
        if isinstance(cause, requests.RequestException | URLError | ConnectionError):
            return (
                f"The download failed ({type(cause).__name__}). Check the connection and run the "
                "same command again, or copy the data set into the folder that MNE_DATA names."
            )
        cause = cause.__cause__ or cause.__context__
    if isinstance(error, SystemExit):
        return describe_exit(error) + _place_in_users_code(error)
    lines = [line.strip() for line in str(error).splitlines() if line.strip()]
    if lines and lines[0].startswith("All the") and "fits failed" in lines[0]:
        return lines[-1]  # a grid search quotes whole tracebacks, which end in the cause
    is_plain = type(error).__module__.startswith(PACKAGE) or type(error) in (
        ValueError,
        RuntimeError,
    )
    kind = "" if is_plain else f"{type(error).__name__}: "
    return kind + (lines[0] if lines else "no further message") + _place_in_users_code(error)


def _place_in_users_code(error: BaseException) -> str:
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        module, code = frame.f_globals.get("__name__") or "", frame.f_code
        if origin_of(module, frame.f_globals.get("__file__")) is Origin.USER:
            return f" ({Path(code.co_filename).name}, line {line}, in {code.co_name})"
    return ""
