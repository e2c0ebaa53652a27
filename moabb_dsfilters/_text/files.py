"""Reading text as people save it, and writing files that are never left half-written."""

import codecs
import errno
import os
import re
import uuid
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..exceptions import DataWarning, ResultsError

_MAX_TEXT_BYTES = 200 * 2**20
_LONGEST_LINE = 2**24
_UNDECODED = re.compile("[\udc80-\udcff]")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # begins like UTF-16's mark, so it is tried first
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path) -> str:
    """Decode UTF-8, UTF-16 or UTF-32 with any line endings, or with a warning Windows-1252."""
    if not path.is_file():
        raise ValueError(f"There is no file {path}.")
    if path.stat().st_size > _MAX_TEXT_BYTES:
        raise ValueError(f"{path} is larger than the limit of {_MAX_TEXT_BYTES >> 20} MB.")
    content = path.read_bytes()
    wide_encoding = _wide_encoding(content)
    try:
        text = content.decode(wide_encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        if wide_encoding or b"\0" in content:
            line = content.count(b"\n", 0, error.start) + 1
            raise _undecodable(path, line) from None
        text = _decode_western(path, content.removeprefix(codecs.BOM_UTF8))
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def text_blocks(path: Path, size: int) -> Iterator[str]:
    """Yield a large table in whole lines, about ``size`` characters at a time.

    What is not Unicode is left for `as_western`.
    """
    with path.open("rb") as file:
        wide_encoding = _wide_encoding(file.read(4))
    errors = "replace" if wide_encoding else "surrogateescape"
    with path.open(encoding=wide_encoding or "utf-8", errors=errors) as file:
        while block := file.read(size):
            block += (rest_of_line := file.readline(_LONGEST_LINE))
            if len(rest_of_line) == _LONGEST_LINE:
                raise ValueError(f"a line is longer than the limit of {_LONGEST_LINE >> 20} MB")
            yield block.replace("\ufeff", "").rstrip("\x1a")


def as_western(block: str) -> tuple[str, str | None]:
    """Take what is not Unicode for Windows-1252. Return the text, and its first such word."""

    def decoded(undecoded: re.Match[str]) -> str:
        return undecoded[0].encode(errors="surrogateescape").decode("cp1252", "replace")

    if block.isascii() or not (first := _UNDECODED.search(block)):
        return block, None
    block = _UNDECODED.sub(decoded, block)
    before, after = block[: first.start()][-20:], block[first.start() :][:20]
    return block, re.split(r"[,;\t\n]", before)[-1] + re.split(r"[,;\t\n]", after)[0]


def _wide_encoding(content: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by a file's first bytes."""
    for mark, name in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return name
    if content[:4].count(0) == 2:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return None


def _decode_western(path: Path, content: bytes) -> str:
    """Decode line by line, since such a file may have been joined to one in UTF-8."""
    lines, guessed = [], []
    for number, line in enumerate(content.splitlines(keepends=True), 1):
        try:
            lines.append(line.decode("utf-8"))
        except UnicodeDecodeError:
            try:
                lines.append(line.decode("cp1252"))
            except UnicodeDecodeError:
                raise _undecodable(path, number) from None
            guessed.append(number)
    words = re.findall(r"[^,;\s]*[^\0-\x7f][^,;\s]*", lines[guessed[0] - 1]) or [""]
    warnings.warn(
        f"{path} is not Unicode, and is read as Windows-1252 (cp1252), which gives "
        f"{words[0][:40]!r} in line {guessed[0]}. If that is wrong, save the file as UTF-8.",
        DataWarning,
        stacklevel=3,
    )
    return "".join(lines)


def _undecodable(path: Path, line: int) -> ValueError:
    return ValueError(
        f"{path}, line {line}, is not Unicode text, and its encoding is unknown. "
        "Save the file as UTF-8."
    )


def write_atomically(path: Path, content: str | bytes | Iterable[str]) -> None:
    """Replace ``path`` in one step, so that a crash or a full disk leaves the old file whole."""
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            for piece in [content] if isinstance(content, str | bytes) else content:
                file.write(piece.encode() if isinstance(piece, str) else piece)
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
        raise ResultsError(
            f"{path} has format {found}, and this version reads format {expected}. "
            "Upgrade moabb-dsfilters, or use another folder."
        )
