"""Child processes that start at once, as forks of a server that has done the imports."""

import multiprocessing
import os
import runpy
import signal
import sys
import time
from contextlib import contextmanager

CAN_FORK = sys.platform == "linux"
CONTEXT = multiprocessing.get_context("forkserver" if CAN_FORK else "spawn")
if CAN_FORK:
    CONTEXT.set_forkserver_preload(
        ["moabb_dsfilters._commands.benchmark", "dask.cli", "distributed", "pytest"]
    )


def _run_python(arguments, environment, folder, log):
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(folder)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    with open(log or os.devnull, "w") as output:  # noqa: PTH123
        os.dup2(output.fileno(), 1)
        os.dup2(output.fileno(), 2)
    flag, target, *sys.argv[1:] = arguments
    if flag == "-m":
        runpy.run_module(target, run_name="__main__", alter_sys=True)
    else:
        sys.modules["__main__"] = main = type(sys)("__main__")
        exec(target, vars(main))
        sys.stdout.flush()


@contextmanager
def python(*arguments, log=None):
    """Start what ``python -m ...`` or ``python -c ...`` would. It prints to the file ``log``."""
    child = CONTEXT.Process(
        target=_run_python,
        args=(list(map(str, arguments)), dict(os.environ), os.getcwd(), log),  # noqa: PTH109
    )
    child.start()
    try:
        yield child
    finally:
        child.kill()
        child.join()


def exit_code(child):
    child.join(120)
    return child.exitcode


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result
