"""The reader acts on shared samples, never on likeness, and can be overruled."""

import lab
import mne
import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

import moabb_dsfilters as ds
from moabb_dsfilters.datasets import ArrayDataset, RecordingsFolder
from moabb_dsfilters.datasets._inventory.shared_samples import DOUBT, PROOF, chance_of_agreement

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning:mne")

TIMES, LABELS = np.arange(500) / 250, ["left", "right"] * 16
EVOKED = 30 * np.random.default_rng(9).normal(size=(2, 6, 500))


def in_band(X, band):
    return sosfiltfilt(butter(4, band, "band", fs=250, output="sos"), X)


def with_pops(X, generator):
    return in_band(X + 300 * (generator.random(X.shape) < 3e-4), (8, 13))


LIKENESSES = {
    "hum": lambda X, _: X + np.arange(50, 56)[:, None] * np.sin(2 * np.pi * 50 * TIMES),
    "reference": lambda X, g: X + 10 * g.uniform(0.8, 1.2, (6, 1)) * g.normal(size=(32, 1, 500)),
    "pops": with_pops,
    "narrow band": lambda X, _: in_band(X, (10, 12)),
    "evoked by each class": lambda X, _: X + EVOKED[np.arange(32) % 2],
}


def trials(seed, likeness):
    generator = np.random.default_rng(seed)
    return LIKENESSES[likeness](generator.normal(size=(32, 6, 500)), generator)


@pytest.mark.parametrize("seconds", [0.5, 1.9])
@pytest.mark.parametrize("likeness", LIKENESSES)
def test_likeness_is_neither_a_copy_nor_an_overlap(likeness, seconds):
    data = {subject: (trials(subject, likeness), LABELS) for subject in (1, 2)}
    inventory = ArrayDataset(data, 250, lab.NAMES, interval=(0, seconds))._inventory
    assert [(len(file.trials), file.problem) for file in inventory.files] == [(32, None)] * 2
    assert inventory.overlaps == []


@pytest.mark.parametrize("likeness", ["hum", "reference", "pops", "narrow band"])
def test_a_changed_copy_is_proven_beside_any_likeness(likeness):
    X = trials(1, likeness)
    changed = 3 * (X - X[:, :1])[:, ::-1]
    assert chance_of_agreement(X, changed, (250, 250)) < PROOF
    assert chance_of_agreement(X, trials(2, likeness), (250, 250)) > DOUBT


def test_flat_trials_prove_nothing():
    assert chance_of_agreement(*np.zeros((2, 12, 6, 500)), (250, 250)) > DOUBT


def test_overlapping_epochs_that_were_filtered_one_by_one_are_grouped():
    whole = np.random.default_rng(0).normal(size=(12, 6, 1000))
    windows = in_band(np.concatenate([whole[..., :700], whole[..., 300:]]), (2, 30))
    overlaps = ArrayDataset({1: (windows, LABELS[:24])}, 250, lab.NAMES)._inventory.overlaps
    assert len({frozenset(pair) for pair in overlaps}) == 12


@pytest.mark.writes_pages
def test_one_flag_overrules_every_finding_and_the_page_says_so(tmp_path):
    for subject in (1, 2):
        lab.save(lab.recording(gap=2), tmp_path / "lab", f"sub-{subject}_raw.fif")
    options = {"pipelines": "CSP+LDA", "output": tmp_path / "out", "verbose": False}
    with pytest.raises(ds.BenchmarkError, match="same recording.*--allow-leaks"):
        ds.benchmark(tmp_path / "lab", **options)
    assert ds.benchmark(tmp_path / "lab", allow_leaks=True, **options)["samples"].sum() == 24
    page = (tmp_path / "out" / "leaderboard.md").read_text("utf-8")
    assert all(words in page for words in ("leaks allowed", "are copies from", "trials overlap"))


def test_a_copy_with_moved_markers_that_is_not_proven_is_still_warned_of(tmp_path):
    raw = lab.recording()
    lab.save(raw, tmp_path, "sub-1_raw.fif")
    notes = raw.annotations
    moved = mne.Annotations(notes.onset + np.linspace(0.1, 0.3, 12), 0, notes.description)
    lab.save(raw.set_annotations(moved), tmp_path, "sub-2_raw.fif")
    with pytest.warns(UserWarning, match="may be copies from sub-1_raw.fif.*not proven"):
        assert RecordingsFolder(tmp_path).subject_list == [1, 2]


@pytest.mark.real_data
@pytest.mark.parametrize(("folder", "n_pairs"), [("labs/bci4als", 6), ("more-labs/bci4als-b", 0)])
def test_only_the_true_overlaps_of_real_epochs_are_found(real_data, folder, n_pairs):
    overlaps = RecordingsFolder(real_data / folder)._inventory.overlaps
    assert len({frozenset(pair) for pair in overlaps}) == n_pairs
