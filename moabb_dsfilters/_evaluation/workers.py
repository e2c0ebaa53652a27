"""Places where work is done: this process, local processes, or a Dask cluster.

No worker keeps anything between two calls that its loss would take with it. Loaded samples are in
a file that local processes map, or are a Dask future, which Dask computes again if it is lost.
"""

import pickle
import shutil
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from functools import lru_cache, partial
from math import inf
from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4

import mne
import numpy as np
from joblib import cpu_count
from threadpoolctl import ThreadpoolController

from .._pipelines.spec import PipelineSpec
from ..exceptions import ConfigError, StudyWarning
from . import cache
from .failures import as_task_error
from .loading import load
from .pickling import pickled
from .process import DiedError, Process, can_fork
from .resources import Resources, machine_memory
from .scratch import scratch_folder
from .source import Source
from .trials import Samples, Trials
from .validation import Result, fit_and_score
from .views import View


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
        self._packed: dict[PipelineSpec, bytes] = {}

    def resources(self, memory: float | None) -> Resources:
        """``memory`` is what the user allows, in GB."""
        return Resources(1e9 * memory if memory else machine_memory(), self.size)

    def load(self, slot: int, source: Source, subject: Any, views: Sequence[View] = ()) -> Answer:
        """Load a subject. The value is a handle on all its samples, and its trials without them."""
        return _answer(_load, source, subject, views)

    def pack(self, pipeline: PipelineSpec) -> PipelineSpec | bytes:
        """Return a pipeline as `fit` takes it. A user's code travels as it is loaded here."""
        pipeline.settle()
        if not self.is_remote:
            return pipeline
        if pipeline not in self._packed:
            self._packed[pipeline] = pickled(pipeline, pipeline.findings.modules)
        return self._packed[pipeline]

    def fit(self, slot: int, samples: Sequence[Any], **arguments: Any) -> Answer:
        """Call `fit_and_score` with these arguments, on the samples that the handles stand for.

        The argument ``view`` says which of their views it gets. None is the task's own trials.
        """
        return _answer(_fit, self._run, samples, arguments)

    def release(self, samples: Any) -> None:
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
        try:
            value = function(*arguments)
        except (Exception, SystemExit) as error:
            failed = as_task_error(error)
        else:
            return Answer(value, {str(warning.message): warning.category for warning in caught})
    raise failed  # outside the handler, so that it holds no frame and no samples


def _load(source: Source, subject: Any, views: Sequence[View]) -> tuple[dict[Any, Any], Trials]:
    trials = load(source, subject, views)
    samples = {view: viewed.X for view, viewed in trials.supported_views.items()}
    return {None: trials.X, **samples}, trials.without_samples()


def _load_to_files(
    source: Source, subject: Any, views: Sequence[View], stem: Path
) -> tuple[dict[Any, Path], Trials]:
    samples, trials = _load(source, subject, views)
    paths = {view: Path(f"{stem}-{number}.npy") for number, view in enumerate(samples)}
    for view, path in paths.items():
        _save(samples.pop(view), path)
    return paths, trials


def _save(X: Any, path: Path) -> None:
    try:
        with path.open("wb") as file:  # unlike np.save, this keeps a full disk's error number
            np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(X))
            file.write(X.data)
    except OSError as error:
        raise OSError(
            error.errno, f"{error.strerror} (TMPDIR chooses it)", str(path.parent)
        ) from None


def _fit(run: str, handles: Sequence[Any], arguments: dict[str, Any]) -> Result:
    arguments = dict(arguments)
    view = arguments.pop("view", None)
    pipeline, trials, folder = arguments["pipeline"], arguments["trials"], None
    if isinstance(pipeline, bytes):  # opened only here, so that a failure is this pipeline's
        pipeline = pickle.loads(pipeline)
    samples = [handle[view] for handle in handles]
    if isinstance(samples[0], Path):
        folder = samples[0].with_suffix("")
        samples = [np.load(path, mmap_mode="r") for path in samples]
    trials = replace(trials, X=Samples(samples, trials, run, folder))
    return fit_and_score(**arguments | {"pipeline": pipeline, "trials": trials})


class ProcessWorkers(Workers):
    """One process for each slot, so that a death costs only the call in progress."""

    is_remote = True

    def __init__(self, size: int, scratch: Path) -> None:
        super().__init__()
        self.size, self._scratch = size, scratch
        fork = can_fork()
        self._processes = {slot: Process(fork=fork) for slot in range(size)}
        self._lock, self._closed = threading.Lock(), False

    def load(self, slot: int, source: Source, subject: Any, views: Sequence[View] = ()) -> Answer:
        path = self._scratch / uuid4().hex
        return self._call(slot, _answer, _load_to_files, source, subject, views, path)

    def fit(self, slot: int, samples: Sequence[Any], **arguments: Any) -> Answer:
        return self._call(slot, _answer, _fit, self._run, samples, arguments)

    def release(self, samples: Any) -> None:
        for path in samples.values():
            with suppress(OSError):  # Windows keeps a file that is still mapped
                path.unlink()
            shutil.rmtree(path.with_suffix(""), ignore_errors=True)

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

    def resources(self, memory: float | None) -> Resources:
        workers = self._client.scheduler_info(n_workers=-1)["workers"].values()
        largest = max(worker["memory_limit"] or inf for worker in workers)
        return Resources(1e9 * memory if memory else largest, self.size, is_cluster=True)

    def load(self, slot: int, source: Source, subject: Any, views: Sequence[View] = ()) -> Answer:
        loaded = self._submit(slot, "load", partial(_answer, _load, source, subject, views))
        light = self._submit(slot, "list", _without_samples, loaded).result()
        return light._replace(value=(loaded, light.value))

    def fit(self, slot: int, samples: Sequence[Any], **arguments: Any) -> Answer:
        fit = partial(_fit_on_loaded, self._run, arguments)
        return self._submit(slot, "fit", fit, *samples).result()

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


def _fit_on_loaded(run: str, arguments: dict[str, Any], *loaded: Answer) -> Answer:
    return _answer(_fit, run, [answer.value[0] for answer in loaded], arguments)


def n_workers(jobs: int) -> int:
    return cpu_count() if jobs == -1 else jobs


@contextmanager
def open_workers(jobs: int, scheduler: str | None) -> Iterator[Workers]:
    jobs = n_workers(jobs)
    with ExitStack() as stack:
        if scheduler is not None:
            client = stack.enter_context(closing(_connect(scheduler)))
            if not client.nthreads():
                warnings.warn(
                    f"Waiting for a first worker to join {scheduler}.", StudyWarning, stacklevel=2
                )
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
        raise ConfigError(
            "--scheduler needs Dask. Install this package with its 'cluster' extra."
        ) from None
    try:
        return Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise ConfigError(
            f"No Dask scheduler answers at {scheduler}. Start one with `dask scheduler`."
        ) from None


@lru_cache(maxsize=1)
def _thread_pools(_n_modules: int) -> ThreadpoolController:
    """Finding them takes as long as a small fit, and only an import can add one."""
    return ThreadpoolController()
