"""Python files that define pipelines, and the modules that lie beside a pipeline's file."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import invalidate_caches
from pathlib import Path
from types import ModuleType
from typing import Any

from .._fingerprint.origins import Origin, origin_of_loaded


@contextmanager
def modules_beside(folder: Path) -> Iterator[set[Path]]:
    """Let imports find the folder's modules, and yield a set that ends up with their files.

    They are forgotten afterwards. So the next run sees an edit, two folders may each have a
    ``steps.py``, and workers are sent the code itself instead of a name that they cannot import.
    """
    folder = folder.resolve()
    namesakes = {
        name: sys.modules.pop(name)
        for name in {file.stem for file in folder.glob("*.py")} & sys.modules.keys() - {"__main__"}
        if origin_of_loaded(name) is Origin.USER and not _is_in(folder, name)
    }
    before, wrote_bytecode = set(sys.modules), sys.dont_write_bytecode
    # Cached bytecode would hide an edit that is made within the same second.
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(folder))
    invalidate_caches()
    used: set[Path] = set()
    try:
        yield used
    finally:
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = wrote_bytecode
        local = [name for name in sys.modules.keys() - before if _is_in(folder, name)]
        files = [getattr(sys.modules.pop(name), "__file__", None) for name in local]
        used.update(Path(file) for file in files if file)
        sys.modules.update(namesakes)


def _is_in(folder: Path, module_name: str) -> bool:
    """Whether the folder itself supplied a module, and not an environment somewhere below it."""
    root = sys.modules.get(module_name.partition(".")[0])
    places = [*getattr(root, "__path__", ()), getattr(root, "__file__", None)]
    return any(Path(place).parent.resolve() == folder for place in places if place)


def offers_pipeline(path: Path) -> bool:
    """Tell without running it: a folder's other files may be scripts that start a benchmark."""
    binding = rb"^\s*PIPELINE\s*[:=]|\b(import|as)\s+PIPELINE\b"
    return bool(re.search(binding, path.read_bytes().removeprefix(b"\xef\xbb\xbf"), re.MULTILINE))


def pipeline_in(path: Path) -> Any:
    """Run a file, as MOABB does, and return its ``PIPELINE``."""
    if not path.is_file():
        raise ValueError(f"There is no file {path}.")
    if not offers_pipeline(path):
        raise ValueError(f"{path} must set PIPELINE to a dict with a 'name' and a 'pipeline'.")
    if not hasattr(module := run_file(path), "PIPELINE"):
        raise ValueError(f"{path} has run without setting PIPELINE.")
    return module.PIPELINE


def describe_exit(error: BaseException) -> str:
    """A user's ``sys.exit`` must fail their code alone, and not end the run as if all were well."""
    if not isinstance(error, SystemExit):
        return ""
    return f"It called sys.exit({'' if error.code is None else repr(error.code)})."


def run_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise ValueError(f"There is no file {path}.")
    module = ModuleType(f"pipeline_file_{path.stem.replace('.', '_')}")
    module.__file__ = str(path.resolve())
    sys.modules[module.__name__] = module  # dataclasses look their module up
    try:
        exec(compile(path.read_bytes(), module.__file__, "exec"), vars(module))
        return module
    except (Exception, SystemExit) as error:
        cause = describe_exit(error) or f"{type(error).__name__}: {error}"
        raise ValueError(f"{path} cannot be run: {cause}") from error
    finally:
        del sys.modules[module.__name__]
