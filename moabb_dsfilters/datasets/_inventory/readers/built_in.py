"""Which reader opens a file, and which tables and arrays are recordings at all."""

from collections.abc import Callable
from pathlib import Path

import mne

from ...._text.long_table import LongTable
from ..recording import Content
from ..walk import LAB_FORMATS, format_of
from .brainvision import read_brainvision
from .columns import read_columns, roles_of
from .cue_table import TABLES, cue_roles, cue_tables_of
from .edf import read_edf
from .label_columns import label_runs
from .matlab import BIOSIG_HEADERS, read_matlab
from .openvibe_csv import is_openvibe_csv, read_openvibe_csv
from .openvibe_stream import read_openvibe_stream
from .raw_or_epochs import read_eeglab, read_fif
from .sizes import MAX_BYTES, check_size
from .table import read_table
from .variables import ARRAYS, shapes_in
from .xdf import read_xdf

Reader = Callable[..., Content]

PARTNER = "it holds cues, labels or a header, and no samples"
_UNNAMED = "it {}, and its path names no class (see --events and --reader)"
_READERS: dict[str | None, Reader] = {
    **dict.fromkeys((".fif", ".fif.gz"), read_fif),
    **dict.fromkeys((".edf", ".bdf"), read_edf),
    **dict.fromkeys((".vhdr", ".ahdr"), read_brainvision),
    **dict.fromkeys((".xdf", ".xdfz", ".xdf.gz"), read_xdf),
    **dict.fromkeys(TABLES, read_table),
    **dict.fromkeys(ARRAYS, read_matlab),
    ".set": read_eeglab,
    ".ov": read_openvibe_stream,
}


def reader_for(path: Path) -> Reader:
    if (kind := format_of(path.name)) in LAB_FORMATS:
        check_size(path)
    if kind in TABLES and is_openvibe_csv(LongTable(path)):
        return read_openvibe_csv
    return _READERS.get(kind, mne.io.read_raw)


def why_no_recording(path: Path, *, may_be_a_trial: bool) -> str | None:
    """Judge a table or an array by its start, so that results and spectra make no subjects."""
    try:
        if path.stat().st_size > MAX_BYTES or (kind := format_of(path.name)) == ".ov":
            return None
        return (_of_table if kind in TABLES else _of_arrays)(path, may_be_a_trial)
    except Exception:  # its reader will refuse it, and name the cause
        return None


def has_own_cues(path: Path) -> bool:
    """A path may name a class although the file is a whole run."""
    try:
        if format_of(path.name) not in TABLES:
            return format_of(path.name) != ".npy" or len(shapes_in(path)[path.stem] or ()) != 2
        check_size(path)
        columns = read_columns(path)
        labels = [[label for _, label, _ in runs] for runs in label_runs(columns).values()]
        is_repeated = any(len(own) > len(set(own)) + 1 for own in labels)
        return is_repeated or bool(cue_tables_of(path, columns, only_namesakes=True))
    except Exception:  # its reader will refuse it, and name the cause
        return False


def _of_table(path: Path, may_be_a_trial: bool) -> str | None:
    table = LongTable(path)
    if is_openvibe_csv(table):
        return None
    if not table.rows:
        return "it is not a table of numbers"
    if (roles := roles_of(table)) is None:
        return None if may_be_a_trial else _UNNAMED.format("has no heading")
    if cue_roles(table):
        return PARTNER
    return None if roles.channels else "its heading names no EEG channels, such as C3 or Channel 1"


def _of_arrays(path: Path, may_be_a_trial: bool) -> str | None:
    shapes = shapes_in(path)
    if shapes and shapes.keys() <= set(BIOSIG_HEADERS):
        return PARTNER
    if shapes.keys() & {"s", "samples"} or any(s is None or len(s) == 3 for s in shapes.values()):
        return None
    if shapes and all(sum(size > 1 for size in shape or ()) < 2 for shape in shapes.values()):
        return PARTNER  # labels
    if path.suffix.lower() == ".npy":
        return None if may_be_a_trial else _UNNAMED.format("is a bare matrix")
    return "it has no array of trials, nor BioSig's or OpenViBE's variables"
