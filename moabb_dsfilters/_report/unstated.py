"""What files leave unstated, MOABB's own and those of earlier releases, and how it is filled in.

Only here does a pipeline's name stand for its role: such a file has nothing else.
"""

import re

import numpy as np
import pandas as pd

from .._checks import as_ranges
from .._pipelines.access import has_adaptation_on, requested
from .._pipelines.pretraining import pretraining_of
from .._pipelines.registry import bundled
from .._store import Store
from ..datasets._lookup import known_by_name, spelling
from .columns import BASELINE, IDS, SEES_TEST_TRIALS, TASK, with_setting
from .stored import ids_of, labels_of_record, scored

# This package's names and MOABB's, in lower case without punctuation.
_RIEMANNIAN = re.compile(
    r"(acm|recenter|rpa)?ts(lr|el|svm)(full)?|(fg)?mdm|mdwm|"
    r"tangentspace(lr|svm)(grid)?|tselasticnet(grid)?|augtangsvmgrid"
)
_MAY_SEE_TARGET = "may have seen calibration trials"
_SCORE = ["dataset", "classes", "evaluation", "pipeline", "subject", "session"]


def with_roles(table: pd.DataFrame) -> pd.DataFrame:
    """A row with an id was written with its role and its caveat."""
    is_unstated = (table["pipeline_id"] == "") & (table["role"] == "")
    letters = table["pipeline"].str.lower().str.replace(r"\W|_", "", regex=True)
    is_riemannian = letters.map(lambda name: bool(_RIEMANNIAN.fullmatch(name)))
    caveats = {each.note: each.caveat for each in bundled().values() if each.caveat}
    return table.assign(
        role=table["role"].mask(is_unstated & is_riemannian, BASELINE),
        caveat=table["caveat"].mask(table["caveat"] == "", table["note"].map(caveats).fillna("")),
    )


def with_bundled_notes(table: pd.DataFrame) -> pd.DataFrame:
    """MOABB's own files do not say what a pipeline is or saw. One of our names may be ours."""
    table = table.copy()
    for name in bundled().keys() & set(table["pipeline"]):
        definition, rows = bundled()[name], table["pipeline"] == name
        pretraining = pretraining_of(pipeline := definition.build())
        if note := definition.note or pretraining.note:
            table.loc[rows, "note"] = (
                f"If this is the pipeline bundled with moabb-dsfilters: {note}"
            )
        if caveat := definition.caveat or pretraining.caveat:
            table.loc[rows, "caveat"] = f"{caveat}, if from moabb-dsfilters"
        rows &= table["settings"] == ""
        if has_adaptation_on(pipeline, None):
            table.loc[rows, "settings"] = SEES_TEST_TRIALS
        elif requested(pipeline):
            is_own_data = table["evaluation"].isin(
                ["WithinSession", "WithinSubject", "CrossSession"]
            )
            table.loc[rows & ~is_own_data, "settings"] = _MAY_SEE_TARGET
    return table


def with_train_sizes(table: pd.DataFrame) -> pd.DataFrame:
    """MOABB's own learning curves give only the number of trials. Zero stands for no curve."""
    is_moabbs = table["train_size"].isna() & table["data_size"].notna()
    return table.assign(
        settings=with_setting(
            table["settings"], np.where(is_moabbs, "sizes count all classes", "")
        ),
        counts_all_classes=is_moabbs,
        train_size=table["train_size"].fillna(table["data_size"]).fillna(0),
        permutation=table["permutation"].fillna(0),
    )


def with_stored_ids(table: pd.DataFrame, store: Store) -> pd.DataFrame:
    """Earlier releases wrote no ids, but the store beside their results has what they stand for."""
    if (table["pipeline_id"] != "").all():
        return table
    known = {}
    for record in reversed(scored(store)):
        ids, labels = ids_of(record), labels_of_record(record) | {"pipeline": record["name"]}
        if spelling(labels["dataset"]) in known_by_name():
            ids["trials_id"] = ""  # that digest also differs with each machine's rounding
        for row in record["rows"]:
            known[(*((row | labels)[name] for name in _SCORE), round(row["score"], 6))] = ids
    table = table.copy()
    for index, row in table[table["pipeline_id"] == ""].iterrows():
        if ids := known.get((*row[_SCORE], round(row["score"], 6)), {}):
            table.loc[index, list(IDS)] = [ids[name] for name in IDS]
    return table


def with_pools(table: pd.DataFrame) -> pd.DataFrame:
    """Across subjects MOABB tests everyone, so a file's subjects are those who trained."""
    unstated = table[(table["evaluation"] == "CrossSubject") & (table["among"] == "")]
    pools = unstated.groupby(TASK)["subject"].transform(
        lambda subjects: f"subjects {as_ranges(set(subjects))}" if subjects.nunique() > 1 else ""
    )
    return table.assign(among=table["among"].mask(table.index.isin(pools.index), pools.astype(str)))
