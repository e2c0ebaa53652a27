"""What a data set has yet to download, and downloading it one process at a time."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import nan
from pathlib import Path
from statistics import mean
from typing import Any

from filelock import BaseFileLock, FileLock

from .._moabb_compat import data_folder, tries_mirror
from ._adapters import Dataset

# Gigabytes on disk, from MOABB's wiki and its pages on the data sets.
_OF_A_SUBJECT = {
    "AlexandreMotorImagery": 0.017, "BNCI2014-001": 0.087, "BNCI2014-002": 0.064,
    "BNCI2014-004": 0.053, "BNCI2015-001": 0.16, "BNCI2015-004": 0.2, "Brandl2020": 0.67,
    "Cho2017": 0.19, "Lee2019-MI": 1.2, "Ma2020": 1.3, "PhysionetMotorImagery": 0.0156,
    "Zuo2025": 0.5,
}  # fmt: skip
_OF_THE_ARCHIVE = {"Yang2025": 65.6, "Yi2025": 14.2}  # which any one subject needs


def missing_subjects(dataset: Dataset) -> list[Any] | None:
    """Name the subjects whose files are not here; None if that cannot be told."""
    if dataset.is_local:
        return []
    files = {subject: dataset.files(subject) for subject in dataset.subjects}
    return None if None in files.values() else [subject for subject in files if not files[subject]]


def mirror_subjects(dataset: Dataset) -> list[Any]:
    """Name the subjects whom MOABB would fetch from NEMAR."""
    return [subject for subject in dataset.subjects if tries_mirror(dataset.wrapped, subject)]


def gigabytes_to_download(dataset: Dataset) -> float:
    """Where the files cannot be looked for, all count as missing. NaN is an unknown size."""
    missing = missing_subjects(dataset)
    missing = (
        list(dataset.subjects) if missing is None else [*{*missing, *mirror_subjects(dataset)}]
    )
    if not missing:
        return 0.0
    if dataset.code in _OF_THE_ARCHIVE:
        return _OF_THE_ARCHIVE[dataset.code]
    here = filter(None, map(dataset.files, dataset.subjects))
    sizes = [sum(path.stat().st_size for path in files) / 1e9 for files in here]
    return len(missing) * _OF_A_SUBJECT.get(dataset.code, mean(sizes) if sizes else nan)


def lacks_consent(dataset: Dataset) -> bool:
    """Whether the data set must be downloaded, under terms that the user has not accepted."""
    return getattr(dataset.wrapped, "accept", True) is False and missing_subjects(dataset) != []


@contextmanager
def download_lock(dataset: Dataset, subject: Any) -> Iterator[None]:
    """Keep other processes waiting while this one may be downloading or unpacking."""
    if dataset.is_local:
        yield
        return
    # The sets of one module may share an archive.
    lock = _acquire(f".moabb-dsfilters-{type(dataset.wrapped).__module__}.lock", dataset.code)
    try:
        # Asked only now, since files that are being unpacked look complete.
        if dataset.files(subject) and not tries_mirror(dataset.wrapped, subject):
            lock.release()
        yield
    finally:
        lock.release()


def _acquire(name: str, code: str) -> BaseFileLock:
    """Lock beside the data, which a cluster's nodes share; elsewhere if that is read-only."""
    folder = data_folder(code)
    if folder.is_dir() or folder == Path.home() / "mne_data":  # a mistyped one is not created
        with suppress(OSError, NotImplementedError):
            return FileLock(folder / name).acquire().lock
    return FileLock(Path(tempfile.gettempdir()) / name).acquire().lock
