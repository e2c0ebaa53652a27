"""Rebuild the bundled atlas from the nine PhysioNet development people.

    python benchmarks/build_atlas.py

It needs the recordings that CONTRIBUTING.md describes. Nothing else may go into this atlas.
"""

import os
import tempfile
from dataclasses import replace
from pathlib import Path

from moabb.datasets import PhysionetMI

import moabb_dsfilters as ds
from moabb_dsfilters._atlas.file import Atlas, Entry, open_atlases
from moabb_dsfilters._study.sources import open_to_load
from moabb_dsfilters.datasets import RecordingsFolder

SUBJECTS = [*range(1, 8), 15, 42]
CREDIT = (
    "Contains statistics of the EEG Motor Movement/Imagery Dataset (Schalk et al. 2004, BCI2000; "
    "PhysioNet, https://physionet.org/content/eegmmidb/1.0.0/), which is made available under the "
    "Open Data Commons Attribution License v1.0 (https://opendatacommons.org/licenses/by/1-0/)."
)
FILE = Path(__file__).parents[1] / "moabb_dsfilters" / "_atlas" / "physionet.npz"


def executed_as_published(folder: Path) -> RecordingsFolder:
    """Give the files PhysioNet's own names, which say who the people are."""
    for subject in SUBJECTS:
        for run in (3, 7, 11):
            name = f"physionet-executed/sub-{subject:02}_run-{run:02}.edf"
            link = folder / f"S{subject:03}R{run:02}.edf"
            link.symlink_to(Path(os.environ["DSFILTERS_TEST_DATA"], name))
    return RecordingsFolder(folder)


def with_checksums(entry: Entry) -> Entry:
    """MOABB's loader takes no checksums, and renamed copies of its files should be known too."""
    subject = int(entry.person.rpartition("/")[2])
    folder = next(Path(os.environ["MNE_DATA"]).rglob(f"S{subject:03}"))
    tasks = ("imagined-left-right", "imagined-hands-feet")
    people = [open_to_load(dataset=folder, task=task).dataset.person(subject) for task in tasks]
    return replace(entry, checksums=people[0].checksums | people[1].checksums)


if __name__ == "__main__":
    imagined = PhysionetMI(subjects=SUBJECTS)
    del imagined.event_id["rest"]
    with tempfile.TemporaryDirectory() as scratch:
        ds.build_atlas([imagined, executed_as_published(Path(scratch))], FILE)
    entries = open_atlases(FILE).entries
    entries = [each if each.checksums else with_checksums(each) for each in entries]
    Atlas(tuple(entries), CREDIT).save(FILE)
