"""Run every job on every subject, reusing what is stored and surviving what fails."""

import threading
from collections.abc import Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from urllib.error import URLError

import requests
from tqdm import tqdm

from .._checks import abridged, check_count
from .._files import is_disk_full
from .jobs import Job, Rows, Source
from .store import Store
from .workers import Worker, open_workers


class Batch(NamedTuple):
    """Jobs that share one load of data: one subject's, or everyone's across subjects."""

    source: Source
    subjects: tuple[int, ...]
    jobs: Sequence[Job]


class Failure(NamedTuple):
    """What did not finish, and why. ``pipeline`` is None where the data could not be loaded."""

    dataset: str
    subject: str
    pipeline: str | None
    cause: str

    def __str__(self) -> str:
        what = f", {self.pipeline}" if self.pipeline else ""
        return f"{self.dataset}, subject {self.subject}{what}: {self.cause}"


@dataclass
class Outcome:
    """The rows of all finished jobs, in the order in which they were asked for."""

    rows: Rows = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    versions: list[dict[str, str]] = field(default_factory=list)
    n_reused: int = 0


def run_batches(
    batches: Sequence[Batch],
    store: Store,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Outcome:
    """Share the batches among workers. Only this process touches the store."""
    check_count("jobs", 1 if jobs == -1 else jobs, 1, 1024)
    total = sum(len(batch.jobs) for batch in batches)
    with (
        open_workers(jobs, scheduler, len(batches)) as workers,
        tqdm(total=total, disable=not progress, unit="score", dynamic_ncols=True) as bar,
    ):
        run = _Run(batches, store, overwrite, bar)
        run.share_among(workers)
    merged = Outcome()
    for outcome in run.outcomes:
        merged.rows += outcome.rows
        merged.failures += outcome.failures
        merged.versions += [each for each in outcome.versions if each not in merged.versions]
        merged.n_reused += outcome.n_reused
    return merged


class _Run:
    def __init__(self, batches: Sequence[Batch], store: Store, overwrite: bool, bar: Any) -> None:
        self.outcomes = [Outcome() for _ in batches]
        self._waiting = list(zip(batches, self.outcomes, strict=True))[::-1]
        self._store, self._overwrite, self._bar = store, overwrite, bar
        self._lock, self._stopped = threading.Lock(), threading.Event()

    def share_among(self, workers: Sequence[Worker]) -> None:
        if len(workers) == 1:
            self._drain(workers[0])
            return
        threads = ThreadPoolExecutor(len(workers))
        try:
            futures = [threads.submit(self._drain, worker) for worker in workers]
            for future in wait(futures, return_when=FIRST_EXCEPTION).done:
                future.result()
        finally:
            # No waiting: closing the workers is what ends the jobs in progress.
            self._stopped.set()
            threads.shutdown(wait=False)

    def _drain(self, worker: Worker) -> None:
        while not self._stopped.is_set():
            with self._lock:
                if not self._waiting:
                    return
                batch, outcome = self._waiting.pop()
            self._run_batch(worker, batch, outcome)

    def _run_batch(self, worker: Worker, batch: Batch, outcome: Outcome) -> None:
        where = (batch.source.dataset.code, abridged(batch.subjects))
        self._advance(0, f"subject {where[1]}: loading")
        try:
            loaded = worker.load(batch.source, batch.subjects)
        except Exception as error:
            outcome.failures.append(Failure(*where, None, cause_of(error)))
            self._advance(len(batch.jobs))
            return
        outcome.versions.append(loaded["versions"])
        for job in batch.jobs:
            if self._stopped.is_set():
                return
            identity = batch.source.identity | {"subjects": batch.subjects} | job.identity | loaded
            rows = None if self._overwrite else self._store.get(identity)
            outcome.n_reused += rows is not None
            if rows is None:
                self._advance(0, f"subject {where[1]}: {job.name}")
                try:
                    rows = worker.run(job)
                except Exception as error:
                    outcome.failures.append(Failure(*where, job.name, cause_of(error)))
                else:
                    self._store.put(identity, job.name, rows)
            outcome.rows += [row | {"pipeline": job.name} for row in rows or []]
            self._advance(1)

    def _advance(self, count: int, activity: str | None = None) -> None:
        with self._lock:
            if activity is not None:
                self._bar.set_postfix_str(activity, refresh=False)
            self._bar.update(count)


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
    kind = "" if type(error) in (ValueError, RuntimeError) else f"{type(error).__name__}: "
    return kind + (lines[0] if lines else "no further message")
