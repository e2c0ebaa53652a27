"""From arguments, a study file and a suite to one `Config`."""

from pathlib import Path
from typing import Any

from .._checks import abridged, as_list, raised_as
from .._config.options import Config, DatasetConfig, options_of, parse_options
from ..datasets._lookup import find_dataset
from ..exceptions import ConfigError
from .command import command_line
from .study_file import Entry, read_study
from .suites import suite_entries


@raised_as(ConfigError)
def parse_config(**arguments: Any) -> Config:
    """Check the options. None leaves one to the study file, whose values the others replace."""
    given = {name: value for name, value in arguments.items() if value is not None}
    from_file, entries = read_study(given["study"]) if "study" in given else ({}, [])
    options = from_file | given
    if "suite" in options:
        entries = [*suite_entries(options["suite"]), *entries]
    if not entries:
        entries = [{"dataset": name} for name in as_list(given.get("dataset", "simulated"))]
    elif "dataset" in given:
        entries = _narrow(entries, as_list(given["dataset"]))
    if not entries:
        raise ValueError("No data set is named. `moabb-dsfilters list` shows them.")
    for_all = {name for name, _ in options_of(DatasetConfig) if name in options} - {"dataset"}
    has_several = len({str(entry["dataset"]) for entry in entries}) > 1
    datasets = []
    for entry in entries:
        inherited = {name: options[name] for name in for_all if name in given or name not in entry}
        shared = frozenset(inherited if has_several else ())
        datasets.append(parse_options(DatasetConfig, entry | inherited, shared=shared))
    return parse_options(
        Config,
        options,
        datasets=tuple(datasets),
        for_all=frozenset(for_all),
        command=command_line(given),
    )


def _narrow(entries: list[Entry], datasets: list[Any]) -> list[Entry]:
    """Keep the named data sets of a study or a suite."""
    folders = [entry["dataset"].name for entry in entries if isinstance(entry["dataset"], Path)]

    def name_of(dataset: Any) -> str:
        is_folder = isinstance(dataset, Path) or dataset in folders
        found = None if is_folder else find_dataset(dataset)
        return Path(dataset).resolve().name if found is None else found.code

    present, wanted = [name_of(entry["dataset"]) for entry in entries], list(map(name_of, datasets))
    if absent := [name for name in wanted if name not in present]:
        raise ValueError(
            f"With --study or --suite, --dataset chooses among their data sets "
            f"({abridged(dict.fromkeys(present), 20)}), and {absent[0]} is none of them."
        )
    return [entry for entry, name in zip(entries, present, strict=True) if name in wanted]
