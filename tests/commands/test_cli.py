import subprocess
import sys

import pandas as pd
import pytest
from studies import source_of

import moabb_dsfilters as ds
from moabb_dsfilters._cli import main


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.writes_pages
def test_run_prints_a_ranking_and_report_rebuilds_it(capsys):
    assert main(["run", "--subjects", "1,2", "--pipelines", "lds-csp, DS"]) == 0
    printed, progress = capsys.readouterr()
    assert not progress  # this is no terminal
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
    assert {"BNCI2022_001", "Kaneshiro2015", "math,"}.isdisjoint(words)


@pytest.mark.parametrize(
    "name", ["BNCI2014_001", "BNCI2014-001", "PhysionetMotorImagery", "Schirrmeister2017"]
)
def test_data_sets_by_class_name_or_code(name):
    dataset = source_of({"dataset": name, "subjects": "3, 1 - 2"}).dataset.wrapped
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
        ("run --events left_hand=1,feet=2", "folder of your own"),
        ("run --interval 2,0", "a start and a later end"),
        ("run --band 30,8", "0 <= low < high"),
        ("run --band 8", "a pair (low, high)"),
        ("run --resample fast", "resample must be a finite number above 0"),
        ("run --resample 12", "Nothing of the band is left"),
        ("run --folds 1", "folds must be a whole number from 2"),
        ("run --folds run", "Did you mean 'runs'"),
        ("run --folds 3 --evaluation cross-session", "--folds is for the within-session"),
        ("run --metric f1", "Unknown metric"),
        ("run --metric roc-auc --paradigm MotorImagery", "ROC-AUC is for two classes"),
        ("run --train-sizes 0.5,10", "either trials of each class"),
        ("run --train-sizes 5 --folds runs", "--folds runs forbids"),
        ("run --suite mobb", "Did you mean 'moabb'"),
        ("run --suite bnci --dataset Cho2017", "Cho2017 is none of them"),
        ("run --study missing.yml", "no file missing.yml"),
        ("run --montage missing.sfp", "no file missing.sfp"),
        ("run --predictions dsfilters-results/results.csv", "would overwrite"),
        ("run --dataset Kaneshiro2015", "sampled too slowly"),
        ("run --dataset BNCI2022_001", "two classes or more"),
        ("reproduce wu2011 --dataset simulated --interval 0,2", "A paper has its own window"),
        ("report missing.csv", "--output"),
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
        (
            "name: A\npipeline: [{name: SVC, from: sklearn.svm}]\nparam_grid: {svc__X: [1]}",
            "'svc__X'. Did you mean 'svc__C'?",
        ),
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
