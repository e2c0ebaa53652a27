"""The user's choices, and opening a file under them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import mne

from .._montage import Montage
from .channels import give_names
from .formats import read_recording
from .model import File
from .recording import Recording
from .sidecars import Sidecars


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
    if events is None:
        return None
    return dict(events) if isinstance(events, Mapping) else list(events)


class Opener(Protocol):
    """Raises ValueError with a cause that can follow the file's name."""

    def __call__(self, file: File) -> Recording: ...

    def only(self, paths: Collection[str]) -> "Opener":
        """An opener that need only open these, and that remembers nothing of an earlier reading."""


class EmptyFileError(ValueError):
    pass


class FolderOpener:
    def __init__(self, root: Path, channel_names: Sequence[str] | None, stream: str | None) -> None:
        self._root, self._names, self._stream = root, channel_names, stream
        self._sidecars = Sidecars(root)

    def only(self, paths: Collection[str]) -> "FolderOpener":
        return FolderOpener(self._root, self._names, self._stream)

    def __call__(self, file: File) -> Recording:
        path = self._root / file.path
        try:
            if path.is_file() and not path.stat().st_size:
                raise EmptyFileError("the file is empty")
            with mne.use_log_level("error"):
                recording = read_recording(path, self._stream)
                self._sidecars.attach(recording, path)
                if self._names:
                    give_names(recording, self._names)
        except ValueError:
            raise
        except Exception as error:  # each reader has exceptions of its own
            is_telling = isinstance(error, OSError | RuntimeError | ImportError)
            raise ValueError(
                str(error) if is_telling else "it is damaged, or of another format"
            ) from None
        return recording
