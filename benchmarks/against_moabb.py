"""Time the runner beside unmodified MOABB with pyRiemann's own pipelines, on one core each.

python benchmarks/against_moabb.py [baselines] [five-classes] [acm] [full-size] [cores] [acm-cost]

All but ``full-size`` need the recordings that CONTRIBUTING.md describes.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from dry_run import time_of_command
from moabb.datasets import PhysionetMI, Schirrmeister2017
from moabb.evaluations import WithinSessionEvaluation
from moabb.paradigms import LeftRightImagery, MotorImagery
from moabb.pipelines.features import AugmentedDataset
from pyriemann.classification import FgMDM
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from runner import write_high_gamma
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC
from speed import recording
from tables import print_table
from threadpoolctl import threadpool_limits

import moabb_dsfilters as ds
from moabb_dsfilters.datasets import RecordingsFolder

BASELINES = ["TS+LR", "FgMDM", "TS+SVM", "CSP+LDA", "TS+EL", "ACM+TS+SVM"]
BNCI_CAP = [
    *("Fz", "FC3", "FC1", "FCz", "FC2", "FC4", "C5", "C3", "C1", "Cz", "C2", "C4", "C6"),
    *("CP3", "CP1", "CPz", "CP2", "CP4", "P1", "Pz", "P2", "POz"),
]
HEADINGS = ["MOABB (s)", "Here (s)", "Ratio", "Largest difference in score"]


def timed(work: Callable[[str], pd.DataFrame]) -> tuple[float, pd.Series]:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        results = work(folder)
        return time.perf_counter() - start, results.groupby("pipeline")["score"].mean()


def unmodified(name: str) -> tuple[Any, Any]:
    """Return a baseline and its grid, made of nothing but MOABB, pyRiemann and scikit-learn."""
    if name == "FgMDM":
        return make_pipeline(Covariances("oas"), FgMDM()), None
    if not name.startswith("ACM"):
        [config] = ds.pipeline_configs([name])
        return config["pipeline"], config.get("param_grid")
    svm = {"svc__C": [0.5, 1.0, 1.5], "svc__kernel": ["rbf", "linear"]}
    grid = [
        {"augmenteddataset__order": list(orders), "augmenteddataset__lag": list(lags)} | svm
        # The reduced grid, as it is at 64 channels.
        for orders, lags in (
            [(range(1, 11), range(1, 11))] if "full" in name else [([1, 2], [1]), ([2], [4, 7, 10])]
        )
    ]
    return make_pipeline(AugmentedDataset(), Covariances("cov"), TangentSpace(), SVC()), grid


def in_moabb(
    dataset: Any, name: str, paradigm: Any = None, **options: Any
) -> tuple[float, pd.Series]:
    pipeline, grid = unmodified(name)
    return timed(
        lambda folder: WithinSessionEvaluation(
            paradigm or LeftRightImagery(), [dataset], random_state=42, hdf5_path=folder, **options
        ).process({name: pipeline}, grid and {name: grid})
    )


def here(dataset: Any, names: list[str] | None, **options: Any) -> tuple[float, pd.Series]:
    return timed(
        lambda folder: ds.benchmark(dataset, None, names, folder, verbose=False, **options)
    )


def compared(theirs: list[tuple[float, pd.Series]], ours: tuple[float, pd.Series]) -> list[str]:
    seconds, scores = sum(each[0] for each in theirs), pd.concat([each[1] for each in theirs])
    difference = (ours[1][scores.index] - scores).abs().max()
    return [f"{seconds:.1f}", f"{ours[0]:.1f}", f"{seconds / ours[0]:.1f}", f"{difference:.4f}"]


def baselines() -> None:
    dataset = PhysionetMI(subjects=[1])
    loading = here(dataset, ["FCSP"])[0]  # also warms both sides up
    theirs = {name: in_moabb(dataset, name) for name in BASELINES}
    groups = {name: [name] for name in BASELINES}
    groups |= {"The first three together": BASELINES[:3], "All six": BASELINES}
    rows = {
        label: compared([theirs[name] for name in names], here(dataset, names))
        for label, names in groups.items()
    }
    print_table("PhysioNet, subject 1", HEADINGS, rows)
    print(f"\nMOABB loads the subject for each pipeline, in less than {loading:.1f} s.")


def five_classes() -> None:
    dataset, paradigm = PhysionetMI(subjects=[15]), MotorImagery(5)
    run = partial(here, dataset, paradigm="MotorImagery")
    run(["FCSP"])  # to warm both sides up
    start = time.perf_counter()
    paradigm.get_data(dataset)
    loading = time.perf_counter() - start
    rows = {
        name: compared([in_moabb(dataset, name, paradigm)], run([name]))
        for name in ("CSP+LDA", "TS+LR")
    }
    print_table("PhysioNet, subject 15, five classes", HEADINGS, rows)
    seconds, scores = run(None)
    print(f"\nThe default pipelines take {seconds:.1f} s, and MOABB's loading {loading:.2f} s.")
    print(scores.round(6).to_string())


def acm() -> None:
    source, name = Path(os.environ["DSFILTERS_TEST_DATA"], "graz2b"), "ACM+TS+SVM-full"
    with tempfile.TemporaryDirectory() as folder:
        # A hard subject, since the search ends at once on a perfect score.
        Path(folder, "sub-2-epo.fif").symlink_to(source / "sub-02_ses-4-epo.fif")
        dataset = RecordingsFolder(folder)
        row = compared([in_moabb(dataset, name, n_splits=2)], here(dataset, [name], folds=2))
    print_table("A session of 2b, two folds", HEADINGS, {name: row})


def full_size() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for part, n_trials in (("train", 400), ("test", 80)):
            write_high_gamma(Path(folder, "MNE-schirrmeister2017-data", part, "1.edf"), n_trials, 1)
        os.environ["MNE_DATASETS_SCHIRRMEISTER2017_PATH"] = folder
        dataset = Schirrmeister2017(subjects=[1])
        row = compared([in_moabb(dataset, "TS+LR")], here(dataset, None))
    print_table("480x128x2001", HEADINGS, {"TS+LR there, the default pipelines here": row})


def cores() -> None:
    first = {"dataset": "PhysionetMI", "subjects": "1", "pipelines": BASELINES}
    tasks = ["left_hand,right_hand", "hands,feet", "right_hand,feet", "left_hand,feet"]
    studies = {
        "One PhysioNet subject, the six baselines": first,
        "The same on four tasks": first | {"tasks": tasks},
        "Nine subjects, the default pipelines": {"dataset": "PhysionetMI", "subjects": "1-7,15,42"},
    }
    rows, start = {}, time.perf_counter()
    subprocess.run([sys.executable, "-c", "from moabb_dsfilters import benchmark"], check=True)
    imports = time.perf_counter() - start
    for label, entry in studies.items():
        one, two = (time_of_command({"datasets": [entry]}, "--jobs", jobs) for jobs in "12")
        ratios = one / two, (one - imports) / (two - imports)
        rows[label] = [f"{one:.1f}", f"{two:.1f}", *(f"{each:.2f}" for each in ratios)]
    headings = ["One core (s)", "Two (s)", "Ratio", f"Without the {imports:.1f} s of imports"]
    print_table("Study", headings, rows)


def acm_cost() -> None:
    """Time one fit on the whole grid. This part also runs with version 0.2.0 of the package."""
    X, y, _ = recording(230, 22, 1001, 250)
    X += 0.05 * X.std() * np.random.default_rng(1).normal(size=X.shape)  # full rank at any lag
    sets = {"Synthetic, 230x22x1001": (X, y)}
    for subject in (1, 15):
        X, y, _ = LeftRightImagery(channels=BNCI_CAP).get_data(PhysionetMI(), [subject])
        sets["PhysioNet {}, {}x{}x{}".format(subject, *X.shape)] = X, y
    rows = {}
    for label, (X, y) in sets.items():
        start = time.perf_counter()
        choice = ds.AugmentedTangentSVM().fit(X, y).best_params_
        rows[label] = [f"{time.perf_counter() - start:.0f}", ", ".join(map(str, choice.values()))]
    print_table("ACM+TS+SVM-full", ["One fit (s)", "Order, lag, C and kernel"], rows)


if __name__ == "__main__":
    parts = {
        each.__name__: each for each in (baselines, five_classes, acm, full_size, cores, acm_cost)
    }
    os.environ["MOABB_DOWNLOAD_PROVIDER"] = "upstream"  # or it fetches files that are here
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        for part in sys.argv[1:] or parts:
            parts[part.replace("-", "_")]()
