"""Compare the time that ``--dry-run`` tells with the time that the command then takes.

    python benchmarks/dry_run.py

It needs the recordings that CONTRIBUTING.md describes.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

from tables import print_table

import moabb_dsfilters as ds


def time_of_command(study: dict[str, Any], *flags: str) -> float:
    """Seconds for the whole command, from its imports to its leaderboard."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yml").write_text(json.dumps(study))
        command = [sys.executable, "-m", "moabb_dsfilters", "run", "--study", "study.yml", *flags]
        start = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - start


def main() -> None:
    nine = {"dataset": "PhysionetMI", "subjects": "1-7,15,42"}
    graz = {"dataset": str(Path(os.environ["DSFILTERS_TEST_DATA"], "graz2b"))}
    studies = {
        "Nine PhysioNet subjects, `--jobs 2`": (nine, 2),
        "Five classes of two of them": (nine | {"subjects": "7,15", "paradigm": "MotorImagery"}, 1),
        "The nine across subjects": (nine | {"evaluation": "cross-subject"}, 1),
        "`TS+SVM` and `TS+EL` on three": (
            nine | {"subjects": "1-3", "pipelines": "TS+SVM,TS+EL"},
            1,
        ),
        "A copy of IV 2b, across sessions": (graz | {"evaluation": "cross-session"}, 1),
        "The simulated data": ({"dataset": "simulated"}, 1),
    }
    rows = {}
    for label, (entry, jobs) in studies.items():
        study, start = {"datasets": [entry], "jobs": jobs}, time.perf_counter()
        told = ds.benchmark(study=study, dry_run=True, verbose=False)["seconds"].sum()
        own, taken = time.perf_counter() - start, time_of_command(study)
        rows[label] = [f"{told:.0f}", f"{taken:.0f}", f"{told / taken:.2f}", f"{own:.0f}"]
    print_table("Study", ["Told (s)", "Taken (s)", "Ratio", "The dry run (s)"], rows)


if __name__ == "__main__":
    os.environ["MOABB_DOWNLOAD_PROVIDER"] = "upstream"  # or it fetches files that are here
    warnings.simplefilter("ignore")
    main()
