"""Where code comes from, which decides how closely a fingerprint must look at it."""

import os
import site
import sys
import sysconfig
from enum import Enum, auto
from functools import cache
from pathlib import Path
from typing import Any

PACKAGE = __name__.partition(".")[0]
SCRIPT = "script_definitions"  # the module into which a script's own classes are copied
# The store notes their versions, by the names of their distributions.
VERSIONED = {
    "moabb": "moabb",
    "mne": "mne",
    "pyriemann": "pyriemann",
    "sklearn": "scikit-learn",
    "scipy": "scipy",
    "numpy": "numpy",
}


class Origin(Enum):
    VERSIONED = auto()  # known by its name
    INSTALLED = auto()  # by its name and its package's files, which may change under one version
    USER = auto()  # by the code that is loaded, and by all that this code refers to


def origin_of(module_name: str, file: str | None) -> Origin:
    root = module_name.partition(".")[0]
    if root == "__main__":
        return Origin.USER
    if root == PACKAGE or root in VERSIONED:
        return Origin.VERSIONED
    if file is not None and file.startswith(_installation_folders()):
        return Origin.INSTALLED
    is_pythons = file is None or file.startswith(sysconfig.get_path("stdlib"))
    return Origin.VERSIONED if root in sys.stdlib_module_names and is_pythons else Origin.USER


def origin_of_loaded(module_name: str) -> Origin:
    return origin_of(module_name, getattr(sys.modules.get(module_name), "__file__", None))


def is_installed_or_system(path: Path) -> bool:
    """Whether a file belongs to a library, to MNE's settings or to the operating system."""
    system = ("/proc", "/sys", "/dev", sysconfig.get_path("stdlib"), str(Path(__file__).parents[1]))
    place = f"{path.absolute()}{os.sep}"
    is_inside = place.startswith(tuple(f"{f}{os.sep}" for f in (*system, *_installation_folders())))
    return (is_inside and not place.startswith("/dev/shm/")) or ".mne" in path.parts


def is_importable(code: Any) -> bool:
    """Whether a class or a function is what its name stands for, unlike a closure or a lambda."""
    found: Any = sys.modules.get(code.__module__)
    for name in code.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is code


def files_of_package(module_name: str) -> list[Path]:
    root = sys.modules.get(module_name.partition(".")[0], sys.modules.get(module_name))
    if not hasattr(root, "__path__"):
        return [Path(file)] if (file := getattr(root, "__file__", None)) else []
    files = (file for folder in vars(root)["__path__"] for file in Path(folder).rglob("*"))
    return sorted(file for file in files if file.is_file() and file.suffix != ".pyc")


@cache
def _installation_folders() -> tuple[str, ...]:
    folders = [*map(sysconfig.get_path, ("purelib", "platlib")), site.getusersitepackages()]
    return (*folders, *(folder for folder in sys.path if folder.endswith("-packages")))
