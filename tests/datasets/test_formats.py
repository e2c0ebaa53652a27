"""Text, MATLAB and OpenViBE files give exactly the trials that were written to them."""

import pickle
import re
import warnings
from pathlib import Path

import lab
import lab_formats as formats
import mne
import numpy as np
import pytest
from lab_formats import CONTINUOUS, CUT, LENGTH, NAMES, RATE, WORDS, session, write_rows
from scipy.io import savemat

import moabb_dsfilters as ds
from moabb_dsfilters.datasets import RecordingsFolder
from moabb_dsfilters.datasets._inventory.readers import clock

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

DATA = session()
CODES = {"events": "left_hand=1,right_hand=2"}


def loaded(folder, **options):
    """The one run's trials in microvolts, and their classes."""
    if "events" in options:
        options["events"] = dict(pair.split("=") for pair in options["events"].split(","))
    dataset = RecordingsFolder(folder, interval=(0, 2), **options)
    [sessions] = dataset.get_data().values()
    [[raw]] = (runs.values() for runs in sessions.values())
    assert raw.info["sfreq"] == RATE
    samples, names = lab.cues(raw)
    is_cue = np.isin(names, ["left_hand", "right_hand"])
    trials = [1e6 * raw.get_data(start=at, stop=at + LENGTH) for at in samples[is_cue]]
    return np.array(trials), (names[is_cue] == "right_hand").astype(int)


def assert_same(found, data=DATA, kept=slice(None)):
    np.testing.assert_array_equal(found[1], data.y[kept])
    # Microvolts of up to 40,000 become volts and back, at 1e-16 each way.
    np.testing.assert_allclose(found[0], data.trials[kept], rtol=0, atol=1e-8)


def refusal(folder, **options):
    with pytest.raises(ValueError) as error:
        RecordingsFolder(folder, **options)
    return str(error.value)


@pytest.mark.parametrize("write", CONTINUOUS | CUT, ids=lambda write: write.__name__)
def test_every_format_gives_the_trials_that_were_written(tmp_path, write):
    write(tmp_path, DATA)
    assert_same(loaded(tmp_path, **(CONTINUOUS | CUT)[write]))


@pytest.mark.parametrize(
    "writers", [{formats.fif: {}} | CONTINUOUS, CUT], ids=["continuous", "cut into trials"]
)
def test_every_format_gives_the_same_score(tmp_path, writers):
    """Trials are band-passed one by one, so their scores differ from a continuous signal's."""
    entries = []
    for write, options in writers.items():
        (folder := tmp_path / write.__name__).mkdir()
        write(folder, DATA)
        entries.append({"dataset": folder} | options)
    study = {"datasets": entries, "interval": "0,2", "folds": 3, "predictions": True}
    results = ds.benchmark(study=study, pipelines="TS+LR", output=tmp_path / "out", verbose=False)
    assert len(results) == len(writers) and results["score"].nunique() == 1
    assert set(results["samples"]) == {12} and set(results["channels"]) == {8}


# Text as people save it


def commas_for_points(text, separator):
    return text.replace(",", separator).replace(".", ",")


