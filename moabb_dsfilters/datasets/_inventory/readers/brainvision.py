"""BrainVision's header, with its files of samples and of markers."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

import mne

_CODEPAGE = re.compile("Codepage=(.+)")


def read_brainvision(path: Path) -> mne.io.BaseRaw:
    """The header still has the old names of files that were renamed with it.

    MNE 1.11 cannot be told other names, so it is given a corrected copy of the header.
    """
    header = _header_text(path)
    endings = {"DataFile": (".eeg", ".dat"), "MarkerFile": (f".{path.suffix[1].lower()}mrk",)}
    is_renamed = False
    for key, own_endings in endings.items():
        if line := re.search(rf"^{key}[ \t]*=(.*)", header, re.MULTILINE | re.IGNORECASE):
            named = path.parent / line[1].strip()
            part = next(filter(Path.exists, map(path.with_suffix, own_endings)), named)
            is_renamed |= part != named
            header = header.replace(line[0], f"{key}={part.absolute()}", 1)
    if not is_renamed:
        return mne.io.read_raw(path)
    with TemporaryDirectory() as folder:
        corrected = Path(folder, path.name)
        corrected.write_bytes(_CODEPAGE.sub("Codepage=UTF-8", header).encode())
        return mne.io.read_raw(corrected)


def _header_text(path: Path) -> str:
    """Decode a BrainVision header as MNE does."""
    content = path.read_bytes()
    stated = _CODEPAGE.search(content.decode("ascii", "ignore"))
    codepage = stated[1].strip() if stated else "utf-8"
    try:
        return content.decode("cp1252" if codepage == "ANSI" else codepage)
    except UnicodeDecodeError:
        return content.decode("latin-1")
