"""What ``moabb.benchmark`` will hand a pipeline, given its data sets and its contexts."""

import warnings
from collections.abc import Mapping
from copy import copy
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import mne

from .._atlas.choosing import Person
from .._checks import as_list, check_band
from .._config.parsers import MOABB_BAND, Band, parse_band
from .._input.expected import describe_trials
from .._pipelines.yaml_file import read_yaml
from ..exceptions import DataWarning

if TYPE_CHECKING:
    from .._evaluation.source import Source

PARADIGMS = ("LeftRightImagery", "MotorImagery")
_HANDS = ["left_hand", "right_hand"]
_OF_THE_TRIALS = ("fmin", "fmax", "tmin", "tmax", "resample", "channels")


class MoabbTask(NamedTuple):
    """The trials of one data set under one paradigm, as far as they are known.

    Attributes
    ----------
    classes : list of str or None
        In the order in which MOABB numbers them.
    expected : dict or None
        For the estimators' ``expected_trials``.
    start : float
        When the trials begin, in seconds after the cue.
    people : list of Person or None
        None if they may be anyone.
    """

    band: Band
    classes: list[str] | None
    info: mne.Info | None = None
    expected: dict[str, Any] | None = None
    start: float = 0.0
    code: str = ""
    shape: tuple[int, ...] = ()
    people: list[Person] | None = None


def moabb_tasks(
    dataset: Any, info: mne.Info | None, band: Any, contexts: Any
) -> dict[str, list[MoabbTask]]:
    """Return, for each paradigm, a task for each data set that MOABB will run it on."""
    if info is not None and dataset is not None:
        raise ValueError("Give info or dataset, not both.")
    by_paradigm = _contexts(band, contexts)
    if dataset is None:
        return {name: [_without_data(name, context, info)] for name, context in by_paradigm.items()}
    if not (datasets := [dataset] if isinstance(dataset, Path) else as_list(dataset)):
        raise ValueError("dataset is empty. Name at least one data set.")
    tasks: dict[str, list[MoabbTask]] = {name: [] for name in by_paradigm}
    for given in datasets:
        source, read = _opened(given), dict[str, list[MoabbTask]]()
        for name, context in by_paradigm.items():
            if classes := _classes(name, context, source):
                key = repr([context.get(option) for option in _OF_THE_TRIALS])
                if key not in read:
                    read[key] = _one_for_each_shape(source, context)
                tasks[name] += [task._replace(classes=classes) for task in read[key]]
    return {name: found for name, found in tasks.items() if found}


def _contexts(band: Any, contexts: Any) -> dict[str, dict[str, Any]]:
    """Return each paradigm's arguments. Given contexts, MOABB runs only those that they name."""
    if band is not None and contexts is not None:
        raise ValueError(
            "Give band or contexts, not both. The contexts' fmin and fmax are the band."
        )
    if contexts is None:
        context = {} if band is None else dict(zip(("fmin", "fmax"), parse_band(band), strict=True))
        return dict.fromkeys(PARADIGMS, context)
    content = contexts if isinstance(contexts, Mapping) else read_yaml(Path(contexts).expanduser())
    named = (
        {name: content[name] or {} for name in PARADIGMS if name in content}
        if isinstance(content, Mapping)
        else {}
    )
    if not named or not all(isinstance(context, Mapping) for context in named.values()):
        raise ValueError(
            "contexts must give the arguments of LeftRightImagery or MotorImagery, as in "
            "{'LeftRightImagery': {'fmin': 4, 'fmax': 40}}."
        )
    for name, context in named.items():
        _paradigm(name, context)
    return {name: dict(context) for name, context in named.items()}


def _paradigm(name: str, context: Mapping[str, Any]) -> Any:
    from moabb import paradigms  # only here, since it takes seconds

    try:
        return getattr(paradigms, name)(**context)
    except (AssertionError, TypeError, ValueError) as error:
        raise ValueError(f"MOABB refuses the context of {name}: {error}") from None


def _band(context: Mapping[str, Any]) -> Band:
    return check_band(
        "band", (context.get("fmin", MOABB_BAND[0]), context.get("fmax", MOABB_BAND[1]))
    )


