"""From the options for one data set to the source of its trials."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from moabb.datasets.base import BaseDataset

from .._checks import abridged, raised_as, unknown_name
from .._config.options import (
    OPTIONS,
    DatasetConfig,
    Preprocessing,
    flag_of,
    format_options,
    non_default,
    parse_options,
    plain_values,
)
from .._config.parsers import MOABB_BAND
from .._evaluation.source import Source
from .._results.schema import Settings
from ..datasets._adapters import Dataset, adapt, is_moabbs
from ..datasets._corrections import correct
from ..datasets._folder import Recall, RecordingsFolder
from ..datasets._lookup import COMPETITIONS, find_dataset
from ..datasets._montage import read_montage
from ..datasets._subjects import chosen_subjects
from ..exceptions import ConfigError, DataError, DataWarning

LEFT_RIGHT = ("left_hand", "right_hand")


def open_sources(configs: Sequence[DatasetConfig], recall: Recall | None = None) -> list[Source]:
    """Open a study's data sets, under names and labels that tell them apart."""
    sources = [open_source(config, recall) for config in configs]
    tell_folders_apart(sources)
    readings = defaultdict(set)
    quiet = [name for name, option in OPTIONS.items() if option.is_quiet]
    for source in sources:
        for name in quiet:
            readings[source.dataset.code, name].add(source.options.get(name))
    labelled = []
    for source in sources:
        differing = [name for name in quiet if len(readings[source.dataset.code, name]) > 1]
        settings = _settings(source.dataset, source.options, differing)
        labelled.append(replace(source, settings=settings))
    return labelled


def open_to_load(**options: Any) -> Source:
    """Open one data set for a command that loads it at once, and so cannot wait for its terms."""
    source = open_source(parse_options(DatasetConfig, options))
    if source.terms_refusal:
        raise ConfigError(source.terms_refusal)
    return source


@raised_as(ConfigError)
def open_source(config: DatasetConfig, recall: Recall | None = None) -> Source:
    wrapped = find_dataset(config.dataset)
    if wrapped is None:
        wrapped, config = _open_folder(config, recall)
        dataset, remarks = adapt(wrapped), []
    else:
        remarks = correct(wrapped)
        dataset = adapt(wrapped)
        _refuse_folder_options(dataset, config)
    for remark in remarks:
        warnings.warn(f"{dataset.code}: {remark}", DataWarning, stacklevel=2)
    _configure(wrapped, config)
    paradigm, classes = _choose_classes(wrapped, config.paradigm, config.events)
    preprocessing = config.preprocessing
    if preprocessing.interval == [
        dataset.delay,
        dataset.delay + wrapped.interval[1] - wrapped.interval[0],
    ]:
        preprocessing = replace(preprocessing, interval=None)
    _check_band(dataset, preprocessing)
    options = dataset.options | plain_values(preprocessing)
    if "exclude" in dataset.options:
        options["exclude"] = (*dataset.options["exclude"], *preprocessing.exclude)
    montage = read_montage(preprocessing.montage) if preprocessing.montage else dataset.montage
    return Source(
        dataset,
        paradigm,
        tuple(classes),
        replace(preprocessing, montage=options.get("montage")),
        montage,
        must_have_excluded="exclude" not in config.shared,
        settings=_settings(dataset, options),
        options=options,
        remarks=tuple(remarks),
        origin=_origin(dataset, config.dataset),
    )


def is_too_slow(dataset: Dataset) -> bool:
    """Whether a public data set's rate cannot carry MOABB's band."""
    size = None if dataset.inventory else dataset.size
    return size is not None and size.sfreq <= 2 * MOABB_BAND[1]


def _settings(dataset: Dataset, options: dict[str, Any], even_if_quiet: Any = ()) -> Settings:
    labels = [f"{name}={value}" for name, value in dataset.arguments.items()]
    if dataset.has_public_name:
        labels.append("own files")
    labels += format_options(options, even_if_quiet)
    return Settings(tuple(labels), own_files=dataset.has_public_name)


