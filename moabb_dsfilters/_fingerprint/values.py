"""A digest of everything that an object's behaviour depends on, the same in every process.

``repr`` and ``get_params`` would not do: they leave out keyword arguments, closures, the middle of
arrays and the code itself. Pickles would not either: they name code, and depend on which equal
values happen to be one object.
"""

import copyreg
import dis
import hashlib
import inspect
import json
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

from .files import Files, UnsureError
from .origins import SCRIPT, Origin, is_importable, origin_of, origin_of_loaded

_PLAIN = (type(None), bool, int, float, complex, bytes, type(...))
# Code that uses these can reach values that no walk through it would find.
_HIDING_BUILTINS = {"eval", "exec", "globals", "__import__", "input"}
_HIDING_NAMES = {"environ", "getenv", "argv", "import_module"}
# What Python notes on a class or an instance, some of it only once it has been used.
_BOOKKEEPING = {
    "__dict__", "__weakref__", "__module__", "__doc__", "__slotnames__", "__firstlineno__",
    "__annotations__", "__annotate_func__", "__annotations_cache__", "_abc_impl",
}  # fmt: skip
_GLOBAL_LOADS = ("LOAD_GLOBAL", "LOAD_NAME")
_LONGEST_PATH = 1000
_WRITTEN_IN_PYTHON = 1 << 9  # among a class's __flags__


def digest(*parts: object) -> str:
    """Digest arrays and plain values whose ``repr`` is all of them, such as other digests."""
    state = hashlib.sha256()
    for part in parts:
        state.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
        state.update(b"|")
    return state.hexdigest()[:32]


def yaml_digest(steps: Any, grid: Any) -> str:
    """What format 1 of the store knows a pipeline by."""
    return digest(json.dumps([steps, grid], default=repr, skipkeys=True))


@dataclass
class Findings:
    """What the values that were fingerprinted hold of the user's own.

    Attributes
    ----------
    modules : dict
        The user's modules, with their files.
    late_imports : set
        Those of them that a function imports only when it is called.
    files : dict
        The digest of each file that is part of the fingerprint.
    named_paths : set
        All the text that might name a file or a folder.
    has_user_code : bool
        Whether any code is from elsewhere than the libraries whose versions are stored.
    has_caches : bool
        Whether any of the user's functions keeps its results.
    """

    modules: dict[str, str | None] = field(default_factory=dict)
    late_imports: set[str] = field(default_factory=set)
    files: dict[str, str] = field(default_factory=dict)
    named_paths: set[str] = field(default_factory=set)
    has_user_code: bool = False
    has_caches: bool = False


