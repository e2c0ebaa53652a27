"""The configuration of a study. Each option is one field here.

A field gives the option's flag, its key in a study file, its check and its label on a leaderboard.
The class that holds it says what the option can change.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from .._checks import as_labels, as_names, listed, raised_as
from ..exceptions import ConfigError
from . import parsers
from .parsers import MOABB_BAND, MOABB_SEED, N_FOLDS, Band, Evaluation

if TYPE_CHECKING:
    from moabb.evaluations.protocols import CrossSubjectMode

Group = TypeVar("Group")

# The commands that have an option.
_RUN = ("run",)
_PARALLEL = ("run", "reproduce")
_FITTING = ("run", "reproduce", "explain")
_LOADING = (*_FITTING, "atlas")
_READING = (*_LOADING, "inspect")


@dataclass(frozen=True)
class Option:
    """How an option is typed, checked and shown.

    Parameters
    ----------
    metavar : str or None
        Stands for the value in ``--help``. None makes the flag a switch.
    help : str
        The flag's line in ``--help``.
    parse : callable or None
        Checks what the user gave, as text or as a Python value, and returns the field's value.
    label : callable or None
        Turns a value into its words on a leaderboard. None gives the name and the value.
    commands : tuple of str
        The commands that have the flag.
    is_quiet : bool
        Whether it only says how to read a folder. Its label then shows only in a study that reads
        one folder in two ways.
    is_recorded : bool
        Whether it belongs in the command that a results folder records.
    for_argparse : dict
        Further arguments of ``add_argument``.
    """

    metavar: str | None
    help: str
    parse: Callable[[Any], Any] | None = None
    label: Callable[[Any], str] | None = None
    commands: tuple[str, ...] = _RUN
    is_quiet: bool = False
    is_recorded: bool = True
    for_argparse: Mapping[str, Any] = field(default_factory=dict)


def option(*arguments: Any, default: Any = None, **keywords: Any) -> Any:
    """Declare a field as an `Option`."""
    return field(default=default, metadata={"option": Option(*arguments, **keywords)})


def _switch(name: str, help: str, **keywords: Any) -> Any:
    return option(None, help, partial(parsers.parse_switch, name), default=False, **keywords)


def _of_folder(metavar: str, help: str, *arguments: Any, **keywords: Any) -> Any:
    return option(metavar, f"for a folder: {help}", *arguments, commands=_READING, **keywords)


def _label_of_folds(folds: Any) -> str:
    if not isinstance(folds, int | str):
        return f"folds of {folds}"
    names = {"runs": "one run a fold", "chronological": "chronological folds"}
    return names.get(str(folds), f"{folds} folds")


@dataclass(frozen=True)
class Validation:
    """The options that decide which trials train and test, and how they are scored."""

    evaluation: tuple[Evaluation, ...] | None = option(
        "LIST",
        "within-session (default), within-subject, cross-session, cross-subject, cross-dataset",
        parsers.parse_evaluations,
        for_argparse={"nargs": "+"},
    )
    metric: tuple[str, ...] | None = option(
        "LIST",
        "roc-auc, accuracy, balanced-accuracy, kappa (default: MOABB's)",
        parsers.parse_metrics,
    )
    train_sizes: tuple[float, ...] | None = option(
        "LIST",
        "a learning curve: trials a class (5,10,20) or shares (0.5,1)",
        parsers.parse_train_sizes,
    )
    calibration: "tuple[CrossSubjectMode, ...] | None" = option(
        "LIST",
        "across subjects or data sets, MOABB's modes: labeled-50p, unlabeled-20p, ...",
        parsers.parse_calibrations,
    )
    folds: Any = option(
        "N|runs|chronological",
        "the folds within a session or a subject (default: 5, shuffled)",
        parsers.parse_folds,
        _label_of_folds,
        default=N_FOLDS,
    )
    test_sessions: tuple[str, ...] | None = option(
        "LIST",
        "across sessions: test on these, and train on all the others",
        partial(as_labels, "sessions"),
        partial(listed, "tested on sessions"),
    )
    seed: int = option(
        "N",
        "for the folds, the searches and every unseeded step (default: 42)",
        partial(parsers.parse_count, "seed", low=0, high=2**32 - 1),
        default=MOABB_SEED,
    )
    repeats: int = option(
        "N",
        "average the scores of N consecutive seeds (default: 1)",
        partial(parsers.parse_count, "repeats", low=1, high=1000),
        "mean of {} seeds".format,
        default=1,
    )

    def __post_init__(self) -> None:
        if self.seed + self.repeats > 2**32:
            raise ConfigError(f"The last of the seeds would be above {2**32 - 1}. Lower --seed.")
        if self.train_sizes and not isinstance(self.folds, int):
            raise ConfigError(
                f"--train-sizes draws trials at random, which --folds {self.folds} forbids."
            )

    @property
    def evaluations(self) -> tuple[Evaluation, ...]:
        default = Evaluation.CROSS_SESSION if self.test_sessions else Evaluation.WITHIN_SESSION
        return self.evaluation or (default,)


@dataclass(frozen=True)
class Preprocessing:
    """The options that change the trials. `_evaluation/loading.py` applies them."""

    band: Band = option(
        "LOW,HIGH",
        "the band-pass in Hz (default: 8,32)",
        parsers.parse_band,
        lambda band: "{:g}-{:g} Hz".format(*band),
        default=MOABB_BAND,
    )
    interval: list[Any] | None = option(
        "START,END",
        "the trial, in seconds after the cue",
        parsers.parse_interval,
        lambda interval: "{:g} to {:g} s".format(*interval),
        commands=_READING,
    )
    resample: float | None = option(
        "HZ",
        "resample the trials",
        partial(parsers.parse_positive, "resample", most=1e5),
        "resampled to {:g} Hz".format,
    )
    channels: tuple[str, ...] | None = option(
        "LIST",
        "use exactly these channels; `motor` stands for the sensorimotor ones",
        partial(as_names, "channels"),
        partial(listed, "channels"),
        commands=_READING,
    )
    exclude: tuple[str, ...] = option(
        "LIST",
        "leave these channels out",
        partial(as_names, "exclude"),
        partial(listed, "without"),
        commands=_READING,
        default=(),
    )
    sessions: tuple[str, ...] | None = option(
        "LIST",
        "use only these sessions, by name or number",
        partial(as_labels, "sessions"),
        partial(listed, "sessions"),
    )
    montage: str | None = option(
        "NAME|FILE", "electrode positions", str, "montage {}".format, commands=_READING
    )


@dataclass(frozen=True)
class FolderOptions:
    """The options that say how to read a folder of the user's own."""

    pattern: str | None = _of_folder(
        "PATH", "its layout, such as '{subject}/{session}/*.gdf'", str, is_quiet=True
    )
    task: tuple[str, ...] | None = _of_folder(
        "LIST", "use only these tasks", partial(as_names, "task"), partial(listed, "task")
    )
    runs: tuple[str, ...] | None = _of_folder(
        "LIST", "use only these runs", partial(as_labels, "runs"), partial(listed, "runs")
    )
    ignore: tuple[str, ...] | None = _of_folder(
        "LIST",
        "files to leave out; * stands for anything",
        partial(as_names, "ignore"),
        partial(listed, "ignoring"),
        is_quiet=True,
    )
    channel_names: tuple[str, ...] | None = _of_folder(
        "LIST",
        "the electrodes of unnamed channels, in order",
        partial(as_names, "channel_names"),
        lambda names: f"channels named {', '.join(names)}",
        is_quiet=True,
    )
    stream: str | None = _of_folder(
        "NAME", "the EEG's stream in XDF and OpenViBE files", str, is_quiet=True
    )
    reader: Any = _of_folder(
        "FILE.py", "your own function that opens a file", parsers.parse_reader, is_quiet=True
    )
    sfreq: float | None = _of_folder(
        "HZ",
        "the sampling rate of files that do not state it",
        partial(parsers.parse_positive, "sfreq", most=1e6),
        "at {:g} Hz".format,
        is_quiet=True,
    )
    cue: str | None = _of_folder(
        "first|second|both",
        "which cue counts if each is sent twice",
        parsers.parse_cue,
        is_quiet=True,
    )
    allow_leaks: bool = _switch(
        "allow-leaks",
        "for a folder: use copies and overlapping trials as if they were separate",
        label=lambda _: "leaks allowed",
        commands=_READING,
    )


