"""Whose each file is, and of which session, run and task."""

import json
import shlex

import lab
import pytest

import moabb_dsfilters as ds
from moabb_dsfilters._cli import main
from moabb_dsfilters.datasets import RecordingsFolder
from moabb_dsfilters.datasets._inventory import walk
from moabb_dsfilters.datasets._inventory.layout import files_by_names, files_by_pattern

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")

# Each path, with its subject and session. A session of ? is left to the recording's date.
LAYOUTS = [
    "sub-ctrl-01_raw.fif ctrl-01 0; sub-ctrl-02-epo.fif ctrl-02 0; sub-P_01_raw.fif P_01 0",
    "sub-Ma\u0308dchen1.edf Mädchen1 0; sub-anna_meier_ses-pre.edf anna_meier pre",
    "sub-01_filt_raw.fif 1 0; sub-01_ses1.edf 1 1; sub-01-ses-02-run-1.edf 1 2; sub-1_Day3.edf 1 3",
    "sub-r1_run-1.edf r1 0; sub-20190101.edf 20190101 0; sub-ann_train.edf ann 0",
    "ses-1/sub-01_run-1.edf 1 1; ses-2/sub-01_run-1.edf 1 2",
    "pre/sub-01.edf 1 pre; post/sub-01.edf 1 post",
    "sub-S_1/monday/eeg.edf S_1 monday; sub-S_1/friday/eeg.edf S_1 friday",
    "sub-01_2024-03-05.edf 1 20240305; sub-01_2024-03-06_14-30-00.edf 1 20240306",
    "sub-01/ses-a/eeg/sub-01_ses-a_task-mi_run-1_eeg.edf 1 a; sub-02/eeg/sub-02_eeg.edf 2 0",
    "left/sub-01_run-1.edf 1 0; right/sub-01_run-2.edf 1 0; batch/sub-01_run-3.edf 1 0",
    "S042/S042R04.edf 42 0; S042/S042R08.edf 42 0; S007/S007R04.edf 7 0",
    "files/eegmmidb/1.0.0/S001/S001R04.edf 1 0; files/eegmmidb/1.0.0/S002/S002R04.edf 2 0",
    "name/003/EEG.xdf name ?; name/004/EEG.xdf name ?",
    "20190709_F1/F1.20190709.145102.gdf F1 20190709; 20190711_F1/F1.20190711.1.gdf F1 20190711",
    "study/alice/S1/a.edf alice S1; study/alice/S2/a.edf alice S2; study/bob/S1/a.edf bob 0",
    "P01_session1_run2.edf P01 1; S01_session2.edf S01 2",
    "alice_run1.edf alice 0; alice_run2.edf alice 0; bob.edf bob 0",
    "day1/alice.edf alice 1; day2/alice.edf alice 2",
    "run1.edf 1 0; run2.edf 1 0",
    "pilot recording.edf 1 0",
    "2022-01-18--10-49-37_ann/raw.fif ann 20220118; 2022-01-19--11-02-15_ann/raw.fif ann 20220119",
    "ann_2022-1-8-9-5-7.edf ann 20220108; ann 2022-01-08 at 10.49.37 PM.edf ann 20220108",
    "220118_104937_ann.edf ann 220118; 22-01-18_11-02_ann.edf ann 220118",
    "18Jan2022x.edf 18Jan2022x 0; 18-Jan-2022_10h49m37s_ann.edf ann 18Jan2022",
    "10-49-37_ann/raw.fif ann 0; 11h02_ann/raw.fif ann 0; 1642502977_ann/raw.fif ann 0",
    "ann/2022-01-18/10-49-37/raw.fif ann 20220118; ann/2022-01-18/11-02-15/raw.fif ann 20220118",
    "ann-[2012.07.06-19.06.14].ov ann 20120706; ann-[19.16.00].ov ann 0",
    "01-02-03.edf 01-02-03 0; 01-03-03.edf 01-03-03 0",
    "3_ann-2019-3-24-16-49-23.csv ann 20190324; 4_ann-2019-3-24-16-57-8.csv ann 20190324",
    "3_lab-2019-03-24_15-49.csv 3_lab 20190324; 4_lab-2019-03-24_16-57.csv 4_lab 20190324",
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_usual_layouts(layout):
    expected = [tuple(each.rsplit(" ", 2)) for each in layout.split("; ")]
    found = files_by_names([path for path, *_ in expected])
    assert [(file.path, file.subject, file.session or "?") for file in found] == expected
    assert not any(file.problem or file.left_out for file in found)


@pytest.mark.parametrize(
    "paths",
    [
        ["patients/sub-01.edf", "controls/sub-01.edf"],
        ["a/P01/x.edf", "b/P01/x.edf"],
        ["sub-02/sub-01.edf"],
    ],
)
def test_doubt_about_who_it_is_names_the_pattern(paths):
    assert "--pattern" in files_by_names(paths)[0].problem.text


def test_pattern():
    paths = ["g/ann/one/x_run-2.gdf", "h/ann/two/y.GDF", "notes/z.gdf"]
    found = files_by_pattern(paths, "{subject}/{subject}/{session}/*.gdf")
    assert [(f.subject, f.session, f.run) for f in found[:2]] == [
        ("g-ann", "one", "2"),
        ("h-ann", "two", None),
    ]
    assert "--pattern" in found[2].left_out
    with pytest.raises(ValueError, match="Did you mean 'subject'"):
        files_by_pattern(paths, "{subjet}/**")
    with pytest.raises(ValueError, match="No recording fits"):
        files_by_pattern(paths, "{subject}.edf")


def test_tasks_and_runs_are_chosen_not_pooled(tmp_path):
    for seed, name in enumerate(["imagery_run-1", "imagery_run-02", "execution_run-1"]):
        lab.save(lab.recording(seed), tmp_path, f"sub-ctrl-1_task-{name}_raw.fif")
    lab.save(lab.recording(9, markers=["open", "shut"]), tmp_path, "sub-ctrl-1_task-rest_raw.fif")
    with pytest.raises(ValueError, match=r"several tasks \(execution, imagery\).*--task"):
        RecordingsFolder(tmp_path)
    for options, n_trials in (
        ({"task": "imagery"}, 24),
        ({"task": "imagery", "runs": 2}, 12),
        ({"task": "imagery,execution"}, 36),
    ):
        results = ds.benchmark(
            tmp_path, "ctrl-1", "CSP+LDA", tmp_path / "out", verbose=False, **options
        )
        assert (results["samples"][0], results["settings"][0][:4]) == (n_trials, "task")
    with pytest.raises(ValueError, match="No file is of the run 7.* 1, 2"):
        RecordingsFolder(tmp_path, runs="7")


def test_physionet_runs_of_other_tasks_are_not_pooled(tmp_path):
    for number in (4, 6, 8):
        lab.save(lab.recording(number, markers=["T1", "T2"]), tmp_path, f"S001/S001R0{number}.edf")
    with pytest.raises(ValueError, match="imagined-hands-feet, imagined-left-right"):
        RecordingsFolder(tmp_path, events={"left_hand": "T1", "right_hand": "T2"})
    assert list(RecordingsFolder(tmp_path, runs="4,8").event_id) == ["left_hand", "right_hand"]
    assert list(RecordingsFolder(tmp_path, task="imagined-hands-feet").event_id) == [
        "hands",
        "feet",
    ]


def test_every_file_left_out_is_named_in_the_run_and_its_provenance(tmp_path, capsys):
    folder = tmp_path / "my study"
    lab.save(lab.recording(), folder, "sub-1_run-1_raw.fif")
    lab.save(lab.recording(1, markers=["go", "wait"]), folder, "sub-1_run-2_raw.fif")
    lab.save(lab.recording(2), folder, "pilot_raw.fif")
    for name, content in (
        ("sub-1_run-3.edf", ""),
        ("trials.mat", "x"),
        ("x.dat", "x"),
        ("._sub-1.edf", "x"),
    ):
        (folder / name).write_text(content)
    assert main(["inspect", str(folder)]) == 0
    command = shlex.split(capsys.readouterr().out.splitlines()[-1])
    with pytest.warns(UserWarning) as caught:
        results = ds.benchmark(command[3], None, "CSP+LDA", tmp_path / "out")
    said = " ".join(str(each.message) for each in caught)
    assert "1 subject, 1 session, 1 file, 12 trials" in capsys.readouterr().out
    assert results["samples"].tolist() == [12]
    kept = json.loads((tmp_path / "out" / "provenance.json").read_text())["inventories"][0]["files"]
    causes = {each["path"]: each["left_out"] for each in kept if each["left_out"]}
    assert len(causes) == 5
    assert all(f"{path}" in said and cause in said for path, cause in causes.items())
    assert ("empty" in causes["sub-1_run-3.edf"], "--reader" in causes["trials.mat"]) == (
        True,
        True,
    )


def test_inspect_shows_markers_that_need_naming(tmp_path, capsys):
    path = lab.save(lab.recording(markers=["T0", "T1", "T2"]), tmp_path, "a_raw.fif")
    inventory = ds.inspect(path)
    assert inventory["command"].endswith("--events NAME=MARKER,NAME=MARKER")
    assert inventory["files"][0]["markers"]["T1"] == {"count": 4, "role": "unused"}
    assert "T2" in capsys.readouterr().out
    assert main(["run", "--dataset", str(path), "--events", "T1,T2", "--dry-run"]) == 0


def test_file_at_fault_is_named_and_can_be_ignored(tmp_path):
    for number, rate in ((1, 100), (2, 200)):
        lab.save(lab.recording(number, rate=rate), tmp_path, f"sub-1_run-{number}_raw.fif")
    with pytest.raises(ds.BenchmarkError, match="sub-1_run-2_raw.fif is 200 Hz.*--resample"):
        lab.run(tmp_path)
    assert lab.run(tmp_path, resample=100)["samples"][0] == 24
    assert lab.run(tmp_path, ignore="*run-2*")["samples"][0] == 12


def test_subject_chosen_later_is_read_then(tmp_path):
    for subject in (1, 2):
        lab.save(lab.recording(subject), tmp_path, f"sub-{subject}_raw.fif")
    dataset = RecordingsFolder(tmp_path, subjects=[1])
    assert ds.benchmark(dataset, 2, "CSP+LDA", tmp_path / "out")["subject"].tolist() == ["2"]


def test_limits_and_loops(tmp_path, monkeypatch):
    lab.save(lab.recording(), tmp_path, "sub-1_raw.fif")
    (tmp_path / "loop").symlink_to(tmp_path)
    assert "link" in lab.files(tmp_path)["loop/"]["left_out"]
    tmp_path.joinpath(*"a" * (walk.MAX_DEPTH + 1)).mkdir(parents=True)
    with pytest.raises(ValueError, match="more than 16 deep"):
        RecordingsFolder(tmp_path)
    monkeypatch.setattr(walk, "MAX_FILES", 2)
    with pytest.raises(ValueError, match="more than 2 files"):
        RecordingsFolder(tmp_path)
