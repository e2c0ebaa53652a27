"""The ``study.yml`` that a run writes repeats it, from a copy of its folder."""

import runpy
import shutil
from pathlib import Path

import lab
import numpy as np
import pandas as pd
import pytest
from methods import Pick, power_and_lda, recording, run
from moabb.pipelines.features import LogVariance
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import RepeatedStratifiedKFold
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer
from studies import tasks_of

import moabb_dsfilters as ds
from moabb_dsfilters._cli import main
from moabb_dsfilters.datasets import RecordingsFolder, SimulatedImagery
from moabb_dsfilters.exceptions import ConfigError, StudyWarning

pytestmark = [pytest.mark.usefixtures("in_scratch"), pytest.mark.writes_study]
STEP = """\
import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

FLOOR = 0.5

def power(X):
    return np.log(X.var(axis=2) + FLOOR)

class Power(TransformerMixin, BaseEstimator):
    def __init__(self, first=0):
        self.first = first
    def fit(self, X, y=None):
        return self
    def transform(self, X):
        return power(X[:, self.first :])
"""
CALL = """
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
import moabb_dsfilters

X = np.ones(3)
mine = {"Mine": make_pipeline(Power(2), GaussianNB())}
moabb_dsfilters.benchmark("lab", None, mine, "out", verbose=False)
"""


@pytest.fixture
def folder():
    lab.save(lab.recording(n=20), Path("lab"), "sub-1_raw.fif")
    return "lab"


def repeated(monkeypatch, **options):
    """Return the results of the run in ``out``, and those from a copy in another place."""
    first = pd.read_csv("out/results.csv")
    shutil.copytree("out", "far/away/copy")
    shutil.rmtree("out")
    monkeypatch.chdir("far")
    ds.benchmark(study="away/copy/study.yml", output="again", verbose=False, **options)
    second = pd.read_csv("again/results.csv")
    assert second[["pipeline", "score"]].equals(first[["pipeline", "score"]])
    return first, second


def fingerprint(results):
    return results["pipeline_id"].item().partition("-")[0]


def written():
    return Path("out/study.yml").read_text("utf-8")


@pytest.mark.parametrize(
    ("pipeline", "text"),
    [
        (make_pipeline(LogVariance(), LogisticRegression(C=123)), "C: 123"),
        (Pipeline([("a", LogVariance()), ("b", LogisticRegression(tol=1e-5))]), "- b"),
        (
            make_pipeline(LogVariance(), FunctionTransformer(np.tanh), LogisticRegression()),
            "numpy.tanh",
        ),
        ({"pipeline": power_and_lda(), "param_grid": {"tol": np.logspace(-4, -2, 2)}}, "float64"),
        ({"pipeline": "TS+LR", "parameters": {"C": 0.01}, "citations": ["1e5"]}, "- '1e5'"),
        (power_and_lda(Pick([0, 1])), "study-files/mine/pipeline.yml"),
        (power_and_lda(FunctionTransformer(lambda X: X[:, :2])), "stored as a pickle"),
    ],
    ids=range(7),
)
def test_own_pipeline_is_repeated_with_its_id(folder, monkeypatch, pipeline, text):
    run({"Mine": pipeline}, "out", folder, band=(9, 28), seed=3)
    assert text.lstrip("- ") in written()
    first, second = repeated(monkeypatch)
    assert fingerprint(second) == fingerprint(first)


def test_a_scripts_class_is_copied_without_the_rest_of_the_script(folder, monkeypatch):
    Path("study.py").write_text(STEP + CALL)
    runpy.run_path("study.py", run_name="__main__")
    copied = Path("out/study-files/mine/script_definitions.py").read_text()
    assert "FLOOR = 0.5" in copied and "benchmark" not in copied and "ones" not in copied
    Path("study.py").unlink()
    first, second = repeated(monkeypatch)
    assert fingerprint(second) == fingerprint(first)


def test_a_module_that_starts_the_study_is_not_imported_again(folder, monkeypatch):
    Path("unguarded.py").write_text(STEP + "open('log', 'a').write('x')" + CALL)
    monkeypatch.syspath_prepend(Path.cwd())
    __import__("unguarded")
    assert Path("log").read_text() == "x" and "stored as a pickle" in written()


