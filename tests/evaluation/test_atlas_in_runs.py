"""The atlas on a leaderboard, under MOABB, and built by a lab; and training across data sets."""

import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import mne
import moabb
import numpy as np
import pandas as pd
import pytest
from methods import CHANNELS, power_and_lda, recording, run, scores
from moabb.datasets.fake import FakeDataset
from moabb.paradigms import LeftRightImagery
from planted import NAMES, SFREQ, planted
from scipy.signal import resample_poly
from sklearn.ensemble import VotingClassifier
from sklearn.metrics import roc_auc_score

import moabb_dsfilters as ds
from moabb_dsfilters._cli import main
from moabb_dsfilters.datasets import ArrayDataset, RecordingsFolder

pytestmark = pytest.mark.usefixtures("in_scratch")

HANDS = np.array(["left_hand", "right_hand"])
BOTH = ["DS-Atlas", "DS-Fusion-atlas"]


def write_folder(folder, names, classes=HANDS):
    Path(folder).mkdir()
    for seed, name in enumerate(names):
        X, y, _ = planted(20, seed=seed, strength=1.5)
        events = np.column_stack([200 * np.arange(20), 0 * y, y + 1])
        info, ids = mne.create_info(NAMES, SFREQ, "eeg"), {str(classes[0]): 1, str(classes[1]): 2}
        epochs = mne.EpochsArray(1e-6 * X, info, events, 0, ids, verbose="error")
        epochs.save(Path(folder, f"{name}-epo.fif"), verbose="error")
    return Path(folder)


def people_used(output, pipeline, subject):
    return ds.load_model(output, pipeline, subject, fold=1)[-1].people_


@pytest.mark.writes_pages
def test_they_are_marked_as_pretrained_wherever_they_are_ranked():
    results = run([*BOTH, "TS+LR"], "out", metric="roc-auc,accuracy")
    marked = results[results["note"].str.contains("pretrained on PhysionetMotorImagery's subjects")]
    assert set(marked["pipeline"]) == set(BOTH)
    assert set(marked["caveat"]) == {"pretrained on PhysionetMotorImagery"}
    for kind in ("html", "md", "tex", "csv"):
        assert "pretrained" in Path(f"out/leaderboard.{kind}").read_text("utf-8")
    results[["score", "subject", "dataset", "pipeline", "metric"]].to_csv("bare.csv")
    assert "pretrained on" in ds.report("bare.csv", "site", verbose=False).read_text("utf-8")


def test_whoever_is_tested_is_left_out_also_inside_an_ensemble():
    folder = write_folder("copy", ["S007R04", "S008R04"])
    voting = VotingClassifier([("atlas", ds.DSAtlas())], voting="soft")
    run([*BOTH, {"Voting": voting}], "out", folder, folds=2, save_models=True)
    first, second = pd.read_csv("out/results.csv")["subject"].unique()
    for name in BOTH:
        assert len(people_used("out", name, second)) == 9
        left_out = set(people_used("out", name, second)) - set(people_used("out", name, first))
        assert left_out == {"PhysionetMotorImagery/7"}
    assert len(ds.load_model("out", "Voting", first, fold=1)[-1].estimators_[0].people_) == 8


@pytest.mark.real_data
def test_physionets_people_are_known_under_any_name(real_data):
    original = next((real_data / "mne_data").rglob("S002R04.edf"))
    Path("renamed").mkdir()
    shutil.copy(original, "renamed/sub-ann.edf")
    options = {"events": "left_hand=T1,right_hand=T2", "interval": (0, 3)}
    ways = [("PhysionetMI", [2], {}), (Path("renamed"), None, options)]
    for dataset, subjects, own in ways:
        ds.benchmark(dataset, subjects, "DS-Atlas", "out", save_models=True, verbose=False, **own)
        people = ds.load_model("out", fold=1)[-1].people_
        assert len(people) == 8 and "PhysionetMotorImagery/2" not in people
    with pytest.warns(UserWarning, match="pretrained on .*subject 2. moabb.benchmark cannot leave"):
        ds.pipelines_dir(["DS-Atlas"], moabb.datasets.PhysionetMI(subjects=[2]))
    with pytest.warns(UserWarning, match="pretrained on .*subject 2. moabb.benchmark cannot leave"):
        ds.pipeline_configs(["DS-Atlas"], dataset=RecordingsFolder("renamed", **options))