SAVED = {
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "byte-order mark": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "windows-1252": lambda text: text.replace("C4,", "C4 (µV),").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "empty lines": lambda text: text.replace("\n", "\r\r\n").encode(),
    "semicolons": lambda text: commas_for_points(text, ";").encode(),
    "spaces": lambda text: text.replace(" (s)", "").replace(",", "   ").encode(),
    "spaces and commas": lambda text: commas_for_points(text.replace(" (s)", ""), " ").encode(),
    "quoted": lambda text: "".join(
        '"' + commas_for_points(line, '";"').replace(";", ",") + '"\n' for line in text.splitlines()
    ).encode(),
    "title": lambda text: f"sep=,\nAnn's first day,2024,,\n\n{text},,,,,,,,,\n".encode(),
    "joined": lambda text: text.replace("\n20.0,", f"\n{text.splitlines()[0]}\n20.0,").encode(),
    "last separator": lambda text: text.replace("\n", ",\n").encode(),
    "thousands": lambda text: re.sub(
        r"(\d)(\d{3},)", r"\1.\2", commas_for_points(text, ";")
    ).encode(),
    "minus sign": lambda text: text.replace("-", "−").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_table_reads_the_same_however_it_is_saved(tmp_path, form):
    path = formats.marker_column(tmp_path, DATA)
    path.write_bytes(SAVED[form](path.read_text()))
    assert_same(loaded(tmp_path, **CODES))


def test_table_of_several_blocks_names_the_damaged_line(tmp_path, monkeypatch):
    monkeypatch.setattr("moabb_dsfilters._text.long_table._BLOCK", 50_000)
    path = formats.marker_column(tmp_path, DATA)
    assert_same(loaded(tmp_path, **CODES))
    lines = path.read_text().splitlines()
    for damaged, cause in [("1,2", "line 7001 has 2 cells"), ("x," * 9, "line 7001, 'x' is not")]:
        path.write_text("\n".join([*lines[:7000], damaged, *lines[7001:]]))
        assert cause in refusal(tmp_path)


def test_code_page_that_is_guessed_is_remarked_on(tmp_path):
    path = formats.held_label(tmp_path, DATA)
    path.write_bytes(path.read_text().replace("Rest", "Détente").encode("cp1252"))
    assert "Windows-1252, which gives 'Détente'" in str(lab.only_file(tmp_path)["notes"])


def test_unfinished_last_line_is_left_out_with_a_warning(tmp_path):
    path = formats.marker_column(tmp_path, DATA)
    path.write_bytes(path.read_bytes()[:-30])
    assert "cut short" in str(lab.only_file(tmp_path, **CODES)["notes"])
    assert_same(loaded(tmp_path, **CODES))


@pytest.mark.parametrize("name", ["big.csv", "big.mat", "big.ov", "left/big.npy"])
def test_file_past_the_limit_is_refused_unread(tmp_path, monkeypatch, name):
    monkeypatch.setattr("moabb_dsfilters.datasets._inventory.readers.sizes.MAX_BYTES", 10**4)
    monkeypatch.setattr("moabb_dsfilters.datasets._inventory.readers.built_in.MAX_BYTES", 10**4)
    (tmp_path / "left").mkdir()
    (tmp_path / name).write_bytes(bytes(10**4 + 1))
    assert name in (said := refusal(tmp_path)) and "the limit" in said


# The rate


def lossy(folder, stamps):
    rows = zip(stamps, DATA.microvolts, formats.pulses(DATA), strict=True)
    write_rows(folder / "a.csv", ["timestamp", *NAMES, "marker"], ([t, *x, c] for t, x, c in rows))


def test_inferred_rate_is_shown_as_inferred(tmp_path):
    formats.brainflow(tmp_path, DATA)
    assert "250 Hz is inferred" in str(lab.only_file(tmp_path, **CODES)["notes"])
    assert not lab.only_file(tmp_path, sfreq=250, **CODES)["notes"]


@pytest.mark.parametrize(
    "stamps",
    [
        1 + np.arange(len(DATA.microvolts)),
        formats.START + (formats.arrivals(len(DATA.microvolts)) - formats.START) * 250 / 231,
        np.full(len(DATA.microvolts), 1.7e12),
    ],
    ids=["a count of rows", "lost packets", "rounded by a spreadsheet"],
)
def test_stamps_that_do_not_settle_the_rate_need_sfreq(tmp_path, stamps):
    lossy(tmp_path, stamps)
    assert "--sfreq" in refusal(tmp_path)
    assert_same(loaded(tmp_path, sfreq=250, **CODES))


@pytest.mark.parametrize("rate", [125, 128, 250, 256, 500, 512, 1000, 1024])
@pytest.mark.parametrize("packet", [1, 10, 120])
def test_rate_is_inferred_from_late_and_rounded_stamps(rate, packet):
    rows = np.arange(60 * rate)
    delays = np.random.default_rng(0).exponential(0.002, len(rows))[rows // packet]
    seconds = np.maximum.accumulate(rows // packet * packet / rate * 1.001 + delays)
    seconds[len(rows) // 2 :] += 30  # a pause
    assert clock.settle_rate(None, None, [seconds.round(3)]).hertz == rate


@pytest.mark.parametrize("write", [formats.gui, formats.fif, formats.npz, formats.openvibe_csv])
def test_sfreq_that_contradicts_the_file_is_refused(tmp_path, write):
    write(tmp_path, DATA)
    assert "250 Hz, and --sfreq says 256" in refusal(tmp_path, sfreq=256)


def test_stated_rate_that_the_stamps_contradict_is_refused(tmp_path):
    path = formats.gui(tmp_path, DATA)
    path.write_text(path.read_text().replace("= 250 Hz", "= 125 Hz"))
    assert "states 125 Hz, but its time stamps show 250" in refusal(tmp_path)
    assert_same(loaded(tmp_path, sfreq=250, **CODES))


def test_rows_that_were_written_twice_are_refused(tmp_path):
    path = formats.held_label(tmp_path, DATA)
    heading, *lines = path.read_text().splitlines(keepends=True)
    path.write_text(heading + "".join(line * 2 for line in lines))
    assert "50% of them repeat" in refusal(tmp_path, sfreq=250)


# Cues


def test_lost_rows_drop_their_trial_and_shift_no_later_cue(tmp_path):
    path = formats.second_table(tmp_path, DATA)
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:2601] + lines[3101:]))
    assert_same(loaded(tmp_path), kept=np.arange(12) != 3)


def test_lost_blocks_of_openvibe_shift_no_later_cue(tmp_path):
    formats.openvibe_stream(tmp_path, DATA, lost=range(104, 135))
    assert_same(loaded(tmp_path), kept=~np.isin(np.arange(12), [3, 4]))


def test_one_of_several_openvibe_streams_must_be_chosen(tmp_path):
    formats.openvibe_stream(tmp_path, DATA, n_signals=2)
    assert "1 (8 channels), 2 (8 channels)" in refusal(tmp_path)
    assert_same(loaded(tmp_path, stream="2"), DATA._replace(microvolts=2 * DATA.microvolts))


def test_cue_table_is_found_by_its_name_and_another_clock_is_refused(tmp_path):
    formats.second_table(tmp_path, DATA, ("eeg/ann 1.csv", "events/ann 1.csv"))
    write_rows(tmp_path / "events/ann 2.csv", ["time", "event"], [[formats.START + 9, "Left"]])
    assert_same(loaded(tmp_path))
    write_rows(tmp_path / "events/ann 1.csv", ["time", "event"], [[1.5, "Left"], [4.5, "Right"]])
    assert "same clock" in refusal(tmp_path)


def test_two_cue_tables_that_both_fit_are_named(tmp_path):
    formats.second_table(tmp_path, DATA, ("a.csv", "one.csv"))
    formats.second_table(tmp_path, session(1), ("a.csv", "two.csv"))
    assert "one.csv, two.csv" in refusal(tmp_path)


@pytest.mark.parametrize("heading", [["onset", "trial_type"], ["timestamp", "event"]])
def test_table_named_events_is_used_once(tmp_path, heading):
    formats.second_table(tmp_path, DATA, ("sub-1_eeg.csv", "sub-1_events.csv"))
    times = DATA.cues / RATE + formats.START * (heading[0] == "timestamp")
    write_rows(tmp_path / "sub-1_events.csv", heading, zip(times, WORDS[DATA.y], strict=True))
    assert_same(loaded(tmp_path))


def test_trial_numbers_part_held_labels_and_zero_is_a_class(tmp_path):
    rows = (
        [number, *x, label]
        for number, (trial, label) in enumerate(zip(DATA.trials, DATA.y, strict=True))
        for x in trial.T
    )
    write_rows(tmp_path / "a.csv", ["trial", *NAMES, "label"], rows)
    assert_same(loaded(tmp_path, sfreq=250, events="left_hand=0,right_hand=1"))


def test_codes_that_two_columns_share_are_named_by_their_column(tmp_path):
    codes = formats.pulses(DATA)
    rows = ([*x, a, b] for x, a, b in zip(DATA.microvolts, codes, np.roll(codes, 400), strict=True))
    write_rows(tmp_path / "a.csv", [*NAMES, "cue", "event"], rows)
    assert "cue:1, cue:2, event:1, event:2" in refusal(tmp_path, sfreq=250, events=["1", "2"])
    assert_same(loaded(tmp_path, sfreq=250, events="left_hand=cue:1,right_hand=cue:2"))


# Channels


def test_row_of_zeros_is_no_sample(tmp_path):
    table = formats.cyton(DATA)
    table[[0, DATA.cues[5] + 9], 1:9] = 0
    write_rows(tmp_path / "a.csv", range(24), table)
    assert_same(loaded(tmp_path, **CODES), kept=np.arange(12) != 5)


def test_unnamed_counter_clock_label_and_sensors_are_not_eeg(tmp_path):
    generator = np.random.default_rng(0)
    for number, (trial, label) in enumerate(zip(DATA.trials, DATA.y, strict=True)):
        rows = np.arange(LENGTH)
        shaking = generator.normal(size=LENGTH) * 0.01 * (1 + label)
        pin = generator.integers(500, 510 + 30 * label, LENGTH)
        columns = [rows % 256, rows / RATE, np.full(LENGTH, label), *trial, shaking, pin]
        write_rows(tmp_path / f"{WORDS[label]}/{number}.txt", None, np.transpose(columns))
    assert_same(loaded(tmp_path, sfreq=250))
    file = lab.only_file(tmp_path, sfreq=250, channel_names=NAMES)
    assert file["channels"]["EEG"] == NAMES


def test_column_of_an_unknown_name_is_eeg_only_if_asked_for(tmp_path):
    path = formats.marker_column(tmp_path, DATA)
    path.write_text(path.read_text().replace("Pz", "wrist"))
    assert lab.only_file(tmp_path, **CODES)["channels"]["EEG"] == NAMES[:7]
    assert lab.only_file(tmp_path, channels="C3,wrist", **CODES)["channels"]["EEG"] == [
        "C3",
        "wrist",
    ]


# What lies beside the recordings


def clutter(folder):
    numbers = np.random.default_rng(0).random((300, 4))
    write_rows(folder / "results.csv", ["subject", "score", "time", "fold"], numbers)
    write_rows(folder / "spectra/fft.csv", ["freq", "bin1", "bin2", "bin3"], numbers)
    write_rows(folder / "weights.txt", None, numbers)
    rows = ([*row, n % 2] for n, row in enumerate(numbers))
    write_rows(folder / "features.csv", ["C3", "Cz", "C4", "Pz", "label"], rows)
    (folder / "notes.txt").write_text("Ann was tired, and blinked 3 times.\n")
    savemat(folder / "model.mat", {"model": {"w": numbers}})
    np.save(folder / "objects.npy", np.array([{}, []], object))


def test_results_and_features_make_no_subjects(tmp_path):
    formats.marker_column(tmp_path, DATA, "ann.csv")
    clutter(tmp_path)
    files = lab.files(tmp_path, **CODES)
    assert all(
        file["left_out"] and not file["subject"] for n, file in files.items() if n != "ann.csv"
    )
    assert len(files) == 8
    assert_same(loaded(tmp_path, **CODES))


def test_tables_and_copies_beside_other_recordings_are_read_only_if_asked_for(tmp_path):
    formats.fif(tmp_path, DATA)
    formats.openvibe_mat(tmp_path, DATA)
    formats.marker_column(tmp_path, session(1), "sub-2.csv")
    assert_same(loaded(tmp_path))
    events = {"left_hand": ["Left", 1, 769], "right_hand": ["Right", 2, 770]}
    for options, read in [
        ({"reader": "built-in"}, {"sub-1_raw.fif", "sub-2.csv"}),
        ({"ignore": "*.fif"}, {"sub-1.mat", "sub-2.csv"}),
        ({"pattern": "sub-{subject}.csv"}, {"sub-2.csv"}),
    ]:
        files = lab.files(tmp_path, events=events, **options)
        assert {path for path, file in files.items() if file["trials"]} == read


def test_refusal_counts_the_formats_and_its_example_works(tmp_path):
    (folder := tmp_path / "lab").mkdir()
    for name in ("a.rec", "b.rec"):
        with (folder / name).open("wb") as file:
            seconds, volts = DATA.cues / RATE, session(ord(name[0])).microvolts.T[:3] * 1e-6
            np.savez(file, volts=volts, seconds=seconds, classes=WORDS[DATA.y])
    (folder / "c.h5").write_text("x")
    said = refusal(folder)
    assert "2 .rec, 1 .h5" in said
    example = said[said.index("    import") :].splitlines()
    (tmp_path / "reader.py").write_text("\n".join(line[4:] for line in example))
    files = lab.files(folder, reader=tmp_path / "reader.py", ignore="*.h5")
    assert [lab.n_trials(file) for file in files.values()] == [12, 12, 0]


# A file for each trial


def test_trials_are_sorted_to_their_people_and_can_be_ignored(tmp_path):
    for seed, person in enumerate(["ann", "bob", "07"]):
        data = session(seed)
        for number, (trial, label) in enumerate(zip(data.trials, data.y, strict=True)):
            np.save(tmp_path / f"{person}_{('kiri', 'kanan')[label]}_{number}.npy", trial.T)
    assert "--events" in refusal(tmp_path)
    options = {"sfreq": 250, "events": "left_hand=kiri,right_hand=kanan", "ignore": "bob*_0.npy"}
    for pattern in (None, "{subject}_*_*.npy"):
        files = lab.files(tmp_path, pattern=pattern, **options).values()
        counts = {file["subject"]: lab.n_trials(file) for file in files if file["trials"]}
        assert counts == {"ann": 12, "bob": 11, "7": 12}


def test_trial_that_is_kept_three_times_counts_once(tmp_path):
    formats.trial_npy(tmp_path, DATA)
    for path in list(tmp_path.iterdir()):
        np.save(tmp_path / f"{path.stem}_1.npy", np.load(path))
        write_rows(path.with_suffix(".csv"), None, np.load(path).T)
    assert sum(map(lab.n_trials, lab.files(tmp_path, sfreq=250).values())) == 12


@pytest.mark.writes_pages
def test_classes_that_were_recorded_one_after_the_other_are_remarked_on(tmp_path):
    formats.trial_tables(tmp_path, session(n=32)._replace(y=np.arange(32) // 16))
    with pytest.warns(UserWarning, match="come in blocks of time"):
        lab.run(tmp_path)


def test_run_whose_name_has_a_class_is_no_single_trial(tmp_path):
    formats.marker_column(tmp_path, DATA, "ann_left_handed.csv")
    assert_same(loaded(tmp_path, events="left_hand=1,right_hand=2"))
    assert lab.only_file(tmp_path)["markers"].keys() == {"1", "2"}


# Arrays


def test_two_readings_are_both_named(tmp_path):
    savemat(
        tmp_path / "a.mat", {"X": DATA.trials, "y": DATA.y, "run": np.arange(12) // 6, "fs": 250}
    )
    said = refusal(tmp_path)
    assert "with the labels y" in said and "with the labels run" in said
    savemat(tmp_path / "a.mat", {"X": DATA.trials[:8], "y": [0, 1] * 4, "fs": 250})
    said = refusal(tmp_path)
    assert "(trials, channels, times)" in said and "(channels, trials, times)" in said


def test_biosig_in_one_file_and_trials_in_a_cell_array(tmp_path):
    path = formats.biosig(tmp_path, DATA, two_files=False)
    assert_same(loaded(tmp_path))
    cells = np.empty(12, object)
    cells[:] = list(DATA.trials)
    savemat(path, {"data": {"trial": cells, "trialinfo": DATA.y + 1, "fsample": 250}})
    assert_same(loaded(tmp_path, **CODES))


def test_element_of_an_unknown_type_does_not_crash_python(tmp_path):
    content = (path := formats.biosig(tmp_path, DATA, two_files=False)).read_bytes()
    rate = b"\x0c\0\0\0\x08\0\0\0" + RATE.to_bytes(8, "little")
    path.write_bytes(content.replace(rate, b"\xee" + rate[1:]))
    assert "s1.mat cannot be read: it is cut short or damaged" in refusal(tmp_path)


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


@pytest.mark.usefixtures("in_scratch")
def test_nothing_is_unpickled():
    Path("lab/left").mkdir(parents=True)
    objects = np.array([[Trap()] * 3] * 2, object)
    np.save("lab/left/1.npy", objects)
    np.savez("lab/b.npz", X=objects)
    Path("lab/c.npy").write_bytes(pickle.dumps(Trap()))
    assert all(not file["trials"] for file in lab.files("lab", sfreq=250).values())
    assert not Path("unpickled").exists()


# A reader of one's own

READER = """
import mne, numpy as np
from scaling import GAIN

def load(path):
    if path.suffix != ".rec":
        return None
    table = np.loadtxt(path)
    info = mne.create_info(["C3", "Cz", "C4", "STI"], 250, ["eeg"] * 3 + ["stim"])
    return mne.io.RawArray(table.T * [[GAIN], [1e-6], [1e-6], [1]], info)
"""


def write_for_reader(folder, seeds):
    for number, seed in enumerate(seeds, 1):
        data = session(seed, offset=0)
        rows = np.column_stack([data.microvolts[:, 2:5], formats.pulses(data)])
        write_rows(folder / f"sub-{number}.rec", None, rows, separator=" ")


@pytest.mark.usefixtures("in_scratch")
def test_reader_named_in_a_study_runs_in_workers_resumes_and_is_edited(capsys):
    write_for_reader(Path("study/lab"), [0, 1])
    Path("study/lab/sub-1.txt").write_text("notes")
    Path("study/mine.py").write_text(READER)
    Path("study/scaling.py").write_text("GAIN = 1e-6")
    Path("study/study.yml").write_text("datasets: lab\nreader: mine.py:load\nevents: 1,2\nfolds: 3")
    options = {"study": "study/study.yml", "pipelines": "TS+LR", "interval": (0, 2)}
    first = ds.benchmark(jobs=2, **options)
    assert list(first["samples"]) == [12, 12]
    assert ds.benchmark(**options)["time"].equals(first["time"])
    Path("study/scaling.py").write_text("GAIN = np_gain = -3e-6")
    assert not ds.benchmark(**options)["time"].equals(first["time"])


def test_reader_gets_the_checks_for_copies_and_may_return_epochs(tmp_path):
    def read(path, sfreq):
        raw = formats.as_raw(session(int(path.read_text())))
        assert sfreq == 250
        return mne.Epochs(raw, tmin=0, tmax=4.5, baseline=None, verbose="error")

    for name, seed in {"ann.x": 0, "bob.x": 1, "eve.x": 0}.items():
        (tmp_path / name).write_text(str(seed))
    files = lab.files(tmp_path, reader=read, sfreq=250)
    assert lab.n_trials(files["bob.x"]) == 11  # the last reaches past the end
    assert "ann.x and eve.x hold the same recording" in files["eve.x"]["problem"]
    with warnings.catch_warnings(action="ignore"):
        dataset = RecordingsFolder(tmp_path, reader=read, sfreq=250, subjects=["bob"])
    assert pickle.loads(pickle.dumps(dataset)).get_data().keys() == {"bob"}


@pytest.mark.parametrize(
    ("reader", "said"),
    [
        (lambda path: 1 / 0, "a.dat cannot be read: your reader raised ZeroDivisionError in line"),
        (lambda path: np.zeros(3), "a.dat cannot be read: your reader returned a ndarray"),
        (lambda path: None, "a.dat is left out: your reader returned None"),
        ("missing.py", "There is no file missing.py"),
        ("json:nothing", "json has no function nothing"),
        ("read", "FILE.py:FUNCTION"),
        (3, "must be a function"),
    ],
)
def test_faulty_reader_is_refused_with_the_cause(tmp_path, reader, said):
    (tmp_path / "a.dat").write_text("x")
    assert said in refusal(tmp_path, reader=reader)
