"""The variables of a MATLAB or NumPy file, by their dotted names. Nothing is unpickled."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from pymatreader import read_mat
from scipy.io import whosmat

from ..model import NoRecordingError
from .matlab_check import check_structure

ARRAYS = (".mat", ".npy", ".npz")
Variables = dict[str, np.ndarray]


def read_variables(path: Path) -> Variables:
    """Return numbers and text, without axes of length one. Other objects are passed over."""
    try:
        if path.suffix.lower() == ".mat":
            check_structure(path)
            return dict(_flattened("", read_mat(path)))
        if path.suffix.lower() == ".npy":
            return dict(_flattened(path.stem, read_npy(path)))
        with np.load(path, allow_pickle=False) as content:
            return dict(_flattened("", dict(content)))
    except MemoryError:
        raise ValueError("it is too large to unpack, or is damaged") from None
    except Exception as error:  # SciPy, h5py and zlib each have their own
        if "Object arrays" in str(error):
            raise NoRecordingError("it holds pickled objects, which are never opened") from None
        raise ValueError("it is cut short or damaged, or is of another format") from None


def read_npy(path: Path) -> np.ndarray:
    with path.open("rb") as file:
        array = np.lib.format.read_array(file, allow_pickle=False)
        if file.read(1):
            raise ValueError("it is longer than its header says")
    return array


def shapes_in(path: Path) -> dict[str, tuple[int, ...] | None]:
    """Look at the variables without reading them. A struct or a cell array has no shape yet."""
    if path.suffix.lower() == ".npy":
        return {path.stem: np.load(path, "r", allow_pickle=False).shape}
    if path.suffix.lower() == ".npz":
        with np.load(path, allow_pickle=False) as content:
            return dict.fromkeys(content)
    if h5py.is_hdf5(path):
        with h5py.File(path) as file:
            return {name: _shape_of(each) for name, each in file.items() if name[0] != "#"}
    return {
        name: None if kind in ("struct", "cell") else size for name, size, kind in whosmat(path)
    }


def _shape_of(entry: Any) -> tuple[int, ...] | None:
    is_array = isinstance(entry, h5py.Dataset) and entry.dtype.kind != "O"
    return entry.shape[::-1] if is_array else None


def _flattened(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    if isinstance(value, dict):
        for key, member in value.items():
            if not key.startswith("__"):
                yield from _flattened(f"{name}.{key}".lstrip("."), member)
        return
    is_cell = isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype.hasobject)
    if is_cell:
        value = list(value) if np.iterable(value) else []
        if any(isinstance(each, str) for each in value):
            value = [each if isinstance(each, str) else "" for each in value]  # MATLAB's '' is []
    try:
        array = np.squeeze(value)
    except ValueError:  # cells of several shapes
        array = np.empty(0, object)
    if array.dtype.kind in "biufU":
        yield name, array
    elif is_cell:
        for number, member in enumerate(value, 1):
            yield from _flattened(f"{name}{{{number}}}", member)
