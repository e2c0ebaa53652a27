import gc
import os
import socket
from pathlib import Path

import matplotlib
import pytest
from hypothesis import Phase, settings
from threadpoolctl import threadpool_limits

from moabb_dsfilters._commands import dry_run
from moabb_dsfilters._evaluation.workers import Workers
from moabb_dsfilters.datasets import SimulatedImagery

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
    simulate = SimulatedImagery._session

    def remembered(dataset, subject, session):
        key = dataset.seed, dataset.n_trials, subject, session
        if key not in _SESSIONS:
            _SESSIONS[key] = simulate(dataset, subject, session)
        return _SESSIONS[key].copy()

    monkeypatch.setattr(SimulatedImagery, "_session", remembered)


@pytest.fixture(autouse=True)
def _dry_runs_time_nothing(request, monkeypatch):
    """Timing takes seconds for each task, and has its own tests."""
    if request.path.name != "test_dry_run.py":
        monkeypatch.setattr(dry_run, "time_tasks", lambda *_: (1.0, {}))


@pytest.fixture(autouse=True)
def _runs_draw_no_figures(request, monkeypatch):
    """Drawing them takes longer than most of the tests' runs."""
    if request.path.name not in ("test_render.py", "test_documentation.py"):
        monkeypatch.setattr("moabb_dsfilters._report.render._figures", lambda *_: [])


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
    names, pack = [], Workers.pack

    def spy(workers, pipeline):
        names.append(pipeline.name)
        return pack(workers, pipeline)

    monkeypatch.setattr(Workers, "pack", spy)
    return names


def pytest_collection_finish():
    gc.freeze()  # or every collection of garbage walks through all the imported libraries
