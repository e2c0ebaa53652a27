"""Recordings of noise, and what a lab might do to them."""

import mne
import numpy as np
from scipy.signal.windows import tukey

import moabb_dsfilters as ds

RATE, NAMES = 100, ["FC3", "FC4", "C3", "Cz", "C4", "Pz"]
HANDS = np.array(["left", "right"])


def recording(seed=0, n=12, names=NAMES, markers=HANDS, gap=4, labels=None, rate=RATE):
    """The cues are ``gap`` seconds apart from 2 s on, in a random order unless ``labels`` says."""
    generator = np.random.default_rng(seed)
    labels = generator.permutation(np.arange(n) % len(markers)) if labels is None else labels
    onsets = 2 + gap * np.arange(len(labels))
    noise = 1e-5 * generator.normal(size=(len(names), int(onsets[-1] + 5) * rate))
    raw = mne.io.RawArray(noise, mne.create_info(list(names), rate, "eeg"), verbose="error")
    return raw.set_annotations(mne.Annotations(onsets, 0, np.array(markers)[labels]))


def cues(raw):
    """The samples and the names of the annotations."""
    notes = raw.annotations
    return np.round(notes.onset * raw.info["sfreq"]).astype(int), np.array(
        notes.description.tolist()
    )


def with_channel(raw, name, values, kind="eeg"):
    extra = mne.io.RawArray(values[None], mne.create_info([name], RATE, kind), verbose="error")
    return raw.add_channels([extra], force_update_info=True)


def with_rhythm(raw, channels, start, stop, band=(10, 24), strength=4):
    """Add noise of a band after each cue: to the first channel for "left", and else the second."""
    rate, signals = raw.info["sfreq"], raw.get_data()
    noise = np.random.default_rng(int(abs(signals[0, 0]) * 1e12)).normal(size=raw.n_times)
    noise = mne.filter.filter_data(noise, rate, *band, verbose="error") if band else noise**0
    for sample, name in zip(*cues(raw), strict=True):
        span = np.arange(sample + round(start * rate), sample + round(stop * rate))
        burst = 1e-5 * strength * tukey(len(span), 0.3) * noise[span] / np.mean(noise**2) ** 0.5
        signals[raw.ch_names.index(channels[int(name != "left")]), span] += burst
    return mne.io.RawArray(signals, raw.info, verbose="error").set_annotations(raw.annotations)


def pulses(raw, codes, start=0, stop=8):
    values = np.zeros(raw.n_times)
    for sample, name in zip(*cues(raw), strict=True):
        values[sample + start : sample + stop] = codes[name]
    return values


def cut(raw, tmin=0.0, tmax=3.0):
    return mne.Epochs(raw, tmin=tmin, tmax=tmax, baseline=None, preload=True, verbose="error")


def save(content, folder, name):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    if name.endswith(".fif"):
        content.save(path, overwrite=True, verbose="error")
    else:
        options = {"physical_range": "channelwise"} if name.endswith(".edf") else {}
        content.export(path, overwrite=True, verbose="error", **options)
    return path


def files(folder, **options):
    """The inventory's files by their paths."""
    return {each["path"]: each for each in ds.inspect(folder, verbose=False, **options)["files"]}


def only_file(folder, **options):
    [file] = (each for each in files(folder, **options).values() if each["subject"])
    return file


def n_trials(file):
    return sum(file["trials"].values())


def run(folder, pipelines="CSP+LDA", **options):
    return ds.benchmark(
        folder, None, pipelines, folder.parent / f"{folder.name}-out", verbose=False, **options
    )
