"""The ``moabb-dsfilters`` command: arguments in, one call out.

Nothing heavy is imported before a command runs, so that ``--help`` answers at once.
"""

import argparse
import io
import re
import sys
import warnings
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any, NoReturn

import moabb_dsfilters as package

from ._checks import as_list
from ._config.options import OPTIONS, flag_of
from ._text.files import is_disk_full

_PROGRAM = "moabb-dsfilters"
_FUNCTIONS = {"run": "benchmark", "atlas": "build_atlas"}
_RESUME = "Finished scores are stored; the same command resumes."


class _Parser(argparse.ArgumentParser):
    """Reports a mistake in one line. Options left out stay unset, for the functions' defaults."""

    def __init__(self, **options: Any) -> None:
        super().__init__(argument_default=argparse.SUPPRESS, allow_abbrev=False, **options)
        self.words: list[str] = []

    def option(self, flag: str, metavar: str | None, help: str, **options: Any) -> None:
        self.words.append(flag)
        shape: dict[str, Any] = {"metavar": metavar} if metavar else {"action": "store_true"}
        self.add_argument(flag, help=help, **(shape | options))

    def error(self, message: str) -> NoReturn:
        typed = re.search(r"(?:invalid choice: '|unrecognized arguments: )([^'\s=]+)", message)
        nearest = get_close_matches(typed[1], self.words, n=1) if typed else []
        hint = f"Did you mean {nearest[0]}?" if nearest else f"See `{self.prog} --help`."
        if typed and nearest == [typed[1]]:
            hint = f"{typed[1]} belongs to another command."
        self.exit(2, f"{_PROGRAM}: {message}. {hint}\n")


class _Lists(argparse.Action):
    """Takes items with commas between them, or with spaces as a shell's pattern gives them."""

    def __call__(self, parser: Any, namespace: Any, values: Any, flag: str | None = None) -> None:
        setattr(namespace, self.dest, [item for value in values for item in as_list(value)])


def _declared_options(parser: _Parser, command: str, defaults: Mapping[str, str]) -> None:
    """``defaults`` says in words what this command takes where an option is left out."""
    for name, option in OPTIONS.items():
        if command in option.commands:
            default = f" (default: {defaults[name]})" if name in defaults else ""
            details = dict(option.for_argparse)
            takes_several = name == "dataset" and command in ("run", "atlas")
            if details.get("nargs") == "+" or takes_several:
                details |= {"nargs": "+", "action": _Lists}
            details["required"] = (command, name) == ("atlas", "dataset")
            parser.option(flag_of(name), option.metavar, option.help + default, **details)


def _parser() -> _Parser:
    parser = _Parser(prog=_PROGRAM, description=package.__doc__)
    parser.add_argument("--version", action="version", version=f"{_PROGRAM} {package.__version__}")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", parser_class=_Parser)

    def command(name: str, purpose: str, **defaults: str) -> _Parser:
        added = subparsers.add_parser(
            name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}."
        )
        _declared_options(added, name, {"subjects": "all"} | defaults)
        return added

    purpose = "score pipelines on data sets and write a leaderboard"
    command("run", purpose, dataset="simulated; may be a list")

    report = command("report", "build a leaderboard from result folders or CSV files")
    report.add_argument("results", nargs="+", metavar="RESULTS", help="folders or MOABB CSV files")
    report.option("--output", "DIR", "the folder to write to (default: the results folder)")
    for name in ("paradigm", "evaluation", "metric"):
        report.option(f"--{name}", "NAME", f"the {name} of files that do not state it")
    report.option("--events", "LIST", "the classes of files that only count them")
    report.option(
        "--all", None, "publish every stored score, not only the latest run", dest="all_runs"
    )

    purpose = "run a paper's experiment beside its published figures"
    reproduce = command("reproduce", purpose, dataset="the paper's")
    reproduce.add_argument(
        "paper", metavar="PAPER", help="song2007, tomioka2006, wu2011 or bhalla2014"
    )
    reproduce.option("--repeats", "N", "repeat no cross-validation more than N times", type=int)

    purpose = "save pictures of a subject's trials, and of what pipelines learn from them"
    defaults = {"dataset": "simulated", "subjects": "the first", "pipelines": "one of each method"}
    command("explain", purpose, **defaults)

    atlas = command("atlas", "build an atlas of your own recordings")
    atlas.option("--file", "FILE", "the file to write (default: atlas.npz)")
    atlas.option("--credit", "TEXT", "whose recordings they are, and their licence")

    inspect = command("inspect", "show what a folder of recordings holds, and how to run it")
    inspect.add_argument("folder", metavar="FOLDER", help="a folder, or one file")

    command("list", "show the pipelines and the data sets")
    parser.words = [
        word for name, added in subparsers.choices.items() for word in (name, *added.words)
    ]
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 on success, 1 if work failed, 2 for bad input and 130 if interrupted."""
    parser = _parser()
    options = vars(parser.parse_args(argv))
    command = options.pop("command", None)
    if command is None:
        parser.print_help()
        return 0
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal that lacks "±" is no failure
    with warnings.catch_warnings():
        warnings.showwarning = _WarnOnce()
        return _call(command, options)


def _call(command: str, options: dict[str, Any]) -> int:
    try:
        if command == "list":
            from ._commands.list_all import list_all

            list_all()
        elif command == "inspect":
            return 2 if package.inspect(**options)["command"] is None else 0
        else:
            getattr(package, _FUNCTIONS.get(command, command))(**options)
    except KeyboardInterrupt:
        return _fail(130, f"Interrupted. {_RESUME}")
    except BrokenPipeError:
        return 1
    except ValueError as error:
        return _fail(2, str(error))
    except OSError as error:
        is_full = is_disk_full(error)
        return _fail(1, f"The disk is full ({error}). {_RESUME}" if is_full else str(error))
    except package.BenchmarkError as error:
        return _fail(1, "\n".join([str(error), *getattr(error, "__notes__", [])]))
    return 0


def _fail(code: int, message: str) -> int:
    print(f"{_PROGRAM}: {message}", file=sys.stderr)
    return code


class _WarnOnce:
    """Shows each warning once, in one line; every fold would repeat it otherwise."""

    def __init__(self) -> None:
        self._shown: set[str] = set()

    def __call__(self, message: Warning | str, *args: Any, **kwargs: Any) -> None:
        from tqdm import tqdm

        text = " ".join(str(message).split())
        if text not in self._shown:
            self._shown.add(text)
            tqdm.write(f"warning: {text}", file=sys.stderr)
