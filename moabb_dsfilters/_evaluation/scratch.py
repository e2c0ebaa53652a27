"""A temporary folder for gigabytes of trials, which even ``kill -9`` does not leave for good."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

_PREFIX = "moabb-dsfilters-trials-"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    _remove_abandoned()
    with (
        tempfile.TemporaryDirectory(prefix=_PREFIX, ignore_cleanup_errors=True) as folder,
        FileLock(Path(folder) / "lock"),
    ):
        yield Path(folder)


def is_scratch(path: str) -> bool:
    return _PREFIX in path


def _remove_abandoned() -> None:
    """A run holds its folder's lock from before its first file until it ends."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError):  # in use, or another user's
            if not folder.is_symlink() and any(folder.glob("*.npy")):
                with FileLock(folder / "lock", timeout=0):
                    pass
                shutil.rmtree(folder)
