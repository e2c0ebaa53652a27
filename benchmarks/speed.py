"""Time our pipelines against their peers, in one run and with one BLAS thread.

python benchmarks/speed.py [fit] [classes] [small] [scaling] [online] [checks] [startup]
"""

import argparse
import platform
import subprocess
import sys
import time
import tracemalloc
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import mne
import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from scipy.signal import butter, sosfilt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from tables import print_table
from threadpoolctl import threadpool_limits

from moabb_dsfilters import OnlineDecoder, get_pipeline
from moabb_dsfilters._input.expected import check_trials, describe_trials
from moabb_dsfilters._input.reading import Recording, read_training

OURS = (
    "SPEC-CSP",
    "DS+S+T",
    "DS-white+S+T",
    "LDS-CSP",
    "FCSP",
    "KFCSP",
    "DS-Fusion",
    "DS-Fusion-atlas",
    "DS-Atlas",
)
PEERS = {
    "pyRiemann CSP+LDA": lambda: make_pipeline(
        Covariances("oas"), CSP(6), LinearDiscriminantAnalysis()
    ),
    "pyRiemann TS+LR": lambda: make_pipeline(
        Covariances("oas"), TangentSpace(), LogisticRegression()
    ),
    "MNE CSP+LDA": lambda: make_pipeline(mne.decoding.CSP(6), LinearDiscriminantAnalysis()),
}
CLASSES = ["left_hand", "right_hand", "feet", "tongue"]
# Trials, channels, samples and rate of BNCI2014-001, III IVa and Schirrmeister2017.
SIZES = ((230, 22, 1001, 250), (252, 118, 351, 100), (384, 128, 2001, 500))


def recording(
    n_trials: int, n_channels: int, n_times: int, sfreq: int, n_classes: int = 2
) -> tuple[Any, Any, mne.Info]:
    """Mix 8-32 Hz sources of varying power, a few of which depend on the class."""
    generator = np.random.default_rng(0)
    y = np.arange(n_trials) % n_classes
    mixing = generator.normal(size=(n_channels, n_channels)) * np.geomspace(1, 0.05, n_channels)
    band_pass = butter(4, (8, 32), "bandpass", fs=sfreq, output="sos")
    X = np.empty((n_trials, n_channels, n_times))
    for trial, label in zip(X, y, strict=True):
        gains = generator.lognormal(0, 0.2, (n_channels, 1))
        gains[2 + label : 2 + 3 * n_classes : n_classes] *= 0.8
        trial[:] = mixing @ (gains * sosfilt(band_pass, generator.normal(size=trial.shape)))
    montage = mne.channels.make_standard_montage("biosemi128")
    spread = np.linspace(0, 127, n_channels).round().astype(int)
    info = mne.create_info([montage.ch_names[index] for index in spread], sfreq, "eeg")
    return X, np.array(CLASSES)[y], info.set_montage(montage)


def best_times(
    works: dict[Any, Callable[[], object]], rounds: int, budget: float = 8
) -> dict[Any, float]:
    """Return each work's fastest run. They take turns, so a slow spell hits them all alike.

    A work sits out the remaining rounds once it has used ``budget`` seconds.
    """
    times: dict[Any, list[float]] = {name: [] for name in works}
    for _ in range(rounds):
        for name, work in works.items():
            if sum(times[name]) < budget:
                start = time.perf_counter()
                work()
                times[name].append(time.perf_counter() - start)
    return {name: min(each) for name, each in times.items()}