def _origin(dataset: Dataset, given: Any) -> Any:
    """Two instances may have one code and other recordings, and two readers one name."""
    is_instance = isinstance(given, BaseDataset) and not is_moabbs(given)
    place = getattr(dataset.wrapped, "path", None) or (id(given) if is_instance else None)
    if dataset.inventory is None:
        return place
    files = [(file.trials, file.signal_checksums) for file in dataset.inventory.files]
    return place, dataset.inventory.classes, files


def _open_folder(
    config: DatasetConfig, recall: Recall | None
) -> tuple[RecordingsFolder, DatasetConfig]:
    """Return the folder, and the options that it has not taken care of."""
    values = vars(config) | non_default(config.preprocessing, config.folder)
    taken = {name for name, option in OPTIONS.items() if "inspect" in option.commands}
    # What must only fit in part is applied afterwards, as to any other data set.
    taken -= config.shared & {"subjects", "exclude"}
    with raised_as(DataError):
        options = {name: values.get(name) for name in taken}
        folder = RecordingsFolder._with_memos(config.dataset, options, recall)
    left = {name: v for name, v in non_default(config.preprocessing).items() if name not in taken}
    subjects = None if "subjects" in taken else config.subjects
    return folder, replace(config, subjects=subjects, preprocessing=Preprocessing(**left))


def _refuse_folder_options(dataset: Dataset, config: DatasetConfig) -> None:
    """Refuse the options that describe a folder, unless they are meant for other data sets."""
    if isinstance(config.events, dict):
        raise ValueError(
            "--events NAME=MARKER describes a folder of your own recordings. "
            f"{dataset.code} brings its own classes."
        )
    if config.preprocessing.interval and dataset.inventory:
        raise ValueError(f"Give the interval to {type(dataset.wrapped).__name__} itself.")
    for name in non_default(config.folder):
        if name not in config.shared:
            raise ValueError(
                f"{flag_of(name)} describes a folder of your own, and {dataset.code} is none."
            )


def _configure(dataset: BaseDataset, config: DatasetConfig) -> None:
    if config.data_dir is not None:
        if isinstance(dataset, COMPETITIONS):
            dataset.path = config.data_dir.resolve()
        elif "data_dir" not in config.shared:
            raise ValueError("--data-dir is for the competition sets. MOABB's follow MNE_DATA.")
    if config.accept_terms and hasattr(dataset, "accept"):
        dataset.accept = True
    if config.subjects is not None:
        names, strict = getattr(dataset, "subject_names", ()), "subjects" not in config.shared
        dataset.subject_list = chosen_subjects(
            dataset.code, dataset.all_subjects, config.subjects, names, strict=strict
        )


def _choose_classes(
    dataset: BaseDataset, paradigm: str | None, events: Any
) -> tuple[str, Sequence[str]]:
    """Take left against right hand, unless the data set or the user's options say otherwise."""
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


def _check_band(dataset: Dataset, preprocessing: Preprocessing) -> None:
    if preprocessing.band == MOABB_BAND and is_too_slow(dataset):
        raise ValueError(f"{dataset.code} is sampled too slowly for 8-32 Hz. Lower --band.")
    if preprocessing.resample and preprocessing.resample / 2 <= preprocessing.band[0]:
        raise ValueError(
            f"Nothing of the band is left at {preprocessing.resample:g} Hz. Raise --resample."
        )


def tell_folders_apart(sources: list[Source]) -> None:
    """Name ``a/data`` and ``b/data`` by as much of their paths as it takes."""
    datasets = [source.dataset.wrapped for source in sources]
    folders = [dataset for dataset in datasets if isinstance(dataset, RecordingsFolder)]
    paths_by_name = defaultdict(set)
    for folder in folders:
        paths_by_name[folder.code.casefold()].add(folder.path.parts)
    for folder in folders:
        paths, depth = paths_by_name[folder.code.casefold()], 1
        while len({"/".join(parts[-depth:]) for parts in paths}) < len(paths):
            depth += 1
            folder.code = "/".join(folder.path.parts[-depth:])