@dataclass(frozen=True)
class DatasetConfig:
    """The options for one data set and one choice of classes."""

    dataset: Any = option("NAME|FOLDER", "a class name, a code or a folder", commands=_LOADING)
    subjects: list[str] | None = option(
        "LIST", "such as 1-7,15,42", parsers.parse_subjects, commands=_READING
    )
    pipelines: Any = option(
        "LIST", "names, `default`, `all`, or YAML and Python files", commands=("run", "explain")
    )
    atlas: tuple[str, ...] | None = option(
        "LIST",
        "your atlas files for the pipelines that have one; `default` is ours",
        partial(as_names, "atlas"),
        commands=("run", "explain"),
    )
    events: list[str] | dict[str, Any] | None = option(
        "LIST",
        "the classes, such as hands,feet; for a folder also NAME=MARKER",
        parsers.parse_events,
        commands=_READING,
    )
    paradigm: str | None = option(
        "NAME", "LeftRightImagery or MotorImagery (default: by the classes)", parsers.parse_paradigm
    )
    controls: bool = _switch("controls", "also check what besides imagery tells the classes apart")
    variants: Any = option(
        "FILE|YAML", "named changes to compare with the plain task, as in '{mu: {band: [8, 13]}}'"
    )
    validation: Validation = Validation()
    preprocessing: Preprocessing = Preprocessing()
    folder: FolderOptions = FolderOptions()
    data_dir: Path | None = option(
        "DIR", "where the competition sets' files are", parsers.parse_path, commands=_LOADING
    )
    accept_terms: bool = _switch(
        "accept-terms",
        "accept the terms of data sets that ask before a download",
        commands=_LOADING,
    )
    shared: frozenset[str] = frozenset()  # given for other data sets too, so they may fit in part


