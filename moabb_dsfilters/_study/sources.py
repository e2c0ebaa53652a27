"""From the choices for one data set to the source of its trials."""

import inspect
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from moabb.datasets.base import BaseDataset

from .._checks import abridged, as_labels, as_names, listed, unknown_name
from .._evaluation.source import Source
from .._pipelines.band import MOABB_BAND
from ..datasets._corrections import correct
from ..datasets._folder import FOLDER_ONLY, OPTIONS, RecordingsFolder
from ..datasets._lookup import (
    COMPETITIONS,
    find_dataset,
    known_by_name,
    spelling,
)
from ..datasets._montage import read_montage
from ..datasets._own import OwnDataset
from ..datasets._sizes import size_of
from ..datasets._subjects import chosen_subjects, parse_subjects
from . import values

Choices = Mapping[str, Any]
LEFT_RIGHT = ("left_hand", "right_hand")


def open_source(choices: Choices, shared: Collection[str] = ()) -> Source:
    """``shared`` names the choices that were made for other data sets too, and may fit in part."""

    def chosen(option: str, parse: Callable[[Any], Any], default: Any = None) -> Any:
        return default if choices.get(option) is None else parse(choices[option])

    events = values.parse_events(choices.get("events"))
    interval = chosen("interval", values.parse_interval)
    dataset = find_dataset(choices["dataset"])
    if dataset is None:
        dataset, choices = _open_folder({**choices, "events": events, "interval": interval}, shared)
        interval = None
    elif isinstance(events, dict) or (interval and isinstance(dataset, OwnDataset)):
        raise ValueError(
            "--events NAME=MARKER describes a folder of your own recordings. "
            f"{dataset.code} brings its own classes."
            if isinstance(events, dict)
            else f"Give the interval to {type(dataset).__name__} itself."
        )
    elif misplaced := [n for n in FOLDER_ONLY if choices.get(n) is not None and n not in shared]:
        flag = misplaced[0].replace("_", "-")
        raise ValueError(f"--{flag} describes a folder of your own, and {dataset.code} is none.")
    remarks = correct(dataset)
    settings = list(_departures(dataset))
    for remark in remarks:
        warnings.warn(f"{dataset.code}: {remark}", stacklevel=2)
    _configure(dataset, choices, shared)
    paradigm, classes = _task(dataset, chosen("paradigm", values.parse_paradigm), events)
    if interval == [0, dataset.interval[1] - dataset.interval[0]]:
        interval = None
    options = {
        "band": chosen("band", values.parse_band, MOABB_BAND),
        "window": (0.0, None) if interval is None else tuple(interval),
        "resample": chosen("resample", lambda rate: values.parse_positive("resample", rate, 1e5)),
        "channels": chosen("channels", partial(as_names, "channels")),
        "exclude": chosen("exclude", partial(as_names, "exclude"), ()),
        "sessions": chosen("sessions", partial(as_labels, "sessions")),
        "montage": chosen("montage", read_montage),
    }
    settings += _in_words(**options)
    if isinstance(dataset, OwnDataset):
        options["montage"] = options["montage"] or dataset._choices.montage
    if options["band"] == MOABB_BAND and is_too_slow(dataset):
        raise ValueError(f"{dataset.code} is sampled too slowly for 8-32 Hz. Lower --band.")
    if options["resample"] and options["resample"] / 2 <= options["band"][0]:
        raise ValueError(
            f"Nothing of the band is left at {options['resample']:g} Hz. Raise --resample."
        )
    return Source(
        dataset,
        tuple(classes),
        paradigm,
        must_have_excluded="exclude" not in shared,
        settings=tuple(settings),
        remarks=tuple(remarks),
        **options,
    )


def _open_folder(choices: Choices, shared: Collection[str]) -> tuple[RecordingsFolder, Choices]:
    """Return the folder, and the choices that it has not taken care of."""
    # What must only fit in part is applied afterwards, as to any other data set.
    taken = [name for name in OPTIONS if name not in {"subjects", "exclude"} & set(shared)]
    folder = RecordingsFolder(choices["dataset"], **{name: choices.get(name) for name in taken})
    return folder, {name: value for name, value in choices.items() if name not in taken}


def is_too_slow(dataset: BaseDataset) -> bool:
    """Whether a known data set's rate cannot carry MOABB's band."""
    size = None if isinstance(dataset, OwnDataset) else size_of(dataset)
    return size is not None and size.sfreq <= 2 * MOABB_BAND[1]


def _configure(dataset: BaseDataset, choices: Choices, shared: Collection[str]) -> None:
    if choices.get("data_dir") is not None:
        if isinstance(dataset, COMPETITIONS):
            dataset.path = Path(choices["data_dir"]).expanduser().resolve()
        elif "data_dir" not in shared:
            raise ValueError("--data-dir is for the competition sets. MOABB's follow MNE_DATA.")
    if choices.get("accept_terms") and hasattr(dataset, "accept"):
        dataset.accept = True
    if (subjects := parse_subjects(choices.get("subjects"))) is not None:
        names, strict = getattr(dataset, "subject_names", ()), "subjects" not in shared
        dataset.subject_list = chosen_subjects(
            dataset.code, dataset.all_subjects, subjects, names, strict=strict
        )


def _task(dataset: BaseDataset, paradigm: str | None, events: Any) -> tuple[str, Sequence[str]]:
    """Left against right hand, unless the data set or the user's choices say otherwise."""
    classes = list(dataset.event_id if events is None else events)
    for name in classes:
        if name not in dataset.event_id:
            raise unknown_name(f"class of {dataset.code}", name, dataset.event_id)
    if len(classes) < 2:
        raise ValueError(f"It takes two classes or more, not only {abridged(classes)}.")
    has_hands = set(classes) >= set(LEFT_RIGHT) and (events is None or len(classes) == 2)
    if paradigm is None and has_hands and not hasattr(dataset, "classes_per_subject"):
        paradigm = "LeftRightImagery"
    if paradigm != "LeftRightImagery":
        return "MotorImagery", classes
    if not has_hands:
        raise ValueError(
            f"LeftRightImagery is left_hand against right_hand, not {abridged(classes)}. "
            "Use --paradigm MotorImagery."
        )
    return paradigm, LEFT_RIGHT


def _departures(dataset: BaseDataset) -> Iterator[str]:
    """Say how an instance differs from the data set that its name stands for."""
    usual = known_by_name().get(spelling(dataset.code))
    if isinstance(dataset, OwnDataset):
        yield from dataset._departures
        yield from ["own files"] * (usual is not None)
    elif usual is not None and type(usual).__module__.startswith("moabb."):
        arguments = set(inspect.signature(type(usual).__init__).parameters) - {"accept", "sessions"}
        for name in [*sorted(arguments), "interval", "_selected_sessions"]:
            if str(value := getattr(dataset, name, None)) != str(getattr(usual, name, None)):
                yield f"{name.removeprefix('_selected_')}={value}"


def _in_words(
    band: Any, window: Any, resample: Any, channels: Any, exclude: Any, sessions: Any, montage: Any
) -> Iterator[str]:
    if band != MOABB_BAND:
        yield "{:g}-{:g} Hz".format(*band)
    if window[1] is not None:
        yield "{:g} to {:g} s".format(*window)
    if resample:
        yield f"resampled to {resample:g} Hz"
    for title, names in (("channels", channels), ("without", exclude), ("sessions", sessions)):
        if names:
            yield listed(title, names)
    if montage:
        yield f"montage {montage.name}"
