"""From the pipelines that a user names to their definitions."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .._checks import as_list
from .definition import Definition, read_definition
from .registry import bundled, definition_of

DEFAULT_PIPELINES = (
    "DS-Fusion", "DS+S+T", "DS-white+S+T", "SPEC-CSP", "LDS-CSP", "FCSP", "KFCSP",
    "CSP+LDA", "TS+LR", "FgMDM",
)  # fmt: skip
TRANSFER_PIPELINES = ("DS-Fusion-transfer", "Recenter+TS+LR", "RPA+TS+LR", "MDWM")
OWN_TRIALS_ALONE = "DS-Fusion-own"
# What stands in for a default pipeline where channels have no positions.
TWINS = {"DS-Fusion": "DS-Fusion-white", "DS+S+T": "DS-white+S+T"}


def choose_pipelines(pipelines: Any) -> list[Definition]:
    """Resolve bundled names, ``all``, and YAML files or folders of them."""
    items = DEFAULT_PIPELINES if pipelines is None else as_list(pipelines)
    if not (chosen := distinct(each for item in items for each in _definitions(item))):
        raise ValueError("No pipeline is named. `moabb-dsfilters list` shows them.")
    return chosen


def distinct(definitions: Iterable[Definition]) -> list[Definition]:
    """Drop repeats, and refuse one name for two things."""
    chosen: list[Definition] = []
    for definition in definitions:
        chosen += [definition] * (definition not in chosen)
    if repeated := [name for name, n in Counter(each.name for each in chosen).items() if n > 1]:
        raise ValueError(f"Two different pipelines are named {repeated[0]!r}. Rename one.")
    return chosen


def is_bundled_name(item: str | Path) -> bool:
    return item == "all" or str(item).lower() in map(str.lower, bundled())


def _definitions(item: str | Path) -> list[Definition]:
    path = Path(item).expanduser()
    if item == "all":
        return [each for each in bundled().values() if not each.only_by_name]
    if is_bundled_name(item) or not (path.suffix.lower() in (".yml", ".yaml") or path.exists()):
        return [definition_of(str(item))]
    files = sorted([*path.glob("*.yml"), *path.glob("*.yaml")]) if path.is_dir() else [path]
    definitions = [read_definition(file) for file in files]
    if not definitions:
        raise ValueError(f"The folder {path} has no .yml files.")
    for definition in definitions:
        definition.check()
    return definitions
