"""What a data set has yet to download, and downloading it one process at a time."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import nan
from pathlib import Path
from statistics import mean
from typing import Any

import mne
from filelock import BaseFileLock, FileLock
from moabb.datasets.base import BaseDataset
from moabb.datasets.fake import FakeDataset
from moabb.utils import get_download_provider

from ._competition import _Competition
from ._own import OwnDataset
from ._simulated import SimulatedImagery
from ._stand_in import StandIn

_LOCAL = (SimulatedImagery, StandIn, OwnDataset, FakeDataset)
# Gigabytes on disk, from MOABB's wiki and its pages on the data sets.
_OF_A_SUBJECT = {
    "AlexandreMotorImagery": 0.017, "BNCI2014-001": 0.087, "BNCI2014-002": 0.064,
    "BNCI2014-004": 0.053, "BNCI2015-001": 0.16, "BNCI2015-004": 0.2, "Brandl2020": 0.67,
    "Cho2017": 0.19, "Lee2019-MI": 1.2, "Ma2020": 1.3, "PhysionetMotorImagery": 0.0156,
    "Zuo2025": 0.5,
}  # fmt: skip
_OF_THE_ARCHIVE = {"Yang2025": 65.6, "Yi2025": 14.2}  # which any one subject needs


def _moabb_files(code: str, n: int) -> tuple[str, list[str]] | None:
    """Return MOABB's key for a published set's folder, and the files of subject ``n`` in it.

    MOABB can only tell where files are by downloading them.
    """
    bnci = "MNE-bnci-data/**"
    physionet = f"MNE-eegbci-data/files/eegmmidb/1.0.0/S{n:03}/S{n:03}"
    shin = f"MNE-eegfnirs-data/EEG/subject {n:02}/with occular artifact"
    days = "ABC" if 8 <= n <= 11 else "AB"
    return {
        "AlexandreMotorImagery": ("ALEXEEG", [f"MNE-alexeeg-data/**/subject{n}.raw.fif"]),
        "BNCI2014-001": ("BNCI", [f"{bnci}/001-2014/A{n:02}{part}.mat" for part in "TE"]),
        "BNCI2014-002": ("BNCI", [f"{bnci}/002-2014/S{n:02}{part}.mat" for part in "TE"]),
        "BNCI2014-004": ("BNCI", [f"{bnci}/004-2014/B{n:02}{part}.mat" for part in "TE"]),
        "BNCI2015-001": ("BNCI", [f"{bnci}/001-2015/S{n:02}{day}.mat" for day in days]),
        "BNCI2015-004": ("BNCI", [f"{bnci}/004-2015/{'ACDEFGHJL'[n - 1 : n]}.mat"]),
        "Cho2017": ("GIGADB", [f"MNE-gigadb-data/**/s{n:02}.mat"]),
        "GrosseWentrup2009": (
            "MUNICHMI", [f"MNE-munichmi-data/**/subject{n}.{part}" for part in ("set", "fdt")]
        ),
        "Lee2019-MI": (
            "LEE2019-MI",
            [f"MNE-lee2019-mi-data/**/sess0{day}_subj{n:02}_EEG_MI.mat" for day in (1, 2)],
        ),
        "PhysionetMotorImagery": ("EEGBCI", [f"{physionet}R{r:02}.edf" for r in range(4, 15, 2)]),
        "Schirrmeister2017": (
            "SCHIRRMEISTER2017",
            [f"MNE-schirrmeister2017-data/**/{part}/{n}.edf" for part in ("train", "test")],
        ),
        "Shin2017A": ("BBCIFNIRS", [f"{shin}/cnt.mat", f"{shin}/mrk.mat"]),
        "Shin2017B": ("BBCIFNIRS", [f"{shin}/cnt.mat", f"{shin}/mrk.mat"]),
        "Weibo2014": ("WEIBO", [f"MNE-weibo-2014/subject_{n}.mat"]),
        "Zhou2016": ("ZHOU2016", [f"MNE-BIDS-zhou2016/sub-{n}/**/*_eeg.edf"]),
    }.get(code)  # fmt: skip


def _data_folder(key: str) -> Path:
    own = mne.get_config(f"MNE_DATASETS_{key.upper()}_PATH")
    return Path(own or mne.get_config("MNE_DATA") or "~/mne_data").expanduser()


def files_on_disk(dataset: BaseDataset, subject: Any) -> list[Path] | None:
    """Return the subject's files if all are here, none if some are not, and None if unknown."""
    if isinstance(dataset, _Competition):
        return dataset._on_disk(subject)
    known = _moabb_files(dataset.code, subject) if isinstance(subject, int) else None
    if known is None or isinstance(dataset, _LOCAL):
        return None
    found = [list(_data_folder(known[0]).glob(pattern)) for pattern in known[1]]
    return [path for paths in found for path in paths] if all(found) else []


def missing_subjects(dataset: BaseDataset) -> list[Any] | None:
    """Name the subjects whose files are not here; None if that cannot be told."""
    if isinstance(dataset, _LOCAL):
        return []
    files = {subject: files_on_disk(dataset, subject) for subject in dataset.subject_list}
    return None if None in files.values() else [each for each in files if not files[each]]


def gigabytes_to_download(dataset: BaseDataset) -> float:
    """Where the files cannot be looked for, all count as missing. NaN is an unknown size."""
    if tries_mirror(dataset) or (missing := missing_subjects(dataset)) is None:
        missing = dataset.subject_list
    if not missing or dataset.code in _OF_THE_ARCHIVE:
        return _OF_THE_ARCHIVE[dataset.code] if missing else 0.0
    here = filter(None, (files_on_disk(dataset, subject) for subject in dataset.subject_list))
    sizes = [sum(path.stat().st_size for path in files) / 1e9 for files in here]
    return len(missing) * _OF_A_SUBJECT.get(dataset.code, mean(sizes) if sizes else nan)


def tries_mirror(dataset: BaseDataset) -> bool:
    """Whether MOABB would fetch NEMAR's copy, which it does even if the files are here."""
    if getattr(dataset, "nemar_id", None) is None or get_download_provider() == "upstream":
        return False
    return not (_data_folder(dataset.code) / "NEMAR" / dataset.nemar_id).exists()


def lacks_consent(dataset: BaseDataset) -> bool:
    """Whether the data set must be downloaded, under terms that the user has not accepted."""
    return getattr(dataset, "accept", True) is False and missing_subjects(dataset) != []


@contextmanager
def download_turn(dataset: BaseDataset, subject: Any) -> Iterator[None]:
    """Keep other processes waiting while this one may be downloading or unpacking."""
    if type(dataset) in _LOCAL or isinstance(dataset, OwnDataset):
        yield
        return
    # The sets of one module may share an archive.
    lock = _acquired(f".moabb-dsfilters-{type(dataset).__module__}.lock", dataset.code)
    try:
        # Asked only now, since files that are being unpacked look complete.
        if files_on_disk(dataset, subject) and not tries_mirror(dataset):
            lock.release()
        yield
    finally:
        lock.release()


def _acquired(name: str, code: str) -> BaseFileLock:
    """Lock beside the data, which a cluster's nodes share; elsewhere if that is read-only."""
    folder = _data_folder(code)
    if folder.is_dir() or folder == Path.home() / "mne_data":  # a mistyped one is not created
        with suppress(OSError, NotImplementedError):
            return FileLock(folder / name).acquire().lock
    return FileLock(Path(tempfile.gettempdir()) / name).acquire().lock
