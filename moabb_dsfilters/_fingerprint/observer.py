"""Observing which files some code really reads, through Python's audit events."""

import multiprocessing
import os
import re
import sys
import threading
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path, PurePath
from types import FrameType
from typing import Any

import psutil

from .files import content_of
from .origins import Origin, is_installed_or_system, origin_of

_READING = {"open", "os.listdir", "os.scandir", "sqlite3.connect"}
_WRITING = {"os.rename": 1, "os.mkdir": 0}  # which of the event's arguments is written
_UNSEEN = {
    **dict.fromkeys(("subprocess.Popen", "os.system", "os.posix_spawn"), "runs another program"),
    "os.fork": "works in other processes",
    "socket.connect": "uses the network",
}
_EVENTS = {*_READING, *_WRITING, *_UNSEEN}
_CREATING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND
# What these read for themselves is no input: modules, metadata, and source lines for messages.
_MACHINERY = re.compile(r"(_frozen_)?importlib(?!\.resources)|zipimport|linecache|inspect|pkg_res")
_ASKING = ("exists", "isfile", "is_file")  # a file's absence is an input too


@dataclass
class Inputs:
    """What some code depended on.

    Attributes
    ----------
    files : dict
        The digest of each file or folder that it read, or "" if it was absent.
    modules : dict
        The same for the user's modules that it imported.
    suspects : set
        Those of ``files`` that it only named, perhaps to a library that opens them unseen.
    written : set
        The absolute paths that it wrote to.
    doubt : str
        What it did that hides further inputs.
    """

    files: dict[str, str] = field(default_factory=dict)
    modules: dict[str, str] = field(default_factory=dict)
    suspects: set[str] = field(default_factory=set)
    written: set[str] = field(default_factory=set)
    doubt: str = ""

    def is_output(self, path: str) -> bool:
        """Whether it wrote to this file, or into this folder."""
        place = os.path.abspath(path)  # noqa: PTH100
        return place in self.written or any(p.startswith(place + os.sep) for p in self.written)


class Observer:
    """Adds to ``inputs`` what this thread reads, and what the user's code reads in any other."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self._thread = inputs, threading.get_ident()
        self._outside = {frame for frame, _ in traceback.walk_stack(None) if _is_users(frame)}
        self._pool_activity = _pool_activity()
        self._written: set[str] = set()  # here, so that reading it back is no input

    @property
    def has_used_a_pool(self) -> bool:
        """A pool's processes may have been started long ago, so no event tells of their work."""
        return bool(_pool_activity().items() - self._pool_activity.items())

    def hear(self, event: str, arguments: tuple[Any, ...], frame: FrameType) -> None:
        caller = self._caller(frame)
        if caller == "machinery" and event == "open":
            self._note_module(_as_path(arguments[0]))
        elif caller == "user" or (caller == "library" and threading.get_ident() == self._thread):
            if event in _UNSEEN:
                self._note_unseen(event, frame, caller)
            elif path := _as_path(arguments[_WRITING.get(event, 0)]):
                flags = arguments[2] if event == "open" else 0
                if not (event in _WRITING or flags & _CREATING):
                    self._note_read(path)
                if event in _WRITING or flags & (_CREATING | os.O_RDWR):
                    self._note_write(path)

    def follow_arguments(self, frame: FrameType, event: str, _: Any) -> None:
        """A profile function. A compiled library opens files unseen, but is told their names."""
        is_call = event == "call" and frame.f_back is not None and _is_users(frame.f_back)
        if is_call or (event == "return" and _is_users(frame)):
            with _deaf():
                self._suspect(frame.f_locals.values(), frame.f_code.co_name in _ASKING)

    def _caller(self, frame: FrameType | None) -> str:
        while frame is not None and frame not in self._outside:
            if _is_users(frame):
                return "user"
            if _MACHINERY.match(frame.f_globals.get("__name__") or ""):
                return "machinery"
            frame = frame.f_back
        return "library"

    def _note_read(self, path: str) -> None:
        if os.path.abspath(path) not in self._written:  # noqa: PTH100
            self.inputs.files[path] = content_of(path)
            self.inputs.suspects.discard(path)

    def _note_write(self, path: str) -> None:
        place = os.path.abspath(path)  # noqa: PTH100
        self._written.add(place)
        self.inputs.written.add(place)
        was_read = self.inputs.files.pop(path, "") and path not in self.inputs.suspects
        if was_read and os.path.isfile(path):  # noqa: PTH113
            self.inputs.doubt = f"both reads and writes {path}"

    def _note_module(self, path: str) -> None:
        with suppress(ValueError):
            path = source_from_cache(path)
        if path.endswith(".py") and (content := content_of(path)):
            self.inputs.modules[path] = content

    def _note_unseen(self, event: str, frame: FrameType | None, caller: str) -> None:
        # Libraries run programs to ask about the machine, which is no input.
        while frame is not None and _module_root(frame) in sys.stdlib_module_names:
            frame = frame.f_back
        is_direct = frame is not None and _is_users(frame)
        if caller == "user" and (is_direct or event in ("os.fork", "socket.connect")):
            self.inputs.doubt = _UNSEEN[event]

    def _suspect(self, values: Iterable[Any], even_if_absent: bool) -> None:
        for value in values:
            if not isinstance(value, str | PurePath) or str(value) in self.inputs.files:
                continue
            path = _as_path(value) if even_if_absent or os.path.isfile(value) else ""  # noqa: PTH113
            if path and not path.endswith(".py") and not os.path.isdir(path):  # noqa: PTH112
                self._note_read(path)
                self.inputs.suspects.add(path)


