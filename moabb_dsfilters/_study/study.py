"""The frozen description of a study, from which the plan and the provenance follow."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._checks import abridged, as_list
from .._evaluation.fitting import Keep
from .._evaluation.runner import n_workers
from .._options.table import Choices, chosen
from .._report.api import FILES, reference_among
from ..datasets._inventory.model import Inventory
from ..datasets._lookup import find_dataset
from ..datasets._own import OwnDataset
from .command import command_line
from .file import Entry, read_study
from .suites import suite_entries
from .tasks import Task, tasks_of

# In a results folder: what every run writes, and what some do.
RUN_FILES = ("results.csv", "provenance.json", *FILES)
PREDICTIONS, BEST_PARAMS, MODELS = "predictions.csv", "best_params.csv", "models.csv"


@dataclass(frozen=True)
class Study:
    tasks: tuple[Task, ...]
    output: Path
    predictions: Path | None
    keep: Keep
    jobs: int
    scheduler: str | None
    memory: float | None  # bytes
    overwrite: bool
    command: str
    reference: str | None

    @property
    def inventories(self) -> list[tuple[str, Inventory]]:
        datasets = {id(task.source.dataset): task.source.dataset for task in self.tasks}.values()
        return [(each.code, each._inventory) for each in datasets if isinstance(each, OwnDataset)]


def build_study(given: Choices) -> Study:
    """Check and resolve the options that the caller gave, which win over a file's or a suite's."""
    options, entries = read_study(given["study"]) if "study" in given else ({}, [])
    options |= given
    if "suite" in options:
        entries = [*suite_entries(options["suite"]), *entries]
    if entries and "dataset" in given:
        entries = _narrowed(entries, as_list(given["dataset"]))
    elif not entries:
        entries = [{"dataset": each} for each in as_list(given.get("dataset", "simulated"))]
    if not entries:
        raise ValueError("No data set is named. `moabb-dsfilters list` shows them.")
    output, memory = chosen(options, "output"), chosen(options, "memory")
    predictions = _predictions_path(chosen(options, "predictions"), output)
    tasks = tuple(tasks_of(entries, options, given))
    names = [recipe.name for task in tasks for recipe in task.pipelines]
    return Study(
        tasks,
        output,
        predictions,
        Keep(predictions is not None, chosen(options, "save_models")),
        n_workers(chosen(options, "jobs")),
        chosen(options, "scheduler"),
        memory and 1e9 * memory,
        chosen(options, "overwrite"),
        command_line(given),
        reference_among(chosen(options, "reference"), names),
    )


def _narrowed(entries: list[Entry], datasets: list[Any]) -> list[Entry]:
    """Keep the named data sets of a study or a suite."""

    def name_of(dataset: Any) -> str:
        is_folder = isinstance(dataset, Path) or dataset in folders
        found = None if is_folder else find_dataset(dataset)
        return Path(dataset).resolve().name if found is None else found.code

    folders = [each["dataset"].name for each in entries if isinstance(each["dataset"], Path)]
    present, wanted = [name_of(each["dataset"]) for each in entries], list(map(name_of, datasets))
    if absent := [name for name in wanted if name not in present]:
        raise ValueError(
            f"With --study or --suite, --dataset chooses among their data sets "
            f"({abridged(dict.fromkeys(present), 20)}), and {absent[0]} is none of them."
        )
    return [entry for entry, name in zip(entries, present, strict=True) if name in wanted]


def _predictions_path(wish: bool | Path, output: Path) -> Path | None:
    if isinstance(wish, bool):
        return output / PREDICTIONS if wish else None
    if wish.resolve() in {(output / name).resolve() for name in (*RUN_FILES, BEST_PARAMS, MODELS)}:
        raise ValueError(f"The predictions would overwrite {wish}. Name another file.")
    return wish