def test_files_are_copied_with_what_they_import(folder, monkeypatch):
    Path("code").mkdir()
    Path("code/steps.py").write_text(STEP.replace("FLOOR = 0.5", "from constants import FLOOR"))
    Path("code/constants.py").write_text("FLOOR = 0.5")
    Path("code/private.py").write_text("")
    steps = "[{name: Power, from: steps}, {name: GaussianNB, from: sklearn.naive_bayes}]"
    Path("code/mine.yml").write_text(f"name: Mine\npipeline: {steps}")
    Path("code/reader.py").write_text("import mne\ndef open_it(path): return mne.io.read_raw(path)")
    Path("code/variants.yml").write_text("late: {parameters: {first: 3}}")
    files = {"reader": "code/reader.py:open_it", "variants": "code/variants.yml"}
    run("code/mine.yml", "out", folder, **files)
    copied = {path.name for path in Path("out/study-files").rglob("*.*")}
    assert copied == {"mine.yml", "steps.py", "constants.py", "reader.py"}
    variants = Path("out/variants.csv").read_text()
    shutil.rmtree("code")
    repeated(monkeypatch)
    assert Path("again/variants.csv").read_text() == variants


@pytest.mark.parametrize(
    "options",
    [
        {"folds": RepeatedStratifiedKFold(n_splits=2, n_repeats=2), "metric": "kappa,accuracy"},
        {"events": {"a": "left", "b": ["right"]}, "interval": (0.5, 2), "exclude": ["Pz"]},
        {"train_sizes": np.array([0.5, 1]), "resample": 80, "channels": "C3,C4", "repeats": 2},
    ],
    ids=range(3),
)
def test_options_are_repeated(folder, monkeypatch, options):
    run({"Mine": power_and_lda()}, "out", folder, **options)
    first, second = repeated(monkeypatch)
    assert second["settings"].equals(first["settings"])


def test_data_sets_that_are_objects_are_written_by_their_arguments(folder, monkeypatch):
    simulated = SimulatedImagery([2], n_sessions=1, n_trials=6, seed=5)
    run({"Mine": power_and_lda()}, "out", [simulated, RecordingsFolder(folder, interval=(1, 2))])
    assert len(repeated(monkeypatch)[1]) == 2


def test_what_cannot_be_written_out_is_named_and_can_be_passed_again(monkeypatch, capsys):
    ds.benchmark(recording(), None, "CSP+LDA", "out")
    assert "The data set Lab could not be written out" in capsys.readouterr().out
    with pytest.raises(ConfigError, match="Lab was given in Python"):
        ds.benchmark(study="out/study.yml")
    repeated(monkeypatch, dataset=recording())


def test_recordings_may_be_in_another_place(folder, monkeypatch):
    run("CSP+LDA", "out", folder)
    Path("moved").mkdir()
    repeated(monkeypatch, dataset=Path(folder).rename("moved/lab").resolve())


@pytest.mark.writes_pages
def test_one_command_adds_a_pipeline(folder, computed):
    run({"Mine": power_and_lda(Pick([0, 1]))}, "out", folder, band=(9, 28))
    assert "--pipelines" not in Path("out/leaderboard.html").read_text("utf-8")
    assert main(["run", "--output", "out", "--add", "CSP+LDA"]) == 0
    assert main(["run", "--study", "out/study.yml", "--add", "TS+LR"]) == 0
    assert computed == ["Mine", "CSP+LDA", "TS+LR"]
    assert pd.read_csv("out/results.csv")["pipeline"].tolist() == computed
    with pytest.warns(StudyWarning, match="which the added one replaces"):
        assert len(ds.benchmark(output="out", add={"Mine": power_and_lda()}, verbose=False)) == 3
    assert main(["run", "--output", "elsewhere", "--add", "TS+LR"]) == 2


def test_no_study_is_lost(folder):
    run({"Mine": power_and_lda(Pick([0]))}, "out", folder)
    run("CSP+LDA", "out", folder)
    assert not list(Path("out/study-files").rglob("*.*"))
    assert len(list(Path("out/store/studies").rglob("methods.py"))) == 1
    Path("out/study.yml").write_text(
        text := "datasets: ../lab  # mine\npipelines: TS+LR\noutput: ."
    )
    ds.benchmark(study="out/study.yml", verbose=False)
    assert written() == text and Path("out/study-as-run.yml").exists()


def test_a_transfer_method_that_sees_no_target_trial_is_no_baseline():
    options = {"subjects": "1,2", "evaluation": "cross-subject", "calibration": "unlabeled-50p"}
    rivals = {t.pipeline.name for t in tasks_of(options) if t.cv.hides_target and t.is_baseline}
    assert rivals == {"TS+LR", "FgMDM"}
