"""The ``moabb-dsfilters`` command: arguments in, one call out.

Nothing heavy is imported before a command runs, so that ``--help`` answers at once.
"""

import argparse
import io
import re
import sys
import warnings
from collections.abc import Sequence
from difflib import get_close_matches
from importlib.util import find_spec
from typing import Any, NoReturn

import moabb_dsfilters as package

from ._checks import as_list
from ._files import is_disk_full

_PROGRAM = "moabb-dsfilters"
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
        self.exit(2, f"{_PROGRAM}: {message}. {hint}\n")


def _data_options(parser: _Parser, default: str, subjects: str = "all", **datasets: Any) -> None:
    add = parser.option
    add("--dataset", "NAME|FOLDER", f"class name, code or folder (default: {default})", **datasets)
    _trial_options(parser, subjects)
    add("--data-dir", "DIR", "where the competition sets' files are")
    add("--output", "DIR", "the folder to write to (default: dsfilters-results)")
    add("--accept-terms", None, "accept the terms of data sets that ask before a download")
    _folder_options(parser)


def _trial_options(parser: _Parser, subjects: str = "all") -> None:
    add = parser.option
    add("--subjects", "LIST", f"such as 1-7,15,42 (default: {subjects})")
    add("--events", "LIST", "the classes, such as hands,feet; for a folder also NAME=MARKER")
    add("--interval", "START,END", "the trial, in seconds after the cue")
    add("--montage", "NAME|FILE", "electrode positions")
    add("--channels", "LIST", "use exactly these channels")
    add("--exclude", "LIST", "leave these channels out")


def _folder_options(parser: _Parser) -> None:
    add = parser.option
    add("--pattern", "PATH", "for a folder: its layout, such as '{subject}/{session}/*.gdf'")
    add("--task", "LIST", "for a folder: use only these tasks")
    add("--runs", "LIST", "for a folder: use only these runs")
    add("--ignore", "LIST", "for a folder: files to leave out; * stands for anything")
    add("--channel-names", "LIST", "for a folder: the electrodes of unnamed channels, in order")
    add("--stream", "NAME", "for a folder: the EEG's stream in XDF files")


def _study_options(parser: _Parser) -> None:
    add = parser.option
    add("--study", "FILE", "these options as YAML, also for each data set; flags win over it")
    add("--suite", "NAME", "a ready-made study: moabb, bnci or competition")
    add("--dry-run", None, "only show what would be computed, reused and downloaded")
    add("--band", "LOW,HIGH", "the band-pass in Hz (default: 8,32)")
    add("--resample", "HZ", "resample the trials")
    add("--sessions", "LIST", "use only these sessions, by name or number")
    add("--folds", "N|runs|chronological", "the folds within a session (default: 5, shuffled)")
    add("--metric", "NAME", "roc-auc, accuracy, balanced-accuracy or kappa (default: MOABB's)")
    add("--train-sizes", "LIST", "a learning curve: trials a class (5,10,20) or shares (0.5,1)")
    add("--calibration", "LIST", "across subjects, MOABB's modes: labeled-50p, unlabeled-20p, ...")
    add("--predictions", "FILE", "write each test trial's output (default: predictions.csv)",
        nargs="?", const=True)  # fmt: skip
    add("--memory", "GB", "the memory to plan with (default: the machine's)")


class _Lists(argparse.Action):
    """Takes items with commas between them, or with spaces as a shell's pattern gives them."""

    def __call__(self, parser: Any, namespace: Any, values: Any, flag: str | None = None) -> None:
        setattr(namespace, self.dest, [item for value in values for item in as_list(value)])


def _work_options(parser: _Parser) -> None:
    parser.option("--jobs", "N", "local worker processes; -1 is one a core (default: 1)", type=int)
    parser.option("--scheduler", "ADDRESS", "run on this Dask scheduler's cluster")
    parser.option("--overwrite", None, "recompute stored scores")


def _parser() -> _Parser:
    parser = _Parser(prog=_PROGRAM, description=package.__doc__)
    parser.add_argument("--version", action="version", version=f"{_PROGRAM} {package.__version__}")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", parser_class=_Parser)

    def command(name: str, purpose: str) -> _Parser:
        return subparsers.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")

    run = command("run", "score pipelines on data sets and write a leaderboard")
    _data_options(run, "simulated; may be a list", nargs="+", action=_Lists)
    run.option("--pipelines", "LIST", "names, `all`, or YAML files (default: the main ones)")
    run.option("--paradigm", "NAME", "LeftRightImagery or MotorImagery (default: by the classes)")
    run.option("--evaluation", "LIST", "within-session (default), cross-session, cross-subject",
               nargs="+", action=_Lists)  # fmt: skip
    _work_options(run)
    _study_options(run)

    report = command("report", "build a leaderboard from result folders or CSV files")
    report.add_argument("results", nargs="+", metavar="RESULTS", help="folders or MOABB CSV files")
    report.option("--output", "DIR", "the folder to write to (default: the results folder)")
    for name in ("paradigm", "evaluation", "metric"):
        report.option(f"--{name}", "NAME", f"the {name} of files that do not state it")
    report.option("--events", "LIST", "the classes of files that only count them")
    report.option(
        "--all", None, "publish every stored score, not only the latest run", dest="all_runs"
    )

    reproduce = command("reproduce", "run a paper's experiment beside its published figures")
    reproduce.add_argument(
        "paper", metavar="PAPER", help="song2007, tomioka2006, wu2011 or bhalla2014"
    )
    _data_options(reproduce, "the paper's")
    reproduce.option("--repeats", "N", "repeat no cross-validation more than N times", type=int)
    _work_options(reproduce)

    explain = command("explain", "save pictures of what pipelines learn from a subject")
    _data_options(explain, "simulated", subjects="the first")
    explain.option("--pipelines", "LIST", "names or YAML files (default: one of each method)")

    inspect = command("inspect", "show what a folder of recordings holds, and how to run it")
    inspect.add_argument("folder", metavar="FOLDER", help="a folder, or one file")
    _trial_options(inspect)
    _folder_options(inspect)

    command("list", "show the pipelines and the data sets")
    parser.words = [
        word for name, each in subparsers.choices.items() for word in (name, *each.words)
    ]
    return parser


def _list() -> None:
    from ._columns import aligned
    from ._pipelines.registry import bundled
    from ._study.sources import is_too_slow
    from .datasets._lookup import known_datasets

    pipelines = [
        (
            each.name,
            each.description
            + " (needs positions)" * each.needs_positions
            + " (only by name)" * each.only_by_name,
        )
        for each in bundled().values()
    ]
    datasets = [
        (type(each).__name__, each.code, str(len(each.subject_list)), str(each.n_sessions),
         _clipped(", ".join(each.event_id)) + _needs(each))
        for each in known_datasets()
        if len(each.event_id) > 1 and not is_too_slow(each)
    ]  # fmt: skip
    print(aligned([("Pipeline", "What it is"), *pipelines], [0, 1]), end="\n\n")
    print(aligned([("Data set", "Code", "Subjects", "Sessions", "Classes"), *datasets], [0, 1, 4]))


def _needs(dataset: Any) -> str:
    if dataset.code in ("Tavakolan2017", "Zhang2017") and find_spec("BCI2kReader") is None:
        return " (needs the package BCI2kReader)"
    return " (needs --accept-terms)" * hasattr(dataset, "accept")


def _clipped(text: str) -> str:
    return text if len(text) <= 48 else f"{text[:45]}..."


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
            _list()
        else:
            getattr(package, "benchmark" if command == "run" else command)(**options)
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
        return _fail(1, str(error))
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
