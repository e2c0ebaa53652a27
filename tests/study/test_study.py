"""Studies from lists, files and suites; the dry run; and everything in a folder together."""

import io
import json
import shutil

import layouts
import pandas as pd
import pytest
from studies import tasks_of

import moabb_dsfilters as ds
from moabb_dsfilters._cli import main
from moabb_dsfilters._evaluation.progress import Progress
from moabb_dsfilters._evaluation.resources import Resources
from moabb_dsfilters._evaluation.runner import plan_batches
from moabb_dsfilters.datasets import SimulatedImagery

STUDY = """
pipelines: [CSP+LDA]
evaluation: [within-session, cross-session]
output: out
folds: 2
datasets:
  - dataset: AlexMI
    subjects: 01
    tasks: [[right_hand, feet], all]
  - dataset: labs/*
    events: {left_hand: on, right_hand: off}
    band: 4-40
"""


def small(subjects=(1, 2), **options):
    return SimulatedImagery(subjects, **{"n_sessions": 1, "n_trials": 5} | options)


def write_lab(folder, n_sessions):
    for session in range(n_sessions):
        run = layouts.Run(3, 100, 2, (0, 3), [len(folder.name), session])
        path = layouts.place(folder, f"sub-1_ses-{session}_raw.fif")
        run.raw(["C3", "C4", "Cz"], ["on", "off"]).save(path, verbose="error")


@pytest.fixture
def study(tmp_path, mne_data):
    layouts.alex(mne_data, 1)
    write_lab(tmp_path / "labs" / "a", 1)
    write_lab(tmp_path / "labs" / "bb", 2)
    (tmp_path / "study.yml").write_text(STUDY, "utf-16")
    return tmp_path / "study.yml"


@pytest.mark.filterwarnings("ignore:.*That evaluation is left out")
def test_study_file_is_planned_run_and_resumed(study, tmp_path, capsys):
    plan = ds.benchmark(study=study, dry_run=True)
    assert "5 scores to compute" in capsys.readouterr().out
    assert not (tmp_path / "out").exists()
    with pytest.warns(UserWarning, match="a has one session.*left out"):
        results = ds.benchmark(study=study)
    columns = ["dataset", "classes", "evaluation", "settings"]
    assert (
        results[columns].drop_duplicates().to_numpy().tolist() == plan[columns].to_numpy().tolist()
    )
    assert plan[columns].to_numpy().tolist() == [
        ["AlexandreMotorImagery", "feet / right_hand", "WithinSession", "2 folds"],
        ["AlexandreMotorImagery", "feet / rest / right_hand", "WithinSession", "2 folds"],
        ["a", "left_hand / right_hand", "WithinSession", "4-40 Hz; 2 folds"],
        ["bb", "left_hand / right_hand", "WithinSession", "4-40 Hz; 2 folds"],
        ["bb", "left_hand / right_hand", "CrossSession", "4-40 Hz"],
    ]
    assert len(json.loads((tmp_path / "out" / "provenance.json").read_text())["tasks"]) == 5
    again = ds.benchmark(study=study, pipelines="CSP+LDA,FCSP", dry_run=True)
    assert again[["stored", "to_compute"]].sum().tolist() == [5, 5]
    narrowed = ds.benchmark("bb", study=study, evaluation="within-session", dry_run=True)
    assert narrowed[["dataset", "stored"]].to_numpy().tolist() == [["bb", 1]]


@pytest.mark.parametrize(
    "text",
    [
        "dataset: Cho2017, Zhou2016\nsubjects: 1-2\ntrain-sizes: 5,10",
        "Datasets: [Cho2017, Zhou2016]\nsubjects: [1, 2]\ntrain_sizes: [5, 10]\nband:",
        "datasets:\n Cho2017: &few {subjects: 1-2, train_sizes: [5, 10]}\n Zhou2016: {<<: *few}",
        "datasets:\n- Cho2017:\n- name: Zhou2016\nsubjects: 01-02\ntrain sizes: [10, 5]",
    ],
)
def test_file_flags_and_dictionary_build_the_same_study(tmp_path, text):
    (tmp_path / "study.yml").write_text(text)
    flags = {"dataset": ["Cho2017", "Zhou2016"], "subjects": [1, 2], "train_sizes": (5, 10)}
    studies = [
        tasks_of(each) for each in (flags, {"study": flags}, {"study": tmp_path / "study.yml"})
    ]
    found = [
        [(task.conditions(), task.source.subjects, task.pipeline.key) for task in each]
        for each in studies
    ]
    assert len(found[0]) == 4 * 11
    assert found[0] == found[1] == found[2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("- Cho2017", "must be options"),
        ("subjects: 1", "names no data set"),
        ("datasets: [Cho2017]\nsubject: 1", "Did you mean 'subjects'"),
        ("datasets: [{dataset: Cho2017, jobs: 2}]", "Unknown option 'jobs'"),
        ("datasets: [{subjects: 1, band: '4,40'}]", "has no `dataset`"),
        ("datasets: [Cho2017]\nband: 4,40\nband: 8,30", "'band' is given twice.*line 3"),
        ("datasets: [$NOWHERE/lab]", "NOWHERE .* is not set"),
        ("datasets: [labs/*]", "No folder fits"),
        ("datasets: [Cho2017]\npredictions: maybe", "Unknown value of predictions"),
        (
            "datasets: [{Cho2017: {subjects: 1-2}}, {Cho2017: {subjects: 2-3}}]",
            "in the study twice",
        ),
    ],
)
def test_mistakes_in_a_study_file(tmp_path, text, message):
    (tmp_path / "study.yml").write_text(text)
    with pytest.raises(ValueError, match=message):
        ds.benchmark(study=tmp_path / "study.yml", dry_run=True)


