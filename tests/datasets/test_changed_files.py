"""A data set object whose recordings change after it was made."""

import os
import pickle
import shutil

import lab
import layouts
import numpy as np
import pytest
from moabb.paradigms import LeftRightImagery

from moabb_dsfilters.datasets import ArrayDataset, RecordingsFolder

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning:mne")


def by_moabb(dataset):
    return LeftRightImagery().get_data(dataset, [1])[0]


def assert_refused(dataset, name):
    for each in (dataset, pickle.loads(pickle.dumps(dataset._only(1)))):  # here, and in a worker
        with pytest.raises(ValueError, match=f"{name} have changed.*again"):
            by_moabb(each)


@pytest.mark.parametrize(
    ("name", "part"),
    [(name, name) for name in ("a_raw.fif", "a_epo.fif", "a.edf", "a.set")]
    + [("a.vhdr", "a.vmrk"), ("a.vhdr", "a.eeg")],
)
def test_a_replaced_file_is_refused_by_name(tmp_path, name, part):
    for seed, folder in enumerate(("old", "new")):
        raw = lab.recording(seed)
        lab.save(lab.cut(raw) if "epo" in name else raw, tmp_path / folder, name)
    dataset = RecordingsFolder(tmp_path / "old")
    shutil.copy(tmp_path / "new" / part, tmp_path / "old")
    assert_refused(dataset, name)


def test_a_replaced_fdt_is_refused(tmp_path):
    layouts.grosse_wentrup(tmp_path, 1)
    dataset = RecordingsFolder(tmp_path, events={"left_hand": 10, "right_hand": 20})
    [path] = tmp_path.rglob("*.fdt")
    np.fromfile(path, "f4")[::-1].tofile(path)
    assert_refused(dataset, "subject1.set")


def test_a_replaced_later_part_of_a_split_file_is_refused(tmp_path):
    for seed, folder in enumerate(("old", "new")):
        (tmp_path / folder).mkdir()
        raw = lab.recording(seed, labels=np.arange(12) % 2)
        raw.save(tmp_path / folder / "a_raw.fif", split_size=2**20 + 80_000)
    dataset = RecordingsFolder(tmp_path / "old")
    shutil.copy(tmp_path / "new" / "a_raw-1.fif", tmp_path / "old")
    assert_refused(dataset, "a_raw.fif")


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("events", "onset\ttrial_type\n2\tleft\n6\tright\n"),
        ("channels", "name\tstatus\nC3\tbad\n"),
    ],
)
def test_a_table_that_is_added_or_removed_is_refused(tmp_path, table, text):
    lab.save(lab.recording(), tmp_path, "sub-1_raw.fif")
    without = RecordingsFolder(tmp_path)
    (path := tmp_path / f"sub-1_{table}.tsv").write_text(text)
    assert_refused(without, "sub-1_raw.fif")
    with_table = RecordingsFolder(tmp_path)
    path.unlink()
    assert_refused(with_table, "sub-1_raw.fif")


def test_a_file_that_is_saved_again_unchanged_is_used(tmp_path):
    lab.save(lab.recording(), tmp_path, "a_raw.fif")
    before = by_moabb(dataset := RecordingsFolder(tmp_path))
    os.utime(lab.save(lab.recording(), tmp_path, "a_raw.fif"), (0, 0))
    assert np.array_equal(by_moabb(dataset), before)


def test_a_subject_who_is_read_late_is_not_given_other_classes(tmp_path):
    for subject in (1, 2):
        lab.save(lab.recording(subject), tmp_path, f"sub-{subject}_raw.fif")
    dataset = RecordingsFolder(tmp_path, subjects=[2])
    lab.save(lab.recording(markers=["feet", "tongue"]), tmp_path, "sub-1_raw.fif")
    with pytest.raises(ValueError, match="classes .* have changed"):
        dataset.data_path(1)


@pytest.mark.parametrize("change", ["array", "samples", "events", "drop"])
def test_trials_that_are_changed_in_place_are_refused(change):
    epochs = lab.cut(lab.recording())
    X, y = epochs.get_data(copy=False), lab.cues(lab.recording())[1]
    dataset = ArrayDataset({1: (X, y) if change == "array" else epochs}, lab.RATE, lab.NAMES)
    if change == "drop":
        epochs.drop([0])
    elif change == "events":
        epochs.events[:, 2] = 3 - epochs.events[:, 2]
    else:
        np.random.default_rng(0).shuffle(X)
    assert_refused(dataset, "subject 1, session 0")
