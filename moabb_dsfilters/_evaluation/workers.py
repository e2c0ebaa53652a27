"""Places where work is done: this process, local processes, or a Dask cluster.

No worker keeps anything between two calls that its loss would take with it. Loaded samples are in
a file that local processes map, or are a Dask future, which Dask computes again if it is lost.
"""

import shutil
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4

import mne
import numpy as np
from threadpoolctl import ThreadpoolController

from . import cache
from .data import load
from .jobs import Step
from .process import DiedError, Process, can_fork
from .scratch import scratch_folder
from .source import Source
from .trials import Layout, Samples, TrialList


class Answer(NamedTuple):
    """What a worker computed, and the warnings that it gave, for the caller to show."""

    value: Any
    warnings: dict[str, type[Warning]]


class Workers:
    """Works in the calling process. ``slot`` numbers the worker that should take a call."""

    size = 1
    is_remote = False

    def __init__(self) -> None:
        self._run = uuid4().hex

    def load(self, slot: int, source: Source, subject: Any) -> Answer:
        """Load a subject. The value is a handle on its samples, and its `TrialList`."""
        return _answer(load, source, subject)

    def run(self, slot: int, step: Step, handles: Sequence[Any], layout: Layout) -> Answer:
        return _take_step(step, layout, self._run, handles)

    def release(self, handle: Any) -> None:
        """Free samples that nothing needs any longer."""
        cache.forget(self._run)

    def close(self) -> None:
        cache.forget(self._run)


def _answer(function: Callable[..., Any], *arguments: Any) -> Answer:
    # One BLAS thread everywhere: no nested parallelism, and the same rounding in every worker.
    with (
        _thread_pools(len(sys.modules)).limit(limits=1),
        mne.use_log_level("error"),
        warnings.catch_warnings(record=True) as caught,
    ):
        value = function(*arguments)
    return Answer(value, {str(each.message): each.category for each in caught})


def _take_step(step: Step, layout: Layout, run: str, handles: Sequence[Any]) -> Answer:
    arrays = [np.load(each, mmap_mode="r") if isinstance(each, Path) else each for each in handles]
    folder = handles[0].with_suffix("") if isinstance(handles[0], Path) else None
    return _answer(step, Samples(arrays, layout, run, folder))


def _load_to_file(source: Source, subject: Any, path: Path) -> tuple[Path, TrialList]:
    X, trials = load(source, subject)
    try:
        with path.open("wb") as file:  # unlike np.save, this keeps a full disk's error number
            np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(X))
            file.write(X.data)
    except OSError as error:
        raise OSError(
            error.errno, f"{error.strerror} (TMPDIR chooses it)", str(path.parent)
        ) from None
    return path, trials


class ProcessWorkers(Workers):
    """One process for each slot, so that a death costs only the call in progress."""

    is_remote = True

    def __init__(self, size: int, scratch: Path) -> None:
        super().__init__()
        self.size, self._scratch = size, scratch
        fork = can_fork()
        self._processes = {slot: Process(fork=fork) for slot in range(size)}
        self._lock, self._closed = threading.Lock(), False

    def load(self, slot: int, source: Source, subject: Any) -> Answer:
        path = self._scratch / f"{uuid4().hex}.npy"
        return self._call(slot, _answer, _load_to_file, source, subject, path)

    def run(self, slot: int, step: Step, handles: Sequence[Any], layout: Layout) -> Answer:
        return self._call(slot, _take_step, step, layout, self._run, handles)

    def release(self, handle: Any) -> None:
        with suppress(OSError):  # Windows keeps a file that is still mapped
            handle.unlink()
        shutil.rmtree(handle.with_suffix(""), ignore_errors=True)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for process in list(self._processes.values()):
            process.kill()

    def _call(self, slot: int, *call: Any) -> Answer:
        for _ in range(2):
            try:
                return self._process(slot).call(*call)
            except DiedError:
                self._processes.pop(slot).kill()
        raise RuntimeError("The worker process died twice. If it ran out of memory, lower --jobs.")

    def _process(self, slot: int) -> Process:
        with self._lock:
            if self._closed:
                raise RuntimeError("The run was stopped.")
            if slot not in self._processes:
                self._processes[slot] = Process(fork=False)  # other threads are running by now
            return self._processes[slot]


class ClusterWorkers(Workers):
    """A slot for each Dask worker, including those that join later."""

    is_remote = True

    def __init__(self, client: Any, least_size: int) -> None:
        super().__init__()
        self._client, self._least_size = client, least_size

    @property
    def size(self) -> int:  # type: ignore[override]
        return max(self._least_size, len(self._client.nthreads()))

    @property
    def memory(self) -> float | None:
        """The largest worker's limit in bytes, if it has one."""
        workers = self._client.scheduler_info(n_workers=-1)["workers"].values()
        limits = [worker["memory_limit"] for worker in workers]
        return max(limits) if all(limits) else None

    def load(self, slot: int, source: Source, subject: Any) -> Answer:
        loaded = self._submit(slot, "load", partial(_answer, load, source, subject))
        light = self._submit(slot, "list", _without_samples, loaded).result()
        return light._replace(value=(loaded, light.value))

    def run(self, slot: int, step: Step, handles: Sequence[Any], layout: Layout) -> Answer:
        return self._submit(
            slot, "fit", partial(_take_step_on_loaded, step, layout, self._run), *handles
        ).result()

    def close(self) -> None:
        with suppress(Exception):  # a cluster that is gone holds nothing
            self._client.run(cache.forget, self._run, on_error="ignore")

    def _submit(self, slot: int, kind: str, *call: Any) -> Any:
        # Left to itself, Dask would queue every fold on the worker that holds the trials.
        addresses = sorted(self._client.nthreads())
        place = (
            {"workers": [addresses[slot % len(addresses)]], "allow_other_workers": True}
            if addresses
            else {}
        )
        return self._client.submit(*call, key=f"{kind}-{uuid4().hex}", **place)


def _without_samples(loaded: Answer) -> Answer:
    return loaded._replace(value=loaded.value[1])


def _take_step_on_loaded(step: Step, layout: Layout, run: str, *loaded: Answer) -> Answer:
    return _take_step(step, layout, run, [each.value[0] for each in loaded])


@contextmanager
def open_workers(jobs: int, scheduler: str | None) -> Iterator[Workers]:
    with ExitStack() as stack:
        if scheduler is not None:
            client = stack.enter_context(closing(_connect(scheduler)))
            if not client.nthreads():
                warnings.warn(f"Waiting for a first worker to join {scheduler}.", stacklevel=2)
                client.wait_for_workers(1)
            yield stack.enter_context(closing(ClusterWorkers(client, jobs)))
        elif jobs > 1:
            scratch = stack.enter_context(scratch_folder())
            yield stack.enter_context(closing(ProcessWorkers(jobs, scratch)))
        else:
            yield stack.enter_context(closing(Workers()))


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


@lru_cache(maxsize=1)
def _thread_pools(_n_modules: int) -> ThreadpoolController:
    """Finding them takes as long as a small fit, and only an import can add one."""
    return ThreadpoolController()
