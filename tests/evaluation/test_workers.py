"""Real processes: local workers, a Dask cluster, signals, and runs that share a folder."""

import json
import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import lab
import numpy as np
import pandas as pd
import psutil
import pytest
from children import exit_code, python, wait_until
from methods import LINEAR, POWER, Pick, recording, run
from sklearn.base import BaseEstimator, ClassifierMixin

import moabb_dsfilters as ds
from moabb_dsfilters._evaluation.failures import TaskError
from moabb_dsfilters._evaluation.process import DiedError, Process, can_fork

N_RECORDS = 6


class Slow(Pick):
    """Leaves time to interrupt a run."""

    def fit(self, X, y=None):
        time.sleep(0.04)
        return self


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for subject in (1, 2, 3):
        lab.save(lab.recording(subject), folder / "lab", f"sub-{subject}_raw.fif")
    slow = {"name": "Slow", "pipeline": [{"name": "Slow", "from": __name__}, POWER, LINEAR]}
    (folder / "study.yml").write_text(json.dumps({"dataset": "lab", "pipelines": ["FCSP", slow]}))
    return folder / "study.yml"


def command(study, folder, *extra, log=None):
    options = ["--study", study, "--output", folder, *extra]
    return python("-m", "moabb_dsfilters", "run", *options, log=log)


def benchmark(study, folder, **options):
    return ds.benchmark(study=study, output=folder, verbose=False, **options)


def records(folder):
    paths = folder.glob("store/" + "?" * 32 + ".json")
    return {path.name: path.stat().st_mtime_ns for path in paths}


def table(folder):
    return pd.read_csv(folder / "results.csv").drop(columns="time")


