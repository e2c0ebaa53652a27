"""The BCI Competition recordings that the four papers used."""

import logging
import zipfile
from collections.abc import Iterable
from io import BytesIO
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import mne
import numpy as np
import pooch
from moabb.datasets.base import BaseDataset
from scipy.io import loadmat

from .._input.channels import positions_by_name, ten_five_name
from .._text.docstrings import fill_doc
from ._graz import read_graz
from ._raw import labelled_raw

_ORGANISERS = "https://www.bbci.de/competition/"
_BERLIN_CLASSES = {"left": "left_hand", "right": "right_hand", "foot": "feet"}

Sessions = dict[str, dict[str, mne.io.BaseRaw]]


class _File(NamedTuple):
    """A file's possible names, of which the last is the one to download from ``address``."""

    names: list[str]
    address: str | None
    sha256: str | None = None


class _Competition(BaseDataset):
    """Finds a competition's files in a folder, and downloads those that are not there."""

    subject_names: ClassVar[tuple[str, ...]]
    _classes: ClassVar[tuple[str, ...]]
    _seconds: ClassVar[float]
    _size: ClassVar[tuple[int, float, int]]  # channels, rate, and trials of a class

    def __init__(
        self,
        subjects: Iterable[int] | None = None,
        *,
        path: str | Path | None = None,
        base_url: str = _ORGANISERS,
    ) -> None:
        owner = next(each for each in type(self).__mro__ if "subject_names" in vars(each))
        super().__init__(
            subjects=range(1, len(self.subject_names) + 1),
            sessions_per_subject=1,
            events={name: code for code, name in enumerate(self._classes, 1)},
            code=owner.__name__.replace("_", "-"),
            interval=[0, self._seconds],
            paradigm="imagery",
            selected_subjects=subjects,
        )
        self.path = None if path is None else Path(path).expanduser().resolve()
        self.base_url = base_url

    def data_path(self, subject: int, *args: Any, **kwargs: Any) -> list[Path]:
        """Return the subject's files, downloading those that are missing."""
        if subject not in self.all_subjects:
            raise ValueError(f"{self.code} has the subjects {self.all_subjects}, not {subject}.")
        files = self._files(self.subject_names[subject - 1])
        return [self._find(file) or self._download(file) for file in files]

    def _on_disk(self, subject: int) -> list[Path]:
        found = [self._find(file) for file in self._files(self.subject_names[subject - 1])]
        return [path for path in found if path] if all(found) else []

    def _get_single_subject_data(self, subject: int) -> Sessions:
        files = self.data_path(subject)
        try:
            return {"0": {"0": self._read(self.subject_names[subject - 1], *files)}}
        except (KeyError, OSError, zipfile.BadZipFile) as error:
            raise ValueError(
                f"{files[0]} or its label file does not have the competition's layout ({error}). "
                "Delete it and fetch it again."
            ) from None

    def _files(self, name: str) -> list[_File]:
        raise NotImplementedError

    def _read(self, name: str, *files: Path) -> mne.io.BaseRaw:
        raise NotImplementedError

    @property
    def _folder(self) -> Path:
        mne_data = Path(mne.get_config("MNE_DATA") or Path.home() / "mne_data")
        return self.path or mne_data / "MNE-bci-competition-data"

    def _find(self, file: _File) -> Path | None:
        """Return the first of the file's names that is anywhere in the folder."""
        for name in file.names:
            # The 1000 Hz edition has the same file names, and the papers used 100 Hz.
            if found := list(self._folder.rglob(name)):
                return min(found, key=lambda path: ("1000Hz" in path.parts, path))
        return None

    def _download(self, file: _File) -> Path:
        (names, address, sha256), folder = file, self._folder
        advice = f"Get {names[-1]} from {_ORGANISERS} and put it in {folder}."
        if address is None:
            raise ValueError(f"{self.code} has no known download address. {advice}")
        logging.getLogger(__name__).warning(
            "The organisers ask you to accept their terms at %s and to cite the recording group.",
            _ORGANISERS,
        )
        url = f"{self.base_url.rstrip('/')}/{address}/{names[-1]}"
        try:
            return Path(pooch.retrieve(url, sha256, names[-1], folder))
        except (OSError, ValueError) as error:  # pooch reports a wrong checksum as a ValueError
            if isinstance(error, OSError) and error.errno:
                raise
            cause = "wrong checksum" if "hash" in str(error) else type(error).__name__
        raise ValueError(f"The download of {url} failed ({cause}). {advice}")


@fill_doc
class CompIII_IVa(_Competition):
    """Brain-Computer Interface (BCI) Competition III, data set IVa.

    It has all 280 labelled trials of each of its five subjects: right hand against foot, on 118
    channels at 100 Hz. It was recorded by the Berlin BCI group.

    Parameters
    ----------
    %(competition)s

    See Also
    --------
    CompIII_IVb : Left hand against foot, from the same group.
    reproduce : Runs the papers' own protocols.

    References
    ----------
    %(blankertz2006)s
    """

    subject_names = ("aa", "al", "av", "aw", "ay")
    _classes, _seconds = ("right_hand", "feet"), 3.5
    _size = (118, 100, 140)

    def _files(self, name: str) -> list[_File]:
        signals = [f"data_set_IVa_{name}.mat", f"data_set_IVa_{name}_mat.zip"]
        return [
            _File(signals, "download/competition_iii/berlin/100Hz"),
            _File([f"true_labels_{name}.mat"], "iii/results/berlin_IVa"),
        ]

    def _read(self, name: str, *files: Path) -> mne.io.BaseRaw:
        content = _load_mat(files[0], f"data_set_IVa_{name}.mat")
        given, labels = np.ravel(content["mrk"]["y"]), np.ravel(_load_mat(files[1])["true_y"])
        if len(labels) != len(given) or (labels != given)[~np.isnan(given)].any():
            raise ValueError(f"The labels in {files[1]} are not those of {files[0]}.")
        return _berlin_raw(content, labels, {1: "right_hand", 2: "feet"})


