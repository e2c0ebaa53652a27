"""The right trials, from annotations, triggers, events files and XDF streams."""

import lab
import mne
import numpy as np
import pytest
from file_formats import write_gdf, write_xdf
from moabb.paradigms import LeftRightImagery
from scipy.io import loadmat, savemat

import moabb_dsfilters as ds
from moabb_dsfilters.datasets import RecordingsFolder
from moabb_dsfilters.datasets._inventory.triggers import trigger_events

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")

CODES = {"left_hand": 1, "right_hand": 2}
SAMPLES, NAMES = lab.cues(lab.recording())
TRUTH = list(zip(SAMPLES.tolist(), [f"{name}_hand" for name in NAMES], strict=True))


def trials(folder, **options):
    [file] = (each for each in RecordingsFolder(folder, **options)._inventory.files if each.trials)
    return file.trials


@pytest.mark.parametrize(
    ("markers", "events"),
    [
        (["-1", "1"], {"left_hand": -1, "right_hand": "+1"}),
        (["1.000000", "2.0"], CODES),
        (["1-1", "11"], {"left_hand": "1-1", "right_hand": 11}),
        (["OVTK_GDF_Left", "OVTK_GDF_Right"], None),
        (["left_start", "Right-Start"], None),
    ],
)
def test_spellings(tmp_path, markers, events):
    lab.save(lab.recording(markers=markers), tmp_path, "a_raw.fif")
    assert trials(tmp_path, events=events) == TRUTH


@pytest.mark.parametrize(
    ("start", "end"), [("{}/start", "{}/end"), ("{}", "{}_end"), ("begin/{}", "stop/{}")]
)
def test_end_tags_are_no_trials(tmp_path, start, end):
    raw = lab.recording(markers=[start.format(each) for each in lab.HANDS])
    raw.annotations.append(SAMPLES / 100 + 3.5, 0, [end.format(each) for each in NAMES])
    lab.save(raw, tmp_path, "a_raw.fif")
    assert trials(tmp_path) == TRUTH


def test_phases_must_be_chosen_but_kinds_of_trial_are_pooled(tmp_path):
    raw = lab.recording(markers=["cue/left", "cue/right"])
    raw.annotations.append(SAMPLES / 100 + 2, 0, [f"feedback/{each}" for each in NAMES])
    lab.save(raw, tmp_path, "a_raw.fif")
    with pytest.raises(ValueError, match="a_raw.fif .* phases of one trial.*--events"):
        RecordingsFolder(tmp_path).get_data()
    assert trials(tmp_path, events={"left_hand": "cue/left", "right_hand": "cue/right"}) == TRUTH
    lab.save(
        lab.recording(markers=["a/left", "a/right", "b/left", "b/right"]), tmp_path, "a_raw.fif"
    )
    assert len(trials(tmp_path)) == 12


def test_class_without_trials_is_refused_where_it_lacks(tmp_path):
    lab.save(
        lab.recording(markers=["left", "right", "feet"], n=18), tmp_path, "sub-1_ses-1_raw.fif"
    )
    with pytest.raises(ValueError, match="No marker stands for tongue"):
        RecordingsFolder(tmp_path, events=["left_hand", "feet", "tongue"])
    lab.save(lab.recording(1), tmp_path, "sub-1_ses-2_raw.fif")
    lab.save(lab.recording(2, n=2), tmp_path, "sub-1_ses-3_raw.fif")
    lab.save(lab.recording(3), tmp_path, "sub-2_raw.fif")
    with pytest.raises(
        ds.BenchmarkError, match=r"subject 2: .*0 feet\) in sub-2_raw.fif"
    ) as raised:
        lab.run(tmp_path, paradigm="MotorImagery")
    assert raised.value.results["session"].tolist() == ["1"]
    across = ds.benchmark(tmp_path, 1, "CSP+LDA", tmp_path / "out", evaluation="cross-session")
    assert across["session"].tolist() == ["1", "2"]


@pytest.mark.parametrize(
    ("levels", "events"),
    [
        ([0, 1, 3, 3, 3, 3, 0], [(2, 3)]),
        ([0, 3, 3, 3, 3, 2, 0], [(1, 3)]),
        ([0, 1, 1, 1, 1, 3, 2, 2, 2, 2], [(1, 1), (6, 2)]),
        ([0, 1, 2, 4, 4, 4, 0], [(3, 4)]),
        ([0, 1, 2, 0, -2, 0], [(1, 1), (2, 2), (4, -2)]),
        ([8, 8, 8, 9, 8, 8, 8, 10, 8, 8], [(3, 9), (7, 10)]),
        ([0, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 0], [(1, 1), (6, 2)]),
    ],
)
def test_trigger_events(levels, events):
    assert trigger_events(np.array(levels), 250) == events


@pytest.mark.parametrize(("name", "unit"), [("STI 014", 1), ("MARKER", 1e-6), ("Trigger", 1)])
def test_cues_in_an_edf_channel(tmp_path, name, unit):
    raw = lab.recording()
    values = unit * lab.pulses(raw, {"left": 1, "right": 2})
    values[50] = 255 * unit
    lab.save(
        lab.with_channel(raw.set_annotations(None), name, values, "stim" if unit == 1 else "eeg"),
        tmp_path,
        "a.edf",
    )
    assert trials(tmp_path, events=CODES) == TRUTH
    assert lab.only_file(tmp_path, events=CODES)["channels"] == {
        "EEG": lab.NAMES,
        "the trigger": [name],
    }


