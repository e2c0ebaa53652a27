"""Cross-subject runs with calibration: MOABB's scores, in tables of equal access."""

import numpy as np
import pandas as pd
import pytest
from moabb.evaluations import CrossSubjectEvaluation
from moabb.evaluations.protocols import CrossSubjectMode
from moabb.paradigms import LeftRightImagery

import moabb_dsfilters as ds
from moabb_dsfilters.datasets import ArrayDataset, SimulatedImagery


def small():
    return SimulatedImagery(subjects=[1, 2], n_sessions=2, n_trials=8)


def run(folder, pipelines, **options):
    options = {"evaluation": "cross-subject", "verbose": False} | options
    return ds.benchmark(small(), None, pipelines, folder, **options)


@pytest.mark.parametrize("mode", CrossSubjectMode)
def test_scores_are_moabbs_own(tmp_path, mode):
    names = ["DS-Fusion-online", "Recenter+TS+LR", "LDS-CSP"]
    ours = run(tmp_path, names, calibration=mode)
    configs = ds.pipeline_configs(names, small().get_data([1])[1]["0"]["0"].info)
    theirs = CrossSubjectEvaluation(
        LeftRightImagery(), [small()], random_state=42, cs_mode=mode, hdf5_path=str(tmp_path / "m")
    ).process({each["name"]: each["pipeline"] for each in configs})
    key, columns = ["pipeline", "subject", "session"], theirs.columns.drop("time")
    tables = [each[columns].sort_values(key, ignore_index=True) for each in (ours, theirs)]
    pd.testing.assert_frame_equal(*tables, check_dtype=False)


@pytest.mark.writes_pages
def test_unequal_access_is_ranked_apart_and_resumed(tmp_path, capsys):
    names, modes = ["DS-Fusion-transfer", "MDWM", "FCSP"], "labelled-50p,unlabeled_50p"
    results = run(tmp_path, names, calibration=modes, predictions=True)
    seen = results.groupby(results["settings"].str.partition("; ")[2])["pipeline"]
    assert seen.agg(set).to_dict() == {
        "sees none of them": {"FCSP", "MDWM"},
        "sees them labelled": {"DS-Fusion-transfer", "MDWM"},
        "sees them unlabelled": {"DS-Fusion-transfer"},
    }
    assert len(results) == 5 * 4
    assert pd.read_csv(tmp_path / "predictions.csv")["trial"].min() == 8
    run(tmp_path, names, calibration=modes, verbose=True)
    assert "10 stored scores were reused" in capsys.readouterr().out
    assert "sees them unlabelled" in (tmp_path / "leaderboard.html").read_text("utf-8")


def test_adapting_to_test_trials_is_ranked_apart_also_in_moabbs_files(tmp_path, capsys):
    results = run(tmp_path, ["DS-Fusion-online", "FCSP"], evaluation="cross-session")
    assert results.groupby("pipeline")["settings"].first().str.len().gt(0).tolist() == [True, False]
    results.drop(columns=["settings", "note"]).to_csv(tmp_path / "moabb.csv")
    ds.report(tmp_path / "moabb.csv", output=tmp_path / "report")
    assert "adapts to other test trials" in (tmp_path / "report/leaderboard.html").read_text(
        "utf-8"
    )


@pytest.mark.writes_pages
def test_learning_curve_with_and_without_other_people(tmp_path):
    names = ["DS-Fusion-transfer", "DS-Fusion-own"]
    results = run(tmp_path, names, calibration="labeled-50p", train_sizes="2,4", metric="accuracy")
    assert results.groupby("train_size")["data_size"].max().to_dict() == {2: 4, 4: 8}
    assert set(results["samples_test"]) == {8}
    assert len(list(tmp_path.glob("**/*.png"))) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"calibration": "labeled-70p"}, "labeled.50p"),
        ({"calibration": "labeled-50p", "evaluation": "within-session"}, "is for --evaluation"),
        ({"calibration": "unlabeled-50p", "train_sizes": "2"}, "labelled --calibration"),
    ],
)
def test_bad_options_are_named(tmp_path, options, message):
    with pytest.raises(ValueError, match=message):
        run(tmp_path, "DS-Fusion-transfer", **options)


def windowed(seed, n_trials, n_windows):
    """Cut each trial into windows of one second that overlap by half."""
    signals = np.random.default_rng(seed).normal(size=(n_trials, 4, 50 * (n_windows + 1)))
    X = np.array([each[:, 50 * n : 50 * n + 100] for each in signals for n in range(n_windows)])
    return X, np.repeat(np.resize(["left_hand", "right_hand"], n_trials), n_windows)


@pytest.mark.filterwarnings("ignore:.*overlap")
def test_a_trial_that_overlaps_the_calibration_is_not_tested(tmp_path):
    apart = np.random.default_rng(2).normal(size=(12, 4, 100)), ["left_hand", "right_hand"] * 6
    dataset = ArrayDataset({1: apart, 2: windowed(0, 9, 4), 3: windowed(1, 9, 4)}, 100)
    options = {"evaluation": "cross-subject", "calibration": "labeled-50p", "predictions": True}
    ds.benchmark(dataset, None, "MDWM", tmp_path, verbose=False, **options)
    tested = pd.read_csv(tmp_path / "predictions.csv").groupby("subject")["trial"]
    # The first half ends at window 18, inside the trial that has the windows 16 to 19.
    assert tested.min().to_dict() == {1: 6, 2: 20, 3: 20}
