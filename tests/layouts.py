"""Small files in the layouts of MOABB's 14 published data sets and the four competition sets.

Each writer puts one subject where the real loader looks for it. During imagery each class damps
channels of its own, so that a wrong window or wrong labels score at chance.
"""

import json
from pathlib import Path
from urllib.parse import urlparse

import edfio
import mne
import mne_bids
import numpy as np
from moabb import datasets
from moabb.datasets import Lee2019, gigadb, schirrmeister2017
from moabb.datasets.bnci.base import BNCI_URL
from scipy.io import savemat

PER_CLASS = 5
MOTOR = ["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz"]


class Run:
    """``microvolts`` (channels, samples), each trial's first sample, and its class from 0."""

    def __init__(self, n_channels, rate, classes, imagery, seed, per_class=PER_CLASS):
        generator = np.random.default_rng(seed)
        classes = range(classes) if isinstance(classes, int) else classes
        self.rate, self.step = rate, int(imagery[1] + 1) * rate
        self.y = generator.permutation(np.repeat(classes, per_class))
        self.starts = rate + self.step * np.arange(len(self.y))
        shape = (n_channels, self.starts[-1] + self.step)
        self.microvolts = 10 * generator.standard_normal(shape, np.float32)
        first, last = (round(edge * rate) for edge in imagery)
        for start, code in zip(self.starts, self.y, strict=True):
            self.microvolts[code::8, start + first : start + last] *= 0.3

    def triggers(self, codes):
        channel = np.zeros(self.microvolts.shape[1])
        channel[self.starts] = np.array(codes)[self.y]
        return channel

    def raw(self, names, markers):
        raw = mne.io.RawArray(1e-6 * self.microvolts, mne.create_info(names, self.rate, "eeg"))
        return raw.set_annotations(
            mne.Annotations(self.starts / self.rate, 1, np.array(markers)[self.y])
        )

    def write_edf(self, path, names, markers):
        signals = [
            edfio.EdfSignal(row.astype(float), self.rate, label=name, physical_dimension="uV")
            for row, name in zip(self.microvolts, names, strict=True)
        ]
        notes = [
            edfio.EdfAnnotation(start / self.rate, 4, markers[code])
            for start, code in zip(self.starts, self.y, strict=True)
        ]
        edfio.Edf(signals, annotations=notes).write(path)


def place(root, *parts):
    path = Path(root, *parts)
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def downloaded(root, key, url):
    return place(root, f"MNE-{key}-data", urlparse(url).path.lstrip("/"))


def cells(items):
    array = np.empty(len(items), object)
    array[:] = list(items)
    return array


def sensors(dataset):
    return dataset().metadata.acquisition.sensors


def bnci(folder, files, n_channels, rate, n_classes, imagery):
    """``files`` gives each file's name and its number of runs."""

    def write(root, subject, per_class=PER_CLASS):
        for seed, (name, n_runs) in enumerate(files.items()):
            runs = [
                Run(n_channels, rate, n_classes, imagery, [subject, seed, each], per_class)
                for each in range(n_runs)
            ]
            data = [
                {
                    "X": run.microvolts.T.astype(float),
                    "trial": run.starts + 1,
                    "y": run.y + 1,
                    "fs": rate,
                }
                | {"classes": cells("abcde"[:n_classes]), "artifacts": 0 * run.y}
                | {"age": 22, "gender": "female"}
                for run in runs
            ]
            name = name.format(subject, letter="ACDEFGHJL"[subject - 1])
            savemat(
                downloaded(root, "bnci", f"{BNCI_URL}{folder}/{name}.mat"), {"data": cells(data)}
            )

    return write


def alex(root, subject):
    run = Run(16, 512, 3, (0, 3), subject)
    info = mne.create_info([*sensors(datasets.AlexMI), "Stim"], 512, ["eeg"] * 16 + ["stim"])
    raw = mne.io.RawArray(np.vstack([1e-6 * run.microvolts, run.triggers([2, 3, 4])]), info)
    raw.save(place(root, f"MNE-alexeeg-data/zenodo/806023/subject{subject}.raw.fif"))