@pytest.mark.filterwarnings("ignore::RuntimeWarning:mne")
def test_unmodified_moabb_is_told_which_class_is_which():
    def dataset():
        return FakeDataset([*HANDS.tolist(), "feet"], 1, 1, 1, seed=0, n_events=24, duration=100)

    theirs = moabb.benchmark(
        ds.pipelines_dir(BOTH, dataset()),
        ["WithinSession"],
        ["LeftRightImagery", "MotorImagery"],
        include_datasets=[dataset()],
        results="results",
        output="output",
        n_jobs=1,
    )
    for paradigm, rows in theirs.groupby("paradigm"):
        ours = scores(BOTH, None, dataset(), paradigm=paradigm)
        assert rows.set_index("pipeline")["score"].to_dict() == pytest.approx(ours)
    assert len(theirs) == 4
    assert not {each["name"] for each in ds.pipeline_configs(dataset=dataset())} & set(BOTH)


def test_a_lab_builds_its_own_atlas_and_is_left_out_of_it(capsys):
    folder = write_folder("lab", ["sub-1", "sub-2", "sub-3"], ["push", "pull"])
    building = ["atlas", "--dataset", "./lab", "--events", "push,pull", "--file", "ours.npz"]
    assert main(building) == 0
    assert "pull, push of lab's subjects 1-3" in capsys.readouterr().out
    folder = folder.rename("moved")
    options = {"events": "push,pull", "folds": 2, "save_models": True}
    results = run("DS-Atlas", "out", folder, atlas="ours.npz", **options)
    assert set(results["pipeline"]) == {"DS-Atlas (ours)"}
    assert "pretrained on lab's subjects 1-3." in results["note"][0]
    assert results["score"].min() > 0.75
    assert people_used("out", None, 2) == ["lab/1", "lab/3"]


def test_an_atlas_of_few_channels_joins_ours_and_a_new_one_is_computed_again(computed):
    for seed in (1, 2):
        ds.build_atlas(recording([1, 2], name="Pilot", seed=seed), "pilot.npz", verbose=False)
        run("DS-Fusion-atlas", "out", atlas=["default", "pilot.npz"], save_models=True, folds=2)
    assert computed == ["DS-Fusion-atlas (default + pilot)"] * 2
    assert people_used("out", None, 1)[-3:] == ["PhysionetMotorImagery/42", "Pilot/1", "Pilot/2"]
    with pytest.raises(ValueError, match="--atlas is for DS-Atlas"):
        run("TS+LR", atlas="pilot.npz")
    with pytest.raises(ValueError, match="There is no atlas"):
        run("DS-Atlas", atlas="missing.npz")


def test_among_the_defaults_only_a_pipeline_that_lacks_positions_gives_way():
    X, y, _ = planted(20)
    names = [*CHANNELS[:-1], "CB1"]
    dataset = ArrayDataset({1: (X[:, 2:8], HANDS[y])}, SFREQ, names, channels=names)
    with pytest.warns(UserWarning, match="stand in for DS-Fusion, DS.S.T"):
        names = set(run(None, None, dataset, folds=2)["pipeline"])
    assert {"DS-Fusion-atlas", "DS-Fusion-white"} <= names


