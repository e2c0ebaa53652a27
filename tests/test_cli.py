import subprocess
import sys

import pandas as pd
import pytest

import moabb_dsfilters as ds
from moabb_dsfilters._cli import main
from moabb_dsfilters.datasets._lookup import open_dataset


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_run_prints_a_ranking_and_report_rebuilds_it(capsys):
    assert main(["run", "--subjects", "1,2", "--pipelines", "lds-csp, DS"]) == 0
    printed = capsys.readouterr().out
    assert "The data is simulated" in printed
    means = pd.read_csv("dsfilters-results/results.csv").groupby("pipeline")["score"].mean()
    assert means.between(0.55, 0.99).all()
    assert f"1  {means.idxmax()}" in printed
    assert main(["report", "dsfilters-results", "--output", "again"]) == 0
    assert printed.partition("Wrote")[0] == capsys.readouterr().out.partition("Wrote")[0]


def test_list_shows_pipelines_and_data_sets(capsys):
    assert main(["list"]) == 0
    words = capsys.readouterr().out.split()
    assert {*ds.list_pipelines(), "BNCI2014_001", "Schirrmeister2017", "CompIII_IVa"} <= set(words)


@pytest.mark.parametrize(
    "name", ["BNCI2014_001", "BNCI2014-001", "PhysionetMotorImagery", "Schirrmeister2017"]
)
def test_data_sets_by_class_name_or_code(name):
    dataset = open_dataset(name, "3, 1 - 2")
    assert name in (type(dataset).__name__, dataset.code)
    assert dataset.subject_list == [1, 2, 3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run --pipelines SPEC-CPS", "Did you mean 'SPEC-CSP'"),
        ("run --dataset PhysionetM", "Did you mean 'PhysionetMI'"),
        ("run --evaluation cross-sesion", "Did you mean 'cross-session'"),
        ("run --events left_hand,fet", "Did you mean 'feet'"),
        ("run --subject 1", "Did you mean --subjects"),
        ("rn", "Did you mean run"),
        ("reproduce song", "Did you mean 'song2007'"),
        ("run --subjects 1-99999999999", "limit is 10000"),
        ("run --subjects 7-1", "rising range"),
        ("run --dataset PhysionetMI --subjects 110", "subjects are 1-109"),
        ("run --dataset PhysionetMI --evaluation cross-session", "has one session"),
        ("run --dataset BNCI2014_009", "not motor imagery"),
        ("run --events left_hand,feet --paradigm LeftRightImagery", "Use --paradigm MotorImagery"),
        ("run --interval 0,2", "folder of your own"),
        ("run --jobs 0", "jobs must be"),
        ("run --pipelines missing.yml", "no file missing.yml"),
        ("report missing.csv --output x", "no file missing.csv"),
    ],
)
def test_mistakes_get_one_line(capsys, arguments, message):
    with pytest.raises(SystemExit, match="2"):
        sys.exit(main(arguments.split()))
    error = capsys.readouterr().err
    assert message in error
    assert error.count("\n") == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name: [", "not valid YAML"),
        ("name: A", "needs a 'pipeline'"),
        ("name: A\npipeline: [{name: Nope, from: sklearn.svm}]", "cannot be built"),
        ("name: A\npipeline: [{name: SVC, from: sklearn.svm}]\nparam_grid: {svc__X: [1]}", "'X'"),
        ("name: FCSP\npipeline: [{name: SVC, from: sklearn.svm}]", "Two different pipelines"),
    ],
)
def test_mistakes_in_a_users_yaml(capsys, tmp_path, text, message):
    (tmp_path / "mine.yml").write_text(text, "utf-16")
    assert main(["run", "--pipelines", "FCSP,mine.yml"]) == 2
    assert message in capsys.readouterr().err


def test_failing_pipeline_gives_exit_code_1(capsys, tmp_path):
    (tmp_path / "mine.yml").write_text("name: =A\npipeline: [{name: SVC, from: sklearn.svm}]")
    assert main(["run", "--subjects", "1", "--pipelines", "mine.yml,FCSP"]) == 1
    assert "subject 1, =A: Found array with dim 3" in capsys.readouterr().err


def test_help_and_estimators_import_nothing_heavy():
    script = """
import sys, moabb_dsfilters._cli as cli
cli.main([])
assert "numpy" not in sys.modules
import mne.epochs, mne.io
of_mne = set(sys.modules)  # some versions of MNE load Matplotlib
cli.package.SpecCSP, cli.package.DSFusion, cli.package.KernelFisherCSP, cli.package.OnlineDecoder
print({"moabb", "matplotlib", "dask"} & set(sys.modules) - of_mne)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout.endswith("set()\n"), result.stderr
