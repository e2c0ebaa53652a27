"""One worker process, which answers one call at a time."""

import multiprocessing
import os
import pickle
import signal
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

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        message = pickled((function, arguments))
        try:
            self._pipe.send_bytes(message)
            while not self._pipe.poll(1):  # the process's own children may hold the pipe open
                if not self._process.is_alive():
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
            worker = psutil.Process(self._process.pid)
            for process in [*worker.children(recursive=True), worker]:
                with suppress(psutil.Error):
                    process.kill()
        self._process.join()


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
    os.waitpid(trial, 0)
    return psutil.Process().num_threads() == 1


def _serve(pipe: Any, parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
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
