"""Real processes: local workers, a Dask cluster, signals, and runs that share a folder."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin

import moabb_dsfilters as ds
from moabb_dsfilters._evaluation.failures import TaskError
from moabb_dsfilters._evaluation.process import DiedError, Process, can_fork

SUBJECTS, PIPELINES = "1-3", "FCSP,LDS-CSP"
N_RECORDS = 6


@contextmanager
def process(*arguments):
    command = [sys.executable, "-m", *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as child:
        try:
            yield child
        finally:
            child.kill()


def command(folder, *extra):
    options = ["--subjects", SUBJECTS, "--pipelines", PIPELINES, "--output", folder, *extra]
    return process("moabb_dsfilters", "run", *options)


def benchmark(folder, **options):
    return ds.benchmark("simulated", SUBJECTS, PIPELINES, folder, verbose=False, **options)


def records(folder):
    paths = folder.glob("store/" + "?" * 32 + ".json")
    return {path.name: path.stat().st_mtime_ns for path in paths}


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result


def table(folder):
    return pd.read_csv(folder / "results.csv").drop(columns="time")


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    benchmark(folder)
    return table(folder)


@pytest.fixture
def children_heed_ctrl_c():
    """A shell's background job ignores SIGINT. Children inherit that, but not a handler."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.mark.skipif(sys.platform == "win32", reason="It sends POSIX signals.")
@pytest.mark.usefixtures("children_heed_ctrl_c")
@pytest.mark.parametrize(("name", "jobs"), [("SIGINT", 2), ("SIGKILL", 1)])
def test_stopped_run_resumes_without_losing_work(tmp_path, expected, name, jobs):
    with command(tmp_path, "--jobs", jobs) as child:
        wait_until(lambda: records(tmp_path))
        child.send_signal(getattr(signal, name))
        message = child.communicate(timeout=60)[1]
    finished = records(tmp_path)
    assert 0 < len(finished) < N_RECORDS
    if name == "SIGINT":
        assert child.returncode == 130
        assert "the same command resumes" in message
        assert "Traceback" not in message
    benchmark(tmp_path)
    assert finished.items() <= records(tmp_path).items()
    pd.testing.assert_frame_equal(table(tmp_path), expected, check_exact=True)


class Fatal(ClassifierMixin, BaseEstimator):
    """Kills the process that first fits it, as the system does when memory runs out."""

    def __init__(self, witness):
        self.witness = witness

    def fit(self, X, y):
        if not Path(self.witness).exists():
            Path(self.witness).touch()
            os._exit(1)
        self.classes_ = np.unique(y)
        return self

    def decision_function(self, X):
        return X[:, 0, 0]


def test_worker_that_dies_costs_no_score_and_leaves_no_file(tmp_path, monkeypatch):
    step = {"name": "Fatal", "from": __name__, "parameters": {"witness": str(tmp_path / "died")}}
    (tmp_path / "fatal.yml").write_text(json.dumps({"name": "Fatal", "pipeline": [step]}))
    abandoned = tmp_path / "scratch" / "moabb-dsfilters-trials-killed"
    abandoned.mkdir(parents=True)
    (abandoned / "left.npy").touch()
    monkeypatch.setattr("tempfile.tempdir", str(abandoned.parent))
    results = ds.benchmark("simulated", 1, tmp_path / "fatal.yml", tmp_path, jobs=2, verbose=False)
    assert (tmp_path / "died").exists()
    assert len(results) == 3
    assert not list(abandoned.parent.glob("moabb-dsfilters-trials-*"))


def test_two_runs_share_a_folder(tmp_path, expected):
    with command(tmp_path) as child:
        wait_until((tmp_path / "store").exists)
        benchmark(tmp_path)
        child.communicate(timeout=120)
    assert child.returncode == 0
    assert len(records(tmp_path)) == N_RECORDS
    pd.testing.assert_frame_equal(table(tmp_path), expected, check_exact=True)


def test_cluster_that_loses_a_worker_gives_the_local_scores(tmp_path, expected):
    distributed = pytest.importorskip("distributed")
    contact = tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        stack.enter_context(
            process("dask", "scheduler", *local, "--port", 0, "--scheduler-file", contact)
        )
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        options = [*local, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path]
        workers = {
            name: stack.enter_context(process("dask", "worker", address, "--name", name, *options))
            for name in ("first", "second")
        }
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=60)
        with distributed.get_task_stream(client) as stream:
            ds.benchmark(
                "simulated",
                "1-3",
                "TS+LR",
                tmp_path / "pooled",
                evaluation="cross-subject",
                scheduler=address,
            )
        folds = [task["worker"] for task in stream.data if task["key"].startswith("fit")]
        assert len(set(folds)) == 2
        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(benchmark, tmp_path, scheduler=address)
            wait_until(lambda: records(tmp_path) or running.done())
            busy = wait_until(
                lambda: [each for each, tasks in client.processing().items() if tasks]
            )
            workers[client.scheduler_info()["workers"][busy[0]]["name"]].kill()
            assert len(records(tmp_path)) < N_RECORDS
            running.result(timeout=120)
        assert len(client.nthreads()) == 1
    pd.testing.assert_frame_equal(table(tmp_path), expected, check_exact=True)


SCRIPT = """
import functools
from distributed import LocalCluster
from methods import Stateless, power_and_lda, scores

START = 50


@functools.cache
def counted(n):
    return n and 1 + counted(n - 1)


class Late(Stateless):
    def transform(self, X):
        return X[..., counted(START) :]


if __name__ == "__main__":
    size = {"n_workers": 1, "threads_per_worker": 1}
    with LocalCluster(**size, host="127.0.0.1", dashboard_address=None) as cluster:
        for START in (50, 120):
            mine = {"Mine": power_and_lda(Late())}
            ways = {}, {"jobs": 2}, {"scheduler": cluster.scheduler_address}
            print(*(scores(mine, **way)["Mine"] for way in ways[:: 1 + (START > 50)]))
"""


def test_a_scripts_own_class_runs_on_workers_and_a_cluster_remembers_nothing(tmp_path):
    pytest.importorskip("distributed")
    # Like a notebook's, this code is in no file that a worker could import.
    printed = subprocess.check_output(
        [sys.executable, "-c", SCRIPT],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])},
        text=True,
    )
    early, late = (line.split() for line in printed.splitlines()[-2:])
    assert early == [early[0]] * 3
    assert late == [late[0]] * 2 != early[:2]


class AwkwardError(Exception):
    def __init__(self, code, detail):
        super().__init__(f"code {code}")


def fail(way):
    if way == "awkward":
        raise AwkwardError(7, "cannot be unpickled")
    raise KeyError("lost") from ConnectionError()


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux forks.")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_forked_worker_answers_and_tells_every_errors_cause():
    worker = Process(fork=True)
    try:
        assert worker.call(os.getppid) == os.getpid()
        for way, cause in (("awkward", "AwkwardError: code 7"), ("chained", "The download failed")):
            with pytest.raises(TaskError) as caught:
                worker.call(fail, way)
            assert str(caught.value).startswith(cause)
            assert "in fail" in caught.value.__notes__[0]
        with pytest.raises(DiedError):
            worker.call(os._exit, 1)
    finally:
        worker.kill()


def test_no_fork_beside_another_thread():
    with ThreadPoolExecutor(1) as thread:
        assert not thread.submit(can_fork).result()
