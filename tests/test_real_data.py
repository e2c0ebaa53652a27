"""Checks on real EEG. They need DSFILTERS_TEST_DATA; see CONTRIBUTING.md."""

import os
import warnings
from pathlib import Path

import mne
import moabb
import numpy as np
import pandas as pd
import pytest
from moabb.datasets import PhysionetMI
from moabb.datasets.fake import FakeDataset
from moabb.paradigms import LeftRightImagery, MotorImagery
from moabb.pipelines.utils import parse_pipelines_from_directory
from planted import pipeline_named
from sklearn.model_selection import StratifiedKFold, cross_val_score

import moabb_dsfilters as ds
from moabb_dsfilters.datasets import RecordingsFolder

pytestmark = [pytest.mark.real_data, pytest.mark.usefixtures("real_data")]

N_PEOPLE = int(os.environ.get("DSFILTERS_TEST_PEOPLE") or 2)  # set it higher for all
MAIN = ["DS-white+S+T", "SPEC-CSP", "LDS-CSP", "FCSP", "KFCSP", "DS-Fusion-white"]


class Replayed(FakeDataset):
    """A real data set in the one disguise that ``moabb.benchmark`` uses as given."""

    def __init__(self, real, subject):
        super().__init__(n_sessions=1, n_subjects=1)
        self.real, self.subject = real, subject
        self.event_id, self.interval = real.event_id, real.interval

    def _get_single_subject_data(self, subject):
        sessions = self.real.get_data([self.subject])[self.subject]
        return dict([next(iter(sessions.items()))])


def test_baselines_match_unmodified_moabb(tmp_path):
    if not (oracle := os.environ.get("DSFILTERS_TEST_BASELINES")):
        pytest.skip("DSFILTERS_TEST_BASELINES does not point at MOABB's own scores.")
    expected = pd.read_csv(Path(oracle), dtype={"subject": str}).set_index(["pipeline", "subject"])
    found = pd.concat(
        [
            ds.benchmark("PhysionetMI", "1,5,42", "CSP+LDA,TS+LR", tmp_path),
            ds.benchmark("PhysionetMI", "5", "FgMDM", tmp_path),
        ]
    ).set_index(["pipeline", "subject"])["score"]
    np.testing.assert_allclose(found, expected["score"][found.index], atol=1e-3)


@pytest.mark.filterwarnings("ignore:X seems to have passed a filter", "ignore::RuntimeWarning")
@pytest.mark.parametrize("name", ["PhysioNet", "2b"])
def test_unmodified_moabb_benchmark_scores_as_with_the_true_rate(tmp_path, real_data, name):
    real = PhysionetMI() if name == "PhysioNet" else RecordingsFolder(real_data / "graz2b")
    dataset = Replayed(real, 2)
    configs = [
        each for each in parse_pipelines_from_directory(ds.pipelines_dir()) if each["name"] in MAIN
    ]
    folders = {"results": str(tmp_path), "output": str(tmp_path)}
    inferred = moabb.benchmark(
        configs,
        ["WithinSession"],
        ["LeftRightImagery"],
        include_datasets=[dataset],
        n_jobs=1,
        **folders,
    )
    told = ds.benchmark(dataset, None, MAIN, tmp_path / "ours")
    scores = [table.set_index("pipeline")["score"][MAIN] for table in (inferred, told)]
    np.testing.assert_allclose(*scores, atol=0.01)


@pytest.fixture(scope="module")
def subject_7(real_data):
    return LeftRightImagery().get_data(PhysionetMI(), [7], return_epochs=True)[:2]


@pytest.mark.parametrize("name", [*MAIN, "DS+S+T", "DS-Fusion"])
def test_good_subject_decodes_in_any_unit_and_reference_but_not_when_shuffled(subject_7, name):
    epochs, y = subject_7
    volts = epochs.get_data()

    def score(X, labels):
        pipeline, folds = ds.get_pipeline(name, epochs.info), StratifiedKFold(3)
        return cross_val_score(pipeline, X, labels, cv=folds, scoring="roc_auc").mean()

    assert score(volts, y) > 0.9
    # Rounding may swap two nearly equal trials, which moves a fold's score by 1/56.
    assert score(1e6 * volts, y) == pytest.approx(score(volts, y), abs=0.02)
    assert score(volts - volts.mean(axis=1, keepdims=True), y) > 0.9
    shuffled = [score(volts, np.random.default_rng(seed).permutation(y)) for seed in range(4)]
    assert np.mean(shuffled) == pytest.approx(0.5, abs=0.15)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.filterwarnings("ignore:Convergence not reached")  # ACM on this narrow-band copy
@pytest.mark.parametrize("name", ds.list_pipelines())
def test_every_pipeline_is_at_chance_on_shuffled_labels_in_any_unit(real_data, name):
    epochs = mne.read_epochs(real_data / "graz2b" / "sub-04_ses-4-epo.fif", verbose="error")
    volts = epochs.filter(8, 32, method="iir", verbose="error").get_data(tmax=2)
    shuffled = np.random.default_rng(0).permutation(epochs.events[:, 2])
    pipeline = pipeline_named(name, epochs.info)
    in_volts, in_microvolts = (
        cross_val_score(pipeline, X, shuffled, cv=2, scoring="roc_auc").mean()
        for X in (volts, 1e6 * volts)
    )
    assert in_volts == pytest.approx(in_microvolts, abs=5e-3)  # a few trials may swap places
    assert in_volts == pytest.approx(0.5, abs=0.2)  # over shuffles, its deviation is 0.06


