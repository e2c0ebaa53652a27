"""Labels and cues as real programs write them, and what ``inspect`` promises."""

import re

import lab
import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import moabb_dsfilters as ds
from moabb_dsfilters._cli import main
from moabb_dsfilters._study.command import command_line

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning:mne")

CODES = "left_hand=1,right_hand=2"
LABELS = np.array([0, 0, 1, 0, 1, 1, 0, 0, 1, 0, 1, 0])
COUNTS = {"left_hand": 7, "right_hand": 5}
RAW = lab.recording(labels=LABELS)
SAMPLES, NAMES = lab.cues(RAW)
MICROVOLTS = 1e6 * RAW.get_data().T


def test_biosigs_text_events_are_known_by_their_texts(tmp_path):
    for run, (texts, codes) in enumerate([(lab.HANDS, 1 + LABELS), (lab.HANDS[::-1], 2 - LABELS)]):
        events = {"TYP": codes, "POS": SAMPLES + 1, "CodeDesc": texts.astype(object)}
        content = {"s": 1e6 * lab.recording(run).get_data().T}
        content["HDR"] = {"SampleRate": lab.RATE, "EVENT": events}
        savemat(tmp_path / f"sub-1_run-{run}.mat", content)
    assert [file["trials"] for file in lab.files(tmp_path).values()] == [COUNTS] * 2
    problem = ds.inspect(tmp_path, events=CODES, verbose=False)["problem"]
    assert "number left, right differently" in problem


def test_two_vectors_that_could_be_the_labels_are_both_named(tmp_path):
    X = lab.cut(RAW).get_data()
    savemat(tmp_path / "s1.mat", {"X": X, "fs": lab.RATE, "run": np.repeat([1, 2], 6)})
    savemat(tmp_path / "s1_labels.mat", {"y": 1 + LABELS})
    problem = lab.only_file(tmp_path)["problem"]
    assert "labels run" in problem
    assert "labels s1_labels.mat's y" in problem


@pytest.mark.parametrize("cell", ["", "n/a", "#DIV/0!", "about 2"])
@pytest.mark.parametrize("more", [{}, {"duration": 3}])
def test_a_first_cue_without_a_time_does_not_vanish(tmp_path, cell, more):
    samples = pd.DataFrame(MICROVOLTS, columns=lab.NAMES).assign(time=RAW.times)
    samples.to_csv(tmp_path / "eeg_data 1.csv", index=False)
    cues = pd.DataFrame({"time": [cell, *SAMPLES[1:] / lab.RATE], "label": NAMES} | more)
    cues.to_csv(tmp_path / "event_data 1.csv", index=False)
    assert re.search("cues has no time|line 2", lab.only_file(tmp_path)["problem"])


@pytest.mark.parametrize("name", ["a-eve.fif", "a_raw-eve.fif", "a_eve.fif.gz", "a.eve"])
def test_mnes_event_files_count_from_the_first_sample(tmp_path, name):
    lab.save(mne.io.RawArray(RAW.get_data(), RAW.info, first_samp=5000), tmp_path, "a_raw.fif")
    mne.write_events(tmp_path / name, np.column_stack([5000 + SAMPLES, 0 * LABELS, 1 + LABELS]))
    [file] = ds.datasets.RecordingsFolder(tmp_path, events=CODES)._inventory.files
    assert file.trials == list(zip(SAMPLES, np.array(list(COUNTS))[LABELS], strict=True))


@pytest.mark.parametrize("precision", [10, 2])
def test_openvibes_csv_with_a_cue_in_a_long_pause_and_rounded_times(tmp_path, precision):
    times = np.arange(len(MICROVOLTS)) / 128
    times[SAMPLES[5] + 350 :] += 20
    table = pd.DataFrame(MICROVOLTS, columns=lab.NAMES)
    table.insert(0, "Epoch", 0)
    table.insert(0, "Time:128Hz", times)
    table[["Event Id", "Event Date", "Event Duration"]] = ""
    cues = [*zip(SAMPLES, LABELS, times[SAMPLES], strict=True)]
    for row, label, time in [*cues, (SAMPLES[5] + 350, 0, times[SAMPLES[5]] + 5)]:
        table.iloc[row, -3:] = [str(769 + label), f"{time:.{precision}f}", "0"]
    table.to_csv(tmp_path / "a.csv", index=False, float_format=f"%.{precision}f")
    assert lab.only_file(tmp_path, interval=(0, 2))["trials"] == COUNTS


def test_the_older_openbci_guis_marker_mode(tmp_path):
    markers = lab.pulses(RAW, {"left": 1, "right": 2}, 0, 1).astype(int)
    lines = ["%OpenBCI Raw EEG Data", "%Sample Rate = 100.0 Hz"]
    for n, (values, marker) in enumerate(zip(MICROVOLTS[:, :4], markers, strict=True)):
        eeg = ", ".join(f"{value:.2f}" for value in values)
        lines.append(f"{n % 256}, {eeg}, {marker}, 12:00:{n / 100:06.3f}, {1557936000000 + 10 * n}")
    (tmp_path / "OpenBCI-RAW.txt").write_text("\n".join(lines) + "\n")
    assert lab.only_file(tmp_path, events=CODES)["trials"] == COUNTS


def test_inspect_counts_only_the_trials_that_a_run_scores(tmp_path, capsys):
    for name, n_trials in {"1_ses-1": 12, "1_ses-2": 8, "2_run-1": 14}.items():
        lab.save(lab.recording(n_trials, n_trials), tmp_path, f"sub-{name}_raw.fif")
    (tmp_path / "sub-2_run-2_raw.fif").write_text("damaged")
    ds.inspect(tmp_path)
    said = capsys.readouterr().out
    assert "1 file, 12 trials." in said
    assert "Subject 1, session 2 has too few trials" in said
    with pytest.raises(ds.BenchmarkError) as raised:
        lab.run(tmp_path)
    assert raised.value.results["samples"].sum() == 12


def test_inspect_fails_without_a_marker(tmp_path):
    lab.save(RAW.copy().set_annotations(None), tmp_path, "a_raw.fif")
    assert main(["inspect", str(tmp_path)]) == 2


def test_the_note_on_arrays_names_their_axes(tmp_path):
    np.save(tmp_path / "X.npy", lab.cut(RAW).get_data())
    np.save(tmp_path / "y.npy", NAMES)
    note = "it is read as (trials, channels, times), with the labels y of a file beside it"
    assert note in lab.only_file(tmp_path, sfreq=lab.RATE)["notes"]


def test_a_command_for_windows_has_double_quotes(monkeypatch):
    monkeypatch.setattr("moabb_dsfilters._study.command.sys.platform", "win32")
    command = command_line({"dataset": [r"C:\my lab"], "subjects": [1, 2], "reader": r"a\b.py"})
    assert command == r'moabb-dsfilters run --dataset "C:\my lab" --subjects "1,2" --reader a\b.py'
