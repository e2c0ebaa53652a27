"""The user's choices, and opening a file under them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from inspect import signature
from math import isclose
from pathlib import Path
from typing import Any, Protocol

import mne

from ..._config.parsers import parse_events
from .._montage import Montage
from .channels import give_names
from .model import File, NoRecordingError
from .readers.built_in import Reader, reader_for
from .readers.clock import rate_conflict
from .readers.partners import by_shared_words
from .readers.trial_files import read_trial_files
from .recording import Recording, from_content
from .sidecars import Sidecars
from .walk import AMBIGUOUS, format_of


@dataclass(frozen=True)
class Choices:
    """The arguments of `RecordingsFolder` that decide what is read."""

    events: Mapping[str, Any] | Sequence[str] | None = None
    interval: list[float] | None = None
    montage: Montage | None = None
    subjects: Sequence[str] | None = None
    task: Sequence[str] | None = None
    runs: Sequence[str] | None = None
    ignore: Sequence[str] = ()
    channels: Sequence[str] | None = None
    exclude: Sequence[str] = ()
    settings: Mapping[str, Any] = field(
        default_factory=dict
    )  # all that change the trials, by option


def copied_events(events: Any) -> dict[str, Any] | list[str] | None:
    if events is None or isinstance(events, str):  # text is read as --events reads it
        return parse_events(events)
    return dict(events) if isinstance(events, Mapping) else list(events)


class Opener(Protocol):
    """Raises ValueError with a cause that can follow the file's name."""

    def __call__(self, file: File) -> Recording: ...

    def only(self, paths: Collection[str]) -> "Opener":
        """An opener that need only open these, and that remembers nothing of an earlier reading."""


class FolderOpener:
    """``reader`` is the user's own. None means the built-in one for each format."""

    def __init__(self, root: Path, settings: Mapping[str, Any], reader: Reader | None) -> None:
        self._root, self._settings, self._reader = root, settings, reader
        self._sidecars = Sidecars(root)
        by_shared_words.cache_clear()

    def only(self, paths: Collection[str]) -> "FolderOpener":
        return FolderOpener(self._root, self._settings, self._reader)

    def __call__(self, file: File) -> Recording:
        path = self._root / next(iter(file.parts), file.path)
        if not file.parts and path.is_file() and not path.stat().st_size:
            raise NoRecordingError("the file is empty")
        try:
            with mne.use_log_level("error"):
                recording = self._read(file)
                self._sidecars.attach(recording, path)
                if names := self._settings.get("channel_names"):
                    give_names(recording, names)
        except Exception as error:  # each reader has exceptions of its own
            if self._reader is None and (kind := format_of(file.path)) in AMBIGUOUS:
                cause = f"this kind of {kind} is an unsupported format (see --reader)"
                raise NoRecordingError(cause) from None
            if isinstance(error, ValueError):
                raise
            is_telling = isinstance(error, OSError | RuntimeError | ImportError)
            raise ValueError(
                str(error) if is_telling else "it is damaged, or of another format"
            ) from None
        return recording

    def _read(self, file: File) -> Recording:
        read: Reader
        if file.parts:
            path, read = self._root, partial(read_trial_files, markers=file.parts)
        else:
            path = self._root / file.path
            read = self._reader or reader_for(path)
        given = {n: self._settings[n] for n in ("sfreq", "stream") if n in self._settings}
        taken = {n: value for n, value in given.items() if n in signature(read).parameters}
        recording = from_content(read(path, **taken))
        if "sfreq" in given and not isclose(given["sfreq"], recording.info["sfreq"], rel_tol=1e-6):
            raise rate_conflict(recording.info["sfreq"], given["sfreq"])
        if "stream" in given.keys() - taken:
            recording.notes.append("it has no streams, so --stream is not used")
        return recording
