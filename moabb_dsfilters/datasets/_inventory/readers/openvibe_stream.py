"""OpenViBE's ``.ov`` files. They are EBML, but with identifiers too long for EBML's libraries."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import mne
import numpy as np

from ...._checks import abridged
from ..model import NoRecordingError, OptionError
from .openvibe import LATEST_STIMULATION, Stimulation, openvibe_raw
from .signals import completed

_EBML, _FILE_HEADER, _COMPRESSION = 0x0A45DFA3, 0xF59505AB3684C8D8, 0x40358769166380D1
_CHUNK, _STREAM, _CONTENT = 0x2E60AD1887A29BDF, 0x30A56D8AB9C12238, 0x8D4B0BE87051265C
_START, _END = 0x093E6A0AC5A9467B, 0x8B5CCCD9C5024F29
_HEADER, _BUFFER, _LAST = 0x2B395F108ADFAE, 0xCF210102375310, 0xD9DDC30B12873A
_SIGNAL, _RATE = 0x7855DE3748D375, 0x141C430C37006B
_MATRIX, _DIMENSION = 0x72F5607ED2CBED, 0xE3C03A7D5141
_SIZE, _LABEL = 0x1302F736D8438A, 0x153E40190227E0
_BLOCK, _SAMPLES = 0x12066308FBC165, 0xB18C10427D098C
_STIMULATIONS, _COUNT, _STIMULATION = 0x6DEABE7FC05A20, 0xBB790B2B8574D8, 0x16EAC629FBCAA1
_CODE, _DATE, _DURATION = 0x6FA5DB4BAC31E9, 0xB866D814DA5374, 0x14EE055F87FBCC9C
_SECOND = 2**32


class _Node:
    """The nodes that some bytes hold, by their identifiers."""

    def __init__(self, content: memoryview) -> None:
        self.children: dict[int, list[memoryview]] = defaultdict(list)
        for identifier, child in _children(content):
            self.children[identifier].append(child)

    def __contains__(self, identifier: int) -> bool:
        return identifier in self.children

    def only(self, identifier: int) -> memoryview:
        if len(self.children.get(identifier, ())) != 1:
            raise ValueError("a part of it is missing")
        return self.children[identifier][0]

    def node(self, identifier: int) -> "_Node":
        return _Node(self.only(identifier))

    def number(self, identifier: int) -> int:
        if len(content := self.only(identifier)) > 8:
            raise ValueError("a number in it is too long")
        return int.from_bytes(content)


@dataclass
class _Signal:
    sfreq: int
    names: list[str]
    block_length: int
    starts: list[float] = field(default_factory=list)
    blocks: list[np.ndarray] = field(default_factory=list)


def read_openvibe_stream(path: Path, stream: str | None = None) -> mne.io.BaseRaw:
    signals: dict[str, _Signal] = {}
    stimulations: list[Stimulation] = []
    try:
        for identifier, content in _children(memoryview(path.read_bytes())):
            if identifier == _CHUNK:
                _add_chunk(_Node(content), signals, stimulations)
            elif identifier not in (_EBML, _FILE_HEADER):
                raise ValueError("a part of it is unknown")
            elif identifier == _FILE_HEADER and _Node(content).number(_COMPRESSION):
                raise ValueError("it says that it is compressed")
    except ValueError as error:
        raise ValueError(f"it is cut short or damaged, since {error}") from None
    signal = _chosen(signals, stream)
    if not signal.blocks:
        raise ValueError("it has no samples")
    stamps = np.add.outer(signal.starts, np.arange(signal.block_length) / signal.sfreq).ravel()
    return openvibe_raw(np.hstack(signal.blocks), signal.names, signal.sfreq, stamps, stimulations)


def _chosen(signals: dict[str, _Signal], stream: str | None) -> _Signal:
    if not signals:
        raise NoRecordingError("it has no stream of signals")
    if stream is None and len(signals) == 1:
        return next(iter(signals.values()))
    if stream is None or stream not in signals:
        described = (f"{key} ({len(each.names)} channels)" for key, each in signals.items())
        raise OptionError(
            f"it is unclear which stream is the EEG. Its signal streams are: {abridged(described)}"
            ". Give the number of one with --stream.",
            "--stream",
        )
    return signals[stream]


def _add_chunk(chunk: _Node, signals: dict[str, _Signal], stimulations: list[Stimulation]) -> None:
    stream, content = str(chunk.number(_STREAM) + 1), chunk.node(_CONTENT)
    start, end = (chunk.number(each) / _SECOND for each in (_START, _END))
    if _HEADER in content:
        if _SIGNAL in (header := content.node(_HEADER)):
            if stream in signals:
                raise ValueError("a stream starts twice")
            signals[stream] = _signal_of(header)
    elif _LAST not in content:
        buffer = content.node(_BUFFER)
        if stream in signals:
            _add_block(signals[stream], buffer.node(_BLOCK).only(_SAMPLES), start, end)
        elif _STIMULATIONS in buffer:
            stimulations += _stimulations(buffer.node(_STIMULATIONS), start, end)


def _signal_of(header: _Node) -> _Signal:
    dimensions = [_Node(each) for each in header.node(_MATRIX).children[_DIMENSION]]
    sizes, sfreq = [each.number(_SIZE) for each in dimensions], header.node(_SIGNAL).number(_RATE)
    if len(sizes) != 2 or not (0 < sizes[0] <= 10_000 and sizes[1] and sfreq):
        raise ValueError("a signal's header makes no sense")
    labels = [bytes(each).decode(errors="replace") for each in dimensions[0].children[_LABEL]]
    if len(labels) not in (0, sizes[0]):
        raise ValueError("a channel has lost its name")
    return _Signal(sfreq, completed([each.rstrip("\0") for each in labels], sizes[0]), sizes[1])


def _add_block(signal: _Signal, samples: memoryview, start: float, end: float) -> None:
    shape = (len(signal.names), signal.block_length)
    if len(samples) != 8 * shape[0] * shape[1] or abs((end - start) * signal.sfreq - shape[1]) > 1:
        raise ValueError(f"its samples at {start:g} s do not fit its header")
    signal.starts.append(start)
    signal.blocks.append(np.frombuffer(samples, "<f8").reshape(shape))


def _stimulations(node: _Node, start: float, end: float) -> Iterator[Stimulation]:
    if node.number(_COUNT) != len(node.children[_STIMULATION]):
        raise ValueError(f"a stimulation at {start:g} s is missing")
    for each in map(_Node, node.children[_STIMULATION]):
        date = each.number(_DATE) / _SECOND
        if not start - LATEST_STIMULATION < date < end + LATEST_STIMULATION:
            raise ValueError(f"a stimulation at {start:g} s is dated {date:g} s")
        yield date, each.number(_CODE), each.number(_DURATION) / _SECOND if _DURATION in each else 0


def _children(content: memoryview) -> Iterator[tuple[int, memoryview]]:
    place = 0
    while place < len(content):
        identifier, place = _variable_number(content, place)
        size, place = _variable_number(content, place)
        if place + size > len(content):
            raise ValueError("a part of it ends too soon")
        yield identifier, content[place : place + size]
        place += size


def _variable_number(content: memoryview, place: int) -> tuple[int, int]:
    """Each leading zero bit adds a byte to a number. Return it, and the place after it."""
    first_two = int.from_bytes(bytes(content[place : place + 2]).ljust(2, b"\0"))
    length = 17 - first_two.bit_length()
    if length > 10 or place + length > len(content):
        raise ValueError("a part of it ends too soon")
    return int.from_bytes(content[place : place + length]) % 2 ** (7 * length), place + length