_OBSERVERS: list[Observer] = []
_THIS_THREAD = threading.local()


@contextmanager
def observe(inputs: Inputs, *, follow_arguments: bool = False) -> Iterator[Observer]:
    """Add what the block reads to ``inputs``. Following arguments slows Python code down."""
    _install_hook()
    observer = Observer(inputs)
    outer = sys.getprofile()  # a profiler of the user's stays
    is_free = outer is None or isinstance(getattr(outer, "__self__", None), Observer)
    is_profiled = follow_arguments and is_free
    _OBSERVERS.append(observer)
    if is_profiled:
        sys.setprofile(observer.follow_arguments)
    try:
        yield observer
    finally:
        if is_profiled:
            sys.setprofile(outer)
        _OBSERVERS.remove(observer)


@cache
def _install_hook() -> None:
    """A hook cannot be removed, so there is one for all observers."""

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if _OBSERVERS and event in _EVENTS and not getattr(_THIS_THREAD, "is_deaf", False):
            with _deaf():
                for observer in list(_OBSERVERS):
                    observer.hear(event, arguments, sys._getframe(1))

    sys.addaudithook(hook)


@contextmanager
def _deaf() -> Iterator[None]:
    """Hear nothing of the observer's own reading."""
    was_deaf, _THIS_THREAD.is_deaf = getattr(_THIS_THREAD, "is_deaf", False), True
    try:
        yield
    finally:
        _THIS_THREAD.is_deaf = was_deaf


def _as_path(value: Any) -> str:
    """Return "" for a descriptor, and for what is no file of the user's."""
    if isinstance(value, int):
        return ""
    path = os.path.normpath(os.fsdecode("." if value is None else value))
    return "" if "\0" in path or is_installed_or_system(Path(path)) else path


def _is_users(frame: FrameType) -> bool:
    return _is_users_module(frame.f_globals.get("__name__") or "", frame.f_globals.get("__file__"))


@cache
def _is_users_module(name: str, file: str | None) -> bool:
    is_machinery = not name or bool(_MACHINERY.match(name) and file is None)
    return not is_machinery and origin_of(name, file) is Origin.USER


def _module_root(frame: FrameType) -> str:
    return (frame.f_globals.get("__name__") or "").partition(".")[0]


def _pool_activity() -> dict[Any, Any]:
    activity = {}
    for child in multiprocessing.active_children():
        with suppress(psutil.Error), _deaf():
            if "Dask" not in child.name:  # a local cluster's workers are never idle
                activity[child.pid] = psutil.Process(child.pid).num_ctx_switches()
    return activity
