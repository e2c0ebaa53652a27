"""The limit for files that are read into memory whole."""

from pathlib import Path

MAX_BYTES = 2 * 10**9


def check_size(path: Path) -> None:
    if (size := path.stat().st_size) > MAX_BYTES:
        raise ValueError(
            f"it has {size / 1e9:.1f} GB, and the limit for its format is {MAX_BYTES / 1e9:g} GB. "
            "Split it into runs, or convert it to FIF"
        )
