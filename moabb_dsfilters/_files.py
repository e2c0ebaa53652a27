"""Reading text as people save it, and writing files that are never left half-written."""

import codecs
import errno
import os
import uuid
from pathlib import Path

_MAX_TEXT_BYTES = 200 * 2**20
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # begins like UTF-16's mark, so it is tried first
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path) -> str:
    """Decode UTF-8, UTF-16 or UTF-32 with any line endings. A code page is never guessed."""
    if not path.is_file():
        raise ValueError(f"There is no file {path}.")
    if path.stat().st_size > _MAX_TEXT_BYTES:
        raise ValueError(f"{path} is larger than the limit of {_MAX_TEXT_BYTES >> 20} MB.")
    content = path.read_bytes()
    marked = [name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)]
    if not marked and content[:4].count(0) == 2:
        marked = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    try:
        text = content.decode(marked[0] if marked else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"{path}, line {line}, is not Unicode text, and its code page is unknown. "
            "Save the file as UTF-8."
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def write_atomically(path: Path, text: str) -> None:
    """Replace ``path`` in one step, so that a crash or a full disk leaves the old file whole."""
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("x", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def check_format(found: object, expected: int, path: Path) -> None:
    """Refuse a file from a later version, which this one might misread or damage."""
    if found != expected:
        raise ValueError(
            f"{path} has format {found}, and this version reads format {expected}. "
            "Upgrade moabb-dsfilters, or use another folder."
        )
