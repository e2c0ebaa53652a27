"""Time and memory for reading a long text table, beside ``pandas.read_csv``, and for many files.

A table's figure is the best of three fresh processes. Memory is the peak above that of imports.
Usage: python benchmarks/reading.py [many_files] [tables]   (not on Windows; it writes 500 MB)
"""

import resource
import sys
import tempfile
import time
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy.io import savemat

import moabb_dsfilters as ds
from moabb_dsfilters.datasets._inventory.readers.table import read_table

RATE, WAYS = 500, ("pandas", "reader", "inspect")
INSPECT = ds.inspect  # imported before any memory is measured


def write_table(path: Path, n_channels: int, megabytes: int) -> int:
    """Write a time, EEG and a held label, and return the bytes of the EEG as float64."""
    generator, n_rows = np.random.default_rng(0), 0
    row = ",".join(["%.3f"] * (1 + n_channels)) + ",%s\n"
    with path.open("w") as file:
        print("Time", *(f"Channel {n + 1}" for n in range(n_channels)), "Label", sep=",", file=file)
        while file.tell() < megabytes * 1e6:
            labels = [generator.choice(["left", "right"])] * (4 * RATE) + [""] * (2 * RATE)
            trial = generator.normal(20_000, 10, (len(labels), n_channels)).tolist()
            for samples, label in zip(trial, labels, strict=True):
                file.write(row % (1.7e9 + n_rows / RATE, *samples, label))
                n_rows += 1
    return 8 * n_channels * n_rows


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (sys.platform == "darwin" or 1024)


def measure(way: str, path: Path) -> tuple[float, int]:
    mne.set_log_level("error")
    before, started = peak_bytes(), time.perf_counter()
    if way == "pandas":
        pd.read_csv(path)
    elif way == "reader":
        read_table(path)
    else:
        assert INSPECT(path, verbose=False)["files"][0]["trials"]
    return time.perf_counter() - started, peak_bytes() - before


def many_files() -> None:
    generator = np.random.default_rng(0)
    for n_subjects in (100, 1000):
        with tempfile.TemporaryDirectory() as folder:
            for number in range(n_subjects):
                trials = generator.normal(size=(10, 8, 128))
                savemat(f"{folder}/s{number}_data.mat", {"X": trials, "fs": 128})
                savemat(f"{folder}/s{number}_labels.mat", {"y": generator.permutation(10) % 2})
            seconds, _ = measure("inspect", Path(folder))
        print(f"{n_subjects} MATLAB files with labels beside them: {seconds:.1f} s", flush=True)


def tables() -> None:
    print("| Table | pandas (s) | Reader (s) | `inspect` (s) | Reader's memory | `inspect`'s |")
    print("|:--|--:|--:|--:|--:|--:|")
    for n_channels, megabytes in ((8, 50), (8, 500), (128, 500)):
        with tempfile.TemporaryDirectory() as folder:
            samples = write_table(path := Path(folder, "table.csv"), n_channels, megabytes)
            with get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
                turns = pool.map(partial(measure, path=path), WAYS * 3, chunksize=1)
        seconds, peaks = np.reshape(turns, (3, len(WAYS), 2)).min(axis=0).T
        cells = [f"{each:.1f}" for each in (*seconds, *peaks[1:] / samples)]
        print(f"| {megabytes} MB, {n_channels} channels |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("many_files", "tables"):
        {"many_files": many_files, "tables": tables}[part]()
