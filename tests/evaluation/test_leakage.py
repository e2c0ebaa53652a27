"""Noise scores at chance, or is refused, whatever a lab has done to it."""

import lab
import mne
import numpy as np
import pandas as pd
import pytest
from moabb.evaluations import WithinSessionEvaluation
from moabb.paradigms import LeftRightImagery

import moabb_dsfilters as ds
from moabb_dsfilters.datasets import ArrayDataset, RecordingsFolder

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
mne.set_log_level("error")


def with_names_moved(raw):
    """A script has dropped the first channel, and has kept the names in their places."""
    return raw.drop_channels(lab.NAMES[0]).rename_channels(
        dict(zip(lab.NAMES[1:], lab.NAMES, strict=False))
    )


def standardised(raw):
    gains = np.arange(1, len(raw.ch_names) + 1)[:, None]
    return raw.apply_function(lambda signals: signals * gains, channel_wise=False)


COPIES = {
    "names moved": with_names_moved,
    "names moved, rescaled": lambda raw: standardised(with_names_moved(raw)),
    "names moved, re-referenced": lambda raw: with_names_moved(raw.set_eeg_reference()),
    "identical": lambda raw: raw,
    "filtered": lambda raw: raw.filter(1, 40),
    "narrow and causal": lambda raw: raw.filter(9, 14, method="iir", phase="forward"),
    "average reference": lambda raw: raw.set_eeg_reference("average"),
    "one reference": lambda raw: raw.set_eeg_reference(["Pz"]).drop_channels("Pz"),
    "resampled": lambda raw: raw.resample(160),
    "reordered": lambda raw: raw.reorder_channels(raw.ch_names[::-1]),
    "renamed": lambda raw: raw.rename_channels(lambda name: f"E{raw.ch_names.index(name)}"),
    "cropped": lambda raw: raw.crop(13, 40),
    "epochs": lambda raw: lab.cut(raw.filter(8, 30), -0.5, 3.2)[::-1][:9],
}


@pytest.mark.parametrize("kind", COPIES)
def test_copy_in_the_same_session_counts_once(tmp_path, kind):
    lab.save(lab.recording(), tmp_path, "sub-1_run-1_raw.fif")
    lab.save(
        lab.recording(1, labels=(lab.cues(lab.recording())[1] == "right") * 1),
        tmp_path,
        "sub-1_run-2_raw.fif",
    )
    name = f"sub-1_run-10_{'epo' if kind == 'epochs' else 'raw'}.fif"
    lab.save(COPIES[kind](lab.recording()), tmp_path, name)
    found = lab.files(tmp_path)
    assert found[name]["left_out"] == "it is a copy of sub-1_run-1_raw.fif"
    assert [lab.n_trials(file) for file in found.values()] == [12, 12, 0]


@pytest.mark.parametrize("other", ["sub-1_ses-2_raw.fif", "sub-2_ses-1_raw.fif"])
def test_copy_elsewhere_is_refused_until_one_is_ignored(tmp_path, other):
    lab.save(lab.recording(), tmp_path, "sub-1_ses-1_raw.fif")
    lab.save(lab.recording().filter(1, 40), tmp_path, other)
    lab.save(lab.recording(1), tmp_path, "sub-3_raw.fif")
    with pytest.raises(
        ds.BenchmarkError, match=f"sub-1_ses-1_raw.fif and {other}.*--ignore"
    ) as raised:
        lab.run(tmp_path)
    assert raised.value.results["subject"].tolist() == ["3"]
    assert lab.run(tmp_path, ignore=other)["subject"].tolist() == ["1", "3"]


def test_joined_runs_and_their_parts_and_a_run_joined_twice(tmp_path):
    runs = [lab.recording(seed) for seed in (0, 1, 2)]
    for number, raw in enumerate(runs):
        lab.save(raw, tmp_path, f"sub-1_run-{number}_raw.fif")
    lab.save(
        mne.concatenate_raws([runs[0].copy(), runs[1], runs[0]]), tmp_path, "sub-1_all_raw.fif"
    )
    assert lab.run(tmp_path)["samples"][0] == 36


def test_relabelled_copy_is_refused(tmp_path):
    lab.save(lab.recording(), tmp_path, "sub-1_run-1_raw.fif")
    lab.save(lab.recording(markers=lab.HANDS[::-1]), tmp_path, "sub-1_run-2_raw.fif")
    assert "different classes" in lab.files(tmp_path)["sub-1_run-2_raw.fif"]["problem"]


def sliding(raw):
    samples, names = lab.cues(raw)
    onsets = (samples[:, None] / lab.RATE + [0, 0.4, 0.8]).ravel()
    return raw.set_annotations(mne.Annotations(onsets, 0, names.repeat(3)))


