"""The published and the competition data sets, through their real loaders."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import layouts
import moabb.datasets
import numpy as np
import pytest
from layouts import WRITERS
from moabb.datasets.fake import FakeDataset
from moabb.paradigms import LeftRightImagery
from moabb.pipelines.utils import parse_pipelines_from_directory
from sklearn.model_selection import StratifiedShuffleSplit
from studies import source_of

import moabb_dsfilters as ds
from moabb_dsfilters._evaluation.loading import load
from moabb_dsfilters._input.channels import positions_by_name
from moabb_dsfilters._pipelines.loading import DEFAULT_PIPELINES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning:mne")

UNPLACED = ("GrosseWentrup2009", "CompIII_IIIa")


@pytest.fixture
def run(mne_data, tmp_path):
    def benchmark(dataset, subjects=1, pipelines="FCSP", **options):
        return ds.benchmark(
            dataset, subjects, pipelines, tmp_path / "out", verbose=False, **options
        )

    return benchmark


@pytest.mark.parametrize("name", WRITERS)
def test_default_pipelines_decode_every_published_task(run, mne_data, name, monkeypatch):
    suite = "competition" if name.startswith("Comp") else "moabb"
    before = run(name, suite=suite, dry_run=True, accept_terms=True)
    WRITERS[name](mne_data, 1)
    assert set(before["download"]) == {"subject 1"}
    assert set(run(name, suite=suite, dry_run=True)["download"]) == {""}
    halves = StratifiedShuffleSplit(1, test_size=0.5)
    results = run(name, pipelines=None, suite=suite, folds=halves)
    monkeypatch.setattr("moabb_dsfilters._evaluation.workers.load", None)  # it is finished
    assert run(name, pipelines=None, suite=suite, folds=halves).equals(results)
    expected = set(DEFAULT_PIPELINES)
    if name in UNPLACED:
        expected = expected - {"DS-Fusion", "DS+S+T"} | {"DS-Fusion-white"}
        if name != "CompIII_IIIa":  # which names C3, Cz and C4, and numbers the rest
            expected.remove("DS-Fusion-atlas")
    tasks = results.groupby("classes")
    assert [set(own["pipeline"]) for _, own in tasks] == [expected] * len(before)
    assert results.query("pipeline == 'TS+LR'")["score"].min() > 0.9
    above_chance = results["score"] - 1 / results["n_classes"]
    assert above_chance.groupby(results["pipeline"]).mean().min() > 0.1


@pytest.mark.writes_pages
def test_bnci2015_004_is_corrected_aloud_until_moabb_does_it(run, mne_data, tmp_path, monkeypatch):
    WRITERS["BNCI2015_004"](mne_data, 1)
    with pytest.warns(UserWarning, match="corrected.* 3 to 10 s"):
        results = run("BNCI2015-004", events="right_hand,feet")
    assert "3 to 10 s" in (tmp_path / "out" / "leaderboard.md").read_text("utf-8")
    mended = moabb.datasets.BNCI2015_004()
    mended.interval, mended.event_id = [3, 10], {"word": 1, "right_hand": 4, "feet": 5}
    source = source_of({"dataset": mended})
    assert (source.remarks, source.classes) == ((), ("word", "right_hand", "feet"))
    assert run(mended, events="right_hand,feet")["score"].equals(results["score"])


@pytest.mark.writes_pages
def test_twins_are_announced_and_a_named_pipeline_takes_a_montage(run, mne_data, tmp_path):
    layouts.iii_iiia(mne_data, 1)
    with pytest.warns(UserWarning, match="#1, #2.* DS-Fusion-white .*stand in for DS-Fusion"):
        run("CompIII_IIIa", pipelines=None, channels="#1,#2,C3,C4", folds=2)
    assert "stand in" in (tmp_path / "out" / "leaderboard.html").read_text("utf-8")
    with pytest.raises(ds.BenchmarkError, match="#1, .*--montage.*--exclude.*DS-Fusion-white"):
        run("CompIII_IIIa", pipelines="DS-Fusion")
    places = positions_by_name(layouts.sensors(moabb.datasets.PhysionetMI)[:60])
    for prefix, encoding in (("", "utf-8"), ("#", "utf-16")):
        lines = [f"{prefix}{n} {x} {y} {z}" for n, (x, y, z) in enumerate(places, 1)]
        (tmp_path / "cap.sfp").write_text("\n".join(lines), encoding)
        results = run("CompIII_IIIa", pipelines="DS", montage=tmp_path / "cap.sfp")
        assert results["settings"].tolist() == ["montage cap.sfp"]


class PartlyPlaced(ds.datasets.SimulatedImagery):
    def _session(self, subject, session):
        raw = super()._session(subject, session).pick(["C3", "Cz", "C4", "Pz"]).set_montage(None)
        return raw.rename_channels({"Pz": "CB1"} if subject == 2 else {})


def test_twin_takes_every_subject_if_one_lacks_positions(run):
    results = run(PartlyPlaced([1, 2], n_sessions=1, n_trials=6), None, None, folds=2)
    assert set(results.groupby("pipeline").size()) == {2}
    assert {"DS-Fusion", "DS+S+T"}.isdisjoint(results["pipeline"])


def test_terms_must_be_accepted_before_a_download(run, mne_data):
    with pytest.raises(ValueError, match="Shin2017A .* --accept-terms"):
        run("Shin2017A")
    assert source_of({"dataset": "Shin2017A", "accept_terms": True}).dataset.wrapped.accept
    layouts.alex(mne_data, 1)
    with pytest.raises(ds.BenchmarkError, match="--accept-terms") as raised:
        run("Shin2017A,AlexMI")
    assert set(raised.value.results["dataset"]) == {"AlexandreMotorImagery"}


def test_shared_archive_is_unpacked_by_one_worker_at_a_time(mne_data):
    unpacking, overlaps = threading.Lock(), []

    class Archived(FakeDataset):
        def _get_single_subject_data(self, subject):
            overlaps.append(unpacking.locked())
            with unpacking:
                time.sleep(0.1)
            return super()._get_single_subject_data(subject)

    source = source_of({"dataset": Archived(n_sessions=1, n_runs=1, n_subjects=3)})
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(load, [source] * 3, [1, 2, 3]))
    assert overlaps == [False] * 3


def test_iv_1_subjects_train_for_those_with_the_same_classes(run, mne_data):
    for subject in (1, 2, 3, 6):
        layouts.iv_1(mne_data, subject)
    results = run("CompIV_1", "a,b,c,f", evaluation="cross-subject")
    assert results["samples"].tolist() == [10] * 4
    assert results["score"].min() > 0.9
    with pytest.raises(ds.BenchmarkError, match="subject 1: No other subject has its classes"):
        run("CompIV_1", "a,b,c", evaluation="cross-subject")


def test_subjects_of_two_rates_meet_after_resampling(run, mne_data):
    layouts.physionet(mne_data, 87)
    layouts.physionet(mne_data, 88, rate=128)
    with pytest.raises(ds.BenchmarkError, match="subject 88 is 128 Hz.*--resample"):
        run("PhysionetMI", "87,88", evaluation="cross-subject")
    assert (
        run("PhysionetMI", "87,88", evaluation="cross-subject", resample=200)["score"].min() > 0.9
    )


def test_too_large_a_job_is_refused_before_loading(run):
    with pytest.raises(
        ValueError, match=r"14 subjects' trials take 13\.8 GB.* 16\.0 GB.*--subjects"
    ):
        run("Schirrmeister2017", None, evaluation="cross-subject", memory=16)
    options = {"evaluation": "cross-subject", "memory": 16, "dry_run": True}
    assert run("Schirrmeister2017", None, resample=125, **options)["refusal"].tolist() == [""]


def test_spline_runs_under_unmodified_moabb_on_a_named_data_set(mne_data, tmp_path):
    WRITERS["BNCI2014_001"](mne_data, 2)
    names, dataset = ["DS+S+T", "CSP+DS", "TS+SVM"], moabb.datasets.BNCI2014_001([2])
    X, y, _ = LeftRightImagery().get_data(dataset)
    from_files = parse_pipelines_from_directory(ds.pipelines_dir(names, dataset="BNCI2014-001"))
    configs = {each["name"]: each for each in ds.pipeline_configs(names, dataset="BNCI2014_001")}
    assert sorted(each["name"] for each in from_files) == sorted(names)
    for config in from_files:
        twin = configs[config["name"]]
        outputs = [each["pipeline"].fit(X, y).decision_function(X) for each in (config, twin)]
        np.testing.assert_allclose(*outputs)
        assert config.get("param_grid") == twin.get("param_grid")
    step = configs["DS+S+T"]["pipeline"][0]
    assert (step.sfreq_, step.ch_names_[:3]) == (250, ["Fz", "FC3", "FC1"])
    evaluation = moabb.evaluations.WithinSessionEvaluation(
        LeftRightImagery(), [dataset], random_state=42, hdf5_path=str(tmp_path)
    )
    theirs = evaluation.process({"DS+S+T": configs["DS+S+T"]["pipeline"]})
    ours = ds.benchmark(dataset, None, "DS+S+T", tmp_path / "out", verbose=False)
    assert ours["score"].tolist() == theirs.sort_values("session")["score"].tolist()


def test_data_set_without_positions_offers_moabb_only_what_can_run(mne_data):
    layouts.grosse_wentrup(mne_data, 1)
    names = {each["name"] for each in ds.pipeline_configs(dataset="GrosseWentrup2009")}
    assert "DS-Fusion-white" in names
    assert "DS-Fusion" not in names
    with pytest.raises(ValueError, match="positions, which GrosseWentrup2009 lacks"):
        ds.pipelines_dir("DS", "GrosseWentrup2009")