@pytest.mark.filterwarnings("ignore:.*description is corrected")
def test_suites(mne_data, tmp_path, capsys):
    plans = {
        name: ds.benchmark(suite=name, output=tmp_path / "out", dry_run=True)
        for name in ("moabb", "bnci", "competition")
    }
    assert [len(plan) for plan in plans.values()] == [25, 7, 4]
    whole = plans["moabb"]
    assert whole["dataset"].nunique() == 14
    assert whole.groupby(["paradigm", "metric"]).size().tolist() == [10, 6, 9]
    assert whole["download"].str.startswith("subject 1").all()
    assert "Refused: Shin2017A" in capsys.readouterr().out
    assert not any(mne_data.iterdir())


def test_folders_of_the_same_name_stay_apart(tmp_path):
    write_lab(tmp_path / "a" / "data", 1)
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    tasks = tasks_of({"dataset": f"{tmp_path}/a/data,{tmp_path}/b/data"})
    assert {task.conditions().dataset for task in tasks} == {"a/data", "b/data"}


def test_data_set_made_with_other_arguments_says_so():
    from moabb.datasets import PhysionetMI

    task = tasks_of({"dataset": PhysionetMI(executed=True, subjects=[1])})[0]
    assert str(task.conditions().settings) == "executed=True"


def test_fewer_workers_are_used_where_memory_is_short(tmp_path, monkeypatch):
    tasks = tasks_of({"dataset": "Schirrmeister2017"})
    with pytest.warns(UserWarning, match="is given 2 of 8 workers"):
        batches = plan_batches(tasks, None, Resources(12e9, 8))
    assert {batch.budget.most_workers for batch in batches} == {2}


def test_second_run_is_announced_and_report_all_publishes_everything(tmp_path, capsys):
    def run(dataset, pipelines="FCSP", **options):
        ds.benchmark(dataset, None, pipelines, tmp_path, **options)
        return capsys.readouterr().out

    assert "--all" not in run(small())
    assert "--all" not in run(small(), "FCSP,CSP+LDA")
    assert "holds 4 scores of earlier runs" in run(small(), band=(4, 40))
    run(small([1], seed=1), "CSP+LDA")
    run(small(), evaluation="cross-subject")
    run(small([1, 2, 3]), evaluation="cross-subject")
    latest = (tmp_path / "results.csv").read_bytes()
    assert main(["report", str(tmp_path), "--all"]) == 0
    assert (tmp_path / "results.csv").read_bytes() == latest
    everything = pd.read_csv(tmp_path / "all" / "all-results.csv", keep_default_na=False)
    assert everything.groupby("settings").size().to_dict() == {
        "": 3,
        "4-40 Hz": 2,
        "among subjects 1, 2": 2,
        "among subjects 1-3": 3,
        "earlier trials 1": 2,
    }


def test_edited_pipeline_keeps_its_earlier_scores_apart(tmp_path):
    for filters in (2, 4):
        steps = [
            {"name": "FisherCSP", "from": "moabb_dsfilters", "parameters": {"n_filters": filters}},
            {"name": "SVC", "from": "sklearn.svm"},
        ]
        (tmp_path / "mine.yml").write_text(json.dumps({"name": "Mine", "pipeline": steps}))
        ds.benchmark(small([1]), None, tmp_path / "mine.yml", tmp_path, verbose=False)
    table = ds.report(tmp_path, all_runs=True, verbose=False).with_suffix(".csv")
    assert set(pd.read_csv(table)["Pipeline"]) == {"Mine", "Mine (earlier definition 1)"}


def test_progress_counts_only_the_work_that_is_left(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stderr", terminal)
    progress = Progress(shown=True)
    progress.start([6, 1, 3])
    progress.finish(6, computed=False)
    progress.finish(1, computed=True)
    progress.show("fitting")
    progress._bar.refresh()
    assert " 25%" in terminal.getvalue()
    assert "left, 2/3 scores; fitting" in terminal.getvalue()
    progress.close()