@pytest.mark.parametrize("folds", [5, "chronological"])
@pytest.mark.parametrize("kind", ["raw", "epo"])
def test_overlapping_trials_share_a_fold(tmp_path, kind, folds):
    content = sliding(lab.recording(gap=5, labels=np.arange(12) % 2))
    origins = np.arange(36) // 3
    if kind == "epo":  # shuffled, with a baseline taken off and times that say nothing
        order = np.random.default_rng(0).permutation(36)
        epochs, origins = lab.cut(content).apply_baseline((None, None))[order], origins[order]
        events = np.column_stack([np.arange(36), epochs.events[:, 1:]])
        content = mne.EpochsArray(epochs.get_data(), epochs.info, events, event_id=epochs.event_id)
    lab.save(content, tmp_path, f"sub-1_{kind}.fif")
    results = lab.run(tmp_path, folds=folds, predictions=tmp_path / "out" / "trials.csv")
    assert "36 trials overlap in 12 groups" in results["remarks"][0]
    assert set(pd.read_csv(tmp_path / "out" / "trials.csv").groupby(origins)["fold"].nunique()) == {
        1
    }


def test_trials_that_all_overlap_are_refused_and_those_that_touch_are_not(tmp_path):
    lab.save(lab.recording(gap=3), tmp_path, "sub-1_raw.fif")
    assert "remarks" not in lab.run(tmp_path)
    with pytest.raises(ds.BenchmarkError, match="overlap in only 1 group.*--interval"):
        lab.run(tmp_path, interval=(0, 3.5))


@pytest.mark.parametrize(
    ("names", "others"),
    [
        (lab.NAMES, ["LEOG", "EEG EOG1", "Left EMG", "Accel 1", "x_dir", "Chin", "EXG1", "photo"]),
        (["C3-P3", "EEG Fpz-Cz", "EEG C4-REF"], ["Jaw", "ECG"]),
        (["C3", "C4"], ["Jaw", "Arm", "Leg"]),
        ([f"EXG Channel {n}" for n in range(4)], ["Accel Channel 0", "Timestamp", "Other"]),
        ([f"{row}{n}" for row in "ABC" for n in range(1, 5)], ["EXG1", "GSR1", "Erg1", "Temp"]),
        (["C3", "Cz", "Ch3", "Ch4", "Ch5", "Ch6"], ["Jaw"]),
    ],
)
def test_channels_that_are_not_eeg_are_left_out_and_can_be_brought_back(tmp_path, names, others):
    lab.save(lab.recording(names=[*others, *names]), tmp_path, "a_raw.fif")
    assert lab.only_file(tmp_path)["channels"]["EEG"] == names
    assert lab.run(tmp_path, channels=[*names, others[0]])["channels"][0] == len(names) + 1


def test_recorded_position_makes_an_electrode_but_not_of_an_eye(tmp_path):
    raw = lab.recording(names=["E1", "E2", "E3", "LEOG", "E9"])
    places = dict(zip(raw.ch_names, 0.05 * np.eye(4, 3) + 0.01, strict=False))
    lab.save(
        raw.set_montage(
            mne.channels.make_dig_montage(places, coord_frame="head"), on_missing="ignore"
        ),
        tmp_path,
        "a_raw.fif",
    )
    assert lab.only_file(tmp_path)["channels"]["EEG"] == ["E1", "E2", "E3"]


def test_unnamed_counters_triggers_and_constants_are_left_out(tmp_path):
    raw = lab.recording(names=[f"eeg:{n}" for n in range(1, 7)])
    raw[3, :], raw[4, :] = 1e-6 * (np.arange(raw.n_times) % 256), -3e-6
    raw[5, :] = 1e-6 * lab.pulses(raw, {"left": 1, "right": 2}, 0, 100)
    lab.save(raw, tmp_path, "a.edf")
    roles = lab.only_file(tmp_path)["channels"]
    assert list(roles.values()) == [["eeg:1", "eeg:2", "eeg:3"], ["eeg:4"], ["eeg:5"], ["eeg:6"]]


def test_channel_that_a_run_lacks_is_left_out_of_all(tmp_path):
    lab.save(lab.recording(), tmp_path, "sub-1_run-1_raw.fif")
    lab.save(
        lab.recording(1, names=[f"EEG {name}" for name in lab.NAMES[:0:-1]]),
        tmp_path,
        "sub-1_run-2_raw.fif",
    )
    with pytest.warns(UserWarning, match=r"1 channel left out \(FC3\): missing in sub-1_run-2"):
        assert lab.run(tmp_path)[["samples", "channels"]].to_numpy().tolist() == [[24, 5]]


