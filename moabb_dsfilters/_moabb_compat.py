"""All that leans on MOABB's insides, and so must be checked against each new version of it."""

import csv
import json
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.resources import files
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import mne
import pandas as pd
from moabb.datasets import download
from moabb.datasets._channel_pick import pick_channels_for_modalities
from moabb.datasets.base import BaseDataset, apply_step
from moabb.utils import get_download_provider

from .exceptions import DataWarning

Sessions = dict[str, dict[str, mne.io.BaseRaw]]

# MOABB's summary multiplies these sets' trials by their runs or sessions once too often.
_INFLATED_TOTALS = (
    *("BNCI2014_001", "BNCI2014_002", "BNCI2014_004", "BNCI2015_001", "BNCI2015_004"),
    *("Ofner2017", "PhysionetMI", "Shin2017A", "Shin2017B", "Zhou2016"),
)
_RUNS_OF_A_TASK = {"PhysionetMI": 3}  # where the summary is wrong


class Size(NamedTuple):
    """A typical subject's recording, over all its sessions."""

    n_channels: int
    sfreq: float
    trials_per_class: float
    runs_per_session: int = 1


def read_sessions(paradigm: Any, dataset: BaseDataset, subject: Any) -> Sessions:
    """Return a subject's recordings after the paradigm's first step, which annotates the trials."""
    steps = paradigm.make_process_pipelines(dataset, return_epochs=True)[0]
    return dataset.get_data([subject], process_pipeline=steps[:1])[subject]


def cut_epochs(paradigm: Any, dataset: BaseDataset, raw: mne.io.BaseRaw) -> mne.Epochs | None:
    """Run the paradigm's other steps, stopping at Epochs to keep the rate and the montage."""
    steps = paradigm.make_process_pipelines(dataset, return_epochs=True)[0]
    return apply_step(steps[1:], raw)


