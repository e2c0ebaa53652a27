"""From arguments, a study file and a suite to one `Config`."""

import warnings
from pathlib import Path
from typing import Any

from .._checks import abridged, as_list, raised_as
from .._config.options import Config, DatasetConfig, options_of, parse_options
from .._config.parsers import parse_path
from .._pipelines.loading import specs_or_default
from ..datasets._lookup import find_dataset
from ..exceptions import ConfigError, StudyWarning
from .command import command_line
from .repeat.files import study_in
from .study_file import Entry, InPython, read_study
from .suites import suite_entries


@raised_as(ConfigError)
def parse_config(**arguments: Any) -> Config:
    """Check the options. None leaves one to the study file, whose values the others replace."""
    given = {name: value for name, value in arguments.items() if value is not None}
    study = given.get("study")
    if study is None and "add" in given and "suite" not in given:
        study = _last_study(parse_path(given.get("output", Config.output)))
    from_file, entries = ({}, []) if study is None else read_study(study)
    options = from_file | given
    if "suite" in options:
        entries = [*suite_entries(options["suite"]), *entries]
    if not entries:
        entries = [{"dataset": name} for name in as_list(given.get("dataset", "simulated"))]
    elif "dataset" in given:
        entries = _narrow(entries, as_list(given["dataset"]))
    if not entries:
        raise ValueError("No data set is named. `moabb-dsfilters list` shows them.")
    # What the caller gives replaces each data set's own value.
    entries = [{k: v for k, v in e.items() if k == "dataset" or k not in given} for e in entries]
    _refuse_what_is_in_python([options, *entries])
    if "add" in options:
        added = specs_or_default(options.pop("add"))
        for stated in [options, *(entry for entry in entries if "pipelines" in entry)]:
            stated["pipelines"] = _with_added(specs_or_default(stated.get("pipelines")), added)
    for_all = {name for name, _ in options_of(DatasetConfig) if name in options} - {"dataset"}
    has_several = len({str(entry["dataset"]) for entry in entries}) > 1
    datasets = []
    for entry in entries:
        inherited = {name: options[name] for name in for_all if name not in entry}
        shared = frozenset(inherited if has_several else ())
        datasets.append(parse_options(DatasetConfig, entry | inherited, shared=shared))
    return parse_options(
        Config,
        options,
        datasets=tuple(datasets),
        for_all=frozenset(for_all),
        command=command_line(given),
        stated=options,
        entries=tuple(entries),
    )


def _last_study(output: Path) -> Path:
    if not (path := study_in(output)).is_file():
        raise ValueError(
            f"--add needs the study.yml of an earlier run, and {output} has none. Name the results "
            "folder with --output. For a folder of an earlier version, repeat its run once."
        )
    return path


def _with_added(pipelines: list[Any], added: list[Any]) -> list[Any]:
    """A pipeline that is added again, perhaps after a correction, takes its earlier place."""
    by_name = {getattr(item, "name", item): item for item in pipelines}
    for item in added:
        name = getattr(item, "name", item)
        if (earlier := by_name.get(name, item)) is not item and earlier.key != item.key:
            message = f"The study had another pipeline named {name}, which the added one replaces."
            warnings.warn(message, StudyWarning, stacklevel=2)
        by_name[name] = item
    return list(by_name.values())


def _refuse_what_is_in_python(entries: list[Entry]) -> None:
    for name, value in (pair for entry in entries for pair in entry.items()):
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, InPython):
                raise ValueError(
                    f"{item.name} was given in Python, and the study file could not hold it. Pass "
                    f"it again, as in benchmark(study=..., {name}=...), or take it out of the file."
                )


def _narrow(entries: list[Entry], datasets: list[Any]) -> list[Entry]:
    """Keep the named data sets of a study or a suite. A path or an object takes their place."""
    listed = [entry["dataset"] for entry in entries]
    folders = [dataset.name for dataset in listed if isinstance(dataset, Path | InPython)]

    def name_of(dataset: Any) -> str:
        if isinstance(dataset, InPython):
            return dataset.name
        is_folder = isinstance(dataset, Path) or dataset in folders
        found = None if is_folder else find_dataset(dataset)
        return Path(dataset).resolve().name if found is None else found.code

    present, wanted = [name_of(entry["dataset"]) for entry in entries], list(map(name_of, datasets))
    if absent := [name for name in wanted if name not in present]:
        raise ValueError(
            f"With --study or --suite, --dataset chooses among their data sets "
            f"({abridged(dict.fromkeys(present), 20)}), and {absent[0]} is none of them."
        )
    stand_ins = {
        name: dataset
        for name, dataset in zip(wanted, datasets, strict=True)
        if not isinstance(dataset, str) or Path(dataset).name != dataset
    }
    kept = [(entry, name) for entry, name in zip(entries, present, strict=True) if name in wanted]
    places = {Path(d).resolve() for d in datasets if isinstance(d, str | Path)}
    narrowed = []
    for entry, name in kept:
        if len({str(other["dataset"]) for other, known in kept if known == name}) == 1:
            narrowed.append(entry | {"dataset": stand_ins.get(name, entry["dataset"])})
        elif name not in stand_ins or Path(str(entry["dataset"])).resolve() in places:
            narrowed.append(entry)  # of several with one name, a path can only choose
    return narrowed
