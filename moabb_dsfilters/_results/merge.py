"""Joining result files: the same things under one name, and different things kept apart."""

import warnings
from collections import Counter
from collections.abc import Iterable
from math import isnan
from typing import Any

import pandas as pd

from .._text.names import likeness
from ..datasets._corrections import may_be_miscut
from ..datasets._lookup import known_by_name, spelling
from ..exceptions import ResultsWarning
from .columns import BOARD, TASK, Results, change_cells, with_label
from .conflicts import keep_apart
from .schema import Classes

_KEY = [*BOARD, *TASK, "subject", "session", "pipeline", "permutation"]
_MISCUT = (
    "Unless MOABB's description of this data set was corrected, these scores are of a window that "
    "is mostly before the cue, and the classes have wrong names."
)


def merge(runs: Iterable[Results]) -> pd.DataFrame:
    """Join the runs' tables. A score given twice must be the same both times."""
    results = with_train_sizes(pd.concat([run.table for run in runs], ignore_index=True))
    for column in (*TASK, "subject", "session", "pipeline", "settings"):
        results[column] = _unified(results, column)
    for (dataset, classes), rows in results.groupby(TASK):
        _name_classes(results, rows.index, dataset, classes)
    results = keep_apart(results.assign(is_simulated=results["dataset"] == "SimulatedImagery"))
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
    return _with_all_variants(results).drop_duplicates(_KEY)


def _with_all_variants(results: pd.DataFrame) -> pd.DataFrame:
    """Let a score that is given twice have the variants of both."""
    repeated, variants = results[results.duplicated(_KEY, keep=False)], results["variants"].copy()
    for _, rows in repeated.groupby(_KEY):
        scores = sorted(
            (s for cell in rows["variants"] for s in cell), key=lambda s: isnan(s.score)
        )
        kinds: dict[Any, Any] = {}
        for score in scores:
            kinds.setdefault(score.kind, score)
        variants.at[rows.index[0]] = tuple(kinds.values())
    return results.assign(variants=variants)


def with_train_sizes(table: pd.DataFrame) -> pd.DataFrame:
    """Let zero stand for no learning curve. MOABB's own curves give only the number of trials."""
    is_moabbs = table["train_size"].isna() & table["data_size"].notna()
    return with_label(table, table.index[is_moabbs], "sizes count all classes").assign(
        counts_all_classes=is_moabbs,
        train_size=table["train_size"].astype(float).fillna(table["data_size"]).fillna(0),
        permutation=table["permutation"].fillna(0),
    )


def _unified(results: pd.DataFrame, column: str) -> pd.Series:
    """Take spellings for one name if they never have different scores in one cell of the design."""
    names = results[column]
    keys = {name: likeness(str(name)) for name in names.unique()}
    if column == "settings":  # their order has changed between releases
        keys = {name: str(sorted(map(likeness, name.labels))) for name in keys}
    if column == "dataset":  # a class name and its code
        known = {name: known_by_name().get(spelling(key)) for name, key in keys.items()}
        keys |= {name: dataset.code.casefold() for name, dataset in known.items() if dataset}
    usual: dict[Any, Any] = {}
    for _, alike in results.groupby(names.map(keys.__getitem__)):
        if alike[column].nunique() > 1:
            cells = alike.groupby([name for name in _KEY if name != column])["score"]
            if (cells.max() - cells.min()).max() <= 1e-6:
                usual |= dict.fromkeys(alike[column], Counter(alike[column]).most_common(1)[0][0])
    return names.map(lambda name: usual.get(name, name))


def _name_classes(results: pd.DataFrame, rows: pd.Index, dataset: str, classes: Classes) -> None:
    named, remark = _identify_classes(dataset, classes, results)
    if named != classes:
        results["classes"] = change_cells(results["classes"], rows, lambda _: named)
    if remark:
        warnings.warn(f"{dataset}: {remark}", ResultsWarning, stacklevel=3)
        results["remarks"] = change_cells(results["remarks"], rows, lambda said: (*said, remark))


def _identify_classes(dataset: str, classes: Classes, results: pd.DataFrame) -> tuple[Classes, str]:
    """Name the classes that a file only counts, and add a remark on any doubt."""
    known, count = known_by_name().get(spelling(dataset)), classes.count
    if known is not None and may_be_miscut(known.code, classes.names):
        return classes, _MISCUT
    if classes.names or not count:
        return classes, ""
    if known is not None and count == len(known.event_id):
        return Classes.named(known.event_id), ""
    others = results.loc[results["dataset"] == dataset, "classes"].unique()
    named = [other for other in others if len(other.names) == count]
    if len(named) == 1 and count > 2:
        return named[0], f"Scores of {count} unnamed classes are taken to be of {named[0]}."
    apart = f"Scores of {count} unnamed classes are kept apart. `report --events` names them."
    return classes, apart if named else ""
