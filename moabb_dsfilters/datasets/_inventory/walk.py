"""Every file under a folder, and which of them are recordings."""

import os
import re
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath

from ..._fingerprint.files import is_results_folder

MAX_FILES, MAX_RECORDINGS, MAX_DEPTH = 100_000, 10_000, 16

# Many files of these formats are no recordings, so they are read only where nothing else is.
LAB_FORMATS = (".ov", ".mat", ".npz", ".npy", ".csv", ".tsv", ".txt")
# The usual formats first: of two copies of a recording, the earlier format is kept.
FORMATS = (
    ".fif", ".fif.gz", ".edf", ".bdf", ".gdf", ".vhdr", ".set", ".xdf", ".xdfz", ".xdf.gz", ".ahdr",
    ".cnt", ".mff", ".mefd", ".nedf", ".lay", ".cdt", ".nxe", ".ns3", ".sqd", ".con", ".ds",
    ".snirf", ".eeg", ".dat", ".data", *LAB_FORMATS,
)  # fmt: skip
AMBIGUOUS = (".eeg", ".dat", ".data")  # MNE reads some such files, but most are something else
_FOLDER_FORMATS = (".mff", ".mefd", ".ds")
_HEADERS = (".vhdr", ".ahdr", ".lay")  # whose samples are in a file of an ambiguous kind
_COMPANIONS = (
    ".vmrk", ".amrk", ".fdt", ".json", ".md", ".pdf", ".png", ".jpg", ".html", ".py", ".m",
    ".ipynb", ".yml", ".yaml", ".log", ".event", ".sfp", ".elc", ".bvef", ".loc", ".locs",
    ".dap", ".rs3", ".dpa", ".cef", ".ceo", ".evt", ".head", ".21e", ".pnt", ".lock", ".ini", ".db",
    ".cff", "",
)  # fmt: skip
SIDECAR = re.compile(r"(events|channels|electrodes|scans|sessions|participants)\.[ct]sv$")
EVENTS_OF_MNE = r"(?:(?:^|[-_.])eve\.fif(?:\.gz)?|\.eve)$"
_NOT_RECORDINGS = ("derivatives", "sourcedata", "code")
_NO_SIGNALS = re.compile(r"[-_](ica|ave|cov|annot|trans|fwd|inv|proj)\.fif")
_LATER_PART = re.compile(
    r"(.*(?:raw|epo|eeg))-\d+(\.fif)|(.*split-0*)(?:[2-9]|[1-9]\d+)(_\w+\.fif)"
)


class Listing:
    """The paths from ``root``, by their formats. The ``others`` have a cause."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise ValueError(f"There is no folder {path}.")
        self.is_single = self.is_one_recording(path)
        self.path, self.root = path, path.parent if self.is_single else path
        self.recordings: list[str] = []
        self.lab_files: list[str] = []
        self.unsupported: list[str] = []
        self.companions: list[str] = []
        self.others: dict[str, str] = {}
        self._n_files, self._visited = 0, {os.path.realpath(path)}
        if self.is_single:
            self._sort([PurePosixPath(path.name)])
        else:
            self._walk(PurePosixPath())
        self.recordings.sort(key=natural)

    @staticmethod
    def is_one_recording(path: Path) -> bool:
        return path.is_file() or path.suffix.lower() in _FOLDER_FORMATS

    def _walk(self, folder: PurePosixPath) -> None:
        if len(folder.parts) > MAX_DEPTH:
            raise ValueError(
                f"{self.root} has folders more than {MAX_DEPTH} deep, which is the limit. Name the "
                "folder of one study."
            )
        files: list[PurePosixPath] = []
        subfolders: list[PurePosixPath] = []
        try:
            for entry in self._entries(folder):
                is_folder = entry.is_dir() and not entry.name.lower().endswith(_FOLDER_FORMATS)
                (subfolders if is_folder else files).append(folder / entry.name)
        except PermissionError:
            self.others[f"{folder}/"] = "the folder may not be read"
        self._sort(files)
        for each in sorted(subfolders, key=lambda each: (self.root / each).is_symlink()):
            real = os.path.realpath(self.root / each)
            if each.name in _NOT_RECORDINGS:
                self.others[f"{each}/"] = "BIDS keeps no original recordings there"
            elif real in self._visited:
                self.others[f"{each}/"] = "a link to a folder that is read already"
            elif not is_results_folder(self.root / each):
                self._visited.add(real)
                self._walk(each)

    def _entries(self, folder: PurePosixPath) -> Iterator[os.DirEntry[str]]:
        with os.scandir(self.root / folder) as entries:
            for entry in entries:
                self._n_files += 1
                if self._n_files > MAX_FILES:
                    raise self._too_many(MAX_FILES, "files")
                if not entry.name.startswith((".", "__", "~$")):
                    yield entry

    def _sort(self, files: list[PurePosixPath]) -> None:
        names = {path.name.lower() for path in files}
        has_headers = any(name.endswith((*_HEADERS, ".cdt")) for name in names)
        for path in sorted(files):
            name, kind = path.name.lower(), format_of(path.name)
            if (kind in AMBIGUOUS and has_headers) or _is_later_part(name, names):
                continue  # MNE reads it through another file
            if re.search(f"^readme|{EVENTS_OF_MNE}", name) or path.suffix.lower() in _COMPANIONS:
                self.companions.append(str(path))
            elif _NO_SIGNALS.search(name):
                self.others[str(path)] = "it holds no recording"
            elif kind:
                (self.lab_files if kind in LAB_FORMATS else self.recordings).append(str(path))
            else:
                self.unsupported.append(str(path))
        self.check_count(len(self.recordings))

    def check_count(self, n_recordings: int) -> None:
        if n_recordings > MAX_RECORDINGS:
            raise self._too_many(MAX_RECORDINGS, "recordings")

    def _too_many(self, limit: int, things: str) -> ValueError:
        return ValueError(
            f"{self.root} has more than {limit:,} {things}, which is the limit. Name the folder of "
            "one study."
        )


def _is_later_part(name: str, names: set[str]) -> bool:
    """MNE splits a large FIF file, and finds the later parts from the first."""
    part = _LATER_PART.fullmatch(name)
    return part is not None and (part[3] is not None or part[1] + part[2] in names)


def is_ignored(path: str, pattern: str) -> bool:
    """A pattern may name a file or a folder, at any depth."""
    forms = [f"{head}{pattern.rstrip('/')}{tail}" for head in ("", "*/") for tail in ("", "/*")]
    return path == pattern or any(fnmatch(path, each) for each in forms)


def format_of(name: str) -> str | None:
    return next((kind for kind in FORMATS if name.lower().endswith(kind)), None)


def stem_of(path: str) -> str:
    """A file's name without its format, or the word by which MNE and BIDS tell its kind."""
    name = PurePosixPath(path).name
    ending = format_of(name) or PurePosixPath(name).suffix
    return re.sub(r"(?i)[-_](epo|raw|eeg)$", "", name[: -len(ending) or None])


def natural(name: object) -> list[str]:
    return [part.zfill(12) if part.isdecimal() else part for part in re.split(r"(\d+)", str(name))]
