"""A look through a MATLAB file's structure, since a damaged one can crash SciPy and Python too."""

import mmap
import struct
import zlib
from collections.abc import Iterator
from math import prod
from pathlib import Path

from .sizes import MAX_BYTES

_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _SPARSE, _NUMERIC_CLASSES = 1, 2, 5, range(4, 16)
_IS_COMPLEX = 0x800
_PIECE = 2**16

Element = tuple[int, int, int]  # its type, and where its content starts and ends


def check_structure(path: Path) -> None:
    """Raise ValueError, zlib.error or struct.error. Only versions 5 to 7 need this."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if order := {b"\0\1IM": "<", b"\1\0MI": ">"}.get(content[124:128]):
            for kind, start, end in _elements(content, 128, len(content), order):
                if kind == _COMPRESSED:
                    _check_compressed(content, start, end)
                else:
                    _check_matrix(content, start, end, order)


def _elements(content: mmap.mmap, place: int, end: int, order: str) -> Iterator[Element]:
    while place < end:
        kind, size = struct.unpack_from(f"{order}II", content, place)
        start = place + 8
        if kind >> 16:  # a small element keeps its size and its content in its tag
            kind, size, start = kind & 0xFFFF, kind >> 16, place + 4
        if kind not in {*_PLAIN_TYPES, _MATRIX, _COMPRESSED} or start + size > end:
            raise ValueError("An element has an unknown type, or ends too soon.")
        yield kind, start, start + size
        place = start + size + (0 if kind == _COMPRESSED else -(start + size - place) % 8)


def _check_matrix(content: mmap.mmap, start: int, end: int, order: str) -> None:
    if not (parts := list(_elements(content, start, end, order))):
        return  # an empty cell
    [flags] = struct.unpack_from(f"{order}I", content, parts[0][1])
    kinds, its_class = [kind for kind, _, _ in parts], flags & 0xFF
    if its_class in _NUMERIC_CLASSES:
        n_parts = (6 if its_class == _SPARSE else 4) + bool(flags & _IS_COMPLEX)
        if len(parts) != n_parts or not set(kinds) <= _PLAIN_TYPES:
            raise ValueError("An array lacks a part.")
    elif its_class in (_CELL, _STRUCT):
        _, first, last = parts[1]
        if prod(struct.unpack_from(f"{order}{(last - first) // 4}I", content, first)) > end - start:
            raise ValueError("An array has fewer cells than its shape says.")
    for kind, first, last in parts:
        if kind == _MATRIX:
            _check_matrix(content, first, last, order)


def _check_compressed(content: mmap.mmap, start: int, end: int) -> None:
    """Its checksum comes last, when SciPy has used the content already."""
    stream, size = zlib.decompressobj(), 0
    for place in range(start, end, _PIECE):
        size += len(stream.decompress(content[place : min(place + _PIECE, end)]))
        if size > 2 * MAX_BYTES:
            raise MemoryError
    if not stream.eof:
        raise ValueError("A compressed variable ends too soon.")
