"""Time the runner, and find its peak memory over all its processes (Linux only).

    python benchmarks/runner.py [subjects] [full-size] [inventory] [rerun]

``subjects`` compares 10 with 100 simulated ones. ``full-size`` runs the default pipelines under
``--jobs 2`` on two synthetic subjects of Schirrmeister2017's size, through MOABB's loader.
``inventory`` inspects folders of 100 and 1,000 files. ``rerun`` repeats a finished study of nine
PhysioNet subjects, whose files must be in ``MNE_DATA``.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import edfio
import mne
import numpy as np
import psutil
from moabb.datasets import Schirrmeister2017

import moabb_dsfilters

RATE, SECONDS_APART = 500, 5


def measure(label: str, options: str, **environment: str) -> None:
    with tempfile.TemporaryDirectory() as output:
        command = [sys.executable, "-m", "moabb_dsfilters", "run", *options.split()]
        start, peak = time.perf_counter(), 0
        child = psutil.Popen(
            [*command, "--output", output], stdout=subprocess.DEVNULL, env=os.environ | environment
        )
        while child.poll() is None:
            with suppress(psutil.Error):  # a process may end between the two questions
                family = [child, *child.children(recursive=True)]
                peak = max(peak, sum(each.memory_full_info().pss for each in family))
            time.sleep(0.2)
    if child.returncode:
        raise SystemExit("The run failed.")
    print(f"{label}: {time.perf_counter() - start:.0f} s, {peak / 1e9:.2f} GB", flush=True)


def write_high_gamma(path: Path, n_trials: int, seed: int) -> None:
    """Mixed noise, in which each hand damps a source of its own."""
    generator = np.random.default_rng([seed, n_trials])
    labels = generator.permutation(np.arange(n_trials) % 2)
    sources = generator.standard_normal((128, n_trials + 1, SECONDS_APART * RATE), np.float32)
    sources *= generator.lognormal(0, 0.2, (128, n_trials + 1, 1)).astype(np.float32)
    sources[labels, np.arange(n_trials)] *= 0.7
    mixing = np.eye(128) + np.random.default_rng(seed).normal(0, 0.05, (128, 128))
    microvolts = 10 * mixing.astype(np.float32) @ sources.reshape(128, -1)
    names = Schirrmeister2017().metadata.acquisition.sensors
    signals = [
        edfio.EdfSignal(row.astype(float), RATE, label=f"EEG {name}", physical_dimension="uV")
        for row, name in zip(microvolts, names, strict=True)
    ]
    cues = [
        edfio.EdfAnnotation(SECONDS_APART * index, 4, ("left_hand", "right_hand")[label])
        for index, label in enumerate(labels)
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(signals, annotations=cues).write(path)


def subjects() -> None:
    for count in (10, 100):
        options = f"--subjects 1-{count} --pipelines LDS-CSP --evaluation cross-session"
        measure(f"{count} simulated subjects", options)


def full_size() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for subject, sizes in ((1, (400, 80)), (2, (220, 80))):
            for part, n_trials in zip(("train", "test"), sizes, strict=True):
                path = Path(folder, "MNE-schirrmeister2017-data", part, f"{subject}.edf")
                write_high_gamma(path, n_trials, subject)
        measure(
            "480 and 300 trials x 128 x 2,001",
            "--dataset Schirrmeister2017 --subjects 1,2 --jobs 2",
            MNE_DATASETS_SCHIRRMEISTER2017_PATH=folder,
            MOABB_DOWNLOAD_PROVIDER="upstream",
        )


def inventory() -> None:
    """Each file has 40 trials on 8 channels at 128 Hz, and each subject five files."""
    info = mne.create_info(["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz"], 128, "eeg")
    with tempfile.TemporaryDirectory() as folder:
        for number in range(1000):
            generator = np.random.default_rng(number)
            raw = mne.io.RawArray(
                1e-5 * generator.normal(size=(8, 128 * 165)), info, verbose="error"
            )
            raw.set_annotations(
                mne.Annotations(
                    1 + 4 * np.arange(40), 0, generator.permutation(["left", "right"] * 20)
                )
            )
            raw.save(Path(folder, f"sub-{number // 5}_run-{number % 5}_raw.fif"), verbose="error")
            if number + 1 in (100, 1000):
                inspect, start = moabb_dsfilters.inspect, time.perf_counter()
                files = inspect(folder, verbose=False)["files"]
                n_used = sum(not (each["left_out"] or each["problem"]) for each in files)
                print(
                    f"Inventory, {n_used} of {len(files)} files used: "
                    f"{time.perf_counter() - start:.1f} s"
                )


def rerun() -> None:
    """Time each in a new interpreter, as a user meets it, but without the imports."""

    def seconds(imports: str, work: str) -> float:
        script = f"{imports}; import timeit; print(timeit.timeit(lambda: {work}, number=1))"
        command = [sys.executable, "-W", "ignore", "-c", script]
        outputs = [subprocess.check_output(command, stderr=subprocess.DEVNULL) for _ in range(5)]
        return statistics.median(float(output.split()[-1]) for output in outputs)

    people = [1, 2, 3, 4, 5, 6, 7, 15, 42]
    with tempfile.TemporaryDirectory() as output:
        moabb_dsfilters.benchmark("PhysionetMI", people, None, output, jobs=2, verbose=False)
        again = seconds(
            "from moabb_dsfilters import benchmark",
            f"benchmark('PhysionetMI', {people}, None, {output!r})",
        )
    loading = seconds(
        "from moabb import datasets, paradigms",
        f"paradigms.LeftRightImagery().get_data(datasets.PhysionetMI(), {people})",
    )
    print(f"Rerun: {again:.2f} s. Loading: {loading:.2f} s. Ratio: {again / loading:.2f}")


if __name__ == "__main__":
    parts = {"subjects": subjects, "full-size": full_size, "inventory": inventory, "rerun": rerun}
    for name in sys.argv[1:] or parts:
        parts[name]()