def _without_data(name: str, context: Mapping[str, Any], info: mne.Info | None) -> MoabbTask:
    band, classes = _band(context), _HANDS if name == PARADIGMS[0] else None
    if info is None:
        return MoabbTask(band, classes)
    rate, channels = (
        context.get("resample") or info["sfreq"],
        context.get("channels") or info.ch_names,
    )
    if (rate, list(channels)) != (info["sfreq"], info.ch_names):
        raise ValueError(
            f"The context of {name} changes the rate or the channels of info. Give the info that "
            "results, or give dataset instead."
        )
    classes = classes or sorted(context.get("events") or []) or None
    return MoabbTask(band, classes, info, {"band": list(band)}, context.get("tmin", 0.0))


def _opened(dataset: Any) -> "Source":
    from .._config.options import DatasetConfig
    from .._study.sources import open_source

    with warnings.catch_warnings(action="ignore"):
        source = open_source(DatasetConfig(dataset))
    if source.remarks:
        warnings.warn(
            f"moabb.benchmark will score {source.dataset.code} on a wrong window and under wrong "
            "class names. `moabb-dsfilters run` corrects them.",
            DataWarning,
            stacklevel=4,
        )
    return source


def _classes(name: str, context: Mapping[str, Any], source: "Source") -> list[str]:
    """Return the right names in MOABB's order, or none if the paradigm skips the data set."""
    from ..datasets._corrections import as_in_moabb

    paradigm, corrected = _paradigm(name, context), source.dataset.wrapped
    theirs = as_in_moabb(copy(corrected))
    if not paradigm.is_valid(theirs):
        return []
    names = dict(zip(theirs.event_id, corrected.event_id, strict=True))
    return [names[event] for event in sorted(paradigm.used_events(theirs))]


def _one_for_each_shape(source: "Source", context: Mapping[str, Any]) -> list[MoabbTask]:
    by_shape: dict[tuple[int, ...], MoabbTask] = {}
    for subject in _typical_subjects(source):
        task = _with_data(source, context, subject)
        by_shape.setdefault(task.shape, task)
    return list(by_shape.values())


def _typical_subjects(source: "Source") -> list[Any]:
    """Return a subject for each rate and cap that is known to occur, and rather one who is here."""
    dataset = source.dataset
    if dataset.inventory is not None:
        by_label = {str(subject): subject for subject in source.subjects}
        kinds = {
            (file.sfreq, *file.eeg_channels): by_label[file.subject]
            for file in reversed(dataset.inventory.files)
            if file.is_used and file.subject in by_label
        }
        return [subject for subject in source.subjects if subject in kinds.values()]
    subject = next(filter(dataset.files, source.subjects), None)
    if subject is None and source.terms_refusal:
        raise ValueError(
            f"{dataset.code} has terms to accept. Give an instance made with accept=True."
        )
    return [source.subjects[0] if subject is None else subject]


def _with_data(source: "Source", context: Mapping[str, Any], subject: Any) -> MoabbTask:
    """Describe one subject's arrays: MOABB's metadata has the channels in another order."""
    from .._evaluation.failures import cause_of
    from .._evaluation.loading import load

    dataset, band, channels = source.dataset, _band(context), context.get("channels")
    start, stop = context.get("tmin", 0.0), context.get("tmax")
    source = source.with_preprocessing(
        band=band,
        resample=context.get("resample"),
        channels=tuple(channels) if channels else None,
        interval=[start + dataset.delay, None if stop is None else stop + dataset.delay],
    )
    try:
        trials = load(source, subject)
    except Exception as error:
        raise ValueError(f"{dataset.code} cannot be read: {cause_of(error)}") from error
    expected = describe_trials(trials.X, trials.info["sfreq"], band)
    if source.remarks:  # MOABB's window is not the corrected one
        del expected["n_times"]
    people = list(map(dataset.person, source.subjects))
    return MoabbTask(
        band, None, trials.info, expected, trials.start, dataset.code, trials.X.shape[1:], people
    )