class Fingerprinter:
    """Call it with a value. It raises `UnsureError` for one that it cannot see through.

    It empties the caches of the user's functions, since it cannot see what they hold. It does not
    look into a path that ``is_output``.
    """

    def __init__(
        self, findings: Findings | None = None, is_output: Callable[[str], bool] = lambda _: False
    ) -> None:
        self.findings, self._is_output = findings or Findings(), is_output
        self._files = Files()

    def __call__(self, value: Any) -> str:
        self._state = hashlib.sha256()
        self._code_seen: dict[int, tuple[int, Any]] = {}
        self._enclosing: list[int] = []
        self._has_met_user_code = False
        try:
            self._add(value)
        except RecursionError:
            raise UnsureError("values that are nested too deeply") from None
        finally:
            self.findings.has_user_code |= self._has_met_user_code
        return self._state.hexdigest()[:32]

    def _write(self, *parts: object) -> None:
        self._state.update(repr(parts).encode())

    def _add(self, value: Any) -> None:
        if type(value) in _PLAIN:
            self._write(value)
        elif type(value) is str or isinstance(value, os.PathLike):
            self._add_text(value)
        elif isinstance(value, type | FunctionType):
            self._add_code(value)
        elif isinstance(value, ModuleType):
            self._add_module(value, None)
        elif id(value) in self._enclosing:
            self._write("cycle", self._enclosing[::-1].index(id(value)))
        else:
            self._enclosing.append(id(value))
            self._add_compound(value)
            self._enclosing.pop()

    def _add_all(self, kind: str, values: Iterable[Any]) -> None:
        self._write(kind)
        for value in values:
            self._add(value)
        self._write("end")

    def _add_named(self, attributes: Mapping[str, Any]) -> None:
        for name in sorted(attributes.keys() - _BOOKKEEPING):
            self._write(name)
            self._add(attributes[name])
        self._write("end")

    def _add_text(self, value: Any) -> None:
        """Text that names a file stands for its content, which a step may read."""
        text = str(os.fspath(value))
        self._write(text)
        # A library's "auto" is no path, even beside a folder of that name.
        may_be_path = (
            self._has_met_user_code or type(value) is not str or re.search(r"[./\\]", text)
        )
        if may_be_path and len(text) < _LONGEST_PATH and re.search(r"\w", text):
            self.findings.named_paths.add(text)
            if self._is_output(text):
                self._write("")
            else:
                self._add_path(text)

    def _add_path(self, text: str) -> None:
        path = Path(os.path.expanduser(text))  # noqa: PTH111
        # The code's own folder also holds logs and results. What is read from it is observed.
        homes = (Path(file).parents for file in self.findings.modules.values() if file)
        is_home = os.path.isdir(path) and any(path.resolve() in home for home in homes)  # noqa: PTH112
        self._write(content := "" if is_home else self._files.of_path(text))
        if content and path.is_file():
            self.findings.files.setdefault(str(path), content)

    def _add_compound(self, value: Any) -> None:
        kind = type(value)
        if kind in (list, tuple):
            self._add_all(kind.__name__, value)
        elif kind in (dict, MappingProxyType):
            self._add_all("dict", value.items())
        elif kind in (set, frozenset):
            self._add_all("set", sorted(value, key=repr))
        elif kind in (np.ndarray, np.memmap) or isinstance(value, np.generic):
            self._add_array(np.asarray(value))
        elif kind is CodeType:
            self._write(value.co_code, value.co_names, value.co_varnames, value.co_exceptiontable)
            self._add_all("constants", value.co_consts)
        elif kind is MethodType:
            self._add_all("method", (value.__func__, value.__self__))
        elif isinstance(value, property):
            self._add_all("property", (value.fget, value.fset))
        elif isinstance(value, cached_property):
            self._add_all("property", [value.func])
        elif isinstance(value, staticmethod | classmethod):
            self._add_all(kind.__name__, [value.__func__])
        elif hasattr(kind, "get_params") and hasattr(value, "__dict__"):
            self._add_estimator(value)
        else:
            self._add_as_pickled(value)

    def _add_array(self, array: Any) -> None:
        self._write(array.dtype.descr, array.shape)
        if array.dtype.hasobject:
            self._add(array.tolist())
        else:
            self._state.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)

    def _add_estimator(self, estimator: Any) -> None:
        self._add(type(estimator))
        attributes = dict(vars(estimator))
        if origin_of_loaded(type(estimator).__module__) is Origin.VERSIONED:
            # A parameter that a later version adds does not make another pipeline.
            for name, default in _defaults(type(estimator)).items():  # type: ignore[arg-type]
                if name in attributes and _is_same(attributes[name], default):
                    del attributes[name]
        self._add_named(attributes)

    def _add_as_pickled(self, value: Any) -> None:
        """Pickle's protocol lists the state of any object that can be sent to a worker."""
        reducer = copyreg.dispatch_table.get(type(value))
        try:
            recipe = reducer(value) if reducer else value.__reduce_ex__(4)
        except Exception:
            raise UnsureError(f"a {type(value).__name__}, which cannot be pickled") from None
        if isinstance(recipe, str):  # the name of something compiled, or of a cached function
            module = sys.modules.get(getattr(value, "__module__", None) or type(value).__module__)
            if hasattr(value, "cache_clear") and origin_of_loaded(value.__module__) is Origin.USER:
                value.cache_clear()
                self.findings.has_caches = True
            self._add_all(recipe, [getattr(value, "__wrapped__", None)])
            if module is not None:
                self._add_module(module, ())
        else:
            parts = [list(part) if isinstance(part, Iterator) else part for part in recipe]
            self._add_all("object", parts)

    def _add_code(self, code: Any) -> None:
        if self._was_seen(code):
            return
        is_function = isinstance(code, FunctionType)
        if is_function:  # a decorator's wrapper takes the name of what it wraps, but not its home
            module, file = code.__globals__.get("__name__", ""), code.__globals__.get("__file__")
            origin = origin_of(module, file)
        else:
            module, origin = code.__module__, origin_of_loaded(code.__module__)
        self._write(code.__qualname__)
        if origin is Origin.USER:
            self._note_user_code(module, file if is_function else None)
        else:
            self._add_library(module, origin)
            is_named = is_importable(code) and origin_of_loaded(code.__module__) is not Origin.USER
            if is_named or (not is_function and not code.__flags__ & _WRITTEN_IN_PYTHON):
                return
        if is_function:
            self._add_function(code, with_globals=origin is Origin.USER)
        else:
            self._add_all("bases", code.__bases__)
            self._add_named(vars(code))

    def _add_function(self, function: FunctionType, *, with_globals: bool) -> None:
        cells = [cell.cell_contents for cell in function.__closure__ or () if _is_filled(cell)]
        defaults = (function.__defaults__, function.__kwdefaults__)
        self._add_all("function", (function.__code__, cells, defaults))
        self._add_named(vars(function))
        if not with_globals:
            return
        instructions = list(_instructions(function.__code__))
        names = {op.argval for op in instructions if op.opcode in dis.hasname}
        loaded = globals_in(function.__code__)
        if hiding := loaded & _HIDING_BUILTINS | names & _HIDING_NAMES:
            raise UnsureError(f"the function {function.__name__}, which uses {min(hiding)}")
        for name in sorted(loaded & function.__globals__.keys()):
            self._add_member(function.__globals__[name], names)
        for module in _imports(instructions, function.__globals__.get("__package__")):
            self.findings.late_imports.add(module.__name__)
            self._add_module(module, names)

    def _add_member(self, value: Any, names_in_use: Iterable[str] | None) -> None:
        if isinstance(value, ModuleType):
            self._add_module(value, names_in_use)
        else:
            self._add(value)

    def _add_module(self, module: ModuleType, names_in_use: Iterable[str] | None) -> None:
        """Of a user's module, add the file and the members that are in use. None means all."""
        file = vars(module).get("__file__")
        if (origin := origin_of(module.__name__, file)) is not Origin.USER:
            self._add_library(module.__name__, origin)
        elif id(module) not in self._enclosing:
            self._note_user_code(module.__name__, file)
            self._enclosing.append(id(module))
            members = vars(module).keys() if names_in_use is None else names_in_use
            for name in sorted(vars(module).keys() & members):
                if not name.startswith("__"):
                    self._add_member(vars(module)[name], names_in_use)
            self._enclosing.pop()

    def _add_library(self, module: str, origin: Origin) -> None:
        self._write(module)
        if origin is Origin.INSTALLED:
            self._has_met_user_code = True
            self._write(self._files.of_package(module))

    def _note_user_code(self, module: str, file: str | None) -> None:
        home = file or getattr(sys.modules.get(module), "__file__", None)
        self.findings.modules[module] = home or self.findings.modules.get(module)
        self._has_met_user_code = True
        # A script also holds the call that runs it, and changing that changes no pipeline.
        if file is not None and module not in ("__main__", SCRIPT):
            self._add_path(file)

    def _was_seen(self, code: Any) -> bool:
        if id(code) in self._code_seen:
            self._write("again", self._code_seen[id(code)][0])
            return True
        self._code_seen[id(code)] = (len(self._code_seen), code)  # held, so that its id stays its
        return False


