"""What did not finish, and why, in one line each."""

import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from urllib.error import URLError

import pandas as pd
import requests

from .._checks import abridged
from .._fingerprint.origins import Origin, origin_of
from .._text.files import is_disk_full


class Failure(NamedTuple):
    """``pipeline`` is None where the fault is in the data."""

    dataset: str
    subject: str
    pipeline: str | None
    cause: str

    def __str__(self) -> str:
        what = f", {self.pipeline}" if self.pipeline else ""
        return f"{self.dataset}, subject {self.subject}{what}: {self.cause}"


def summarised(failures: Sequence[Failure]) -> list[str]:
    """One line for all the subjects that failed alike."""
    subjects: dict[Failure, list[str]] = {}
    for failure in dict.fromkeys(failures):
        subjects.setdefault(failure._replace(subject=""), []).append(failure.subject)
    return [str(each._replace(subject=abridged(own))) for each, own in subjects.items()]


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
        The ``dataset``, ``subject``, ``pipeline`` and ``cause`` of each failure.

    See Also
    --------
    benchmark : Raises this error.
    """

    def __init__(self, results: pd.DataFrame, failures: Sequence[Failure]) -> None:
        super().__init__(results, failures)
        self.results, self.failures = results, list(dict.fromkeys(failures))

    def __str__(self) -> str:
        return "\n  ".join(["Not everything finished:", *summarised(self.failures)])


def cause_of(error: Exception) -> str:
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
    lines = [line.strip() for line in str(error).splitlines() if line.strip()]
    if lines and lines[0].startswith("All the") and "fits failed" in lines[0]:
        return lines[-1]  # a grid search quotes whole tracebacks, which end in the cause
    is_ours = type(error).__module__.startswith(__name__.partition(".")[0])
    is_plain = is_ours or type(error) in (ValueError, RuntimeError)
    kind = "" if is_plain else f"{type(error).__name__}: "
    place = getattr(error, "place_in_users_code", "")
    return kind + (lines[0] if lines else "no further message") + (f" ({place})" if place else "")


@contextmanager
def users_place_noted() -> Iterator[None]:
    """Note on an error the last line of the user's own code, since a worker's traceback is lost."""
    try:
        yield
    except Exception as error:
        for frame, line in traceback.walk_tb(error.__traceback__):
            module, code = frame.f_globals.get("__name__") or "", frame.f_code
            if origin_of(module, frame.f_globals.get("__file__")) is Origin.USER:
                place = f"{Path(code.co_filename).name}, line {line}, in {code.co_name}"
                vars(error)["place_in_users_code"] = place
        raise
