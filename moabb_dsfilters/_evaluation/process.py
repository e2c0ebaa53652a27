"""One worker process, which answers one call at a time."""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import psutil

# joblib's copy: the package of the same name breaks joblib's pool, which MOABB and pyRiemann use.
from joblib.externals.loky.backend import get_context

from .failures import as_task_error
from .pickling import pickled


class DiedError(Exception):
    """The process ended before it answered."""


class Process:
    """A fork starts at once. A new interpreter spends some seconds on its imports."""

    def __init__(self, *, fork: bool) -> None:
        context: Any = multiprocessing.get_context("fork") if fork else get_context("loky")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, os.getpid()))
        self._process.start()
        theirs.close()
        self._guardian: subprocess.Popen[bytes] | None = None
        self._handle = _handle_of(self._process.pid)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        message = pickled((function, arguments))
        # Only now, or the workers that are forked later would hold the guardian's pipe open.
        self._guardian = self._guardian or _start_guardian(self._process.pid)
        try:
            self._pipe.send_bytes(message)
            while not self._pipe.poll(1):  # the process's own children may hold the pipe open
                if not _is_alive(self._handle):
                    raise DiedError
            reply = self._pipe.recv_bytes()
        except (EOFError, OSError):
            raise DiedError from None
        value, error = pickle.loads(reply)
        if error is not None:
            raise error
        return value

    def kill(self) -> None:
        """End it, and any processes that a user's pipeline has started in it."""
        with suppress(psutil.Error):
            for process in [*self._handle.children(True), self._handle] if self._handle else ():
                with suppress(psutil.Error):
                    process.kill()
        if self._guardian is not None:
            self._guardian.communicate(b"\n")  # it ends the orphans of a worker that has died
        self._process.join()


def _handle_of(pid: Any) -> psutil.Process | None:
    with suppress(psutil.Error):
        return psutil.Process(pid)
    return None


def _is_alive(process: psutil.Process | None) -> bool:
    """Ask the system. Where SIGCHLD is ignored, ``multiprocessing`` never learns of an end."""
    with suppress(psutil.Error):
        return bool(process and process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


def _start_guardian(worker: Any) -> "subprocess.Popen[bytes] | None":
    """Start a shell that kills a worker's process group once this process is gone.

    A thread in the worker could not: compiled code may hold Python's lock for hours.
    """
    if os.name != "posix":
        return None
    with suppress(OSError):
        return subprocess.Popen(
            ["/bin/sh", "-c", f"read line; kill -s KILL -- -{worker}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
    return None


def can_fork() -> bool:
    """A fork is safe only on Linux, and only while no other thread could be holding a lock."""
    if sys.platform != "linux" or threading.active_count() > 1:
        return False
    # OpenBLAS ends its threads at a fork. Those of OpenMP or CUDA stay, and would hang a worker.
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            trial = os.fork()
    except OSError:
        return False
    if trial == 0:
        os._exit(0)
    with suppress(ChildProcessError):  # where SIGCHLD is ignored, the system has taken it
        os.waitpid(trial, 0)
    return psutil.Process().num_threads() == 1


def _serve(pipe: Any, parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it even if it is killed."""

    def watch() -> None:
        handle = _handle_of(parent)
        while _is_alive(handle):
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        os.setpgid(0, 0)
        signal.signal(signal.SIGTTOU, signal.SIG_IGN)  # it may print, though in the background
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # a user's own processes need their codes
        threading.Thread(target=watch, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send_bytes(_reply(pipe.recv_bytes()))


def _reply(message: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(message)
        return pickled((function(*arguments), None))
    except Exception as error:
        return pickled((None, _portable(error)))
    finally:
        sys.stdout.flush()  # what a pipeline prints would be lost when the process is killed


def _portable(error: Exception) -> Exception:
    try:
        return as_task_error(error)
    except OSError as full_disk:
        return full_disk