def cho(root, subject):
    left, right = (Run(68, 512, [code], (0, 3), [subject, code]) for code in (0, 1))
    eeg = {"imagery_left": left.microvolts, "imagery_right": right.microvolts, "srate": 512}
    path = downloaded(root, "gigadb", f"{gigadb.GIGA_URL}s{subject:02}.mat")
    savemat(path, {"eeg": eeg | {"imagery_event": left.triggers([1])}})


def grosse_wentrup(root, subject):
    run = Run(12, 500, 2, (0, 7), subject)
    path = place(root, f"MNE-munichmi-data/zenodo/1217449/subject{subject}.set")
    run.microvolts.T.tofile(path.with_suffix(".fdt"))
    events = [
        (("10", "20")[code], start + 1.0) for start, code in zip(run.starts, run.y, strict=True)
    ]
    eeg = {"nbchan": 12, "trials": 1, "pnts": run.microvolts.shape[1], "srate": 500.0, "xmin": 0.0}
    eeg["chanlocs"] = np.array([(str(n),) for n in range(1, 13)], [("labels", object)])
    eeg["event"] = np.array(events, [("type", object), ("latency", float)])
    savemat(path, {"EEG": eeg | {"data": path.with_suffix(".fdt").name}})


def lee(root, subject):
    for day in (1, 2):
        run = Run(8, 1000, 2, (0, 4), [subject, day])
        train = {"x": run.microvolts.T, "chan": cells(MOTOR), "fs": 1000, "t": run.starts}
        train |= {"EMG": run.microvolts[-1:].T, "EMG_index": cells(["EMG1"]), "y_dec": run.y + 1}
        train["class"] = np.array([["1", "right"], ["2", "left"]], object)
        url = f"{Lee2019.Lee2019_URL}session{day}/s{subject}/sess0{day}_subj{subject:02}_EEG_MI.mat"
        savemat(downloaded(root, "lee2019-mi", url), {"EEG_MI_train": train})


def physionet(root, subject, rate=160):
    names = f"{' '.join(MOTOR)} Fz Cpz Fpz Poz Iz Fp1 Oz Fp2 Afz Fcz".split()
    names = [name.capitalize().ljust(4, ".") for name in names]
    for number in range(4, 15, 2):
        classes = [0, 3, 4] if number % 4 else [0, 1, 2]
        run = Run(len(names), rate, classes, (0, 3), [subject, number], per_class=2)
        url = f"/files/eegmmidb/1.0.0/S{subject:03}/S{subject:03}R{number:02}.edf"
        run.write_edf(downloaded(root, "eegbci", url), names, ["T0", "T1", "T2", "T1", "T2"])


def schirrmeister(root, subject, names=MOTOR, per_class=(3, 2), n_classes=4):
    for part, count in zip(("train", "test"), per_class, strict=True):
        run = Run(len(names) + 1, 500, n_classes, (0, 4), [subject, count, len(part)], count)
        url = f"{schirrmeister2017.GIN_URL}/{part}/{subject}.edf"
        labels = [*(f"EEG {name}" for name in names), "EOG EOGh"]
        markers = ["right_hand", "left_hand", "rest", "feet"]
        run.write_edf(downloaded(root, "schirrmeister2017", url), labels, markers)


def shin(root, subject):
    names = [name for name in sensors(datasets.Shin2017A) if "EOG" not in name] + ["VEOG", "HEOG"]
    runs = [Run(32, 200, 2, (0, 10), [subject, each]) for each in range(6)]
    signals = [{"x": run.microvolts.T, "clab": cells(names)} for run in runs]
    markers = [{"time": 5 * run.starts + 1, "event": {"desc": 16 * (run.y + 1)}} for run in runs]
    folder = f"MNE-eegfnirs-data/EEG/subject {subject:02}/with occular artifact"
    savemat(place(root, folder, "cnt.mat"), {"cnt": cells(signals)})
    savemat(place(root, folder, "mrk.mat"), {"mrk": cells(markers)})