def test_repeated_cues_count_once_and_clashing_ones_not_at_all(tmp_path):
    raw = lab.recording(markers=["1", "2"])
    lab.with_channel(raw, "STI", lab.pulses(raw, {"1": 1, "2": 2}, 30, 35), "stim")
    raw.annotations.append(
        [2.02, 6], 0, [raw.annotations[0]["description"], "12"[NAMES[1] == "left"]]
    )
    lab.save(raw, tmp_path, "a_raw.fif")
    assert trials(tmp_path, events=CODES) == [TRUTH[0], *TRUTH[2:]]


@pytest.mark.parametrize(
    "name", ["boundary", "EDGE boundary", "New Segment/", "BAD_blink", "artifact"]
)
def test_trials_across_a_cut_or_an_artefact_are_dropped(tmp_path, name):
    raw = lab.recording()
    raw.annotations.append([0, 3, 9.5], 0, name)
    lab.save(raw, tmp_path, "a_raw.fif")
    assert trials(tmp_path) == TRUTH[1:]
    assert sum(lab.only_file(tmp_path)["dropped"].values()) == 1
    assert len(LeftRightImagery().get_data(RecordingsFolder(tmp_path))[1]) == 11


def test_gdf_reject_code_belongs_to_the_trial_that_it_starts(tmp_path):
    events = [(at, 769 + (name == "right_hand")) for at, name in TRUTH]
    events += [(at - 150, 768) for at in SAMPLES] + [(SAMPLES[3] - 150, 1023)]
    write_gdf(tmp_path / "a.gdf", 1e6 * lab.recording().get_data(), 100, lab.NAMES, sorted(events))
    assert trials(tmp_path) == TRUTH[:3] + TRUTH[4:]


def test_nan_costs_only_the_trials_and_channels_that_it_is_in(tmp_path):
    raw = lab.recording()
    clean = LeftRightImagery().get_data(
        RecordingsFolder(lab.save(raw, tmp_path / "clean", "a_raw.fif"))
    )[0]
    raw[:, :20], raw[1, 700], raw[5, :] = np.nan, np.inf, np.nan
    X = LeftRightImagery().get_data(RecordingsFolder(lab.save(raw, tmp_path, "a_raw.fif")))[0]
    np.testing.assert_allclose(X, np.delete(clean, 1, axis=0)[:, :5], atol=0.01)


def test_last_trial_that_ends_with_its_file_is_kept(tmp_path):
    raw = lab.recording().crop(0, 49, include_tmax=False)
    raw.annotations.set_durations(3)
    lab.save(raw, tmp_path, "a_raw.fif")
    assert lab.run(tmp_path)["samples"][0] == 12


ROWS = [
    ("onset", "duration", "trial_type"),
    *((f"{at / 100:.2f}", "3.0", name) for at, name in TRUTH),
]


@pytest.mark.parametrize(
    ("name", "separator", "encoding"),
    [
        ("sub-1/eeg/sub-1_task-mi_events.tsv", "\t", "utf-8"),
        ("sub-1/eeg/sub-1_task-mi_events.tsv", ";", "utf-8-sig"),
        ("sub-1/eeg/sub-1_task-mi_Events.csv", ",", "cp1252"),
        ("sub-1/eeg/events.tsv", "\t", "utf-16"),
        ("task-mi_events.tsv", "\t", "utf-8"),
    ],
)
def test_events_file_wins(tmp_path, name, separator, encoding):
    lab.save(lab.recording(markers=["right", "left"]), tmp_path, "sub-1/eeg/sub-1_task-mi_eeg.edf")
    text = "\r\n".join(separator.join(row) for row in ROWS)
    (tmp_path / name).write_text(
        text.replace(".", ",").title() if separator == ";" else text, encoding
    )
    assert trials(tmp_path) == TRUTH


def test_events_file_by_value_in_samples_and_with_channels(tmp_path):
    lab.save(lab.recording().set_annotations(None), tmp_path, "sub-1_eeg.edf")
    table, rows = tmp_path / "sub-1_events.tsv", [(at, name, CODES[name]) for at, name in TRUTH]
    table.write_text(
        "onset,trial_type,value\n" + "".join(f"{a / 100},{n},{v}\n" for a, n, v in rows)
    )
    assert trials(tmp_path, events=CODES) == TRUTH
    (tmp_path / "sub-1_channels.tsv").write_text(
        "name;type;status\nCz;EEG;bad\nPz;VEOG;good", "utf-16"
    )
    assert lab.only_file(tmp_path)["channels"]["EEG"] == ["FC3", "FC4", "C3", "C4"]
    table.write_text("onset,trial_type\n" + "".join(f"{at},{name}\n" for at, name, _ in rows))
    assert "must be in seconds" in lab.only_file(tmp_path)["problem"]


