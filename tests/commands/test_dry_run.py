"""The time, disk space and memory that a study is said to take. No test reads a real clock."""

import moabb.datasets
import numpy as np
import pytest
from planted import planted
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.model_selection import KFold

import moabb_dsfilters as ds
from moabb_dsfilters._commands import dry_run
from moabb_dsfilters._evaluation import timing, workers
from moabb_dsfilters.datasets import ArrayDataset, SimulatedImagery
from moabb_dsfilters.datasets._adapters import adapt

pytestmark = pytest.mark.usefixtures("in_scratch")


class Metered(ClassifierMixin, BaseEstimator):
    """Moves the test's clock on by a fixed cost, and by one for each training trial."""

    now = 0.0

    def fit(self, X, y):
        Metered.now += 0.01 + 1e-3 * len(X) * (X.shape[1] / 22) ** 2.5
        self.classes_ = np.unique(y)
        return self

    def predict(self, X):
        return self.classes_[np.arange(len(X)) % 2]

    def decision_function(self, X):
        return X[:, 0, 0]


class Fussy(Metered):
    def fit(self, X, y):
        raise ValueError("This needs real EEG.")


@pytest.fixture
def metered(monkeypatch):
    monkeypatch.setattr(timing, "perf_counter", lambda: Metered.now)
    monkeypatch.setattr(timing, "_MOST_VALUES", 4e5)  # so that the top is extrapolated to
    monkeypatch.setattr(dry_run, "_START", 0)
    monkeypatch.setattr(dry_run, "_BOOKKEEPING", 0)
    monkeypatch.setattr(dry_run, "cpu_count", lambda: 2)


@pytest.mark.usefixtures("metered")
@pytest.mark.parametrize(
    "options",
    [
        {"folds": 3},
        {"evaluation": "cross-session", "paradigm": "MotorImagery"},
        {"evaluation": "within-subject"},
        {"evaluation": "cross-subject"},
        {"train_sizes": [8], "channels": ["C3", "Cz", "C4"]},
    ],
)
def test_dry_run_tells_the_time_that_the_fits_then_take(options):
    def run(**more):
        dataset = SimulatedImagery([1, 2, 3], n_sessions=2)
        return ds.benchmark(dataset, None, {"Mine": Metered()}, verbose=False, **options, **more)

    [told] = run(dry_run=True)["seconds"]
    start = Metered.now
    run()
    assert told == pytest.approx(Metered.now - start, rel=0.05)  # folds hold whole trials


@pytest.mark.usefixtures("metered")
def test_time_is_shared_among_the_cores_that_exist_and_leaves_out_what_is_stored(capsys):
    def seconds(**options):
        Metered.now = 0.0  # which is in the fingerprint
        return ds.benchmark("simulated", 1, {"Mine": Metered()}, dry_run=True, **options)[
            "seconds"
        ][0]

    assert seconds(jobs=2) == pytest.approx(seconds() / 2) == seconds(jobs=8)
    Metered.now = 0.0
    ds.benchmark("simulated", 1, {"Mine": Metered()})
    assert seconds() == pytest.approx(0)
    assert "It would take about 1 s here" in capsys.readouterr().out


def test_dry_run_loads_nothing_real_and_names_what_it_could_not_time(monkeypatch, capsys):
    monkeypatch.setattr(SimulatedImagery, "_session", lambda *_: pytest.fail("It was loaded."))
    plan = ds.benchmark("simulated", 1, ["FCSP", {"Fussy": Fussy()}], dry_run=True)
    assert plan["seconds"][0] > 0
    assert "The time leaves out Fussy," in capsys.readouterr().out


@pytest.mark.usefixtures("mne_data")
def test_dry_run_tells_the_disk_space_where_it_is_known(monkeypatch, capsys):
    monkeypatch.setattr(
        dry_run, "time_tasks", lambda _, task: (1 if task.source.dataset.size else np.nan, {})
    )
    ds.benchmark("PhysionetMI,Lee2019_MI,Weibo2014,BNCI2025_002", "1-2", "FCSP", dry_run=True)
    printed = capsys.readouterr().out
    assert "PhysionetMotorImagery (0.0312 GB), Lee2019-MI (2.4 GB), Weibo2014," in printed
    assert "Those whose size is known take about 2.4 GB" in printed
    assert "The time for BNCI2025-002 is not known" in printed


@pytest.mark.parametrize(
    ("name", "of_a_class"),
    [
        *[("Dreyer2023", 120), ("Brandl2020", 252), ("Zhou2020", 420), ("Zuo2025", 250)],
        *[("BNCI2014_001", 144), ("PhysionetMI", 23), ("Schirrmeister2017", 240)],
    ],
)
def test_size_is_a_whole_subjects(name, of_a_class):
    assert adapt(getattr(moabb.datasets, name)()).size.trials_per_class == of_a_class


@pytest.fixture(params=[(22, 128, 1), None], ids=["understated", "unknown"])
def misjudged(request, monkeypatch):
    """Each subject's trials take 3.3 MB, and its recording 8.1 MB."""
    monkeypatch.setattr(SimulatedImagery, "_size", request.param)
    return SimulatedImagery([1, 2, 3], n_sessions=1)


def test_first_subject_corrects_the_number_of_workers(misjudged, monkeypatch):
    slots, fit = set(), workers.Workers.fit
    monkeypatch.setattr(workers.Workers, "size", 2)
    monkeypatch.setattr(
        workers.Workers, "fit", lambda self, slot, **k: slots.add(slot) or fit(self, slot, **k)
    )
    with pytest.warns(UserWarning, match="is given 1 of 2 workers"):
        results = ds.benchmark(misjudged, None, "FCSP", memory=0.815, verbose=False)
    assert (len(results), slots) == (3, {0})
    ds.benchmark(misjudged, None, "FCSP", memory=0.83, overwrite=True, verbose=False)
    assert slots == {0, 1}


def test_pool_that_cannot_fit_is_refused_after_its_first_subject(misjudged, monkeypatch):
    loaded, load = [], workers.load
    monkeypatch.setattr(workers, "load", lambda *a: loaded.append(a[1]) or load(*a))
    with pytest.raises(ds.BenchmarkError, match="3 subjects' trials take.*raise --memory"):
        ds.benchmark(misjudged, None, "FCSP", evaluation="cross-subject", memory=0.415)
    assert loaded == [1]


class Ponderous(Metered):
    """Has a fixed cost alone, like that of building a network."""

    def fit(self, X, y):
        Metered.now += 3
        self.classes_ = np.unique(y)
        return self


@pytest.mark.usefixtures("metered")
@pytest.mark.parametrize(
    ("options", "n_fits"),
    [({}, 5), ({"folds": "runs"}, 3), ({"folds": KFold(2), "repeats": 4}, 8)],
)
def test_dry_run_counts_the_real_fits_and_does_not_multiply_a_fixed_cost(options, n_fits):
    runs = [planted(60, seed=seed, n_times=100)[:2] for seed in range(3)]
    dataset = ArrayDataset({1: runs}, 100, events={"left_hand": 0, "right_hand": 1})
    plan = ds.benchmark(dataset, None, {"Mine": Ponderous()}, dry_run=True, **options)
    assert plan["seconds"].item() == pytest.approx(3 * n_fits)
