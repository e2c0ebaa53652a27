"""What earlier releases stored still opens: models with their outputs, and results folders."""

import lzma
import pickle
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from methods import recording
from moabb.paradigms import LeftRightImagery
from planted import planted, rounding_of
from sklearn.base import clone

import moabb_dsfilters as ds

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
STORED = (Path(__file__).parents[1] / "release_0_1" / "models.pickle").read_bytes()
RELEASE_0_2 = Path(__file__).parents[1] / "release_0_2"
X, y, _ = planted(24, n_times=100)
UNSEEN = planted(6, seed=1, n_times=100).X


def test_models_of_0_1_predict_the_same_also_when_saved_again():
    models = pickle.loads(STORED)
    assert len(models) == 7
    for model, features in models.values():
        for each in (model, pickle.loads(pickle.dumps(model))):
            np.testing.assert_allclose(each.transform(UNSEEN), features, atol=1e-9)


def test_parameters_of_0_1_still_learn_the_same():
    for model, features in pickle.loads(STORED).values():
        np.testing.assert_allclose(clone(model).fit(X, y).transform(UNSEEN), features, atol=1e-5)


@pytest.fixture
def pickled_by_0_2():
    return pickle.loads(lzma.decompress((RELEASE_0_2 / "models.pickle.xz").read_bytes()))


def test_models_of_0_2_answer_the_same_also_when_saved_again(pickled_by_0_2):
    assert len(pickled_by_0_2["models"]) == 27
    for name, (model, method, output) in pickled_by_0_2["models"].items():
        for each in (model, pickle.loads(pickle.dumps(model))):
            found = getattr(each, method)(UNSEEN)
            np.testing.assert_allclose(
                found, output, atol=rounding_of("DSFusionTransfer"), err_msg=name
            )


def test_a_model_of_0_2_still_adapts_and_its_decoder_goes_on_mid_stream(pickled_by_0_2):
    models, (decoder, rows) = pickled_by_0_2["models"], pickled_by_0_2["decoder"]
    tolerance = 10 * rounding_of("DSFusionTransfer")  # a decision sums its members' outputs
    adapted = models["DSFusionTransfer"][0].adapt(*planted(12, seed=2, n_times=100)[:2])
    np.testing.assert_allclose(
        adapted.decision_function(UNSEEN), models["adapted"][2], atol=tolerance
    )
    np.testing.assert_allclose(decoder.push(np.hstack(list(UNSEEN))[:, 300:]), rows, atol=tolerance)


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASE_0_2 / "results", tmp_path / "old")


def everything(path):
    table = pd.read_csv(path)
    return table.sort_values(["pipeline", "subject", "settings"], ignore_index=True)


@pytest.mark.filterwarnings("error::UserWarning")
def test_results_of_0_2_give_the_same_leaderboard_and_the_same_store(folder, tmp_path):
    ds.report(folder, tmp_path / "report", verbose=False)
    written = (tmp_path / "report" / "leaderboard.csv").read_text("utf-8")
    assert written == (folder / "leaderboard.csv").read_text("utf-8")
    ds.report(folder, all_runs=True, verbose=False)
    expected = everything(RELEASE_0_2 / "all-results.csv")
    found = everything(folder / "all" / "all-results.csv")
    pd.testing.assert_frame_equal(found[expected.columns], expected)


@pytest.mark.filterwarnings("error:.*kept apart", "ignore:An earlier run's predictions")
def test_results_of_0_2_join_those_of_today(folder, tmp_path):
    def run(output, subjects, pipelines):
        dataset = ds.datasets.SimulatedImagery(subjects, n_sessions=1, n_trials=8)
        ds.benchmark(dataset, None, pipelines, output, band=(7, 30), folds=3, verbose=False)

    run(tmp_path / "new", [3], ["SPEC-CSP", "TS+LR", "TS+SVM"])
    ds.report([folder, tmp_path / "new"], tmp_path / "both", verbose=False)
    table = pd.read_csv(tmp_path / "both" / "leaderboard.csv")
    assert table.shape == (3, 2)
    assert set(table.iloc[:, 0]) == {"SPEC-CSP", "TS+LR", "TS+SVM"}

    run(folder, [3], ["TS+LR"])
    ds.report(folder, all_runs=True, verbose=False)
    stored = everything(folder / "all" / "all-results.csv")
    assert len(stored) == len(everything(RELEASE_0_2 / "all-results.csv")) + 1
    assert stored.query("pipeline == 'TS+LR'")["subject"].tolist() == [1, 2, 3]


RELEASE_0_3 = Path(__file__).parents[1] / "release_0_3"


@pytest.fixture
def folder_of_0_3(tmp_path):
    return shutil.copytree(RELEASE_0_3 / "results", tmp_path / "old")


@pytest.mark.filterwarnings("error::UserWarning")
def test_results_of_0_3_give_the_same_leaderboards_and_the_same_table(folder_of_0_3, tmp_path):
    folder = folder_of_0_3
    ds.report(folder, tmp_path / "report", verbose=False)
    written = (tmp_path / "report" / "leaderboard.csv").read_text("utf-8")
    assert written == (folder / "leaderboard.csv").read_text("utf-8")
    ds.report(folder, all_runs=True, verbose=False)
    written = (folder / "all" / "leaderboard.csv").read_text("utf-8")
    assert written == (RELEASE_0_3 / "all-leaderboard.csv").read_text("utf-8")
    expected = everything(RELEASE_0_3 / "all-results.csv")
    found = everything(folder / "all" / "all-results.csv")
    pd.testing.assert_frame_equal(found[expected.columns], expected)


@pytest.mark.parametrize("name", ["SPEC-CSP", "TS+LR", "Searched", "Keywords", "Script"])
def test_models_that_0_3_saved_give_its_predictions(name):
    if name == "Script" and sys.version_info[:2] != (3, 11):
        pytest.skip("A script's code is saved as the bytecode of Python 3.11.")
    X, _, metadata = LeftRightImagery().get_data(recording([1, 2], n_sessions=2, n_trials=12), [2])
    rows = pd.read_csv(RELEASE_0_3 / "results" / "predictions.csv")
    rows = rows[(rows["pipeline"] == name) & (rows["subject"] == 2) & (rows["session"] == 1)]
    model = ds.load_model(RELEASE_0_3 / "results", name, subject=2, session=1)
    assert model.predict(X[metadata["session"] == "1"]).tolist() == rows["predicted"].tolist()


def test_atlas_and_atlas_pipelines_of_0_3_answer_the_same():
    models = pickle.loads(lzma.decompress((RELEASE_0_3 / "models.pickle.xz").read_bytes()))
    assert list(models) == ["DS-Atlas", "DS-Fusion-atlas", "own atlas"]
    unseen = planted(6, seed=1).X[:, 2:8]
    tolerance = 10 * rounding_of("DSFusion-smooth")  # a decision sums its members' outputs
    for model, output in models.values():
        np.testing.assert_allclose(model.decision_function(unseen), output, atol=tolerance)
    model, output = models["own atlas"]
    trials, labels, _ = planted(24)
    refitted = clone(model).set_params(atlas=RELEASE_0_3 / "atlas.npz")
    refitted.fit(trials[:, 2:8], model.classes_[labels])
    assert refitted.people_ == ["Pilot/1", "Pilot/2"]
    np.testing.assert_allclose(refitted.decision_function(unseen), output, atol=tolerance)
