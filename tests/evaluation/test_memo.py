"""A finished study opens no recording, unless its files cannot vouch for its trials."""

import json
import os
from pathlib import Path

import lab
import layouts
import moabb.datasets
import pandas as pd
import pytest
from children import exit_code, python

import moabb_dsfilters as ds
from moabb_dsfilters._evaluation import workers
from moabb_dsfilters.datasets import RecordingsFolder
from moabb_dsfilters.datasets._inventory.memo import inventory_from_json, inventory_to_json
from moabb_dsfilters.datasets._inventory.opener import FolderOpener

pytestmark = [pytest.mark.usefixtures("in_scratch"), pytest.mark.filterwarnings("ignore")]


@pytest.fixture
def run(monkeypatch):
    """Run a study, and return its results and how often it opened a recording."""
    opened, load, read = [], workers.load, FolderOpener.__call__
    monkeypatch.setattr(workers, "load", lambda *a: opened.append(1) or load(*a))
    monkeypatch.setattr(FolderOpener, "__call__", lambda *a: opened.append(1) or read(*a))

    def run(dataset, subjects=None, pipelines="TS+LR", output="out", **options):
        opened.clear()
        results = ds.benchmark(dataset, subjects, pipelines, output, verbose=False, **options)
        return results, len(opened)

    return run


def write_lab(folder="lab", seed=0, **options):
    for subject in (1, 2):
        lab.save(lab.recording([seed, subject], **options), Path(folder), f"sub-{subject}_raw.fif")


@pytest.mark.parametrize(
    "evaluation", ["within-session", "within-subject", "cross-subject", "cross-dataset"]
)
def test_finished_folders_are_not_read_again(run, evaluation):
    write_lab()
    write_lab("other", 1, names=lab.NAMES[1:])
    options = {"dataset": "lab,other", "evaluation": evaluation, "output": "lab/results"}
    (first, n_opened), (second, n_reopened) = run(**options), run(**options)
    assert n_opened > n_reopened == 0
    pd.testing.assert_frame_equal(first, second)


def test_only_what_is_unfinished_or_asked_for_is_loaded(run, mne_data):
    for subject in (1, 2):
        layouts.alex(mne_data, subject)
    assert run("AlexMI", "1")[1] == 1
    assert run("AlexMI", "1,2")[1] == 1
    assert run("AlexMI", "1,2")[1] == 0
    assert run("AlexMI", "1,2", overwrite=True)[1] == 2
    assert run("AlexMI", "1,2", predictions=True)[1] == 2
    assert run("AlexMI", "1,2", band="8,30")[1] == 2


AGAIN = """
import moabb_dsfilters._evaluation.workers
moabb_dsfilters._evaluation.workers.load = None
moabb_dsfilters.benchmark("AlexMI,./lab", "1", "TS+LR", "out")
"""


def test_another_process_finds_the_study_finished(run, mne_data):
    layouts.alex(mne_data, 1)
    write_lab()
    run("AlexMI,./lab", "1")
    with python("-c", AGAIN, log="log") as child:
        assert exit_code(child) == 0, Path("log").read_text()


def test_twins_that_stood_in_need_no_load(run):
    write_lab(names=[f"#{number}" for number in range(1, 5)])
    first, _ = run("lab", 1, None, folds=2)
    second, n_opened = run("lab", 1, None, folds=2)
    assert "DS-Fusion-white" in set(second["pipeline"])
    assert (n_opened, second["score"].tolist()) == (0, first["score"].tolist())


def test_a_file_that_changes_but_keeps_its_size_and_date_is_read_again(run):
    write_lab()
    run("lab")
    dates = {path: path.stat() for path in Path("lab").iterdir()}
    write_lab(seed=1)
    for path, state in dates.items():
        assert path.stat().st_size == state.st_size
        os.utime(path, ns=(state.st_atime_ns, state.st_mtime_ns))
    assert run("lab")[0]["score"].equals(run("lab", output="fresh")[0]["score"])


def test_a_changed_download_or_instance_is_loaded_again(run, mne_data):
    layouts.physionet(mne_data, 1)
    dataset = moabb.datasets.PhysionetMI(subjects=[1])
    assert [run(dataset)[1] for _ in range(2)] == [1, 0]
    dataset.hand_runs = dataset.hand_runs[::-1]
    assert run(dataset)[1] == 1
    layouts.physionet(mne_data, 1, rate=128)
    assert run(dataset)[1] == 1


def test_code_that_may_read_anything_always_loads(run, mne_data):
    class Mine(moabb.datasets.AlexMI):
        pass

    layouts.alex(mne_data, 1)
    write_lab()
    for options in ({"dataset": Mine()}, {"dataset": "lab", "reader": "mne.io:read_raw"}):
        assert all(run(subjects=1, **options)[1] for _ in range(2))


def test_an_inventory_is_remembered_whole():
    write_lab(gap=2)
    inventory = RecordingsFolder("lab")._inventory
    assert inventory.overlaps
    assert inventory_from_json(json.loads(inventory_to_json(inventory))) == inventory