@pytest.mark.filterwarnings("ignore:bci4als. Trials overlap")
def test_example_study_finds_every_recording(tmp_path):
    study = Path(__file__).parents[1] / "benchmarks" / "development.yml"
    plan = ds.benchmark(study=study, output=tmp_path, dry_run=True)
    assert plan["dataset"].nunique() == 7
    assert set(plan["download"]) == set(plan["refusal"]) == {""}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_folders_run_as_they_were_saved(tmp_path, real_data):
    def run(folder, **options):
        return ds.benchmark(real_data / folder, None, "TS+LR,DS-Fusion-white", tmp_path, **options)

    gdf = run("as-saved/cybathlon", events="feet=771,hands=773", interval=(1, 3))
    assert gdf[["subject", "samples", "channels"]].to_numpy().tolist() == [["F1", 40, 16]] * 2
    xdf = run("as-saved/labrecorder", events="left_hand=2,right_hand=3", interval=(0.5, 4.5))
    assert xdf[["samples", "channels"]].to_numpy().tolist() == [[100, 11]] * 2
    np.testing.assert_allclose(xdf["score"], run("labs/bci4als", sessions=3)["score"], atol=0.03)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_text_and_openvibe_folders_run_as_they_were_saved(tmp_path, real_data):
    def sizes(folder, **options):
        results = ds.benchmark(real_data / "as-saved" / folder, None, "TS+LR", tmp_path, **options)
        return results[["samples", "channels"]].to_numpy().tolist()

    with pytest.raises(ValueError, match="about 231 Hz.*--sfreq"):
        sizes("mcgill")
    assert sizes("mcgill", sfreq=250, interval=(1, 9), exclude="Channel 6") == [[16, 4]]
    assert sizes("openvibe", events="right_hand=770,rest=772") == [[10, 15]] * 3


def test_real_copy_whose_channel_names_have_moved_counts_once(tmp_path, real_data):
    original = next((real_data / "physionet-executed").rglob("*.edf"))
    raw = mne.io.read_raw(original, preload=True, verbose="error").pick(range(0, 64, 6))
    raw.save(tmp_path / "sub-1_a_raw.fif")
    names = dict(zip(raw.ch_names[1:], raw.ch_names, strict=False))
    moved = raw.drop_channels(raw.ch_names[0]).rename_channels(names)
    moved.apply_function(lambda signal: signal / signal.std()).save(tmp_path / "sub-1_b_raw.fif")
    files = ds.inspect(tmp_path, events="T1,T2", verbose=False)["files"]
    assert [file["left_out"] for file in files] == [None, "it is a copy of sub-1_a_raw.fif"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_physionet_as_downloaded_scores_as_moabbs_data_set(tmp_path, real_data):
    folder = real_data / "mne_data/MNE-eegbci-data"
    ours = ds.benchmark(folder, "1,42", "DS+S+T,CSP+LDA", tmp_path, runs="4,8,12")
    moabbs = ds.benchmark("PhysionetMI", "1,42", "DS+S+T,CSP+LDA", tmp_path)
    columns = ["subject", "samples", "score"]
    pd.testing.assert_frame_equal(ours[columns], moabbs[columns], check_exact=True)


def test_cross_session_run_on_a_folder_needs_no_option(tmp_path, real_data):
    results = ds.benchmark(
        real_data / "graz2b", 4, "SPEC-CSP", tmp_path, evaluation="cross-session"
    )
    assert results["session"].tolist() == list("12345")
    assert results["score"].mean() > 0.9


SHARED = {
    "graz2b": {},
    "physionet-executed": {"events": "T1,T2"},
    "labs/bci4als": {},
    "labs/competition2-iii": {},
    "labs/competition2-iv": {},
    "labs/cybathlon": {},
    "labs/riken": {},
    "more-labs/bci4als-b": {},
    "more-labs/tfl": {},
}


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
@pytest.mark.parametrize("folder", SHARED)
def test_with_moabbs_usual_settings_no_person_or_day_is_doubted(real_data, folder):
    dataset = RecordingsFolder(real_data / folder, **SHARED[folder])
    paradigm = MotorImagery(len(dataset.event_id), events=list(dataset.event_id))
    pipeline = ds.pipeline_configs(["SPEC-CSP"], dataset=dataset)[-1]["pipeline"]
    assert "edges" in str(pipeline.get_params())
    for subject in dataset.subject_list[:N_PEOPLE]:
        X, y, sessions = paradigm.get_data(dataset, [subject])
        for trials in sessions.groupby("session").indices.values():
            with warnings.catch_warnings(record=True, action="always") as caught:
                pipeline.fit(X[trials], y[trials])
            assert not [w.message for w in caught if "was made for" in str(w.message)]