@fill_doc
class CompIII_IVb(_Competition):
    """Brain-Computer Interface (BCI) Competition III, data set IVb.

    It has the training trials of its one subject: left hand against foot, on 118 channels at
    100 Hz. It was recorded by the Berlin BCI group. It is never downloaded: put the file in the
    folder.

    Parameters
    ----------
    %(competition)s
        This data set does not use it.

    See Also
    --------
    CompIII_IVa : Right hand against foot, from the same group.
    reproduce : Runs the papers' own protocols.

    References
    ----------
    %(blankertz2006)s
    """

    subject_names = ("al",)
    _classes, _seconds = ("left_hand", "feet"), 3.5
    _size = (118, 100, 105)

    def _files(self, name: str) -> list[_File]:
        stem = f"data_set_IVb_{name}_train"
        return [_File([f"{stem}_mat.zip", f"{stem}.mat"], None)]

    def _read(self, name: str, *files: Path) -> mne.io.BaseRaw:
        content = _load_mat(files[0], f"data_set_IVb_{name}_train.mat")
        return _berlin_raw(content, content["mrk"]["y"], {-1: "left_hand", 1: "feet"})


@fill_doc
class CompIV_1(_Competition):
    """Brain-Computer Interface (BCI) Competition IV, data set 1.

    It has the calibration trials of its seven subjects, on 59 channels at 100 Hz. Each subject has
    two of the classes left hand, right hand and feet. It was recorded by the Berlin BCI group, but
    the subjects c, d and e (3, 4 and 5) are artificial.

    Parameters
    ----------
    %(competition)s

    See Also
    --------
    CompIII_IVa : An earlier data set from the same group.
    reproduce : Runs the papers' own protocols.

    References
    ----------
    * Blankertz, Dornhege, Krauledat, Müller and Curio (2007). The non-invasive Berlin
      Brain-Computer Interface: fast acquisition of effective performance in untrained subjects.
      NeuroImage 37(2), 539-550.
    """

    subject_names = tuple("abcdefg")
    classes_per_subject = 2
    _classes, _seconds = ("left_hand", "right_hand", "feet"), 4.0
    _size = (59, 100, 67)
    _sha256 = "f7acc9420158e6d58629589040ced64b49ffd8e946c4024f85cc77896acdf686"

    def _files(self, name: str) -> list[_File]:
        names = [f"BCICIV_calib_ds1{name}.mat", "BCICIV_1_mat.zip"]
        return [_File(names, "download/competition_iv", self._sha256)]

    def _read(self, name: str, *files: Path) -> mne.io.BaseRaw:
        content = _load_mat(files[0], f"BCICIV_calib_ds1{name}.mat")
        first, second = (_BERLIN_CLASSES[each.strip()] for each in content["nfo"]["classes"])
        return _berlin_raw(content, content["mrk"]["y"], {-1: first, 1: second})


@fill_doc
class CompIII_IIIa(_Competition):
    """Brain-Computer Interface (BCI) Competition III, data set IIIa.

    Every trial of its three subjects is labelled as left hand, right hand, feet or tongue. There
    are 60 channels at 250 Hz, of which only C3, Cz and C4 have known positions. It was recorded at
    Graz University of Technology.

    Parameters
    ----------
    %(competition)s

    See Also
    --------
    CompIII_IVa : Two classes, from the same competition.
    reproduce : Runs the papers' own protocols.

    References
    ----------
    %(blankertz2006)s
    """

    subject_names = ("k3b", "k6b", "l1b")
    _classes, _seconds = ("left_hand", "right_hand", "feet", "tongue"), 4.0
    _size = (60, 250, 70)

    def _files(self, name: str) -> list[_File]:
        return [
            _File([f"{name}.mat", f"{name}.gdf"], "download/competition_iii/graz"),
            _File([f"true_label_{name[:2]}.txt"], "iii/results/graz_IIIa"),
        ]

    def _read(self, name: str, *files: Path) -> mne.io.BaseRaw:
        return read_graz(files[0], files[1], self._classes)


def _load_mat(path: Path, member: str = "") -> dict[str, Any]:
    """Read a MATLAB file, or the one called ``member`` in a zip archive."""
    if path.suffix != ".zip":
        return loadmat(path, simplify_cells=True)
    with zipfile.ZipFile(path) as archive:
        members = {Path(name).name: name for name in archive.namelist()}
        return loadmat(BytesIO(archive.read(members[member])), simplify_cells=True)


def _berlin_raw(content: dict[str, Any], labels: Any, classes: dict[int, str]) -> mne.io.BaseRaw:
    names = [str(name).strip() for name in content["nfo"]["clab"]]
    onsets = np.ravel(content["mrk"]["pos"]).astype(int) - 1  # MATLAB counts from 1
    cues = zip(onsets, [classes[label] for label in np.ravel(labels)], strict=True)
    volts = 1e-7 * content["cnt"].T.astype(float, order="C")  # stored in steps of 0.1 µV
    positions = positions_by_name([ten_five_name(name) for name in names])
    return labelled_raw(volts, float(content["nfo"]["fs"]), names, positions, cues)
