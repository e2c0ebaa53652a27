"""A folder of the user's recordings gives the same trials in every format."""

import mne
import mne_bids
import numpy as np
import pytest
from file_formats import write_gdf
from moabb.paradigms import LeftRightImagery, MotorImagery

import moabb_dsfilters as ds
from moabb_dsfilters.datasets import RecordingsFolder
from moabb_dsfilters.datasets._montage import read_montage

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::UserWarning")

SFREQ, NAMES = 100, ["C3", "Cz", "C4", "EOG"]


def microvolts(seed):
    return np.random.default_rng(seed).normal(0, 20, (4, 6200)).round(1)


MICROVOLTS = microvolts(0)
ONSETS, CODES = 200 + 500 * np.arange(12), np.arange(12) % 2
CLASSES = np.array(["left_hand", "right_hand"])[CODES]
TRIALS = np.array([MICROVOLTS[:3, onset : onset + 301] for onset in ONSETS])


def raw(markers=("left_hand", "right_hand"), first_samp=0, seed=0):
    info = mne.create_info(NAMES, SFREQ, ["eeg"] * 3 + ["eog"])
    recording = mne.io.RawArray(1e-6 * microvolts(seed), info, first_samp)
    return recording.set_annotations(mne.Annotations(ONSETS / SFREQ, 0, np.array(markers)[CODES]))


def epochs():
    return mne.Epochs(raw(), tmin=-0.5, tmax=3, baseline=None, preload=True)


def with_triggers(path):
    trigger = np.zeros((1, MICROVOLTS.shape[1]))
    trigger[0, ONSETS] = CODES + 1
    channel = mne.io.RawArray(trigger, mne.create_info(["STI"], SFREQ, "stim"), 700)
    raw(first_samp=700).set_annotations(None).add_channels([channel]).save(path)


def as_bids(path):
    location = mne_bids.BIDSPath(subject="01", task="imagery", root=path.parent)
    mne_bids.write_raw_bids(raw(), location, allow_preload=True, format="BrainVision")


def as_gdf(path):
    write_gdf(path, MICROVOLTS, SFREQ, NAMES, list(zip(ONSETS, 769 + CODES, strict=True)))


def unfiltered(dataset):
    paradigm = MotorImagery(2, None, None, ["left_hand", "right_hand"])
    return paradigm.get_data(dataset)


NUMBERED = {"left_hand": 1, "right_hand": 2}
FORMATS = {
    "sub-01_raw.fif": (lambda path: raw(first_samp=700).save(path), None),
    "sub-01_eeg.fif": (with_triggers, NUMBERED),
    "sub-01-epo.fif": (lambda path: epochs().save(path), None),
    "sub-01.fif": (lambda path: epochs().save(path), None),
    "sub-01.edf": (
        lambda path: raw(("T1", "T2")).export(path),
        {"left_hand": "T1", "right_hand": "t2"},
    ),
    "sub-01.bdf": (lambda path: raw(("Left Hand", "RIGHT")).export(path), None),
    "sub-01.gdf": (as_gdf, None),
    "sub-01.vhdr": (lambda path: raw(("Stimulus/S  1", "Stimulus/S  2")).export(path), NUMBERED),
    "sub-01.set": (lambda path: raw(("cue/left", "cue/right")).export(path), None),
    "sub-01_ses-1.set": (lambda path: epochs().set_annotations(None).export(path), None),
    "bids": (as_bids, None),
}


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_trials(tmp_path, name):
    write, events = FORMATS[name]
    write(tmp_path / name)
    X, y, _ = unfiltered(RecordingsFolder(tmp_path, events=events))
    assert y.tolist() == CLASSES.tolist()
    np.testing.assert_allclose(X, TRIALS, atol=0.01)


def test_sessions_runs_bad_channels_and_bad_spans(tmp_path):
    (tmp_path / "derivatives").mkdir()
    for seed, name in enumerate(
        ("sub-ann_ses-post", "sub-ann_ses-pre_run-10", "derivatives/sub-bob")
    ):
        raw(seed=seed).save(tmp_path / f"{name}_raw.fif")
    marked = raw(seed=3)
    marked.info["bads"] = ["Cz"]
    marked.annotations.append(ONSETS[0] / SFREQ + 1, 0.1, "BAD_blink")
    marked.save(tmp_path / "sub-ann_ses-pre_run-2_raw.fif")
    X, _, metadata = unfiltered(RecordingsFolder(tmp_path, interval=(0.5, 2)))
    sizes = metadata.groupby(["subject", "session", "run"]).size().to_dict()
    assert sizes == {("ann", "0post", "0"): 12, ("ann", "1pre", "0"): 11, ("ann", "1pre", "1"): 12}
    np.testing.assert_allclose(X[:12], TRIALS[:, [0, 2], 50:201], atol=1e-4)