def band_pass(paradigm: Any, dataset: BaseDataset, raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Return a copy of a run that has been through the paradigm's filter."""
    steps = paradigm.make_process_pipelines(dataset, return_epochs=True)[0]
    return apply_step(steps[1:2], raw.copy())


def events_of(paradigm: Any, dataset: BaseDataset, raw: mne.io.BaseRaw) -> Any:
    """Return the events around which `cut_epochs` will cut."""
    return paradigm._get_events_pipeline(dataset).transform(raw)


def usual_channels(dataset: BaseDataset, raw: mne.io.BaseRaw) -> list[str]:
    """Return the channels that `cut_epochs` keeps if the paradigm names none."""
    picks = pick_channels_for_modalities(raw.info, dataset.return_all_modalities)
    return [raw.ch_names[index] for index in picks]


def labels_of(paradigm: Any, dataset: BaseDataset, epochs: mne.Epochs) -> list[str]:
    return paradigm.make_labels_pipeline(dataset, return_epochs=True).transform(epochs)


def selected_sessions(dataset: BaseDataset) -> Any:
    return getattr(dataset, "_selected_sessions", None)


class _LogToWarnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warnings.warn(record.getMessage(), DataWarning, stacklevel=2)


@contextmanager
def log_as_warnings() -> Iterator[None]:
    """Turn what MOABB would log for every subject into warnings, which are shown once."""
    logger, handler = logging.getLogger("moabb"), _LogToWarnings(logging.WARNING)
    logger.addHandler(handler)
    try:
        with mne.use_log_level("error"), warnings.catch_warnings():
            # MOABB's loaders use names that MNE is retiring; a user can do nothing about that.
            warnings.simplefilter("ignore", FutureWarning)
            yield
    finally:
        logger.removeHandler(handler)


@cache
def documented_sizes() -> dict[str, Size]:
    """Read MOABB's summary of its data sets, by their class names."""
    summary = files("moabb.datasets") / "summary_imagery.csv"
    rows = csv.DictReader(summary.read_text("utf-8").splitlines() if summary.is_file() else [])
    sizes = {}
    for row in rows:
        per_class = _number(row, "#Trials / class")  # often those of one run or session
        if row["Dataset"] not in _INFLATED_TOTALS:
            shares = _number(row, "#Subj") * _number(row, "#Classes") or inf
            per_class = max(per_class, _number(row, "Total_trials") / shares)
        n_runs = _RUNS_OF_A_TASK.get(row["Dataset"]) or max(1, int(_number(row, "#Runs")))
        size = Size(int(_number(row, "#Chan")), _number(row, "Freq (Hz)"), per_class, n_runs)
        if all(size):
            sizes[row["Dataset"]] = size
    return sizes


def _number(row: dict[str, str], column: str) -> float:
    try:
        return float(row[column])
    except (KeyError, ValueError):  # some say "varies"
        return 0


def data_folder(key: str) -> Path:
    configured = mne.get_config(f"MNE_DATASETS_{key.upper()}_PATH") or mne.get_config("MNE_DATA")
    return Path(configured or "~/mne_data").expanduser()


def downloaded_files(dataset: BaseDataset, subject: Any) -> list[Path] | None:
    """Return the subject's files if all are here, none if some are not, and None if unknown."""
    if mirrored := _mirrored_files(dataset, subject):
        return mirrored
    layout = _file_layout(dataset.code, subject) if isinstance(subject, int) else None
    if layout is None:
        return None
    key, patterns = layout
    found = [sorted(data_folder(key).glob(pattern)) for pattern in patterns]
    return [path for paths in found for path in paths] if all(found) else []


def files_that_may_be_read(dataset: BaseDataset, subject: Any) -> list[Path] | None:
    """Return every file here that may go into a subject, whatever the data set's arguments."""
    layout = _file_layout(dataset.code, subject)
    if layout is None:
        return None
    key, patterns = layout
    patterns = [re.sub(r"R\d\d\.edf$|\*_eeg\.edf$", "*", pattern) for pattern in patterns]
    upstream = {path for pattern in set(patterns) for path in data_folder(key).glob(pattern)}
    paths = upstream.union(_mirrored_files(dataset, subject) or [])
    return sorted(path for path in paths if path.is_file() and path.suffix != ".lock")


def tries_mirror(dataset: BaseDataset, subject: Any) -> bool:
    """Whether MOABB would fetch NEMAR's copy, which it does even if the other files are here."""
    return _mirrored_files(dataset, subject) == []


def _mirrored_files(dataset: BaseDataset, subject: Any) -> list[Path] | None:
    """Like `downloaded_files`, for NEMAR's copy. None means that MOABB does not use that."""
    if getattr(dataset, "nemar_id", None) is None or get_download_provider() == "upstream":
        return None
    store = data_folder(dataset.code) / "NEMAR" / dataset.nemar_id
    ids = dataset._nemar_subject_ids(subject)
    if not download.nemar_sourcedata_is_local(store, ids):
        return []
    try:
        manifest = json.loads((store / download.SOURCEDATA_PROVENANCE).read_bytes())
        names = download._manifest_subject_files(manifest, ids)
    except (AttributeError, OSError, TypeError, ValueError):
        names = None
    if names is None:  # MOABB then takes whatever is there
        return sorted(filter(Path.is_file, store.rglob("*")))
    return [store / "sourcedata" / name for name in names]


def _file_layout(code: str, n: int) -> tuple[str, list[str]] | None:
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


class CachedScores(NamedTuple):
    """One pipeline's scores on one data set, in MOABB's cache. The digest covers its contexts."""

    paradigm: str
    evaluation: str
    dataset: str
    pipeline: str
    digest: str
    table: pd.DataFrame

    @property
    def place(self) -> tuple[str, ...]:
        return self.paradigm, self.evaluation, self.dataset, self.pipeline


def times_written(table: Path) -> int:
    """Count the tables that MOABB has written to this ``data.csv``, by its log beside it."""
    log = table.with_name("info.txt")
    return log.read_bytes().count(b"Date: ") if table.name == "data.csv" and log.is_file() else 1


def cache_files(folder: Path, paradigm: str) -> list[Path]:
    """``paradigm`` may be a pattern."""
    patterns = (f"{start}{paradigm}/*Evaluation/results*.hdf5" for start in ("", "results/"))
    return sorted(file for pattern in patterns for file in folder.glob(pattern))


def cached_scores(file: Path) -> list[CachedScores]:
    """MOABB's own reader drops the digests, and needs to write. A damaged file has no scores."""
    paradigm, evaluation = file.parents[1].name, file.parent.name.removesuffix("Evaluation")
    found = []
    with suppress(KeyError, OSError, ValueError), h5py.File(file, "r", locking=False) as content:
        for digest, pipeline in content.items():
            for code, group in pipeline.items():
                labels = {"paradigm": paradigm, "evaluation": evaluation, "dataset": code}
                labels["pipeline"] = pipeline.attrs["name"]
                subjects, sessions = group["id"].asstr()[:].T
                table = pd.DataFrame(group["data"][:], columns=group.attrs["columns"]).assign(
                    subject=subjects, session=sessions, channels=group.attrs["channels"], **labels
                )
                if len(table):
                    found.append(CachedScores(**labels, digest=digest, table=table))
    return found
