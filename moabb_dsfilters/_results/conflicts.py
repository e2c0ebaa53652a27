"""Keeping apart what only shares a name: other definitions, other recordings, other people."""

import os
import warnings
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from .._checks import abridged
from .._config.parsers import Evaluation
from ..exceptions import ResultsWarning
from .columns import BOARD, TASK, with_label
from .ids import resolver

# A learning curve joins the boards that differ only in size.
_CONDITIONS = [name for name in BOARD if name != "train_size"]


def keep_apart(results: pd.DataFrame) -> pd.DataFrame:
    """Rename, with a warning, whatever would otherwise be paired, pooled or averaged."""
    results = label_pools(results.assign(pipeline=_pipeline_names(results)))
    return results.assign(dataset=_dataset_names(results))


def label_pools(results: pd.DataFrame) -> pd.DataFrame:
    """Name the subjects in the settings where one task was run among several choices of them."""
    stated = results[results["among"] != ""]
    for (_, evaluation, *_), rows in stated.groupby([*BOARD, *TASK], dropna=False):
        if evaluation == Evaluation.WITHIN_SUBJECT:
            # The others only decide the shuffle. That matters only if it was done twice.
            n_pools = rows.groupby("subject")["among"].nunique().max()
        else:
            n_pools = rows["among"].nunique()
        if n_pools > 1:
            for among, pool in rows.groupby("among"):
                results = with_label(results, pool.index, f"among {among}")
    return results


def _pipeline_names(results: pd.DataFrame) -> pd.Series:
    names = results["pipeline"].copy()
    for (*_, name), rows in results.groupby([*_CONDITIONS, "pipeline"]):
        ids = rows["pipeline_id"].map(resolver(rows["pipeline_id"]))
        # A file without ids is taken at its word, unless the name has another role there.
        if ids[ids != ""].nunique() > 1 or (ids.nunique() > 1 and rows["role"].nunique() > 1):
            labels = _labels(dict(iter(rows.groupby(ids, sort=False))))
            names[rows.index] = name + " (" + ids.map(labels) + ")"
            _warn(f"The pipelines named {name} are defined differently", names[rows.index])
    return names


class _Evidence(NamedTuple):
    """What one source's rows of a data set say about its recordings."""

    folder: set[str]  # digests of the folder's path and of its listing
    trials: dict[Hashable, str]
    sizes: dict[Hashable, float]

    def contradicts(self, other: "_Evidence") -> bool:
        if _differ(self.trials, other.trials) or _differ(self.sizes, other.sizes):
            return True
        are_other_folders = self.folder and other.folder and self.folder.isdisjoint(other.folder)
        return bool(are_other_folders) and set(self.trials.values()).isdisjoint(
            other.trials.values()
        )


def _dataset_names(results: pd.DataFrame) -> pd.Series:
    names = results["dataset"].copy()
    for dataset, rows in results.groupby("dataset"):
        rows = rows.assign(trials_id=rows["trials_id"].map(resolver(rows["trials_id"])))
        groups: list[list[tuple[pd.DataFrame, _Evidence]]] = []
        for _, part in rows.groupby(["file", "folder_id"], sort=False):
            evidence = _evidence(part)
            fitting = [g for g in groups if not any(evidence.contradicts(e) for _, e in g)]
            if not fitting:
                groups.append([])
            (fitting or groups[-1:])[0].append((part, evidence))
        if len(groups) > 1:
            labels = _labels({n: group[0][0] for n, group in enumerate(groups)})
            for number, group in enumerate(groups):
                for part, _ in group:
                    names[part.index] = f"{dataset} ({labels[number]})"
            _warn(f"The data sets named {dataset} have different trials", names[rows.index])
    return names


def _evidence(rows: pd.DataFrame) -> _Evidence:
    known = rows[rows["trials_id"] != ""]
    trials = known.groupby([*BOARD, "classes", "subject"])["trials_id"]
    if (trials.nunique() > 1).any():
        raise ValueError(
            f"{rows['file'].iloc[0]} joins runs on different recordings that are all named "
            f"{rows['dataset'].iloc[0]}. Pass each run's file by itself, or rename one data set."
        )
    cells = rows.groupby([*BOARD, "classes", "subject", "session", "permutation"])
    sizes = cells[["samples", "channels"]].max().stack().dropna()
    folder = set(filter(None, rows["folder_id"].iloc[0].split("-")))
    return _Evidence(folder, trials.first().to_dict(), sizes.to_dict())


def _differ(first: Mapping[Hashable, object], second: Mapping[Hashable, object]) -> bool:
    return any(first[key] != second[key] for key in first.keys() & second.keys())


def _labels(variants: dict[Hashable, pd.DataFrame]) -> dict[Hashable, str]:
    """Call each variant by where it came from, and by a number if that does not tell it apart."""
    sources = {key: rows["source"].iloc[0] for key, rows in variants.items()}
    files = {key: Path(rows["file"].iloc[0]).resolve() for key, rows in variants.items()}
    if len(set(sources.values())) < len(set(files.values())):  # such as a/results and b/results
        common = os.path.commonpath(list(files.values()))
        sources = {key: file.relative_to(common).parts[0] for key, file in files.items()}
    names = list(sources.values())
    return {
        key: name if names.count(name) == 1 else f"{name}, {names[: index + 1].count(name)}"
        for index, (key, name) in enumerate(sources.items())
    }


def _warn(fact: str, names: Iterable[str]) -> None:
    warnings.warn(
        f"{fact}, and are kept apart as {abridged(dict.fromkeys(names))}.",
        ResultsWarning,
        stacklevel=4,
    )
