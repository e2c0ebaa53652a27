"""A folder of the user's own recordings as a MOABB data set."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import mne

from .. import __version__
from .._config.options import FolderOptions, Preprocessing, parse_options, plain_values
from .._config.parsers import BUILT_IN, parse_subjects
from .._fingerprint.observer import Inputs, observe
from .._fingerprint.values import digest
from ._inventory.finding import find_files
from ._inventory.memo import folder_state, inventory_from_json
from ._inventory.model import File
from ._inventory.opener import Choices, FolderOpener, copied_events
from ._inventory.readers.own import OwnReader
from ._inventory.walk import Listing
from ._montage import read_montage
from ._own import OwnDataset

Recall = Callable[[str], dict[str, Any] | None]


class RecordingsFolder(OwnDataset):
    """A folder of recordings as a lab has saved them, or a single file.

    The files may be FIF or EEGLAB (raw or epochs), EDF, BDF, GDF, BrainVision, XDF, or whatever
    else ``mne.io.read_raw`` opens; or text tables, OpenViBE files, and MATLAB or NumPy arrays.
    ``reader`` opens any other format. All are read once here; `inspect` shows what is found.

    Parameters
    ----------
    path : path
        The folder. Its name becomes the data set's code.
    events : list of str, dict or None
        The markers that are classes, or each class's marker or markers, as in
        ``{"left_hand": "T1", "right_hand": "T2"}``. None looks for the usual names.
    interval : (float, float) or None
        The trial, in seconds after its marker. None takes the epochs' extent from 0, or the
        markers' duration, or else the first 3 s.
    montage : str, path or None
        One of MNE's montages, or a file of positions. None keeps the files' own.
    subjects : iterable or None
        None means all.
    pattern : str or None
        Where the paths name subject, session, run and task, as in ``"{subject}/{session}/*.gdf"``.
    task, runs : list or None
        The tasks and the runs to use. Several tasks are pooled only if they are named.
    ignore : list or None
        Files and folders to leave out; ``*`` stands for anything.
    channels, exclude : list or None
        The channels to use, whatever they seem to be, and those to leave out.
    channel_names : list or None
        The electrodes of the first channels, in order, for files that do not name them.
    stream : str or None
        The EEG's stream, for files that have several: its name in XDF, its number in OpenViBE.
    reader : callable, str, path or None
        A function from a file's path to MNE's Raw or Epochs, or to None for a file that is no
        recording. It may be named as ``"file.py:function"`` or ``"module:function"``.
        ``"built-in"`` reads tables and arrays even where they lie beside other recordings.
    sfreq : float or None
        The sampling rate in Hz, for files that do not state it.
    cue : {"first", "second", "both"} or None
        Which cue starts the imagery, if a class code is sent twice in each trial. ``"both"`` says
        that they are two trials. None refuses such files.
    allow_leaks : bool
        Whether to use copies and overlapping trials as if they were separate.

    See Also
    --------
    inspect : Shows what is found in a folder.
    ArrayDataset : The same for trials that are in memory.
    benchmark : Scores pipelines on a data set.
    """

    def __init__(
        self,
        path: str | Path,
        *,
        events: Mapping[str, Any] | Iterable[str] | None = None,
        interval: tuple[float, float] | None = None,
        montage: str | Path | None = None,
        subjects: Iterable[int | str] | None = None,
        pattern: str | None = None,
        task: Any = None,
        runs: Any = None,
        ignore: Any = None,
        channels: Any = None,
        exclude: Any = None,
        channel_names: Any = None,
        stream: str | None = None,
        reader: Any = None,
        sfreq: float | None = None,
        cue: str | None = None,
        allow_leaks: bool = False,
    ) -> None:
        options = {
            "events": events,
            "interval": interval,
            "montage": montage,
            "subjects": subjects,
            "pattern": pattern,
            "task": task,
            "runs": runs,
            "ignore": ignore,
            "channels": channels,
            "exclude": exclude,
            "channel_names": channel_names,
            "stream": stream,
            "reader": reader,
            "sfreq": sfreq,
            "cue": cue,
            "allow_leaks": allow_leaks,
        }
        self._open(path, options, None)

    @classmethod
    def _with_memos(
        cls, path: str | Path, options: Mapping[str, Any], recall: Recall | None
    ) -> Self:
        """Open a folder, without reading its recordings if ``recall`` has their inventory."""
        folder = cls.__new__(cls)
        folder._open(path, options, recall)
        return folder

    def _open(self, path: str | Path, options: Mapping[str, Any], recall: Recall | None) -> None:
        self.path = Path(path).expanduser().resolve()
        files, opener, choices = describe_folder(self.path, options)
        # For a study file. A function is left out, since the workers might not get it.
        self._options = None if callable(options.get("reader")) else dict(options)
        # A folder is still the same one if it has moved, or if it has grown, but not if both.
        paths = self._paths_of(files)
        listing = [(name, path.stat().st_size) for name, path in paths.items() if path.is_file()]
        self._folder_id = f"{digest(str(self.path))[:8]}-{digest(sorted(listing))[:8]}"
        self._state = _state_of(self.path, choices) if recall else None
        memo = recall(self._state) if recall and self._state else None
        inventory = inventory_from_json(memo) if memo else None
        read = Inputs()
        with observe(read) if self._state and not memo else nullcontext():
            super().__init__(self.path.name, files, opener, choices, inventory)
        if not all(Path(file).absolute().is_relative_to(self.path) for file in read.files):
            self._state = None  # a header or a table of cues has led out of the folder

    def data_path(self, subject: int | str, *args: Any, **kwargs: Any) -> list[Path]:
        """Return the subject's files."""
        return list(self._paths_of(self._files_of(subject)).values())

    def _paths_of(self, files: list[File]) -> dict[str, Path]:
        root = self.path if self.path.is_dir() else self.path.parent
        used = [file for file in files if not file.left_out]
        return {name: root / name for file in used for name in file.parts or [file.path]}


def _state_of(path: Path, choices: Choices) -> str | None:
    """A user's reader may read anything, and a single file's sidecars lie among other files."""
    if choices.settings.get("reader", BUILT_IN) != BUILT_IN or Listing.is_one_recording(path):
        return None
    state, montage = folder_state(path), choices.montage
    places = [(name, *place) for name, place in (montage.places or {}).items()] if montage else []
    software = __version__, mne.__version__
    return state and digest(state, software, replace(choices, montage=None), places)


def describe_folder(
    path: Path, options: Mapping[str, Any]
) -> tuple[list[File], FolderOpener, Choices]:
    """Check `RecordingsFolder`'s options, and list the files without opening their recordings."""
    preprocessing = parse_options(Preprocessing, options)
    folder = parse_options(FolderOptions, options)
    settings, subjects = plain_values(preprocessing, folder), options.get("subjects")
    choices = Choices(
        copied_events(options.get("events")),
        preprocessing.interval,
        None if preprocessing.montage is None else read_montage(preprocessing.montage),
        None if subjects is None else parse_subjects(subjects),
        folder.task,
        folder.runs,
        folder.ignore or (),
        preprocessing.channels,
        preprocessing.exclude,
        settings,
    )
    listing = Listing(path)
    own_reader = None if settings.get("reader", BUILT_IN) == BUILT_IN else OwnReader(folder.reader)
    opener = FolderOpener(listing.root, settings, own_reader)
    return find_files(listing, opener, choices), opener, choices