def extra_memory(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def fit() -> None:
    fits: dict[str, list[str]] = defaultdict(list)
    predictions: dict[str, list[str]] = defaultdict(list)
    for size in SIZES:
        X, y, info = recording(*size)
        models = {name: get_pipeline(name, info) for name in OURS}
        models |= {name: make() for name, make in PEERS.items()}
        works = {name: partial(model.fit, X, y) for name, model in models.items()}
        floor = {"Floor, `X @ X.T`": partial(np.matmul, X, X.swapaxes(1, 2))}
        for name, seconds in best_times(floor | works, 4, budget=6).items():
            fits[name].append(f"{1e3 * seconds:.0f}")
        single = {name: partial(model.predict, X[:1]) for name, model in models.items()}
        for name, seconds in best_times(single, 50).items():
            predictions[name].append(f"{1e3 * seconds:.2f}")
    for name, cells in fits.items():
        cells.append(f"{extra_memory(works[name]) / X.nbytes:.2f}" if name in OURS else "")
    headings = ["{}x{}x{}".format(*size) for size in SIZES]
    print_table("Fit (ms)", [*headings, "Extra memory / input, largest"], fits)
    print_table("Predict one trial (ms)", headings, predictions)


def classes() -> None:
    """The same trials with four labels and with two, beside pyRiemann's CSP+LDA with two."""
    rows: dict[str, list[str]] = defaultdict(list)
    sizes = ((288, 22, 1001, 250), (880, 128, 2001, 500))
    for size in sizes:
        X, four, info = recording(*size, n_classes=4)
        two = np.where(np.isin(four, CLASSES[::2]), *CLASSES[:2])
        peer = "pyRiemann CSP+LDA"
        works = {(peer, 2): partial(PEERS[peer]().fit, X, two)}
        for name in OURS[:-1]:  # the atlas alone knows two classes
            works[name, 2] = partial(get_pipeline(name, info).fit, X, two)
            works[name, 4] = partial(get_pipeline(name, info).fit, X, four)
        times = best_times(works, 6, budget=6)
        for name in (*OURS[:-1], peer):
            rows[name] += [
                f"{1e3 * times[name, n]:.0f}" if (name, n) in times else "" for n in (2, 4)
            ]
    headings = ["{}x{}x{}, {n} classes".format(*size, n=n) for size in sizes for n in (2, 4)]
    print_table("Fit (ms)", headings, rows)


def small() -> None:
    """One PhysioNet training fold, where fixed costs weigh most."""
    X, y, info = recording(36, 64, 481, 160)
    models = {name: get_pipeline(name, info) for name in ("DS-Fusion", "DS-Fusion-atlas")}
    models["TS+LR"] = PEERS["pyRiemann TS+LR"]()
    times = best_times({name: partial(model.fit, X, y) for name, model in models.items()}, 8)
    print_table("Fit (ms)", ["36x64x481"], {name: [f"{1e3 * t:.0f}"] for name, t in times.items()})


def scaling() -> None:
    data = [recording(*size) for size in (SIZES[0], (2300, 22, 1001, 250), (230, 22, 10010, 250))]
    rows = {}
    for name in OURS:
        works = [partial(get_pipeline(name, info).fit, X, y) for X, y, info in data]
        base, *larger = best_times(dict(enumerate(works)), 3).values()
        rows[name] = [f"{seconds / base:.1f}" for seconds in larger]
    print_table("Fit time, relative to 230x22x1001", ["10x the trials", "10x the samples"], rows)


def online(step: float = 0.2) -> None:
    rows: dict[str, list[str]] = {name: [] for name in OURS}
    for sfreq in (160, 500):
        X, y, info = recording(60, 64, 2 * sfreq, sfreq)
        chunks = np.split(np.hstack(list(X[1:12])), round(22 / step), axis=1)
        for name, cells in rows.items():
            decoder = OnlineDecoder(get_pipeline(name, info).fit(X, y), info, 2.0, step)
            decoder.push(X[0])
            times = best_times({i: partial(decoder.push, each) for i, each in enumerate(chunks)}, 1)
            cells.append(f"{100 * np.mean(list(times.values())) / step:.1f}%")
    print_table("Mean cost of a 0.2 s step at 64 channels", ["160 Hz", "500 Hz"], rows)


def checks() -> None:
    """Time by themselves the checks of what trials state, and of what a pipeline was told."""
    rows = {}
    for size in ((45, 64, 481, 160), *SIZES[:2]):
        X, y, info = recording(*size)
        epochs = mne.EpochsArray(X, info).filter(8, 32, method="iir")
        first, expected = epochs[0], describe_trials(epochs.get_data(), size[3], (8, 32))
        for name in ("SPEC-CSP", "DS+S+T", "DS-Fusion"):
            model = get_pipeline(name)
            trials, known = read_training(epochs, None, None, None)
            model[0].expected_trials = expected
            times = best_times(
                {
                    "fit": partial(model.fit, epochs, y),
                    "predict": partial(model.predict, epochs),
                    "predict one": partial(model.predict, first),
                    "told": partial(check_trials, trials, expected, name),
                    "stated": partial(_doubts, known, epochs.info),
                },
                10,
                2,
            )
            shares = (
                (times["told"] + times["stated"]) / times["fit"],
                times["stated"] / times["predict"],
                times["stated"] / times["predict one"],
            )
            rows[f"{name}, {size[0]} x {size[1]} x {size[2]}"] = [f"{s:.1%}" for s in shares]
    print_table("The checks' share", ["Fit", "Prediction", "Prediction of one trial"], rows)


def _doubts(known: Recording, info: mne.Info) -> list[str]:
    return list(known.doubts(info, list(range(info["nchan"])), 0.0))


def startup() -> None:
    command = [sys.executable, "-m", "moabb_dsfilters", "--help"]
    times = best_times(
        {"help": partial(subprocess.run, command, capture_output=True, check=True)}, 5
    )
    print(f"\n`--help` answers in {times['help']:.2f} s.")


if __name__ == "__main__":
    parts = {
        part.__name__: part for part in (fit, classes, small, scaling, online, checks, startup)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)} (default: all)")
    mne.set_log_level("error")
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, {platform.machine()}")
    with threadpool_limits(1):
        for name in parser.parse_args().parts or parts:
            parts[name]()
