"""Each option, declared once.

Its flag, its key in a study file, its check, its words on a leaderboard, and its place in the
provenance and in the store's key all follow from its line here. To add one, add that line, and the
argument of `benchmark`.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import partial
from pathlib import Path
from typing import Any

from .._checks import as_labels, as_names, listed
from . import values
from .values import MOABB_BAND, N_FOLDS

Choices = Mapping[str, Any]  # by option, as the user gave them
Settings = dict[str, Any]  # by option: the checked values that depart from the defaults


class Scope(Enum):
    CALL = auto()  # no study file has it
    RUN = auto()  # once for a whole study
    DATASET = auto()  # for all data sets, or for each
    FOLDER = auto()  # the same, but only a folder of the user's own has it


class Effect(Enum):
    NONE = auto()  # on any file, so the recorded command leaves it out
    FILES = auto()  # what is written or read, and where
    SELECTS = auto()  # which scores there are; results.csv has a column for it
    TRIALS = auto()  # changes a score by changing the trials
    FOLDS = auto()  # or the folds


@dataclass(frozen=True)
class Option:
    name: str
    metavar: str | None  # None for a switch
    help: str
    scope: Scope
    effect: Effect
    commands: tuple[str, ...]
    parse: Callable[[Any], Any] | None = None  # None where only the data can tell
    default: Any = None
    label: Callable[[Any], str] | None = None
    # It says how to read a folder, which is no departure from MOABB's settings. So it shows only
    # where a study reads one folder in two ways.
    is_quiet: bool = False
    for_argparse: Mapping[str, Any] = field(default_factory=dict)

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"


_RUN = ("run",)
_WORK = ("run", "reproduce")
_FITTING = ("run", "reproduce", "explain")
_LOADING = (*_FITTING, "atlas")
_READING = (*_LOADING, "inspect")


def _of_data(name: str, metavar: str | None, help: str, effect: Effect, **more: Any) -> Option:
    return Option(name, metavar, help, Scope.DATASET, effect, more.pop("commands", _RUN), **more)


def _of_folder(name: str, metavar: str, help: str, **more: Any) -> Option:
    help = f"for a folder: {help}"
    return Option(name, metavar, help, Scope.FOLDER, Effect.TRIALS, _READING, **more)


def _of_run(name: str, metavar: str | None, help: str, effect: Effect, **more: Any) -> Option:
    return Option(name, metavar, help, Scope.RUN, effect, more.pop("commands", _RUN), **more)


def _switch(name: str) -> dict[str, Any]:
    return {"parse": partial(values.parse_switch, name), "default": False}


def _names(name: str, title: str, parse: Any = as_names) -> dict[str, Any]:
    return {"parse": partial(parse, name), "label": partial(listed, title)}


def _label_of_folds(folds: int | str) -> str:
    names = {"runs": "one run a fold", "chronological": "chronological folds"}
    return names.get(str(folds), f"{folds} folds")


# fmt: off
_DECLARED = (
    _of_run("dataset", "NAME|FOLDER", "a class name, a code or a folder", Effect.SELECTS,
            commands=_LOADING),
    _of_data("subjects", "LIST", "such as 1-7,15,42", Effect.SELECTS, commands=_READING,
             parse=values.parse_subjects),
    _of_data("pipelines", "LIST", "names, `default`, `all`, or YAML and Python files",
             Effect.SELECTS, commands=("run", "explain")),
    _of_data("atlas", "LIST", "your atlas files for the pipelines that have one; `default` is ours",
             Effect.SELECTS, commands=("run", "explain"), parse=values.parse_atlas),
    _of_data("events", "LIST", "the classes, such as hands,feet; for a folder also NAME=MARKER",
             Effect.SELECTS, commands=_READING, parse=values.parse_events),
    _of_data("paradigm", "NAME", "LeftRightImagery or MotorImagery (default: by the classes)",
             Effect.SELECTS, parse=values.parse_paradigm),
    _of_data("evaluation", "LIST",
             "within-session (default), within-subject, cross-session, cross-subject, "
             "cross-dataset",
             Effect.SELECTS, parse=values.parse_evaluations, default=["WithinSession"],
             for_argparse={"nargs": "+"}),
    _of_data("metric", "LIST",
             "roc-auc, accuracy, balanced-accuracy, kappa (default: MOABB's)",
             Effect.SELECTS, parse=values.parse_metrics),
    _of_data("train_sizes", "LIST", "a learning curve: trials a class (5,10,20) or shares (0.5,1)",
             Effect.SELECTS, parse=values.parse_train_sizes),
    _of_data("calibration", "LIST",
             "across subjects or data sets, MOABB's modes: labeled-50p, unlabeled-20p, ...",
             Effect.SELECTS, parse=values.parse_calibrations),
    _of_data("folds", "N|runs|chronological",
             "the folds within a session or a subject (default: 5, shuffled)",
             Effect.FOLDS, parse=values.parse_folds, default=N_FOLDS, label=_label_of_folds),

    _of_data("band", "LOW,HIGH", "the band-pass in Hz (default: 8,32)", Effect.TRIALS,
             parse=values.parse_band, default=MOABB_BAND,
             label=lambda band: "{:g}-{:g} Hz".format(*band)),
    _of_data("interval", "START,END", "the trial, in seconds after the cue", Effect.TRIALS,
             commands=_READING, parse=values.parse_interval,
             label=lambda interval: "{:g} to {:g} s".format(*interval)),
    _of_data("resample", "HZ", "resample the trials", Effect.TRIALS,
             parse=partial(values.parse_positive, "resample", most=1e5),
             label="resampled to {:g} Hz".format),
    _of_data("channels", "LIST", "use exactly these channels", Effect.TRIALS, commands=_READING,
             **_names("channels", "channels")),
    _of_data("exclude", "LIST", "leave these channels out", Effect.TRIALS, commands=_READING,
             **_names("exclude", "without")),
    _of_data("sessions", "LIST", "use only these sessions, by name or number", Effect.TRIALS,
             **_names("sessions", "sessions", as_labels)),
    _of_data("montage", "NAME|FILE", "electrode positions", Effect.TRIALS, commands=_READING,
             parse=str, label=lambda montage: f"montage {Path(montage).name}"),

    _of_folder("pattern", "PATH", "its layout, such as '{subject}/{session}/*.gdf'", parse=str,
               label="pattern {}".format, is_quiet=True),
    _of_folder("task", "LIST", "use only these tasks", **_names("task", "task")),
    _of_folder("runs", "LIST", "use only these runs", **_names("runs", "runs", as_labels)),
    _of_folder("ignore", "LIST", "files to leave out; * stands for anything", is_quiet=True,
               **_names("ignore", "ignoring")),
    _of_folder("channel_names", "LIST", "the electrodes of unnamed channels, in order",
               parse=partial(as_names, "channel_names"), is_quiet=True,
               label=lambda names: f"channels named {', '.join(names)}"),
    _of_folder("stream", "NAME", "the EEG's stream in XDF and OpenViBE files", parse=str,
               label="stream {}".format, is_quiet=True),
    _of_folder("reader", "FILE.py", "your own function that opens a file", is_quiet=True,
               parse=values.parse_reader, label="reader {}".format),
    _of_folder("sfreq", "HZ", "the sampling rate of files that do not state it", is_quiet=True,
               parse=partial(values.parse_positive, "sfreq", most=1e6), label="at {:g} Hz".format),
    _of_folder("cue", "first|second|both", "which cue counts if each is sent twice", is_quiet=True,
               parse=values.parse_cue, label="cue {}".format),

    _of_data("data_dir", "DIR", "where the competition sets' files are", Effect.FILES,
             commands=_LOADING, parse=values.parse_path),
    _of_data("accept_terms", None, "accept the terms of data sets that ask before a download",
             Effect.FILES, commands=_LOADING, **_switch("accept-terms")),
    _of_run("output", "DIR", "the folder to write to (default: dsfilters-results)", Effect.FILES,
            commands=_FITTING, parse=values.parse_path, default=Path("dsfilters-results")),
    _of_run("reference", "PIPELINE",
            "compare all others with this one (default: the best Riemannian baseline)",
            Effect.FILES, commands=("run", "report"), parse=values.parse_reference),
    _of_run("predictions", "FILE", "write each test trial's output (default: predictions.csv)",
            Effect.FILES, parse=values.parse_predictions, default=False,
            for_argparse={"nargs": "?", "const": True}),
    _of_run("save_models", None, "keep each fold's fitted model", Effect.FILES,
            **_switch("save-models")),
    _of_run("suite", "NAME", "a ready-made study: moabb, bnci or competition", Effect.SELECTS),
    Option("study", "FILE", "these options as YAML, also for each data set; flags win over it",
           Scope.CALL, Effect.SELECTS, _RUN),
    Option("dry_run", None, "only show what would be done, and how long it would take",
           Scope.CALL, Effect.NONE, _RUN, **_switch("dry-run")),

    _of_run("jobs", "N", "local worker processes; -1 is one a core (default: 1)", Effect.NONE,
            commands=_WORK, parse=values.parse_jobs, default=1, for_argparse={"type": int}),
    _of_run("scheduler", "ADDRESS", "run on this Dask scheduler's cluster", Effect.NONE,
            commands=_WORK),
    _of_run("memory", "GB", "the memory to plan with (default: the machine's)", Effect.NONE,
            parse=partial(values.parse_positive, "memory")),
    _of_run("overwrite", None, "recompute stored scores", Effect.NONE, commands=_WORK,
            **_switch("overwrite")),
)
# fmt: on
OPTIONS = {option.name: option for option in _DECLARED}


def names_in_scope(*scopes: Scope) -> list[str]:
    return [name for name, option in OPTIONS.items() if option.scope in scopes]


def chosen(choices: Choices, name: str) -> Any:
    """Return an option's checked value, or its default."""
    option, value = OPTIONS[name], choices.get(name)
    if value is None:
        return option.default
    return value if option.parse is None else option.parse(value)


def trial_settings(choices: Choices) -> Settings:
    checked = {
        name: chosen(choices, name) for name in OPTIONS if OPTIONS[name].effect is Effect.TRIALS
    }
    return {name: value for name, value in checked.items() if value != OPTIONS[name].default}


def in_words(settings: Settings, even_if_quiet: Collection[str] = ()) -> list[str]:
    return [
        option.label(settings[name])
        for name, option in OPTIONS.items()
        if name in settings and option.label and (name in even_if_quiet or not option.is_quiet)
    ]
