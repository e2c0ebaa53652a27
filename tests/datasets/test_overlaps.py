"""Overlapping trials in data sets that are not the user's own files."""

import lab
import mne
import numpy as np
import pytest
from layouts import WRITERS
from moabb.datasets.base import BaseDataset
from moabb.datasets.fake import FakeDataset
from moabb.datasets.utils import build_raw_from_epochs
from studies import source_of

import moabb_dsfilters as ds
from moabb_dsfilters._evaluation.loading import load

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning:mne")

CODES = {"left_hand": 1, "right_hand": 2}


class Given(BaseDataset):
    """One subject, with a list of runs for each session."""

    def __init__(self, *sessions, interval=(0, 1.5)):
        super().__init__([1], len(sessions), CODES, "Given", list(interval), "imagery")
        self.sessions = sessions

    def _get_single_subject_data(self, subject):
        return {
            str(session): {str(run): raw.copy() for run, raw in enumerate(runs)}
            for session, runs in enumerate(self.sessions)
        }

    def data_path(self, *args, **kwargs):
        return []


def listed(dataset, subject=1, **options):
    return load(source_of({"dataset": dataset, **options}), subject)


def partition(numbers):
    return {frozenset(np.flatnonzero(numbers == each)) for each in set(numbers)}


def continuous(onsets, labels, seed=0):
    noise = np.random.default_rng(seed).normal(size=(6, int(max(onsets) + 6) * 100))
    raw = mne.io.RawArray(1e-5 * noise, mne.create_info(lab.NAMES, 100, "eeg"), first_samp=777)
    return raw.set_annotations(mne.Annotations(onsets, 0, np.array(list(CODES))[labels]))


def in_threes(seed=0):
    onsets = np.add.outer(2 + 6 * np.arange(12), [0, 1, 2]).ravel()
    return continuous(onsets, np.arange(36) // 3 % 2, seed)


def end_to_end(step, change=lambda windows: windows, n_runs=1):
    """Shuffled windows of 2 s, three from each of 12 trials, and each one's trial."""
    generator = np.random.default_rng(0)
    trials = generator.normal(size=(12, 6, 2000)).cumsum(axis=2)
    origins, places = np.divmod(generator.permutation(36), 3)
    windows = change(
        np.array([trials[a, :, b * step :][:, :512] for a, b in zip(origins, places, strict=True)])
    )
    runs = [
        build_raw_from_epochs(windows[own], lab.NAMES, 256, 1 + origins[own] % 2, "standard_1005")
        for own in np.split(np.arange(36), n_runs)
    ]
    return runs, origins


def with_hum(windows):
    return windows + 300 * np.sin(2 * np.pi * 50 * np.arange(512) / 256)


@pytest.mark.parametrize("options", [{}, {"resample": 70}, {"channels": "C3"}])
def test_trials_that_overlap_in_time_are_grouped_in_each_run(options):
    trials = listed(Given([in_threes(0), in_threes(1)], [in_threes(2)]), **options)
    assert partition(trials.groups) == partition(np.arange(108) // 3)
    assert "differ from MOABB's" in trials.remarks[0]


@pytest.mark.parametrize(
    ("step", "interval"), [(256, (0, 1.5)), (358, (0, 1.5)), (256, (0, 2)), (256, (-0.1, 2.1))]
)
@pytest.mark.parametrize("n_runs", [1, 2])
def test_windows_laid_end_to_end_are_grouped_by_their_samples(step, interval, n_runs):
    runs, origins = end_to_end(step, n_runs=n_runs)
    assert partition(listed(Given(runs, interval=interval)).groups) == partition(origins)


def test_windows_that_were_standardised_in_single_precision_are_grouped():
    runs, origins = end_to_end(256, lambda X: (X / X.std(axis=2, keepdims=True)).astype("f4"))
    assert partition(listed(Given(runs)).groups) == partition(origins)


@pytest.mark.parametrize(
    "change", [np.copy, with_hum, lambda X: np.round(X / 2), lambda X: X.clip(-8, 8), np.zeros_like]
)
@pytest.mark.parametrize("channels", [None, "C3"])
def test_windows_that_share_only_an_end_are_not_grouped(change, channels):
    trials = listed(Given(end_to_end(384, change)[0]), channels=channels)
    assert (trials.groups, trials.remarks) == (None, ())


@pytest.mark.writes_pages
def test_one_long_chain_keeps_moabbs_folds_and_is_warned_of(tmp_path):
    dataset = Given([continuous(2 + 1.5 * np.arange(20), np.arange(20) % 2)])
    assert listed(dataset).remarks == ()
    assert listed(dataset, interval=(0, 1.6)).groups is None
    with pytest.warns(UserWarning, match="overlap.*split as in MOABB"):
        ds.benchmark(dataset, None, "CSP+LDA", tmp_path, interval=(0, 1.6), verbose=False)
    assert "overlap" in (tmp_path / "leaderboard.md").read_text("utf-8")


def test_a_chain_in_one_session_leaves_the_other_grouped():
    chain = continuous(2 + np.arange(20), np.arange(20) % 2, seed=1)
    trials = listed(Given([chain], [in_threes()]))
    assert partition(trials.groups) == partition(np.r_[np.arange(20), 20 + np.arange(36) // 3])
    assert len(trials.remarks) == 2


def test_simulated_trials_overlap_only_if_they_are_too_close():
    assert listed(ds.datasets.SimulatedImagery()).remarks == ()
    assert listed(FakeDataset(CODES, n_events=20)).remarks == ()
    crowded = listed(FakeDataset(CODES))  # trials of 3 s, every 2 s
    assert crowded.groups is None
    assert "overlap" in crowded.remarks[0]


@pytest.mark.parametrize("name", WRITERS)
def test_nothing_overlaps_in_the_published_layouts(mne_data, name):
    WRITERS[name](mne_data, 1)
    source = source_of({"dataset": name, "paradigm": "MotorImagery", "accept_terms": True})
    trials = load(source, source.subjects[0])
    assert (trials.groups, trials.remarks) == (None, ())


@pytest.mark.real_data
@pytest.mark.parametrize("subject", [1, 2, 3, 4, 5, 6, 7, 15, 42])
def test_nothing_overlaps_in_physionet(real_data, subject):
    trials = listed("PhysionetMI", subject, paradigm="MotorImagery")
    assert len(set(trials.y)) == 5
    assert (trials.groups, trials.remarks) == (None, ())
