"""Places where jobs run: this process, local processes, or a Dask cluster.

A worker holds one subject's trials at a time, and runs that subject's jobs one after another.
"""

import os
import signal
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import mne
from loky import BrokenProcessPool, ProcessPoolExecutor, cpu_count
from threadpoolctl import threadpool_limits

from .data import LabelledData, load
from .jobs import Job, Rows, Source
from .store import versions


class Worker:
    """Works in the calling process. ``n_jobs`` is for MOABB to spread one job's folds over."""

    def __init__(self, n_jobs: int = 1) -> None:
        self._n_jobs = n_jobs
        self._data: Any = None

    def load(self, source: Source, subjects: Sequence[int]) -> dict[str, Any]:
        """Load the trials, and say what they and the software are."""
        self._source, self._data = source, None  # free the last subject first
        self._data = _load(source, subjects)
        return _describe(self._data)

    def run(self, job: Job) -> Rows:
        return _run(job, self._data, self._source, self._n_jobs)

    def close(self) -> None:
        self._data = None


def _load(source: Source, subjects: Sequence[int]) -> LabelledData:
    return load(source.dataset, source.paradigm, subjects)


def _describe(data: LabelledData) -> dict[str, Any]:
    return {"data": data.fingerprint, "versions": versions()}


def _run(job: Job, data: LabelledData, source: Source, n_jobs: int = 1) -> Rows:
    # One BLAS thread everywhere: no nested parallelism, and the same rounding in every worker.
    with (
        threadpool_limits(1),
        mne.use_log_level("error"),
        warnings.catch_warnings(record=True) as caught,
    ):
        rows = job.run(data, source, n_jobs)
    # A search repeats a warning in each of its hundreds of fits.
    for text, category in {str(each.message): each.category for each in caught}.items():
        warnings.warn(f"{job.name}: {text}", category, stacklevel=2)
    return rows


_RESIDENT = Worker()  # the one that a ProcessWorker's process keeps between calls


def _call_resident(method: str, *args: Any) -> Any:
    return getattr(_RESIDENT, method)(*args)


def _start_process(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


class ProcessWorker(Worker):
    """Works in a process of its own, which is replaced if it dies."""

    def __init__(self) -> None:
        self._executor: Any = None
        self._closed = False

    def load(self, source: Source, subjects: Sequence[int]) -> dict[str, Any]:
        self._loaded = (source, subjects)
        return self._call("load", source, subjects)

    def run(self, job: Job) -> Rows:
        if self._executor is None:
            self._call("load", *self._loaded)
        return self._call("run", job)

    def close(self) -> None:
        self._closed = True
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)

    def _call(self, method: str, *args: Any) -> Any:
        if self._closed:
            raise RuntimeError("The run was stopped.")
        if self._executor is None:
            self._executor = ProcessPoolExecutor(
                1, initializer=_start_process, initargs=(os.getpid(),)
            )
        try:
            return self._executor.submit(_call_resident, method, *args).result()
        except BrokenProcessPool:
            self._executor = None
            raise RuntimeError(
                "The worker process died. If it ran out of memory, lower --jobs."
            ) from None


class ClusterWorker(Worker):
    """Works on a Dask cluster, which keeps the trials near their jobs and redoes lost work."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def load(self, source: Source, subjects: Sequence[int]) -> dict[str, Any]:
        self._source, self._data = source, None
        self._data = self._client.submit(_load, source, subjects, pure=False)
        return self._client.submit(_describe, self._data, pure=False).result()

    def run(self, job: Job) -> Rows:
        return self._client.submit(_run, job, self._data, self._source, pure=False).result()


@contextmanager
def open_workers(jobs: int, scheduler: str | None, n_batches: int) -> Iterator[list[Worker]]:
    """Provide as many workers as can be kept busy with ``n_batches`` loads of data."""
    jobs = cpu_count() if jobs == -1 else jobs
    client = None if scheduler is None else _connect(scheduler)
    workers: list[Worker]
    if client is not None:
        if not client.nthreads():
            warnings.warn(f"Waiting for a first worker to join {scheduler}.", stacklevel=2)
            client.wait_for_workers(1)
        size = min(n_batches, max(jobs, len(client.nthreads())))
        workers = [ClusterWorker(client) for _ in range(size)]
    elif min(jobs, n_batches) > 1:
        workers = [ProcessWorker() for _ in range(min(jobs, n_batches))]
    else:
        workers = [Worker(jobs)]
    try:
        yield workers
    finally:
        for worker in workers:
            worker.close()
        if client is not None:
            client.close()


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            "--scheduler needs Dask. Install this package with its 'cluster' extra."
        ) from None
    try:
        return Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise ValueError(
            f"No Dask scheduler answers at {scheduler}. Start one with `dask scheduler`."
        ) from None