@dataclass(frozen=True)
class Config:
    """A whole study. Its own options change no score."""

    datasets: tuple[DatasetConfig, ...] = ()
    output: Path = option(
        "DIR",
        "the folder to write to (default: dsfilters-results)",
        parsers.parse_path,
        commands=_FITTING,
        default=Path("dsfilters-results"),
    )
    reference: str | None = option(
        "PIPELINE",
        "compare all others with this one (default: the best Riemannian baseline)",
        parsers.parse_reference,
        commands=("run", "report"),
    )
    predictions: bool | Path = option(
        "FILE",
        "write each test trial's output (default: predictions.csv)",
        parsers.parse_predictions,
        default=False,
        for_argparse={"nargs": "?", "const": True},
    )
    permutations: int = option(
        "N",
        "test each subject's score against N shuffles of their labels",
        partial(parsers.parse_count, "permutations", low=0, high=100_000),
        default=0,
    )
    save_models: bool = _switch("save-models", "keep each fold's fitted model")
    suite: str | None = option("NAME", "a ready-made study: moabb, bnci or competition")
    study: Any = option("FILE", "these options as YAML, also for each data set; flags win over it")
    add: Any = option("LIST", "pipelines to add to the study, by default to that in --output")
    dry_run: bool = _switch(
        "dry-run", "only show what would be done, and how long it would take", is_recorded=False
    )
    jobs: int = option(
        "N",
        "local worker processes; -1 is one a core (default: 1)",
        parsers.parse_jobs,
        commands=_PARALLEL,
        is_recorded=False,
        default=1,
        for_argparse={"type": int},
    )
    scheduler: str | None = option(
        "ADDRESS", "run on this Dask scheduler's cluster", commands=_PARALLEL, is_recorded=False
    )
    memory: float | None = option(
        "GB",
        "the memory to plan with (default: the machine's)",
        partial(parsers.parse_positive, "memory"),
        is_recorded=False,
    )
    overwrite: bool = _switch(
        "overwrite", "recompute stored scores", commands=_PARALLEL, is_recorded=False
    )
    for_all: frozenset[str] = frozenset()  # the options that were given for every data set
    command: str = ""  # that repeats the study, unless it was given objects in Python
    # The options as they were given: those for the whole study, and each data set's own.
    stated: Mapping[str, Any] = field(default_factory=dict)
    entries: tuple[Mapping[str, Any], ...] = ()


def options_of(group: Any) -> Iterator[tuple[str, Option]]:
    """Yield the options of one of the classes above, with those of the groups inside it."""
    for declared in fields(group):
        if is_dataclass(declared.type):
            yield from options_of(declared.type)
        elif "option" in declared.metadata:
            yield declared.name, declared.metadata["option"]


OPTIONS = dict([*options_of(DatasetConfig), *options_of(Config)])


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def parse_options(group: type[Group], given: Mapping[str, Any], **other_fields: Any) -> Group:
    """Check what the user gave for a group's options. None stands for the default."""
    values = {}
    for declared in fields(group):  # type: ignore[arg-type]
        name = declared.name
        if isinstance(declared.type, type) and is_dataclass(declared.type):
            values[name] = parse_options(declared.type, given)
        elif "option" in declared.metadata and given.get(name) is not None:
            parse = OPTIONS[name].parse
            with raised_as(ConfigError):
                values[name] = given[name] if parse is None else parse(given[name])
    return group(**values, **other_fields)


def non_default(*groups: Any) -> dict[str, Any]:
    """Return the values that differ from the defaults, by option."""
    return {
        declared.name: getattr(group, declared.name)
        for group in groups
        for declared in fields(group)
        if getattr(group, declared.name) != declared.default
    }


def plain_values(*groups: Any) -> dict[str, Any]:
    """Like `non_default`, but with only the name of a file or a function.

    What those do to the trials is known from the trials' digest.
    """
    values = non_default(*groups)
    for name in values.keys() & {"montage", "reader"}:
        values[name] = parsers.name_of(values[name])
    return values


def format_options(values: Mapping[str, Any], even_if_quiet: Collection[str] = ()) -> list[str]:
    """Return the labels of these values, in the order in which the options are declared."""
    labels = []
    for name, declared in OPTIONS.items():
        if name in values and (name in even_if_quiet or not declared.is_quiet):
            value = values[name]
            labels.append(declared.label(value) if declared.label else f"{name} {value}")
    return labels
