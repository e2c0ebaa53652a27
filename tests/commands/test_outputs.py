"""Grid values, fitted models and several metrics; and no file of an earlier run passes for them."""

import pickle
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from methods import CHANNELS, by_moabb, power_and_lda, recording, run
from moabb.paradigms import LeftRightImagery
from moabb.pipelines.features import Convert_Epoch_Array, LogVariance, Resampler_Epoch
from planted import SFREQ
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

import moabb_dsfilters as ds
from moabb_dsfilters._cli import main

pytestmark = pytest.mark.usefixtures("in_scratch")

GRID = {"svc__C": [0.1, 10], "svc__kernel": ["linear", "rbf"]}
SEARCHED = {"name": "Mine", "pipeline": make_pipeline(LogVariance(), SVC()), "param_grid": GRID}


def test_chosen_grid_values_are_scikit_learns_in_each_fold():
    for _ in ("computed", "reused"):
        run([SEARCHED, "CSP+LDA"], "out", predictions=True)
        chosen = pd.read_csv("out/best_params.csv", dtype={"value": str})
        assert len(chosen) == 5 * 2
    X, y, _ = LeftRightImagery().get_data(recording())
    folds = pd.read_csv("out/predictions.csv").query("pipeline == 'Mine'")["fold"].to_numpy()
    inner = StratifiedKFold(3, shuffle=True, random_state=42)
    for fold, rows in chosen.groupby("fold"):
        search = GridSearchCV(SEARCHED["pipeline"], GRID, scoring="roc_auc", cv=inner)
        expected = search.fit(X[folds != fold], y[folds != fold]).best_params_
        found = dict(zip(rows["parameter"], rows["value"], strict=True))
        assert found == {name: str(value) for name, value in expected.items()}


def test_saved_models_are_the_scored_ones_and_take_epochs_and_arrays():
    on_epochs = power_and_lda(Resampler_Epoch(50), Convert_Epoch_Array())
    pipelines = [SEARCHED, "TS+LR", "FgMDM", "DS-Fusion", {"Epochs": on_epochs}]
    run(pipelines, "out", predictions=True, save_models=True, folds=2)
    epochs, *_ = LeftRightImagery().get_data(recording(), return_epochs=True)
    for (name, fold), rows in pd.read_csv("out/predictions.csv").groupby(["pipeline", "fold"]):
        model, unseen = ds.load_model("out", name, fold=fold), epochs[rows["trial"].tolist()]
        model = pickle.loads(pickle.dumps(model))
        for X in (unseen, unseen.get_data(), 1e6 * unseen.get_data()):
            assert model.predict(X).tolist() == rows["predicted"].tolist(), name
        if name != "FgMDM":
            np.testing.assert_allclose(model.decision_function(unseen), rows["output"], atol=1e-5)
        assert model.score(unseen, rows["label"]) == np.mean(rows["label"] == rows["predicted"])


def test_saved_models_are_ready_for_pictures_and_live_decoding():
    run(["SPEC-CSP", "TS+LR"], "out", save_models=True, folds=2)
    figure = ds.plots.plot_spec_csp(ds.load_model("out", "SPEC-CSP", fold=1))
    assert figure.axes
    plt.close(figure)
    info = mne.create_info(CHANNELS[::-1], SFREQ, "eeg")
    stream = np.random.default_rng(0).normal(size=(6, 400))
    for name in ("SPEC-CSP", "TS+LR"):
        model = ds.load_model("out", name, fold=1)
        in_volts, in_microvolts = (
            ds.OnlineDecoder(model, info).push(k * stream) for k in (1e-6, 1)
        )
        assert in_volts.shape == (11, 1)
        np.testing.assert_allclose(in_volts, in_microvolts, atol=1e-6)


def test_load_model_says_what_to_choose(computed):
    run("CSP+LDA", "out", folds=2)
    with pytest.raises(ValueError, match="Run it with --save-models"):
        ds.load_model("out")
    for _ in range(2):
        run("CSP+LDA", "out", folds=2, save_models=True)
    assert len(computed) == 2
    with pytest.raises(ValueError, match=r"Say which fold \(1, 2\)"):
        ds.load_model("out")
    with pytest.raises(ValueError, match="Did you mean 'CSP.LDA'"):
        ds.load_model("out", "CSP/LDA")
    assert ds.load_model("out", fold=1, evaluation="within-session").classes_[0] == "left_hand"


def test_several_metrics_take_one_fit(monkeypatch, computed):
    metrics = ["roc_auc", "accuracy", "balanced_accuracy"]
    pipelines = {"Mine": make_pipeline(LogVariance(), LogisticRegression())}
    expected = by_moabb(pipelines, paradigm={"scorer": {name: name for name in metrics}})
    fits, fit = [], LogisticRegression.fit
    monkeypatch.setattr(LogisticRegression, "fit", lambda *args: fits.append(1) or fit(*args))
    results = run(pipelines, "out", metric=metrics).set_index("metric")["score"]
    assert len(fits) == 5
    assert results.to_dict() == pytest.approx({m: expected[f"score_{m}"].item() for m in metrics})
    assert run(pipelines, "out", metric="accuracy")["score"].item() == results["accuracy"]
    assert computed == ["Mine"]


def test_a_grid_is_searched_by_the_first_metric(computed):
    both = run([SEARCHED], "out", metric="accuracy,roc-auc").set_index("metric")["score"]
    assert run([SEARCHED], "out", metric="accuracy")["score"].item() == both["accuracy"]
    assert len(computed) == 1
    assert run([SEARCHED], "out")["score"].item() == run([SEARCHED])["score"].item()
    assert len(computed) == 3


def test_an_earlier_runs_files_are_moved_aside():
    run([SEARCHED], "out", predictions=True, save_models=True, folds=2)
    files = ["predictions.csv", "best_params.csv", "models.csv"]
    contents = [Path("out", name).read_bytes() for name in files]
    with pytest.warns(UserWarning, match="An earlier run's predictions.csv, best_params.csv"):
        run("CSP+LDA", "out")
    assert not any(Path("out", name).exists() for name in files)
    assert [Path("out/earlier", name).read_bytes() for name in files] == contents


def test_a_users_file_of_the_same_name_stays():
    Path("out").mkdir()
    Path("out/models.csv").write_text("my,own\n")
    run("CSP+LDA", "out")
    assert Path("out/models.csv").read_text() == "my,own\n"


def test_a_run_without_any_score_leaves_no_earlier_leaderboard():
    run("CSP+LDA", "out")
    with pytest.warns(UserWarning, match="results.csv"), pytest.raises(ds.BenchmarkError):
        run(make_pipeline(SVC()), "out")
    assert {path.name for path in Path("out").iterdir() if not path.name.startswith(".")} == {
        "earlier",
        "store",
        "study.yml",  # it may be the very file that was run
    }


def test_report_says_when_the_latest_run_was_interrupted(monkeypatch):
    def interrupt(*args):
        raise KeyboardInterrupt

    run("CSP+LDA", "out")
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        ds.report("out", verbose=False)
    monkeypatch.setattr(LogisticRegression, "fit", interrupt)
    assert main(["run", "--subjects", "1", "--pipelines", "TS+LR", "--output", "out"]) == 130
    with pytest.warns(UserWarning, match="has not finished, so its results.csv is of an earlier"):
        ds.report("out", verbose=False)
