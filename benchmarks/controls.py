"""How often the controls name the right cause, and what they cost.

python benchmarks/controls.py [imagery] [planted] [time] [memory]
"""

import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterable
from pathlib import Path
from statistics import median

import mne
import numpy as np
import pandas as pd
from planted_causes import CAUSES, PlantedStudy
from tables import print_table

import moabb_dsfilters
from moabb_dsfilters.datasets import SimulatedImagery
from moabb_dsfilters.datasets._stand_in import StandIn

N_OF_IMAGERY, N_OF_A_CAUSE = 100, 20
# How the page names each cause.
NAMING = {
    "order": "confounded with time",
    "before": "differ before anyone is told",
    "cue": "suggests a response to the cue",
    "elsewhere": "suggests a source elsewhere",
    "eyes": "suggests that the eyes move",
    "muscle": "suggests muscle activity",
}
MEASURE = (
    "import resource, sys; from moabb_dsfilters._cli import main; code = main(sys.argv[1:]); "
    "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss); sys.exit(code)"
)


def read_pages(studies: Iterable[object]) -> pd.DataFrame:
    """For each study: whether its page names each cause, and each control's mean score."""
    rows = []
    for study in studies:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            moabb_dsfilters.benchmark(study, None, "TS+LR", folder, controls=True, verbose=False)
            page = Path(folder, "leaderboard.html").read_text("utf-8")
            scores = pd.read_csv(Path(folder, "controls.csv")).groupby("control")["score"].mean()
        named = {cause: words in page for cause, words in NAMING.items()}
        rows.append(named | scores.add_prefix("score of ").to_dict())
    return pd.DataFrame(rows)


def imagery() -> None:
    studies = {
        "Planted imagery": map(PlantedStudy, range(N_OF_IMAGERY)),
        "`SimulatedImagery`": (
            SimulatedImagery(range(1, 2 + seed % 3), n_sessions=1, seed=seed)
            for seed in range(N_OF_IMAGERY // 2)
        ),
    }
    rows = {}
    for name, datasets in studies.items():
        pages = read_pages(datasets)
        n_suspected = pages[list(CAUSES)].any(axis=1).sum()
        rows[name] = [
            f"{100 * pages['score of motor'].mean():.0f}",
            f"{n_suspected} of {len(pages)}",
        ]
    print_table("Imagery alone", ["Motor view", "Another cause is suspected"], rows)


def planted() -> None:
    rows: dict[str, list[str]] = {}
    for number, cause in enumerate(CAUSES):
        seeds = range(1000 * (number + 1), 1000 * (number + 1) + N_OF_A_CAUSE)
        for has_imagery in (False, True):
            pages = read_pages(PlantedStudy(s, cause, has_imagery=has_imagery) for s in seeds)
            score, n_named = 100 * pages[f"score of {cause}"].mean(), pages[cause].sum()
            rows.setdefault(f"`{cause}`", [f"{score:.0f}"]).append(f"{n_named} of {len(pages)}")
    print_table("Planted", ["Its control's score", "Named, alone", "Named, beside imagery"], rows)


def cost(*options: str) -> tuple[float, float]:
    """Return the seconds and the peak gigabytes of the default study, in a new process."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = [sys.executable, "-c", MEASURE, "run", "--output", folder, *options]
        printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        return time.perf_counter() - start, int(printed.split()[-1]) * 1024 / 1e9


def compare(title: str, options: list[str], n_times: int) -> None:
    costs = [(cost(*options), cost(*options, "--controls")) for _ in range(n_times)]
    rows = {}
    for index, name in enumerate(["Seconds", "Peak memory (GB)"]):
        plain, controlled = (median(pair[side][index] for pair in costs) for side in (0, 1))
        rows[name] = [f"{plain:.3g}", f"{controlled:.3g}", f"{controlled / plain:.2f}"]
    print_table(title, ["Plain", "With `--controls`", "Ratio"], rows)


def nine_people() -> None:
    compare("Nine people", ["--dataset", "PhysionetMI", "--subjects", "1-7,15,42"], 3)


def large_recording() -> None:
    with tempfile.TemporaryDirectory() as folder:
        noise = StandIn(["left_hand", "right_hand"], (-2, 3), 500, 128, 500)
        raw = noise._get_single_subject_data(1)["0"]["0"]
        labels = np.random.default_rng(0).permutation(raw.annotations.description.tolist())
        raw.set_annotations(mne.Annotations(raw.annotations.onset, 0, labels))
        raw.save(Path(folder, "sub-1_raw.fif"), verbose="error")
        del raw
        compare("128 channels, 500 Hz, 500 trials", ["--dataset", folder], 1)


PARTS = {"imagery": imagery, "planted": planted, "time": nine_people, "memory": large_recording}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
