from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from moabb.paradigms import MotorImagery
from sklearn.model_selection import RepeatedStratifiedKFold, cross_val_score

import moabb_dsfilters as ds
from moabb_dsfilters._commands.reproduce import api
from moabb_dsfilters.datasets import SimulatedImagery

DATASET = SimulatedImagery([1], n_sessions=1, n_trials=16)


def trials(classes, **options):
    epochs, y, _ = MotorImagery(2, events=classes, **options).get_data(DATASET, return_epochs=True)
    return 1e6 * epochs.get_data(), y, epochs.info


@pytest.fixture
def only(monkeypatch):
    """Run some of a protocol's jobs, on a short leash: all of them take minutes."""

    def restrict(paper, *names):
        whole = api._PROTOCOLS[paper]

        def jobs(*arguments):
            return [job for job in whole.experiments(*arguments) if job.name in names]

        monkeypatch.setitem(api._PROTOCOLS, paper, replace(whole, experiments=jobs))

    return restrict


def test_song_uses_the_papers_window_band_and_folds(tmp_path, only):
    only("song2007", "DS+S+T", "CSP", "AR+DS")
    results = ds.reproduce("song2007", DATASET, output=tmp_path, repeats=2, verbose=False)
    X, y, info = trials(["left_hand", "right_hand"], fmin=8, fmax=40, tmin=0.5, tmax=2.5)
    folds = RepeatedStratifiedKFold(n_splits=10, n_repeats=2, random_state=42)
    errors = 100 - 100 * cross_val_score(ds.get_pipeline("DS+S+T-paper", info), X, y, cv=folds)
    found = results.set_index("pipeline").loc["DS+S+T"]
    assert (found["error"], found["sd"]) == pytest.approx((errors.mean(), errors.std(ddof=1)))
    text = (tmp_path / "song2007.txt").read_text("utf-8")
    assert all(f"Table {number}" in text for number in (2, 3, 4, 5))
    assert "[" not in text
    assert "simulated" in text


def test_tomioka_trains_on_the_first_half(tmp_path, only):
    only("tomioka2006", "CSP", "SPEC-CSP fixed", "iteration 1", "p'=0 q'=1")
    results = ds.reproduce("tomioka2006", DATASET, output=tmp_path, repeats=1, verbose=False)
    X, y, info = trials(["left_hand", "right_hand"], fmin=7, fmax=30, tmin=0.5, tmax=3.5)
    accuracy = ds.get_pipeline("SPEC-CSP-paper", info).fit(X[:16], y[:16]).score(X[16:], y[16:])
    assert results.set_index("pipeline")["error"]["SPEC-CSP fixed"] == pytest.approx(
        100 - 100 * accuracy
    )
    assert "bits per decision" in (tmp_path / "tomioka2006.txt").read_text("utf-8")


def test_pair_recorded_in_separate_runs_is_halved_class_by_class():
    job = api._PROTOCOLS["wu2011"].experiments(["a", "b"], 10)[0]
    [(train, test)] = job.cv.split_labels(np.repeat(["a", "b"], 10))
    assert train.tolist() == [*range(5), *range(10, 15)]
    assert test.tolist() == [*range(5, 10), *range(15, 20)]


def test_wu_covers_every_pair_and_shares_the_store(tmp_path):
    first = ds.reproduce("wu2011", DATASET, output=tmp_path, verbose=False)
    assert first["pipeline"].nunique() == 6
    assert first["chosen"].str.startswith("process_noise=").tolist() == [False, True] * 3
    stamps = {path: path.stat().st_mtime_ns for path in (tmp_path / "store").iterdir()}
    pd.testing.assert_frame_equal(ds.reproduce("wu2011", DATASET, output=tmp_path), first)
    assert stamps == {path: path.stat().st_mtime_ns for path in (tmp_path / "store").iterdir()}


@pytest.mark.parametrize(
    ("paper", "code", "n_jobs", "quoted"),
    [
        ("song2007", "CompIII-IVa", 12, "[16.7]"),
        ("tomioka2006", "CompIII-IVa", 5 + 11 + 45, "[110 : 41]"),
        ("wu2011", "CompIII-IIIa", 2, "[83.3]"),
        ("bhalla2014", "CompIV-1", 20, "[85.0]"),
    ],
)
def test_every_job_builds_and_has_its_place_in_the_tables(paper, code, n_jobs, quoted):
    protocol = api._PROTOCOLS[paper]
    jobs = protocol.experiments(["a", "b"], 10)
    assert (
        len({(job.pipeline.key, job.cv) for job in jobs})
        == len({job.name for job in jobs})
        == n_jobs
    )
    for job in jobs:
        job.pipeline.build()
    rows = {"dataset": code, "subject": "1", "label": "x", "error": 25.0, "sd": np.nan}
    results = pd.DataFrame({"pipeline": [job.name for job in jobs]}).assign(**rows)
    for quote in (True, False):
        cells = [
            cell for each in protocol.sections(results, quote) for row in each.rows for cell in row
        ]
        assert "-" not in cells
        assert any(quoted in cell for cell in cells) == quote
