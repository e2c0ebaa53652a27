"""An inventory as JSON, and the state of the files that it was taken from."""

import json
import os
from collections import Counter
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..._fingerprint.files import file_state, is_results_folder
from ..._fingerprint.values import digest
from .model import File, Inventory, MarkerUse, Problem, Role, Trial
from .walk import MAX_FILES

_RECORDS = {kind.__name__: kind for kind in (Inventory, File, MarkerUse, Problem, Role, Trial)}
_CONTAINERS: dict[str, Any] = {"list": list, "tuple": tuple}
_MAPPINGS: dict[str, Any] = {"dict": dict, "Counter": Counter}


def folder_state(root: Path) -> str | None:
    """Digest the name, size and times of every file in a folder. None means too many to tell."""
    states, visited = [], set()
    for folder, subfolders, files in os.walk(root, followlinks=True):
        if os.path.realpath(folder) in visited or (
            folder != str(root) and is_results_folder(folder)
        ):
            subfolders.clear()
            continue
        visited.add(os.path.realpath(folder))
        subfolders[:] = sorted(name for name in subfolders if not name.startswith((".", "__")))
        paths = [Path(folder, name) for name in sorted(files) if not name.startswith(".")]
        states += [(str(path), file_state(path)) for path in paths]
        if len(states) > MAX_FILES:
            return None
    return digest(states)


def inventory_to_json(inventory: Inventory) -> str:
    return json.dumps({"inventory": _encode(inventory)})


def inventory_from_json(content: dict[str, Any]) -> Inventory:
    return _decode(content["inventory"])


def _encode(value: Any) -> Any:
    """Write a compound value as a list that begins with the name of its type."""
    if is_dataclass(value):
        parts: Any = vars(value).values()
    elif isinstance(value, dict):
        parts = value.items()
    elif isinstance(value, list | tuple):
        parts = value
    else:
        return value.item() if isinstance(value, np.generic) else value
    return [type(value).__name__, *map(_encode, parts)]


def _decode(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    kind, parts = value[0], [_decode(part) for part in value[1:]]
    if kind in _RECORDS:
        return _RECORDS[kind](*parts)
    return _MAPPINGS[kind](dict(parts)) if kind in _MAPPINGS else _CONTAINERS[kind](parts)
