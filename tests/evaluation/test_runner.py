"""Scores equal MOABB's, are stored once, and survive failures."""

import errno
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import requests
from moabb import evaluations
from moabb.paradigms import LeftRightImagery

import moabb_dsfilters as ds
from moabb_dsfilters._results import store
from moabb_dsfilters.datasets import SimulatedImagery

USER_PIPELINE = """
name: {name}
paradigms: [LeftRightImagery]
pipeline:
  - {{name: LDSCSP, from: moabb_dsfilters, parameters: {{band: [8, {high}]}}}}
  - {{name: SVC, from: sklearn.svm}}
param_grid:
  svc__C: {grid}
"""


def small(**options):
    return SimulatedImagery(**({"subjects": [1, 2], "n_sessions": 2, "n_trials": 6} | options))


def run(folder, dataset=None, pipelines="FCSP", **options):
    return ds.benchmark(dataset or small(), None, pipelines, folder, verbose=False, **options)


def write_pipeline(folder, name="Mine", high=30, grid="[0.1, 10]"):
    path = folder / "mine.yml"
    path.write_text(USER_PIPELINE.format(name=name, high=high, grid=grid))
    return path


@pytest.mark.parametrize("evaluation", ["WithinSession", "CrossSession", "CrossSubject"])
def test_scores_are_moabbs_own(tmp_path, evaluation):
    names = ["DS+S+T", "LDS-CSP-paper"] if evaluation == "CrossSession" else ["DS+S+T"]
    ours = run(tmp_path, pipelines=names, evaluation=evaluation)
    info = small().get_data([1])[1]["0"]["0"].info
    configs = ds.pipeline_configs(names, info)
    theirs = getattr(evaluations, f"{evaluation}Evaluation")(
        LeftRightImagery(), [small()], random_state=42, hdf5_path=str(tmp_path / "moabb")
    ).process(
        {each["name"]: each["pipeline"] for each in configs},
        {each["name"]: each["param_grid"] for each in configs if "param_grid" in each},
    )
    key, columns = ["pipeline", "subject", "session"], theirs.columns.drop("time")
    tables = [each[columns].sort_values(key, ignore_index=True) for each in (ours, theirs)]
    pd.testing.assert_frame_equal(*tables, check_dtype=False, check_exact=True)
    assert pd.read_csv(tmp_path / "results.csv")["score"].tolist() == pytest.approx(
        ours["score"].tolist()
    )


def test_scores_are_reused_only_when_everything_matches(tmp_path, computed, monkeypatch):
    def recomputes(dataset=None, **options):
        computed.clear()
        options = {"pipelines": tmp_path / "mine.yml", "evaluation": "cross-session"} | options
        run(tmp_path, dataset or small(subjects=[1]), **options)
        return bool(computed)

    write_pipeline(tmp_path)
    assert recomputes()
    table = (tmp_path / "results.csv").read_text()
    assert not recomputes()
    assert (tmp_path / "results.csv").read_text() == table
    assert recomputes(overwrite=True)
    assert recomputes(small(subjects=[1], seed=1))
    assert recomputes(events="left_hand,feet")
    assert recomputes(evaluation="within-session")
    write_pipeline(tmp_path, grid="[0.1, 11]")
    assert recomputes()
    write_pipeline(tmp_path, high=28)
    assert recomputes()
    write_pipeline(tmp_path, name="Renamed")
    assert not recomputes()
    monkeypatch.setitem(store.versions(), "moabb-dsfilters", "99")
    assert recomputes()


def test_damaged_record_is_recomputed_and_a_later_format_refused(tmp_path, computed):
    first = run(tmp_path)
    record = next(path for path in (tmp_path / "store").glob("*.json") if path.stem != "format")
    record.write_text(record.read_text()[:50])
    assert run(tmp_path)["score"].equals(first["score"])
    assert len(computed) == 3
    (tmp_path / "store" / "format.json").write_text(json.dumps({"format": 99}))
    with pytest.raises(ValueError, match="format 99.*Upgrade"):
        run(tmp_path)


def test_folder_in_format_1_still_opens(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "format_1", tmp_path / "old")
    record = json.loads(
        max((folder / "store").glob("*.json"), key=lambda p: p.stat().st_size).read_text()
    )
    [upgraded] = store.Store(folder).records()
    assert [row["score"] for row in upgraded.rows] == [row["score"] for row in record["rows"]]
    page = ds.report(folder, tmp_path / "report", verbose=False).read_text()
    assert "FCSP" in page
    assert "seed 42" in page
    everything = ds.report(folder, all_runs=True, verbose=False).with_name("all-results.csv")
    pd.testing.assert_frame_equal(pd.read_csv(everything), pd.read_csv(folder / "results.csv"))
    ds.benchmark("simulated", 1, "CSP+LDA", folder, verbose=False)
    ds.report(folder, all_runs=True, verbose=False)
    assert pd.read_csv(everything)["pipeline"].value_counts().to_dict() == {"FCSP": 3, "CSP+LDA": 3}


class Patchy(SimulatedImagery):
    """Subject 2 cannot be downloaded."""

    def _get_single_subject_data(self, subject):
        if subject == 2:
            raise requests.ConnectionError("a very long message " * 50)
        return super()._get_single_subject_data(subject)


@pytest.mark.writes_pages
def test_failures_are_listed_and_the_rest_is_kept(tmp_path):
    broken = write_pipeline(tmp_path, high=100)
    with pytest.raises(ds.BenchmarkError) as raised:
        run(tmp_path, Patchy([1, 2, 3], n_sessions=1, n_trials=6), [broken, "FCSP"])
    causes = {(each.subject, each.pipeline): each.cause for each in raised.value.failures}
    assert causes.keys() == {("1", "Mine"), ("2", None), ("3", "Mine")}
    assert "above the Nyquist frequency" in causes["1", "Mine"]
    assert "download failed" in causes["2", None]
    assert all(len(cause) < 200 for cause in causes.values())
    assert raised.value.results["subject"].tolist() == ["1", "3"]
    assert "download failed" in (tmp_path / "leaderboard.html").read_text()


def test_full_disk_stops_the_run_and_loses_nothing(tmp_path, computed, monkeypatch):
    def fail_on_the_second_record(descriptor):
        if len(computed) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", fail_on_the_second_record)
        with pytest.raises(OSError, match="No space"):
            run(tmp_path)
    assert not list(tmp_path.rglob("*.tmp"))
    assert len(run(tmp_path)) == 4
    assert len(computed) == 3


class Unplugged(SimulatedImagery):
    def _session(self, subject, session):
        return super()._session(subject, session).apply_function(lambda x: 0 * x, "POz")


def test_warning_is_given_once_for_all_folds(tmp_path):
    with pytest.warns(UserWarning, match="FCSP: Channel POz is flat") as caught:
        run(tmp_path, Unplugged([1], n_sessions=1, n_trials=6))
    assert sum("is flat" in str(each.message) for each in caught) == 1


@pytest.mark.writes_pages
def test_three_classes_are_scored_by_accuracy_with_a_bit_rate(tmp_path):
    results = run(tmp_path, small(subjects=[1]), paradigm="MotorImagery")
    assert set(zip(results["metric"], results["n_classes"], strict=True)) == {("accuracy", 3)}
    assert "Bits/trial" in (tmp_path / "leaderboard.md").read_text()
