"""Joining result files: the same things under one name, and different things kept apart."""

import re
import warnings
from collections.abc import Iterable

import pandas as pd

from .._text.names import likeness
from ..datasets._corrections import may_be_miscut
from ..datasets._lookup import known_by_name, spelling
from .columns import BETWEEN_REMARKS, BOARD, TASK, Run
from .namesakes import kept_apart

_KEY = [*BOARD, *TASK, "subject", "session", "pipeline", "permutation"]
_MISCUT = (
    "Unless MOABB's description of this data set was corrected, these scores are of a window that "
    "is mostly before the cue, and the classes have wrong names."
)


def merge(runs: Iterable[Run]) -> pd.DataFrame:
    """Join the runs' tables. A score given twice must be the same both times."""
    results = pd.concat([run.results for run in runs], ignore_index=True)
    results["classes"] = results["classes"].map(lambda text: " / ".join(sorted(text.split(" / "))))
    for column in (*TASK, "subject", "session", "pipeline", "settings"):
        results[column] = _unified(results, column)
    for (dataset, classes), rows in results.groupby(TASK):
        names, remark = _named_classes(dataset, classes, results)
        results.loc[rows.index, "classes"] = names
        if remark:
            warnings.warn(f"{dataset}: {remark}", stacklevel=2)
            results.loc[rows.index, "remarks"] += BETWEEN_REMARKS + remark
    results = kept_apart(results.assign(is_simulated=results["dataset"] == "SimulatedImagery"))
    scores = results.groupby(_KEY)["score"]
    clashing = results[scores.transform("max") - scores.transform("min") > 1e-6]
    if len(clashing):
        row = clashing.iloc[0]
        places = clashing[(clashing[_KEY] == row[_KEY]).all(axis=1)]["origin"]
        raise ValueError(
            f"{row.pipeline} has different scores for {row.dataset}, subject {row.subject}, at "
            f"{' and '.join(places[:2])}. Remove one, or tell them apart in an 'evaluation', "
            "'settings' or 'pipeline' column."
        )
    return results.drop_duplicates(_KEY)


def _unified(results: pd.DataFrame, column: str) -> pd.Series:
    """Spellings that never have different scores in one cell of the design are one name."""
    names = results[column]
    keys = {name: likeness(name) for name in names.unique()}
    if column == "settings":  # their order has changed between releases
        keys = {name: str(sorted(key.split("; "))) for name, key in keys.items()}
    if column == "dataset":  # a class name and its code
        known = {name: known_by_name().get(spelling(key)) for name, key in keys.items()}
        keys |= {name: dataset.code.casefold() for name, dataset in known.items() if dataset}
    for _, alike in results.groupby(names.map(keys)):
        if alike[column].nunique() > 1:
            cells = alike.groupby([name for name in _KEY if name != column])["score"]
            if (cells.max() - cells.min()).max() <= 1e-6:
                names = names.mask(
                    names.index.isin(alike.index), alike[column].value_counts(sort=False).idxmax()
                )
    return names


def _named_classes(dataset: str, classes: str, results: pd.DataFrame) -> tuple[str, str]:
    """MOABB's files only count their classes. Return their names, and a remark on any doubt."""
    known = known_by_name().get(spelling(dataset))
    if known is not None and may_be_miscut(known.code, classes):
        return classes, _MISCUT
    if not (counted := re.fullmatch(r"(\d+) classes", classes)):
        return classes, ""
    count = int(counted[1])
    if known is not None and count == len(known.event_id):
        return " / ".join(sorted(known.event_id)), ""
    others = results.loc[results["dataset"] == dataset, "classes"].unique()
    named = [each for each in others if each.count(" / ") + 1 == count]
    if len(named) == 1 and count > 2:
        return named[0], f"Scores of {count} unnamed classes are taken to be of {named[0]}."
    apart = f"Scores of {count} unnamed classes are kept apart. `report --events` names them."
    return classes, apart if named else ""
