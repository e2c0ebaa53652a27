"""YAML as MOABB reads it, but without its surprises."""

import re
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import yaml

from .._text.files import read_text

_MOST_LEVELS, _MOST_VALUES = 40, 5_000_000


class Loader(yaml.FullLoader):
    """Reads ``1e-2`` as a number, and refuses a key that is given twice."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._level = 0
        # With every alias written out: a few lines can stand for billions of values.
        self._extents: dict[yaml.Node, tuple[int, int]] = {}

    def compose_node(self, parent: Any, index: Any) -> Any:
        mark, is_alias = self.peek_event().start_mark, self.check_event(yaml.AliasEvent)
        self._level += 1
        _require(self._level <= _MOST_LEVELS, f"it nests more than {_MOST_LEVELS} levels", mark)
        node: Any = super().compose_node(parent, index)
        self._level -= 1
        if not is_alias:
            self._extents[node] = self._extent(node)
        _require(node in self._extents, "a value contains itself", mark)
        levels, values = self._extents[node]
        _require(levels <= _MOST_LEVELS, f"it nests more than {_MOST_LEVELS} levels", mark)
        _require(values <= _MOST_VALUES, f"it stands for more than {_MOST_VALUES:,} values", mark)
        return node

    def _extent(self, node: yaml.Node) -> tuple[int, int]:
        children = [] if isinstance(node, yaml.ScalarNode) else node.value
        if isinstance(node, yaml.MappingNode):
            _refuse_repeated_keys(node)
            children = [child for pair in node.value for child in pair]
        extents = [self._extents[child] for child in children]
        return 1 + max([0, *(levels for levels, _ in extents)]), 1 + sum(n for _, n in extents)

    def find_python_name(self, name: str, mark: Any, unsafe: bool = False) -> Any:
        """PyYAML finds only what happens to have been imported already."""
        with suppress(ImportError, ValueError):  # PyYAML then says which name is at fault
            import_module(name.rpartition(".")[0])
        return super().find_python_name(name, mark)


Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float",
    re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"),
    list("-+.0123456789"),
)


def read_yaml(path: Path, loader: type[Loader] = Loader) -> Any:
    return parse_yaml(read_text(path), str(path), loader)


def parse_yaml(text: str, origin: str, loader: type[Loader]) -> Any:
    try:
        return yaml.load(text.replace("\u00a0", " "), loader)
    except yaml.YAMLError as error:
        raise ValueError(f"{origin} is not valid YAML: {' '.join(str(error).split())}") from None


def _refuse_repeated_keys(node: yaml.MappingNode) -> None:
    seen = set()
    for key, _ in node.value:
        _require(isinstance(key, yaml.ScalarNode), "a key must be a name", key.start_mark)
        is_new = key.value not in seen or key.value == "<<"
        _require(is_new, f"{key.value!r} is given twice", key.start_mark)
        seen.add(key.value)


def _require(condition: bool, problem: str, mark: Any) -> None:
    if not condition:
        raise yaml.MarkedYAMLError(problem, mark)
