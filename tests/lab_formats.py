"""One recording, and writers that save it as each amplifier's program or lab's script would."""

from datetime import UTC, datetime
from typing import NamedTuple

import mne
import numpy as np
from scipy.io import savemat

RATE, NAMES = 250, ["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz"]
START, LENGTH = 1_700_000_000, 2 * RATE + 1  # Unix seconds, and the samples of a trial
WORDS = np.array(["Left", "Right"])


class Session(NamedTuple):
    microvolts: np.ndarray  # (times, channels), in steps that text keeps exactly
    cues: np.ndarray
    y: np.ndarray

    @property
    def trials(self):
        return np.stack([self.microvolts[cue : cue + LENGTH].T for cue in self.cues])


def session(seed=0, n=12, offset=40_000):
    generator = np.random.default_rng(seed)
    y, cues = generator.permutation(np.arange(n) % 2), RATE * (1 + 3 * np.arange(n)) + 3
    x = 10 * generator.normal(size=(RATE * (3 * n + 2), len(NAMES)))
    for cue, label in zip(cues, y, strict=True):
        x[cue : cue + LENGTH, 2 + 2 * label] *= 0.93
    return Session(np.round(8 * x) / 8 + offset * np.linspace(-1, 0.75, 8), cues, y)


def arrivals(n_rows):
    """A computer stamps the ten samples of a packet when the last has come."""
    rows = np.arange(n_rows)
    return START + (rows // 10 * 10 + 9) / RATE + rows % 10 * 1e-6


def write_rows(path, heading, rows, preamble=(), separator=","):
    lines = [separator.join(map(str, row)) for row in [*[heading] * bool(heading), *rows]]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{line}\n" for line in [*preamble, *lines]))
    return path


def pulses(data):
    codes = np.zeros(len(data.microvolts), int)
    codes[data.cues] = data.y + 1
    return codes


def as_raw(data):
    info = mne.create_info(NAMES, RATE, "eeg")
    raw = mne.io.RawArray(1e-6 * data.microvolts.T, info, verbose="error")
    return raw.set_annotations(mne.Annotations(data.cues / RATE, 0, WORDS[data.y]))


def fif(folder, data):
    as_raw(data).save(folder / "sub-1_raw.fif", fmt="double", verbose="error")


def marker_column(folder, data, name="sub-1.csv"):
    times = np.arange(len(data.microvolts)) / RATE
    rows = ([t, *x, c] for t, x, c in zip(times, data.microvolts, pulses(data), strict=True))
    return write_rows(folder / name, ["Time (s)", *NAMES, "Marker"], rows)


def held_label(folder, data):
    labels = np.full(len(data.microvolts), "Rest", object)
    for cue, label in zip(data.cues, data.y, strict=True):
        labels[cue : cue + LENGTH] = WORDS[label]
    stamps = np.round(1000 * arrivals(len(labels))).astype(int)
    rows = ([n, stamps[n], *data.microvolts[n], labels[n]] for n in range(len(labels)))
    heading = ["", "Time", *(f"Channel {number}" for number in range(1, 9)), "Direction"]
    return write_rows(folder / "sub-1.csv", heading, rows)


def second_table(folder, data, names=("eeg_data 1.csv", "event_data 1.csv")):
    cues = zip(START + data.cues / RATE, WORDS[data.y], strict=True)
    write_rows(folder / names[1], ["timestamp", "event"], cues)
    rows = np.column_stack([arrivals(len(data.microvolts)), data.microvolts])
    return write_rows(folder / names[0], ["timestamp", *range(4, 12)], rows)


def cyton(data):
    """BrainFlow's columns. The sensors give the class away."""
    table = np.zeros((len(data.microvolts), 24))
    table[:, 0], table[:, 1:9], table[:, 12] = np.arange(len(table)) % 256, data.microvolts, 192
    table[:, [9, 10, 11, 19]] = np.random.default_rng(0).normal(size=(len(table), 4)).round(3)
    for cue in data.cues[data.y == 1]:
        table[cue : cue + LENGTH, [9, 10, 11, 19]] *= 20
    table[:, 22], table[:, 23] = arrivals(len(table)), pulses(data)
    return table


def brainflow(folder, data):
    return write_rows(folder / "sub-1.csv", None, cyton(data), separator="\t")


def gui(folder, data):
    heading = ["Sample Index", *(f"EXG Channel {n}" for n in range(8))]
    heading += [f"Accel Channel {n}" for n in range(3)] + ["Not Used"] * 2
    heading += [f"Digital Channel {n}" for n in range(5)] + [
        f"Analog Channel {n}" for n in range(3)
    ]
    heading += ["Timestamp", "Marker Channel", "Timestamp (Formatted)"]
    rows = ([*row, datetime.fromtimestamp(row[22], UTC).isoformat(" ")[:23]] for row in cyton(data))
    preamble = ["%OpenBCI Raw EXG Data", "%Sample Rate = 250 Hz"]
    return write_rows(folder / "OpenBCI-RAW-2023-11-14_22-13-20.txt", heading, rows, preamble, ", ")


def older_gui(folder, data):
    cues = (
        [1000 * START + 4 * c, word, 2] for c, word in zip(data.cues, WORDS[data.y], strict=True)
    )
    write_rows(folder / "log.csv", ["START TIME", "DIRECTION", "DURATION"], cues)
    rows = (
        [
            *row[:12],
            f"{datetime.fromtimestamp(row[22], UTC):%H:%M:%S.%f}"[:-3],
            round(1e3 * row[22]),
        ]
        for row in cyton(data)
    )
    preamble = ["%OpenBCI Raw EEG Data", "%Sample Rate = 250.0 Hz", "%Last Column = Timestamp "]
    return write_rows(folder / "sub-1.txt", None, rows, preamble, ", ")


def trial_tables(folder, data):
    for number, (cue, label) in enumerate(zip(data.cues, data.y, strict=True)):
        rows = cyton(data)[cue : cue + LENGTH + number % 4]
        path = write_rows(folder / WORDS[label] / f"{rows[0, 22]:.3f}.txt", None, rows)
    return path


def trial_rows(folder, data):
    """A row for each channel, with semicolons and decimal commas."""
    for number, (trial, label) in enumerate(zip(data.trials, data.y, strict=True)):
        rows = ([str(value).replace(".", ",") for value in row] for row in trial)
        path = write_rows(folder / f"ann_{WORDS[label]}_12_26_{number:02}.csv", None, rows, (), ";")
    return path


def trial_npy(folder, data):
    for number, (trial, label) in enumerate(zip(data.trials, data.y, strict=True)):
        np.save(path := folder / f"{WORDS[label]}_{number}.npy", trial)
    return path


def stimulations(data, start):
    """OpenViBE's times and codes: a trial's start, and then its cue."""
    cues = zip(start + data.cues / RATE, data.y, strict=True)
    return [event for time, label in cues for event in ((time - 0.5, 768), (time, 769 + label))]


def openvibe_csv(folder, data, start=7.0):
    events = {
        round((time - start) * RATE): (time, code) for time, code in stimulations(data, start)
    }
    rows = []
    for number, x in enumerate(data.microvolts):
        time, code = events.get(number, (None, None))
        cells = [f"{code}:33282", f"{time:.10f}:{time:.10f}", "0.0:0.0"] if code else [""] * 3
        rows.append([f"{start + number / RATE:.10f}", number // 25, *x, *cells])
    heading = ["Time:250Hz", "Epoch", *NAMES, "Event Id", "Event Date", "Event Duration"]
    return write_rows(folder / "sub-1.csv", heading, rows)


def openvibe_mat(folder, data, start=7.0):
    times = np.floor(1024 * (start + np.arange(len(data.microvolts)) / RATE)) / 1024
    variables = {"samples": data.microvolts, "sampleTime": times[:, None], "samplingFreq": RATE}
    variables["stims"] = [(time, code, 0) for time, code in stimulations(data, start)]
    savemat(folder / "sub-1.mat", variables | {"channelNames": np.array(NAMES, object)})
    return folder / "sub-1.mat"


def _node(identifier, *parts):
    def coded(number):
        length = next(n for n in range(1, 11) if number < 2 ** (7 * n) - 1)
        return (number | 1 << 7 * length).to_bytes(length)

    parts = [p if isinstance(p, bytes) else p.to_bytes((p.bit_length() + 7) // 8) for p in parts]
    return coded(identifier) + coded(sum(map(len, parts))) + b"".join(parts)


def openvibe_stream(folder, data, start=7.0, lost=(), n_signals=1):
    """``lost`` are the numbers of blocks that never arrived."""
    block = 25

    def fixed(identifier, seconds):
        return _node(identifier, int(seconds * 2**32))

    def chunk(stream, first, last, content):
        times = fixed(0x093E6A0AC5A9467B, first) + fixed(0x8B5CCCD9C5024F29, last)
        place = _node(0x30A56D8AB9C12238, stream)
        return _node(0x2E60AD1887A29BDF, place, times, _node(0x8D4B0BE87051265C, content))

    def dimension(size, labels):
        names = (_node(0x153E40190227E0, label.encode()) for label in labels)
        return _node(0xE3C03A7D5141, _node(0x1302F736D8438A, size), *names)

    matrix = _node(0x72F5607ED2CBED, dimension(8, NAMES), dimension(block, [""] * block))
    header = _node(0x2B395F108ADFAE, _node(0x7855DE3748D375, _node(0x141C430C37006B, RATE)), matrix)
    parts = [
        _node(0x0A45DFA3, b"\x42\x82\x80"),
        _node(0xF59505AB3684C8D8, _node(0x40358769166380D1)),
    ]
    parts += [chunk(stream, 0, 0, header) for stream in range(n_signals)]
    parts.append(chunk(n_signals, 0, 0, _node(0x2B395F108ADFAE)))
    for number, x in enumerate(data.microvolts.reshape(-1, block, 8)):
        first, last = (start + n * block / RATE for n in (number, number + 1))
        for stream in range(n_signals * (number not in lost)):
            samples = _node(0xB18C10427D098C, (x.T * (1 + stream)).astype("<f8").tobytes())
            parts.append(
                chunk(
                    stream, first, last, _node(0xCF210102375310, _node(0x12066308FBC165, samples))
                )
            )
        events = [
            _node(
                0x16EAC629FBCAA1, _node(0x6FA5DB4BAC31E9, int(code)), fixed(0xB866D814DA5374, time)
            )
            for time, code in stimulations(data, start)
            if first <= time < last
        ]
        counted = _node(0x6DEABE7FC05A20, _node(0xBB790B2B8574D8, len(events)), *events)
        parts.append(chunk(n_signals, first, last, _node(0xCF210102375310, counted)))
    (folder / "sub-1.ov").write_bytes(b"".join(parts))
    return folder / "sub-1.ov"


def biosig(folder, data, two_files=True):
    events = {"TYP": 769.0 + data.y[:, None], "POS": 1.0 + data.cues[:, None]}
    header = {"SampleRate": RATE, "Label": np.array([*NAMES, "Status"], object), "EVENT": events}
    samples = {"s": np.column_stack([data.microvolts, np.zeros(len(data.microvolts))])}
    if two_files:
        savemat(folder / "h1.mat", {"h": header})
    savemat(folder / "s1.mat", samples if two_files else samples | {"HDR": header})
    return folder / "s1.mat"


def struct(folder, data):
    fields = {
        "x": data.trials.T,
        "y": data.y[:, None] + 1.0,
        "s": 250.0,
        "c": np.array(NAMES, object),
    }
    savemat(folder / "S01.mat", {"DataEEG": fields}, do_compression=True)
    return folder / "S01.mat"


def two_matlab_files(folder, data):
    savemat(folder / "S01_labels.mat", {"labels": data.y + 1})
    savemat(folder / "S01_weights.mat", {"w": np.ones((8, 4))})
    savemat(folder / "S01_data.mat", {"data": data.trials.transpose(1, 2, 0)})
    return folder / "S01_data.mat"


def npz(folder, data):
    np.savez(folder / "S01.npz", X=data.trials, y=WORDS[data.y], fs=RATE, ch_names=NAMES)
    return folder / "S01.npz"


_CODES = {"events": "left_hand=1,right_hand=2"}
# Each writer, with the options that its format needs.
CONTINUOUS = {
    marker_column: _CODES,
    held_label: {},
    second_table: {},
    brainflow: _CODES,
    gui: _CODES,
    older_gui: {},
    openvibe_csv: {},
    openvibe_mat: {},
    openvibe_stream: {},
    biosig: {},
}
CUT = {
    trial_tables: {},
    trial_rows: {"sfreq": RATE},
    trial_npy: {"sfreq": RATE},
    struct: _CODES,
    two_matlab_files: _CODES | {"sfreq": RATE},
    npz: {},
}