@pytest.fixture(scope="module")
def expected(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    benchmark(study, folder)
    return table(folder)


@pytest.mark.skipif(sys.platform == "win32", reason="It sends POSIX signals.")
@pytest.mark.parametrize(("name", "jobs"), [("SIGINT", 2), ("SIGKILL", 1)])
def test_stopped_run_resumes_without_losing_work(study, tmp_path, expected, name, jobs):
    with command(study, tmp_path, "--jobs", jobs, log=tmp_path / "log") as child:
        wait_until(lambda: records(tmp_path))
        os.kill(child.pid, getattr(signal, name))
        code, message = exit_code(child), (tmp_path / "log").read_text()
    finished = records(tmp_path)
    assert 0 < len(finished) < N_RECORDS
    if name == "SIGINT":
        assert code == 130
        assert "the same command resumes" in message
        assert "Traceback" not in message
    benchmark(study, tmp_path)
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
    results = run(tmp_path / "fatal.yml", tmp_path, recording(n_sessions=3), jobs=2)
    assert (tmp_path / "died").exists()
    assert len(results) == 3
    assert not list(abandoned.parent.glob("moabb-dsfilters-trials-*"))


def test_two_runs_share_a_folder(study, tmp_path, expected):
    with command(study, tmp_path) as child:
        wait_until((tmp_path / "store").exists)
        benchmark(study, tmp_path)
        assert exit_code(child) == 0
    assert len(records(tmp_path)) == N_RECORDS
    pd.testing.assert_frame_equal(table(tmp_path), expected, check_exact=True)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A client, and a context manager that adds a worker."""
    distributed, folder = pytest.importorskip("distributed"), tmp_path_factory.mktemp("dask")
    contact = folder / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def worker(name):
        options = ["--nthreads", 1, "--no-nanny", "--local-directory", folder, "--name", name]
        return python("-m", "dask", "worker", address, *local, *options)

    with python("-m", "dask", "scheduler", *local, "--port", 0, "--scheduler-file", contact):
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        with worker("staying"), distributed.Client(address, set_as_default=False) as client:
            yield client, worker


def test_cluster_that_loses_a_worker_gives_the_local_scores(study, tmp_path, expected, cluster):
    from distributed import get_task_stream

    client, worker = cluster
    address = client.scheduler.address
    with worker("leaving") as leaving:
        client.wait_for_workers(2, timeout=60)
        with get_task_stream(client) as stream:
            options = {"evaluation": "cross-subject", "scheduler": address}
            run("TS+LR", tmp_path / "pooled", recording([1, 2, 3]), **options)
        folds = [task["worker"] for task in stream.data if task["key"].startswith("fit")]
        assert len(set(folds)) == 2
        names = {w["name"]: at for at, w in client.scheduler_info()["workers"].items()}
        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(benchmark, study, tmp_path, scheduler=address)
            wait_until(lambda: records(tmp_path) or running.done())
            wait_until(lambda: client.processing()[names["leaving"]])
            leaving.kill()
            assert len(records(tmp_path)) < N_RECORDS
            running.result(timeout=120)
    assert len(client.nthreads()) == 1
    pd.testing.assert_frame_equal(table(tmp_path), expected, check_exact=True)


@pytest.mark.filterwarnings("ignore")
def test_variants_and_controls_are_the_same_on_workers_and_on_a_cluster(study, tmp_path, cluster):
    options = {"subjects": "1,2", "pipelines": "FCSP", "folds": 2, "controls": True}
    options["variants"] = {"mu": {"band": (8, 13)}}
    places = {"here": {}, "jobs": {"jobs": 2}, "dask": {"scheduler": cluster[0].scheduler.address}}
    for name, place in places.items():
        benchmark(study, tmp_path / name, **options, **place)
    for file in ("controls.csv", "variants.csv"):
        assert len({(tmp_path / name / file).read_text() for name in places}) == 1
        assert pd.read_csv(tmp_path / "here" / file)["score"].count() > 1


SCRIPT = """
import functools, sys
from methods import Stateless, power_and_lda, scores

START = 50


@functools.cache
def counted(n):
    return n and 1 + counted(n - 1)


class Late(Stateless):
    def transform(self, X):
        return X[..., counted(START) :]


for START in (50, 120):
    mine = {"Mine": power_and_lda(Late())}
    ways = {}, {"jobs": 2}, {"scheduler": sys.argv[1]}
    print("scores", *(scores(mine, **way)["Mine"] for way in ways[:: 1 + (START > 50)]))
"""


@pytest.mark.usefixtures("in_scratch")
def test_a_scripts_own_class_runs_on_workers_and_a_cluster_remembers_nothing(cluster):
    # Like a notebook's, this code is in no file that a worker could import.
    with python("-c", SCRIPT, cluster[0].scheduler.address, log="log") as child:
        assert exit_code(child) == 0
    early, late = (line.split()[1:] for line in Path("log").read_text().splitlines()[-2:])
    assert early == [early[0]] * 3
    assert late == [late[0]] * 2 != early[:2]


ENDLESS = """
import pathlib, subprocess
from methods import Stateless, power_and_lda, run

class Endless(Stateless):
    def fit(self, X, y):
        subprocess.Popen(["sleep", "200"])
        pathlib.Path("begun").touch()
        sum(range(10**13))  # compiled code, which holds Python's lock

run({"Mine": power_and_lda(Endless())}, jobs=2)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="It sends POSIX signals.")
@pytest.mark.usefixtures("in_scratch")
def test_no_process_outlives_a_killed_run():
    def is_gone(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    with python("-c", ENDLESS) as child:
        wait_until(Path("begun").exists)
        family = psutil.Process(child.pid).children(recursive=True)
    assert len(family) > 3
    wait_until(lambda: all(map(is_gone, family)))


UNATTENDED = """
import os, signal
from methods import Pick, power_and_lda, run

class DiesOnce(Pick):
    def fit(self, X, y):
        if not os.path.exists("died"):
            open("died", "w").close()
            os._exit(1)
        return self

signal.signal(signal.SIGCHLD, signal.SIG_IGN)
mine = {"Mine": power_and_lda(DiesOnce())}
assert run(mine, jobs=2)["score"].equals(run(mine)["score"])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="It sets a POSIX signal.")
@pytest.mark.usefixtures("in_scratch")
def test_workers_start_and_are_replaced_where_sigchld_is_ignored():
    # The replacement is a new interpreter, as all workers are in a notebook.
    with python("-c", UNATTENDED, log="log") as child:
        assert exit_code(child) == 0, Path("log").read_text()
    assert Path("died").exists()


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