def messy_folder(folder, seed):
    """Noise in a random mix of the situations that once gave it a high score."""
    generator, raw = np.random.default_rng(seed), lab.recording(seed, n=40, gap=5)
    (samples, names), (telltale, twice, overlap, copy, end) = (
        lab.cues(raw),
        generator.random(5) < 0.6,
    )
    if telltale:
        values = (
            1e-5
            * generator.normal(size=raw.n_times)
            * (1 + lab.pulses(raw, {"left": 0, "right": 3}, 0, 400))
        )
        lab.with_channel(raw, generator.choice(["REOG", "Acc X", "chin", "EMG_L"]), values)
    if overlap:
        sliding(raw)
    if twice:
        lab.with_channel(raw, "STI", lab.pulses(raw, {"left": 769, "right": 770}, 3, 9), "stim")
    if end:
        raw.annotations.append(samples / lab.RATE + 1, 0, [f"{name}/end" for name in names])
    lab.save(raw, folder, "sub-1_run-1_raw.fif")
    if copy:
        kind = generator.choice([each for each in COPIES if each != "epochs"])
        place = generator.choice(
            ["sub-1_run-2", "sub-1_clean", "sub-1_run-7", "sub-1_ses-2", "sub-2"]
        )
        changed = COPIES[kind](raw.copy().pick(lab.NAMES))
        is_cut = generator.random() < 0.4
        if is_cut:
            changed = lab.cut(changed)
        lab.save(changed, folder, f"{place}_{'epo' if is_cut else 'raw'}.fif")


def test_noise_stays_at_chance_or_is_refused(tmp_path):
    scores = []
    for seed in range(24):
        messy_folder(tmp_path / str(seed), seed)
        try:
            results = lab.run(tmp_path / str(seed), "TS+LR", events="left_hand,right_hand")
        except (ValueError, ds.BenchmarkError) as refusal:
            assert ".fif" in str(refusal) and "--" in str(refusal)
        else:
            assert results["samples"].tolist() in ([40], [120]), seed
            scores.append(results["score"][0])
            if results["samples"][0] == 40:  # then nothing may be left of the mess at all
                lab.save(lab.recording(seed, n=40, gap=5), tmp_path / "clean", "a_raw.fif")
                assert scores[-1] == lab.run(tmp_path / "clean", "TS+LR")["score"][0], seed
    assert len(scores) >= 16
    assert max(scores) < 0.86  # three standard deviations of a cross-validation on 40 trials
    assert np.mean(scores) == pytest.approx(0.5, abs=0.08)


def test_arrays_and_epochs_score_as_their_file_does_here_and_under_moabb(tmp_path):
    epochs = lab.cut(lab.recording(n=20), -0.5)
    epochs.save(tmp_path / "sub-1_epo.fif", fmt="double")
    expected = lab.run(tmp_path, "TS+LR")["score"].tolist()
    pair = (1e6 * epochs.get_data(), epochs.events[:, 2:].astype(float))
    arrays = ArrayDataset(
        {"01": pair}, lab.RATE, lab.NAMES, tmin=-0.5, events={"left_hand": 1, "right_hand": 2}
    )
    for dataset in (arrays, ArrayDataset({1: {"first": [epochs]}})):
        ours = ds.benchmark(dataset, None, "TS+LR", tmp_path / "out", verbose=False, overwrite=True)
        evaluation = WithinSessionEvaluation(
            LeftRightImagery(), [dataset], 42, overwrite=True, hdf5_path=str(tmp_path)
        )
        theirs = evaluation.process({"TS+LR": ds.get_pipeline("TS+LR")})
        assert ours["score"].tolist() == theirs["score"].tolist() == expected


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            {1: (np.zeros((300, 6, 12)), [0, 1] * 6)},
            r"subject 1, session 0 .*\(trials, channels, times\)",
        ),
        ({1: (np.zeros((12, 300, 6)), [0, 1] * 6)}, "np.transpose"),
        ({1: (np.zeros((2, 6, 300)), [0, np.nan])}, "no label for trial 1"),
        ({1: np.zeros((12, 6, 300))}, "Epochs, or a pair"),
        ([], "data must be"),
    ],
)
def test_arrays_in_doubt_are_refused(data, message):
    with pytest.raises(ValueError, match=message):
        ArrayDataset(data, 100)


def test_moabbs_own_evaluations_are_warned_of_overlaps(tmp_path):
    lab.save(sliding(lab.recording(gap=5)), tmp_path, "a_raw.fif")
    with pytest.warns(UserWarning, match="MOABB's own evaluations do not"):
        RecordingsFolder(tmp_path)