def weibo(root, subject):
    run = Run(64, 200, 7, (3, 7), subject)
    trials = np.stack([run.microvolts[:, start : start + 1600] for start in run.starts], axis=-1)
    savemat(
        place(root, f"MNE-weibo-2014/subject_{subject}.mat"), {"data": trials, "label": run.y + 1}
    )


def zhou(root, subject):
    folder = Path(root, "MNE-BIDS-zhou2016")
    for session in "012":
        run = Run(14, 250, 3, (0, 5), [subject, int(session)])
        raw = run.raw(sensors(datasets.Zhou2016), ["left_hand", "right_hand", "feet"])
        path = mne_bids.BIDSPath(str(subject), session, "imagery", run="0", root=folder)
        mne_bids.write_raw_bids(raw, path, format="EDF", allow_preload=True)
    listing = [{"key": f"sub-{n}.zip", "links": {"self": ""}} for n in range(1, 5)]
    (folder / "16534752.json").write_text(json.dumps({"files": listing}))


def berlin(root, name, codes, classes, seed):
    run = Run(8, 100, 2, (0, 4), seed)
    nfo = {"fs": 100, "clab": cells(["CFC3", "CFC4", *MOTOR[2:]]), "classes": cells(classes)}
    mrk = {"pos": run.starts + 1.0, "y": np.array(codes, float)[run.y]}
    content = {"cnt": (10 * run.microvolts.T).astype("i2"), "mrk": mrk, "nfo": nfo}
    savemat(place(root, "MNE-bci-competition-data", f"{name}.mat"), content)
    return mrk["y"]


def iii_iva(root, subject):
    name = ("aa", "al", "av", "aw", "ay")[subject - 1]
    labels = berlin(root, f"data_set_IVa_{name}", [1, 2], ["right", "foot"], subject)
    savemat(place(root, f"MNE-bci-competition-data/true_labels_{name}.mat"), {"true_y": labels})


def iii_ivb(root, subject):
    berlin(root, "data_set_IVb_al_train", [-1, 1], ["left", "foot"], subject)


def iv_1(root, subject):
    name = "abcdefg"[subject - 1]
    berlin(
        root,
        f"BCICIV_calib_ds1{name}",
        [-1, 1],
        ["left", "foot" if name in "af" else "right"],
        subject,
    )


def iii_iiia(root, subject):
    run, name = Run(60, 250, 4, (3, 7), subject), ("k3b", "k6b", "l1b")[subject - 1]
    header = {"TRIG": run.starts + 1, "Classlabel": run.y + 1.0, "SampleRate": 250}
    savemat(
        place(root, f"MNE-bci-competition-data/{name}.mat"), {"s": run.microvolts.T, "HDR": header}
    )
    np.savetxt(place(root, f"MNE-bci-competition-data/true_label_{name[:2]}.txt"), run.y + 1, "%d")


WRITERS = {
    "AlexMI": alex,
    "BNCI2014_001": bnci("001-2014", {"A{:02}T": 1, "A{:02}E": 1}, 25, 250, 4, (2, 6)),
    "BNCI2014_002": bnci("002-2014", {"S{:02}T": 1, "S{:02}E": 1}, 15, 512, 2, (3, 8)),
    "BNCI2014_004": bnci("004-2014", {"B{:02}T": 2, "B{:02}E": 1}, 6, 250, 2, (3, 7.5)),
    "BNCI2015_001": bnci("001-2015", {"S{:02}A": 1, "S{:02}B": 1}, 13, 512, 2, (0, 5)),
    "BNCI2015_004": bnci("004-2015", {"{letter}": 2}, 30, 256, 5, (4, 10)),
    "Cho2017": cho,
    "GrosseWentrup2009": grosse_wentrup,
    "Lee2019_MI": lee,
    "PhysionetMI": physionet,
    "Schirrmeister2017": schirrmeister,
    "Shin2017A": shin,
    "Weibo2014": weibo,
    "Zhou2016": zhou,
    "CompIII_IVa": iii_iva,
    "CompIII_IVb": iii_ivb,
    "CompIII_IIIa": iii_iiia,
    "CompIV_1": iv_1,
}
