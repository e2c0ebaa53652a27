"""The source files of a user's own code."""

import ast
import inspect
import linecache
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from modulefinder import ModuleFinder
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from ..._fingerprint.origins import SCRIPT, Origin, origin_of_loaded
from ..._fingerprint.values import globals_in
from .files import Files
from .values import UnwritableError, public_module


def with_imports(file: Path, module: str = "") -> Files:
    """Return a Python file and those of its folder that it imports. ``module`` is its full name."""
    depth = module.count(".") + (file.name == "__init__.py")
    root = file.absolute().parents[depth]
    finder = ModuleFinder([str(root)])
    with suppress(Exception):  # the copy is tried out, which shows if a module is missing
        if depth:
            finder.import_hook(module)
        else:
            finder.run_script(str(file))
    found = (vars(imported)["__file__"] for imported in finder.modules.values())
    paths = [file.absolute(), *(Path(name).absolute() for name in found if name)]
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in paths}


def of_modules(modules: Mapping[str, str | None]) -> Files:
    """Return the files of modules, by their names. A script would start its study if imported."""
    files: Files = {}
    for name, file in modules.items():
        if name != "__main__" and file and Path(file).is_file():
            files |= with_imports(Path(file), name)
    return files


def are_running(files: Files) -> bool:
    """Whether one of them has started this study, and so would start it again."""
    frames = [frame for frame in inspect.stack(0) if frame.function == "<module>"]
    paths = {Path(frame.filename) for frame in frames if Path(frame.filename).is_file()}
    return not {path.read_bytes() for path in paths}.isdisjoint(files.values())


def of_script(code: Iterable[Any], *, in_cells: bool = False) -> Files:
    """Return a module with those classes and functions that a script or a notebook defines.

    Python compiles a call differently if the import is in another of a notebook's cells, which
    ``in_cells`` repeats so that the fingerprint stays the same.
    """
    wanted = [value for value in code if value.__module__ == "__main__"]
    if not wanted:
        return {}
    script = _Script(in_cells)
    for value in wanted:
        script.add(value.__name__, value)
    return script.files | {f"{SCRIPT}.py": script.text.encode()}


class _Script:
    def __init__(self, in_cells: bool) -> None:
        self._in_cells, self._names = in_cells, set[str]()
        self._imports, self._definitions = list[str](), list[str]()
        self.files: Files = {}

    @property
    def text(self) -> str:
        heading = '"""What the study needs of the script or the notebook that ran it."""'
        return (
            "\n\n\n".join([heading + "\n\n" + "\n".join(self._imports), *self._definitions]) + "\n"
        )

    def add(self, name: str, value: Any) -> None:
        if name in self._names:
            return
        self._names.add(name)
        if isinstance(value, ModuleType):
            self._import(f"import {value.__name__}", value.__name__, name, value.__name__)
        elif not (callable(value) and hasattr(value, "__name__")):
            self._definitions.append(f"{name} = {_literal(value)}")
        elif (module := getattr(value, "__module__", None) or "numpy") != "__main__":
            statement = f"from {public_module(value, module)} import {value.__name__}"
            self._import(statement, value.__name__, name, module)
        else:
            source, namespace = _definition(value)
            for used in sorted(globals_in(compile(source, "", "exec")) & namespace.keys()):
                if not used.startswith("__"):
                    self.add(used, namespace[used])
            self._definitions.append(source)

    def _import(self, statement: str, imported: str, name: str, module: str) -> None:
        if self._in_cells:
            self._imports.append(f"{statement} as _{name}\n{name} = _{name}")
        else:
            self._imports.append(statement if imported == name else f"{statement} as {name}")
        if origin_of_loaded(module) is Origin.USER:
            self.files |= of_modules({module: getattr(sys.modules.get(module), "__file__", None)})


def _literal(value: Any) -> str:
    with suppress(SyntaxError, ValueError):
        ast.literal_eval(repr(value))
        return repr(value)
    raise UnwritableError(f"a {type(value).__name__} in a variable of the script")


def _definition(code: Any) -> tuple[str, dict[str, Any]]:
    """Return its source and its globals. A class is found by a method, which knows its cell."""
    members = vars(code).values() if isinstance(code, type) else [code]
    for member in (inspect.unwrap(m) for m in members if isinstance(m, FunctionType)):
        lines = linecache.getlines(member.__code__.co_filename)
        with suppress(SyntaxError):
            for node in ast.parse("".join(lines)).body:
                if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name == code.__name__:
                    first = min(part.lineno for part in [node, *node.decorator_list])
                    if first <= member.__code__.co_firstlineno <= (node.end_lineno or 0):
                        return "".join(
                            lines[first - 1 : node.end_lineno]
                        ).rstrip(), member.__globals__
    raise UnwritableError(f"{code.__name__}, whose source cannot be found")
