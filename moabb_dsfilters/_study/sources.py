"""From the choices for one data set to the source of its trials."""

import inspect
import warnings
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

from moabb.datasets.base import BaseDataset
from moabb.datasets.fake import FakeDataset

from .._checks import abridged, unknown_name
from .._evaluation.source import Source
from .._options.table import OPTIONS, Choices, Scope, chosen, names_in_scope, trial_settings
from .._options.values import MOABB_BAND
from ..datasets._corrections import correct
from ..datasets._folder import FOLDER_OPTIONS, RecordingsFolder
from ..datasets._lookup import COMPETITIONS, find_dataset, known_by_name, spelling
from ..datasets._montage import read_montage
from ..datasets._own import OwnDataset
from ..datasets._sizes import size_of
from ..datasets._subjects import chosen_subjects

LEFT_RIGHT = ("left_hand", "right_hand")


def open_source(choices: Choices, shared: Collection[str] = ()) -> Source:
    """``shared`` names the choices that were made for other data sets too, and may fit in part."""
    events, origin = chosen(choices, "events"), choices["dataset"]
    if (dataset := find_dataset(origin)) is None:
        dataset, choices = _open_folder(choices, shared)
    else:
        choices = _for_no_folder(dataset, choices, shared)
    remarks = correct(dataset)
    for remark in remarks:
        warnings.warn(f"{dataset.code}: {remark}", stacklevel=2)
    arguments = dict(_unusual_arguments(dataset))
    _configure(dataset, choices, shared)
    paradigm, classes = _task(dataset, chosen(choices, "paradigm"), events)
    settings = trial_settings(choices)
    if settings.get("interval") == [0, dataset.interval[1] - dataset.interval[0]]:
        del settings["interval"]
    source = Source(
        dataset,
        tuple(classes),
        paradigm,
        band=chosen(choices, "band"),
        window=tuple(settings.get("interval", (0.0, None))),
        resample=settings.get("resample"),
        channels=settings.get("channels"),
        exclude=settings.get("exclude", ()),
        must_have_excluded="exclude" not in shared,
        sessions=settings.get("sessions"),
        montage=read_montage(settings["montage"]) if "montage" in settings else None,
        settings=settings,
        arguments=arguments,
        origin=getattr(dataset, "path", None) or _origin(origin),
        remarks=tuple(remarks),
    )
    if source.band == MOABB_BAND and is_too_slow(dataset):
        raise ValueError(f"{dataset.code} is sampled too slowly for 8-32 Hz. Lower --band.")
    if source.resample and source.resample / 2 <= source.band[0]:
        raise ValueError(
            f"Nothing of the band is left at {source.resample:g} Hz. Raise --resample."
        )
    return _of_own_data(source) if isinstance(dataset, OwnDataset) else source


def _origin(dataset: Any) -> int | None:
    """Two instances may have one code and other recordings, unless MOABB defines them."""
    is_known = not isinstance(dataset, BaseDataset) or _is_moabbs(dataset)
    return None if is_known else id(dataset)


def _is_moabbs(dataset: BaseDataset) -> bool:
    return type(dataset).__module__.startswith("moabb.") and not isinstance(dataset, FakeDataset)


def _of_own_data(source: Source) -> Source:
    """Add what the data set itself was made with."""
    dataset, own = source.dataset, source.dataset._settings
    settings = own | source.settings
    if "exclude" in own:
        settings["exclude"] = (*own["exclude"], *source.exclude)
    return replace(
        source,
        montage=source.montage or dataset._choices.montage,
        settings=settings,
        is_namesake=spelling(dataset.code) in known_by_name(),
        folder_id=dataset._folder_id,
    )


def _open_folder(choices: Choices, shared: Collection[str]) -> tuple[RecordingsFolder, Choices]:
    """Return the folder, and the choices that it has not taken care of."""
    # What must only fit in part is applied afterwards, as to any other data set.
    taken = set(FOLDER_OPTIONS) - ({"subjects", "exclude"} & set(shared))
    options = {name: chosen(choices, name) for name in taken} | {"reader": choices.get("reader")}
    folder = RecordingsFolder(choices["dataset"], **options)
    return folder, {name: value for name, value in choices.items() if name not in taken}


def _for_no_folder(dataset: BaseDataset, choices: Choices, shared: Collection[str]) -> Choices:
    """Refuse the choices that describe a folder, unless they are meant for other data sets."""
    if isinstance(chosen(choices, "events"), dict):
        raise ValueError(
            "--events NAME=MARKER describes a folder of your own recordings. "
            f"{dataset.code} brings its own classes."
        )
    if chosen(choices, "interval") and isinstance(dataset, OwnDataset):
        raise ValueError(f"Give the interval to {type(dataset).__name__} itself.")
    of_folders = names_in_scope(Scope.FOLDER)
    for name in of_folders:
        if choices.get(name) is not None and name not in shared:
            flag = OPTIONS[name].flag
            raise ValueError(f"{flag} describes a folder of your own, and {dataset.code} is none.")
    return {name: value for name, value in choices.items() if name not in of_folders}


def is_too_slow(dataset: BaseDataset) -> bool:
    """Whether a known data set's rate cannot carry MOABB's band."""
    size = None if isinstance(dataset, OwnDataset) else size_of(dataset)
    return size is not None and size.sfreq <= 2 * MOABB_BAND[1]


def _configure(dataset: BaseDataset, choices: Choices, shared: Collection[str]) -> None:
    if choices.get("data_dir") is not None:
        if isinstance(dataset, COMPETITIONS):
            dataset.path = chosen(choices, "data_dir").resolve()
        elif "data_dir" not in shared:
            raise ValueError("--data-dir is for the competition sets. MOABB's follow MNE_DATA.")
    if chosen(choices, "accept_terms") and hasattr(dataset, "accept"):
        dataset.accept = True
    if (subjects := chosen(choices, "subjects")) is not None:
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


def _unusual_arguments(dataset: BaseDataset) -> Iterator[tuple[str, str]]:
    """Say how an instance differs from the data set that its name stands for."""
    usual = known_by_name().get(spelling(dataset.code))
    if usual is not None and _is_moabbs(usual) and not isinstance(dataset, OwnDataset):
        arguments = set(inspect.signature(type(usual).__init__).parameters) - {"accept", "sessions"}
        for name in [*sorted(arguments), "interval", "_selected_sessions"]:
            if str(value := getattr(dataset, name, None)) != str(getattr(usual, name, None)):
                yield name.removeprefix("_selected_"), str(value)
