"""Who a subject is, compound data sets, units, and what is known of MOABB's files."""

import json
from pathlib import Path

import lab
import layouts
import moabb.datasets
import numpy as np
import pytest
from methods import recording, run
from moabb.datasets import download
from moabb.datasets.compound_dataset import CompoundDataset
from sklearn.model_selection import GridSearchCV
from studies import source_of, tasks_of

import moabb_dsfilters as ds
from moabb_dsfilters._atlas.choosing import Person
from moabb_dsfilters._evaluation.loading import load
from moabb_dsfilters.datasets import ArrayDataset
from moabb_dsfilters.datasets._corrections import as_in_moabb
from moabb_dsfilters.exceptions import DataWarning

pytestmark = pytest.mark.usefixtures("in_scratch")


def compound(*people):
    entries = [(dataset, subject, None, None) for dataset, subject in people]
    return CompoundDataset(entries, "CompoundDataset", list(people[0][0].interval))


def test_each_member_of_a_compound_keeps_its_codes_and_its_unit():
    first, second = recording(name="A"), recording(name="B", seed=1)
    second.event_id = dict(zip(second.event_id, (2, 1), strict=True))
    second.unit_factor = 1e3
    source = source_of({"dataset": compound((first, 1), (second, 1))})
    for subject, member in ((2, second), (1, first)):
        joined, alone = load(source, subject), load(source_of({"dataset": member}), 1)
        np.testing.assert_array_equal(joined.X, alone.X)
        assert joined.y.tolist() == alone.y.tolist()
        assert joined.people[subject] == alone.people[1]


def test_a_person_who_is_two_subjects_does_not_train_for_their_own_test():
    people = recording([1, 2])
    with pytest.warns(DataWarning, match="several subjects"):
        found = run(
            "TS+LR",
            None,
            compound((people, 1), (people, 1), (people, 2)),
            evaluation="cross-subject",
        )
    assert found["samples"].tolist() == [30, 30, 60]


def write_labs():
    for seed, name in enumerate(("graz", "padova")):
        for subject in (1, 2):
            raw = lab.recording([seed, subject])
            lab.save(raw, Path(name, "data"), f"sub-{subject}_raw.fif")


def test_two_labs_folders_of_one_name_hold_different_people():
    write_labs()
    with pytest.warns(DataWarning, match="taken to be different people"):
        found = run("TS+LR", None, "graz/data,padova/data", evaluation="cross-dataset")
    assert set(found["samples"]) == {24}
    for folders, people in (("graz/data", 2), ("graz/data,padova/data", 3)):
        ds.build_atlas(folders, verbose=False)
        options = {"atlas": "atlas.npz", "folds": 2, "save_models": True}
        with pytest.warns(DataWarning, match="who is not left out"):
            run("DS-Atlas", "out", "padova/data", **options)
        assert len(ds.load_model("out", subject=1, fold=1)[-1].people_) == people


def test_public_sets_that_share_people_know_it():
    assert Person("CompIII-IVb/1").is_same_as(Person("BNCI2003-004/2"))
    assert not Person("CompIII-IVb/1").is_same_as(Person("CompIII-IVa/1"))


@pytest.mark.parametrize("more", [{}, {"leave_out": [None]}])
def test_an_atlas_that_a_search_tries_is_declared_and_leaves_the_tested_person_out(more):
    people = recording([1, 2])
    ds.build_atlas(people, verbose=False)
    search = GridSearchCV(ds.DSAtlas(), {"atlas": ["atlas.npz"]} | more, cv=2)
    found = run({"Mine": search}, "out", people, folds=2, save_models=True)
    assert "Lab's subjects 1, 2" in found["note"][0]
    assert ds.load_model("out", subject=1, fold=1)[-1].best_estimator_.people_ == ["Lab/2"]


def test_subjects_in_different_units_are_remarked_on():
    X, y = np.random.default_rng(0).normal(size=(2, 20, 3, 200)), ["left", "right"] * 10
    dataset = ArrayDataset({1: (10 * X[0], y), 2: (X[1] / 100, y)}, 100, ["C3", "Cz", "C4"])
    with pytest.warns(DataWarning, match="amplitude of subject 1 .* different units"):
        run("TS+LR", None, dataset, evaluation="cross-subject")


def test_yang2025s_interval_counts_from_the_cue():
    assert source_of({"dataset": "Yang2025"}).dataset.start == 1.5
    assert source_of({"dataset": "Yang2025", "interval": "0,4"}).interval == [0, 4]
    assert source_of({"dataset": "Yang2025", "interval": "1.5,5.5"}).options == {}


@pytest.mark.filterwarnings("ignore:.*description is corrected")
def test_bnci2015_004_has_its_true_size_and_moabbs_names_again():
    dataset = source_of({"dataset": "BNCI2015_004"}).dataset
    assert dataset.size.trials_per_class == 80
    assert as_in_moabb(dataset.wrapped).event_id == moabb.datasets.BNCI2015_004().event_id


def test_the_dry_run_looks_for_each_subject_in_nemars_copy(mne_data, monkeypatch):
    monkeypatch.delenv("MOABB_DOWNLOAD_PROVIDER")
    store = mne_data / "NEMAR" / moabb.datasets.BNCI2014_001.nemar_id
    files = [{"file": f"A0{n}{part}.mat", "subject": str(n)} for n in (1, 2) for part in "TE"]
    for file in files[:3]:
        layouts.place(store, "sourcedata", file["file"]).write_text("EEG")
    (store / download.SOURCEDATA_PROVENANCE).write_text(json.dumps({"files": files}))
    plan = ds.benchmark("BNCI2014_001", "1,2", "TS+LR", dry_run=True, verbose=False)
    assert plan["download"].item() == "subject 2"
    dataset = tasks_of({"dataset": "BNCI2014_001"})[0].source.dataset
    before = dataset.state(1)
    (store / "sourcedata" / "A01T.mat").write_text("other EEG")
    assert before and dataset.state(1) not in (before, None)