@cache
def _defaults(kind: type) -> dict[str, Any]:
    parameters = inspect.signature(kind).parameters
    return {name: parameters[name].default for name in parameters}


def _is_same(value: Any, default: Any) -> bool:
    is_plain = type(value) is type(default) and type(value) in (*_PLAIN, str, tuple)
    return value is default or (is_plain and repr(value) == repr(default))


def _is_filled(cell: Any) -> bool:
    try:
        cell.cell_contents  # noqa: B018
    except ValueError:
        return False
    return True


def globals_in(code: CodeType) -> set[str]:
    """Return the global names that code reads, with those of the functions inside it."""
    return {op.argval for op in _instructions(code) if op.opname in _GLOBAL_LOADS}


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from (op for op in dis.get_instructions(code) if op.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _imports(instructions: list[dis.Instruction], package: str | None) -> Iterator[ModuleType]:
    """The modules that a function imports only when it is called."""
    for index, instruction in enumerate(instructions):
        if instruction.opname == "IMPORT_NAME":
            level, members = (op.argval for op in instructions[index - 2 : index])
            name = "." * level + instruction.argval
            submodules = [f"{name}{'.' if instruction.argval else ''}{m}" for m in members or ()]
            for candidate in (name, *submodules):
                try:
                    module = import_module(candidate, package)
                except (Exception, SystemExit):  # then the function fails too, or does without it
                    continue
                yield module
