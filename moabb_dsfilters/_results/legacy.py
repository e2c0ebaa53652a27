"""Filling in what MOABB's own files and those of earlier releases leave unstated.

Only here does a name stand for a role, or a label for a fact: such a file has nothing else.
"""

import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from .._checks import as_ranges
from .._config.parsers import Evaluation
from .._fingerprint.values import yaml_digest
from .._pipelines.registry import bundled
from ..datasets._lookup import known_by_name, spelling
from .columns import IDS, TASK, parse_counts, with_label
from .ids import join_digests, pipeline_id
from .schema import ADAPTS_IN_TEST, BASELINE, Classes, Conditions, Record, Settings

# This package's names and MOABB's, in lower case without punctuation.
_RIEMANNIAN = re.compile(
    r"(acm|recenter|rpa)?ts(lr|el|svm)(full)?|(fg)?mdm|mdwm|"
    r"tangentspace(lr|svm)(grid)?|tselasticnet(grid)?|augtangsvmgrid"
)
_FOLDS = re.compile(r"(\d+|chronological) (?:folds|draws)|one (run) a fold")
_MAY_SEE_TARGET = "may have seen calibration trials"
_ONE_PERSON = (Evaluation.WITHIN_SESSION, Evaluation.WITHIN_SUBJECT, Evaluation.CROSS_SESSION)
_SCORE = ["dataset", "classes", "evaluation", "pipeline", "subject", "session"]


def settings_from_labels(labels: Iterable[str]) -> Settings:
    labels = tuple(labels)
    folds = next(filter(None, map(_FOLDS.fullmatch, labels)), None)
    return Settings(labels, (folds[1] or "runs") if folds else "", "own files" in labels)


def upgrade_record(content: dict[str, Any], key: str) -> Record | None:
    """Read a record of format 1 or 2. Those of ``reproduce`` belong to no leaderboard."""
    identity = content["identity"]
    if identity["evaluation"] == "protocol":
        return None
    metric = identity["metric"]
    if content["format"] == 1:
        labels = [*identity.get("settings", []), *identity.get("folds", [])]
        id = join_digests("", yaml_digest(identity["pipeline"], identity["grid"]))
    else:
        labels = content["settings"]
        id = pipeline_id(identity["pipeline"], content["yaml"], identity["searched_by"], metric)
    is_pooled = identity["evaluation"] == Evaluation.CROSS_SUBJECT
    pool = identity["subjects"] if is_pooled else identity.get("among", [])
    spec = bundled().get(content["name"])  # the first release's records have no note
    return Record(
        key=key,
        conditions=Conditions(
            identity["dataset"],
            Classes.named(identity["classes"]),
            identity["paradigm"],
            identity["evaluation"],
            metric,
            settings_from_labels(labels),
            identity.get("train_size"),
        ),
        pipeline=content["name"],
        pipeline_id=id,
        trials_id=join_digests(content.get("likeness", ""), identity["data"]),
        data=identity["data"],
        subjects=list(map(str, identity["subjects"])),
        band=identity["band"],
        seeds=[identity["seed"]],
        versions=identity["versions"],
        rows=[
            row | {"class_counts": parse_counts(row.get("class_counts", ""))}
            for row in content["rows"]
        ],
        date=content["date"],
        among=content.get("trainers") or as_ranges(pool),
        folder_id=content.get("folder", ""),
        note=content.get("note", spec.note if spec else ""),
        caveat=content.get("caveat", ""),
        is_baseline=content.get("is_baseline", False),
        citations=content.get("citations"),
        remarks=content.get("remarks", []),
        peeks=content.get("peeks", False),
        format=content["format"],
    )


def with_roles(table: pd.DataFrame) -> pd.DataFrame:
    """Tell the baselines and the caveats of rows that have no id by their names and notes."""
    is_unstated = (table["pipeline_id"] == "") & (table["role"] == "")
    letters = table["pipeline"].str.lower().str.replace(r"\W|_", "", regex=True)
    is_riemannian = letters.map(lambda name: bool(_RIEMANNIAN.fullmatch(name)))
    caveats = {spec.note: spec.caveat for spec in bundled().values() if spec.caveat}
    return table.assign(
        role=table["role"].mask(is_unstated & is_riemannian, BASELINE),
        caveat=table["caveat"].mask(table["caveat"] == "", table["note"].map(caveats).fillna("")),
    )


def with_bundled_notes(table: pd.DataFrame) -> pd.DataFrame:
    """Say what a pipeline of MOABB's own files is and saw, if it is the bundled one of its name."""
    table = table.copy()
    for name in bundled().keys() & set(table["pipeline"]):
        spec, rows = bundled()[name], table["pipeline"] == name
        pretraining = spec.pretraining
        if note := spec.note or pretraining[0]:
            table.loc[rows, "note"] = (
                f"If this is the pipeline bundled with moabb-dsfilters: {note}"
            )
        if caveat := spec.caveat or pretraining[1]:
            table.loc[rows, "caveat"] = f"{caveat}, if from moabb-dsfilters"
        rows &= table["settings"] == Settings()
        if spec.adapts_in_test:
            table = with_label(table, table.index[rows], ADAPTS_IN_TEST)
        elif spec.requests:
            rows &= ~table["evaluation"].isin(_ONE_PERSON)
            table = with_label(table, table.index[rows], _MAY_SEE_TARGET)
    return table


def with_stored_ids(table: pd.DataFrame, records: list[Record]) -> pd.DataFrame:
    """Give ids to the rows of a release that wrote none, from the store beside them."""
    known = {}
    for record in reversed(records):
        ids = record.ids
        if spelling(record.conditions.dataset) in known_by_name():
            ids["trials_id"] = ""  # that digest also differs with each machine's rounding
        for row in record.rows:
            cells = row | vars(record.conditions) | {"pipeline": record.pipeline}
            known[(*(cells[name] for name in _SCORE), round(row["score"], 6))] = ids
    table = table.copy()
    for index, row in table[table["pipeline_id"] == ""].iterrows():
        if ids := known.get((*row[_SCORE], round(row["score"], 6)), {}):
            table.loc[index, list(IDS)] = [ids[name] for name in IDS]
    return table


def with_pools(table: pd.DataFrame) -> pd.DataFrame:
    """Name who trained across subjects. MOABB tests everyone, so they are the file's subjects."""
    unstated = table[(table["evaluation"] == Evaluation.CROSS_SUBJECT) & (table["among"] == "")]
    pools = unstated.groupby(TASK)["subject"].transform(
        lambda subjects: f"subjects {as_ranges(set(subjects))}" if subjects.nunique() > 1 else ""
    )
    return table.assign(among=table["among"].mask(table.index.isin(pools.index), pools.astype(str)))