def test_later_events_in_an_eeglab_epoch_do_not_name_it(tmp_path):
    path = lab.save(lab.cut(lab.recording(), -0.5).set_annotations(None), tmp_path, "a.set")
    content = {key: value for key, value in loadmat(path).items() if key[0] != "_"}
    kinds = [np.array([name, "left"], object) for name in NAMES]
    epochs = [(each, np.array([0.0, 2500.0], object)) for each in kinds]
    content["epoch"] = np.array(epochs, [("eventtype", object), ("eventlatency", object)])
    events = [
        (kind, 351 * n + 51 + 250 * k) for n, own in enumerate(kinds) for k, kind in enumerate(own)
    ]
    content["event"] = np.array(events, [("type", object), ("latency", float)])
    savemat(path, content)
    assert [label for _, label in trials(tmp_path)] == [label for _, label in TRUTH]


def test_renamed_brainvision_files_are_not_read_through_their_old_names(tmp_path):
    lab.save(lab.recording(), tmp_path, "pilot.vhdr")
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_stem("sub-1"))
    lab.save(lab.recording(1, n=20), tmp_path, "pilot.vhdr")
    assert trials(tmp_path) == TRUTH


@pytest.mark.parametrize("codepage", ["Codepage=ANSI", ""])
def test_renamed_brainvision_files_keep_the_units_of_an_old_header(tmp_path, codepage):
    folder = tmp_path / "łódź"
    header = lab.save(lab.recording(), folder, "pilot.vhdr")
    text = header.read_text("utf-8").replace("Codepage=UTF-8", codepage)
    header.write_bytes(text.replace("\n", "\r\n").encode("cp1252"))
    for path in list(folder.iterdir()):
        path.rename(path.with_stem("sub-1"))
    raw = RecordingsFolder(folder).get_data()[1]["0"]["0"]
    assert raw.get_data() == pytest.approx(lab.recording().get_data(), abs=1e-10)


def test_names_that_resemble_the_inventorys_own_words_decide_nothing(tmp_path, capsys):
    lab.save(lab.recording(markers=["unused_arm", "used_arm"]), tmp_path, "sub-1_raw.fif")
    (tmp_path / "sub-2_x--stream_raw.fif").write_bytes(b"damaged")
    assert "--stream" not in ds.inspect(tmp_path)["command"]
    assert "Unused markers" not in capsys.readouterr().out


def xdf_streams(seed=0, **eeg):
    microvolts = 1e6 * lab.recording(seed).get_data().T
    stamps = 1000 + np.arange(len(microvolts)) / 100
    markers = {"name": "cues", "type": "Markers", "rate": 0, "offset": -7.5}
    markers |= {"stamps": 1000 + SAMPLES / 100, "rows": [[name] for name in NAMES]}
    return [
        {"name": "amp", "type": "EEG", "rate": 100, "stamps": stamps, "rows": microvolts} | eeg,
        markers,
    ]


def test_xdf_with_clock_offsets_jitter_and_other_streams(tmp_path):
    eeg, markers = xdf_streams(offset=3.0, labels=lab.NAMES)
    eeg["stamps"] += np.random.default_rng(0).normal(0, 0.001, len(eeg["stamps"]))
    motion = eeg | {"name": "imu", "type": "Mocap", "rows": eeg["rows"][:, :3], "labels": []}
    write_xdf(tmp_path / "a.xdf", [motion, markers, eeg])
    assert trials(tmp_path) == TRUTH
    raw = RecordingsFolder(tmp_path).get_data()[1]["0"]["0"]
    np.testing.assert_allclose(raw.get_data(), lab.recording().get_data())
    write_xdf(tmp_path / "a.xdf", [motion | {"type": "EEG"}, markers, eeg])
    with pytest.raises(ValueError, match="a.xdf .* imu, amp.*--stream"):
        RecordingsFolder(tmp_path)
    assert trials(tmp_path, stream="amp") == TRUTH


def test_xdf_that_lost_samples_keeps_later_cues_in_place(tmp_path):
    eeg, markers = xdf_streams()
    kept = np.r_[:700, 770 : len(eeg["stamps"])]
    write_xdf(
        tmp_path / "a.xdf",
        [eeg | {"stamps": eeg["stamps"][kept], "rows": eeg["rows"][kept]}, markers],
    )
    assert trials(tmp_path) == [TRUTH[0], *((at - 70, name) for at, name in TRUTH[2:])]


def test_numbered_xdf_folders_are_runs_and_their_days_sessions(tmp_path):
    for number, day in ((3, 5), (4, 5), (5, 9)):
        write_xdf(
            tmp_path / f"ann/00{number}/EEG.xdf", xdf_streams(number), f"2024-03-0{day}T10:00:00"
        )
    results = lab.run(tmp_path, "DS", channel_names=lab.NAMES[:5])
    assert results[["subject", "session", "samples", "channels"]].to_numpy().tolist() == [
        ["ann", "20240305", 24, 5],
        ["ann", "20240309", 12, 5],
    ]
    assert isinstance(RecordingsFolder(tmp_path).get_data()["ann"]["20240305"]["1"], mne.io.BaseRaw)
