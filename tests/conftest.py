"""MOABB is imported only inside the fixtures, so that pytest's workers start seconds sooner."""

import ctypes
import functools
import gc
import os
import socket
from contextlib import suppress
from pathlib import Path

import children
import matplotlib
import numpy as np
import pytest
from hypothesis import Phase, settings
from threadpoolctl import threadpool_limits

_SESSIONS = {}

matplotlib.use("Agg")
settings.register_profile(
    "quick", max_examples=8, derandomize=True, deadline=None, database=None, phases=[Phase.generate]
)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def _sandbox(tmp_path_factory):
    """Keep tests off the network, out of the user's folders, and on one BLAS thread.

    ``DSFILTERS_TEST_THREADS`` chooses another number of threads, which changes the rounding.
    """
    n_threads = int(os.environ.get("DSFILTERS_TEST_THREADS") or 1)
    resolve = socket.getaddrinfo

    def loopback_only(host, *args, **kwargs):
        if host not in (None, "", "localhost", "127.0.0.1", "::1"):
            pytest.fail(f"A test tried to reach {host}.")
        return resolve(host, *args, **kwargs)

    home = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch, threadpool_limits(n_threads):
        patch.setattr(socket, "getaddrinfo", loopback_only)
        patch.setattr(os, "fsync", lambda descriptor: None)  # no test cuts the power
        patch.setenv("XDG_CACHE_HOME", str(home / "cache"))
        patch.setenv("_MNE_FAKE_HOME_DIR", str(home))
        patch.setenv("MOABB_DOWNLOAD_PROVIDER", "upstream")
        patch.setenv("NO_PROXY", "127.0.0.1,localhost")
        patch.setenv("MPLBACKEND", "Agg")
        if data := os.environ.get("DSFILTERS_TEST_DATA"):
            patch.setenv("MNE_DATA", f"{data}/mne_data")
            patch.setenv("MNE_DATASETS_EEGBCI_PATH", f"{data}/mne_data")
        yield


@pytest.fixture(autouse=True)
def _simulate_each_session_once(request, monkeypatch):
    """The simulation takes longer than most fits. Its own tests get it afresh."""
    if request.path.name == "test_simulated.py":
        return
    from moabb_dsfilters.datasets import SimulatedImagery

    simulate = SimulatedImagery._session

    def remembered(dataset, subject, session):
        key = dataset.seed, dataset.n_trials, subject, session
        if key not in _SESSIONS:
            _SESSIONS[key] = simulate(dataset, subject, session)
        return _SESSIONS[key].copy()

    monkeypatch.setattr(SimulatedImagery, "_session", remembered)


@pytest.fixture(scope="session", autouse=True)
def _ask_the_libraries_once():
    """On small trials, an eighth of the time goes into answers that never change."""
    from pyriemann.geometry import covariance
    from sklearn.base import BaseEstimator

    oas, known = covariance.oas, {}

    def remembered(X, **options):
        key = X.shape, X.strides, hash(X.tobytes()), *options.items()
        if key not in known:
            known[key] = oas(X, **options)
        return known[key][0].copy(), known[key][1]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(covariance, "oas", remembered)
        names = functools.cache(BaseEstimator._get_param_names.__func__)
        patch.setattr(BaseEstimator, "_get_param_names", classmethod(names))
        with suppress(ImportError, AttributeError):  # scikit-learn has it from 1.9 on
            from narwhals.stable.v2 import dependencies

            for name in ("is_into_dataframe", "is_into_series"):
                patch.setattr(dependencies, name, _unless_an_array(getattr(dependencies, name)))
        yield


def _unless_an_array(question):
    return lambda value: type(value) is not np.ndarray and question(value)


@pytest.fixture(autouse=True)
def _dry_runs_time_nothing(request, monkeypatch):
    """Timing takes seconds for each task, and has its own tests."""
    if request.path.name != "test_dry_run.py":
        monkeypatch.setattr("moabb_dsfilters._commands.dry_run.time_tasks", lambda *_: (1.0, {}))


@pytest.fixture(autouse=True)
def _runs_write_no_page(request, monkeypatch):
    """A run's leaderboard takes longer than most tests' fits, and its figures longer still."""
    if request.path.name in ("test_render.py", "test_documentation.py"):
        return
    monkeypatch.setattr("moabb_dsfilters._report.render._figures", lambda *_: [])
    if not request.node.get_closest_marker("writes_pages"):
        monkeypatch.setattr("moabb_dsfilters._commands.outputs.write_leaderboard", lambda *_: "")


@pytest.fixture(autouse=True)
def _studies_copy_no_pipeline(request, monkeypatch):
    """Each copy is tried out, which would import the test's own module again."""
    if not (
        request.node.get_closest_marker("writes_study")
        or request.path.name == "test_documentation.py"
    ):
        monkeypatch.setattr(
            "moabb_dsfilters._study.repeat.study.written_pipeline", lambda spec, *_: spec.name
        )


@pytest.fixture(autouse=True)
def _workers_start_from_a_fork_server(monkeypatch):
    """Beside pytest's threads each would be a new interpreter, and spend seconds on imports."""
    monkeypatch.setattr(
        "moabb_dsfilters._evaluation.process.get_context", lambda _: children.CONTEXT
    )


@pytest.fixture(scope="session")
def real_data():
    if not (folder := os.environ.get("DSFILTERS_TEST_DATA")):
        pytest.skip("DSFILTERS_TEST_DATA does not point at real recordings.")
    return Path(folder)


@pytest.fixture
def mne_data(tmp_path, monkeypatch):
    """An empty folder in which MOABB looks for its downloads."""
    folder = tmp_path / "mne_data"
    folder.mkdir()
    monkeypatch.setenv("MNE_DATA", str(folder))
    monkeypatch.delenv("MNE_DATASETS_EEGBCI_PATH", raising=False)
    return folder


@pytest.fixture
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def computed(monkeypatch):
    """The pipeline's name for each score that was really computed."""
    from moabb_dsfilters._evaluation.workers import Workers

    names, pack = [], Workers.pack

    def spy(workers, pipeline):
        names.append(pipeline.name)
        return pack(workers, pipeline)

    monkeypatch.setattr(Workers, "pack", spy)
    return names


def pytest_collection_finish():
    gc.freeze()  # or every collection of garbage walks through all the imported libraries
    gc.set_threshold(50_000)
    # Let glibc keep freed arrays' memory. Getting it back costs more than most fits.
    with suppress(AttributeError, OSError, TypeError):
        for trim_or_mmap_threshold, size in ((-1, 2**30), (-3, 2**30)):
            ctypes.CDLL(None).mallopt(trim_or_mmap_threshold, size)