def test_epochs_are_filtered_each_on_its_own(tmp_path):
    cut = epochs()
    cut.get_data(copy=False)[1::2] = 1e-3  # an offset must not ring into its neighbours
    cut.save(tmp_path / "sub-1-epo.fif")
    X = LeftRightImagery().get_data(RecordingsFolder(tmp_path))[0]
    assert np.abs(X[1::2]).max() < 0.01
    assert 10 < X[::2].std() < 20


def test_montage_by_name_or_file(tmp_path):
    raw().rename_channels({"C3": "A1", "Cz": "A2", "C4": "B3"}).save(tmp_path / "sub-1_raw.fif")
    (tmp_path / "cap.sfp").write_text("A1 -7 0 7\nA2 0 0 9\nB3 7 0 7\n")
    with pytest.raises(ds.BenchmarkError, match="No position is known for B3"):
        ds.benchmark(tmp_path, None, "DS", tmp_path / "out")
    for montage in ("biosemi128", tmp_path / "cap.sfp"):
        assert len(ds.benchmark(tmp_path, None, "DS", tmp_path / "out", montage=montage)) == 1


CAP = {"C3": (-7.5, 0.5, 7.25), "Cz": (0.5, 0.5, 9.25), "C4": (7.5, 0.5, 7.25)}


@pytest.mark.parametrize(
    ("name", "heading", "row", "encoding"),
    [
        ("cap.sfp", "", "{} {} {} {}", "utf-8-sig"),
        ("cap.sfp", "# Kappe für Müller\n", "{}\t{}\t{}\t{}", "cp1252"),
        ("cap.csv", "", "{},{},{},{}", "utf-16"),
        ("cap.CSV", "Our cap\nLabel;X;Y;Z\n", "{};{};{};{};", "utf-8"),
        ("cap.tsv", "z\ty\tx\tname\n", "{3}\t{2}\t{1}\t{0}", "utf-8"),
        ("cap.txt", "name x y z\n", '"{}"  {}  {}  {}', "utf-8"),
        ("cap.xyz", "", "1\t{1}\t{2}\t{3}\t{0}", "utf-8"),
    ],
)
def test_montage_file_as_people_save_it(tmp_path, name, heading, row, encoding):
    text = heading + "\r\n".join(row.format(label, *place) for label, place in CAP.items())
    (tmp_path / name).write_text(text.replace(".", ",") if ";" in row else text, encoding)
    assert read_montage(tmp_path / name).positions(list(CAP)).tolist() == [*map(list, CAP.values())]


def test_montage_of_angles_equals_mnes_and_a_faulty_one_says_where(tmp_path):
    path = tmp_path / "cap.txt"
    path.write_text("Site Theta Phi\nC3 -46 0\nFz 46 90\n")
    expected = np.array(
        [*mne.channels.read_custom_montage(path, 1).get_positions()["ch_pos"].values()]
    )
    np.testing.assert_allclose(read_montage(path).positions(["C3", "Fz"]), expected, atol=1e-9)
    raw().save(tmp_path / "sub-1_raw.fif")
    with pytest.warns(UserWarning, match="cap.txt lacks Cz, C4"):
        ds.benchmark(tmp_path, None, "DS", tmp_path / "out", montage=path)
    path.write_text("C3 1.5 2 3\nCz 1 two 3\n")
    with pytest.raises(ValueError, match="line 2 is not a name and 3 numbers"):
        read_montage(path)


def test_errors_name_the_cause(tmp_path):
    with pytest.raises(ValueError, match="has no recordings"):
        RecordingsFolder(tmp_path)
    unclear = raw(("T1", "T2"))
    unclear.annotations.append(0, 0, "T0")
    unclear.save(tmp_path / "sub-1_raw.fif")
    with pytest.raises(ValueError, match=r"markers \(T0, T1, T2\).*--events"):
        RecordingsFolder(tmp_path)
    with pytest.raises(ValueError, match="No marker stands for b. The markers are: T0, T1, T2"):
        RecordingsFolder(tmp_path, events={"a": "T1", "b": "T3"}).get_data()
    epochs().save(tmp_path / "sub-2-epo.fif")
    with pytest.raises(ValueError, match="cover -0.5 to 3 s"):
        RecordingsFolder(tmp_path, events=CLASSES[:2], interval=(0, 4)).get_data([2])


def test_unreadable_file_fails_its_subject_alone(tmp_path):
    (tmp_path / "sub-1.edf").write_text("not a recording")
    raw(("T1", "T2")).save(tmp_path / "sub-2_raw.fif")
    with pytest.raises(ds.BenchmarkError, match="subject 1: .*sub-1.edf cannot be read") as raised:
        ds.benchmark(tmp_path, None, "FCSP", tmp_path / "out", events="left_hand=T1,feet=T2")
    assert raised.value.results["subject"].tolist() == ["2"]