@pytest.mark.parametrize("channels", [["C3", "C4"], CHANNELS])
def test_explain_draws_the_atlas_on_the_cap(channels):
    [path] = ds.explain(recording(), None, "DS-Atlas", "pictures", channels=channels, verbose=False)
    assert plt.imread(path).std() > 0.05
    picks = [NAMES.index(name) for name in channels]
    model = ds.DSAtlas(sfreq=SFREQ, ch_names=channels).fit(planted().X[:, picks])
    figure = ds.plots.plot_atlas(model)
    dots = figure.axes[0].collections[-1]
    # The right hand quietens the left hemisphere.
    assert dots.get_offsets()[dots.get_array().argmin(), 0] < 0
    plt.close(figure)


def elsewhere(subjects=(1, 2)):
    """Another lab: another rate, length, spelling and order of channels, and a third class."""
    names, data = ["EEG C4", "Pz", "EEG C3", "cz"], {}
    for subject in subjects:
        X, y, _ = planted(30, 3, seed=50 + subject, n_times=300, strength=1.5)
        X = resample_poly(X[:, [5, 9, 3, 4]], 2, 1, axis=-1)
        data[subject] = X, np.array([*HANDS, "feet"])[y]
    return ArrayDataset(data, 2 * SFREQ, names, name="Elsewhere")


@pytest.mark.writes_pages
def test_across_datasets_the_others_train_on_what_all_share():
    here, there, channels = recording([1, 2]), elsewhere(), ["C3", "Cz", "C4"]
    options = {"evaluation": "cross-dataset", "paradigm": "MotorImagery"}
    results = run({"Mine": power_and_lda()}, "out", [here, there], **options)
    assert set(zip(results["classes"], results["channels"], strict=True)) == {
        ("left_hand / right_hand", 3)
    }
    X, y, _ = LeftRightImagery(channels=["EEG C3", "cz", "EEG C4"], resample=SFREQ).get_data(there)
    unseen, truth, metadata = LeftRightImagery(channels=channels).get_data(here)
    values = power_and_lda().fit(X[..., : unseen.shape[-1]], y).decision_function(unseen)
    for row in results.query("dataset == 'Lab'").itertuples():
        own = metadata["subject"] == int(row.subject)
        assert row.score == pytest.approx(roc_auc_score(truth[own], values[own]), abs=1e-6)
        assert (row.samples, row.among) == (len(y), "subjects 1, 2 of Elsewhere")
    assert "C3, Cz, C4 at 100 Hz, and each trial" in Path("out/leaderboard.md").read_text("utf-8")


def test_across_datasets_with_calibration_and_resumed(computed):
    options = {"evaluation": "cross-dataset", "calibration": "unlabeled-50p,labeled-50p"}
    pipelines = ["DS-Atlas", "Recenter+TS+LR"]
    for _ in range(2):
        results = run(pipelines, "out", [recording(), elsewhere([1])], **options)
    assert len(results) == len(computed) == 8
    assert results["settings"].nunique() == 2
    atlas = results.query("pipeline == 'DS-Atlas'").groupby("dataset")["score"]
    assert (atlas.nunique() == 1).all()  # it reads no label
    plan = run(pipelines, "out", [recording(), elsewhere([1])], dry_run=True, **options)
    assert plan["to_compute"].sum() == 0


def test_across_datasets_nobody_trains_for_themselves():
    folders = [write_folder("first", ["sub-1", "sub-2"]), write_folder("again", ["sub-7", "sub-8"])]
    with pytest.warns(UserWarning, match="does not train for their own test"):
        results = run("CSP+LDA", None, folders, evaluation="cross-dataset")
    assert set(results["samples"]) == {20}


def test_across_datasets_says_what_is_not_shared():
    with pytest.raises(ValueError, match="Cross-dataset needs other data sets"):
        run("TS+LR", evaluation="cross-dataset")
    X, y, _ = planted(20, seed=3)
    apart = ArrayDataset({1: (X[:, :2], HANDS[y])}, SFREQ, ["O1", "O2"], name="Apart")
    with pytest.raises(ds.BenchmarkError, match="Lab, Apart share no channel"):
        run("TS+LR", None, [recording(), apart], evaluation="cross-dataset")
