"""The store's records as rows of results: one run's, or everything in a folder."""

import json
from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Any

from .._checks import as_ranges
from .._pipelines.registry import bundled
from .._store import Record, Store
from .results_file import BETWEEN_REMARKS, Run, as_results


def labels_of(identity: dict[str, Any]) -> dict[str, Any]:
    """Return the columns that say what was scored."""
    return {
        "dataset": identity["dataset"],
        "classes": " / ".join(identity["classes"]),
        "paradigm": identity["paradigm"],
        "evaluation": identity["evaluation"],
        "metric": identity["metric"],
        "settings": "; ".join([*identity.get("settings", []), *identity.get("folds", [])]),
        "train_size": identity.get("train_size"),
    }


def rows_of(record: Record, name: str) -> list[dict[str, Any]]:
    own = bundled().get(record["name"])  # the first release's records have no note
    described = labels_of(record["identity"]) | {
        "pipeline": name,
        "note": record.get("note", own.note if own else ""),
        "remarks": BETWEEN_REMARKS.join(dict.fromkeys(record.get("remarks", []))),
    }
    return [row | described for row in record["rows"]]


def count_hidden(store: Store, shown: list[Record]) -> int:
    """Count the stored scores besides those shown, of which older versions do not count."""
    return len(set(map(_score_key, _scored(store))) - set(map(_score_key, shown)))


def everything_in(store: Store, folder_name: str) -> Run:
    """Return all stored scores. What an equal label would hide is set apart, newest first."""
    everything = sorted(_scored(store), key=lambda record: record["date"], reverse=True)
    covered: set[Hashable] = set()
    records: list[Record] = []
    for record in everything:  # a score that newer software has computed again counts once
        key = _score_key(record, by_subject=False)
        fresh = [row for row in record["rows"] if (key, row["subject"]) not in covered]
        covered |= {(key, row["subject"]) for row in fresh}
        records += [record | {"rows": fresh}] * bool(fresh)
    definition_age = _ages(records, lambda record: record["name"], _definition)
    pool_age = _ages(records, _task, _pool)
    trials_age = _ages(records, _trials_place, lambda record: record["identity"]["data"])
    pooled_tasks = {_task(record) for record in records if pool_age(record)}
    rows = []
    for record in records:
        name = record["name"] + _marked(" (earlier definition {})", definition_age(record))
        extra = [_marked("earlier trials {}", trials_age(record))]
        if _task(record) in pooled_tasks:
            extra.append(f"among subjects {_pool(record)}")
        for row in rows_of(record, name):
            rows.append(row | {"settings": "; ".join(filter(None, [row["settings"], *extra]))})
    versions = {str(each["identity"]["versions"]): each["identity"]["versions"] for each in records}
    provenance = {
        "store": folder_name,
        "dates": sorted({record["date"][:10] for record in records}),
        "seeds": sorted({record["identity"]["seed"] for record in records}),
        "versions": list(versions.values()),
    }
    return Run(as_results(rows), provenance)


def _scored(store: Store) -> list[Record]:
    """Leave out what ``reproduce`` has stored, which is no leaderboard's."""
    return [each for each in store.records() if each["identity"]["evaluation"] != "protocol"]


def _task(record: Record) -> str:
    return json.dumps(labels_of(record["identity"]))


def _definition(record: Record) -> str:
    return json.dumps([record["identity"]["pipeline"], record["identity"]["grid"]], default=repr)


def _pool(record: Record) -> str:
    """Across subjects, a score depends on who else was there."""
    identity = record["identity"]
    return as_ranges(identity["subjects"]) if identity["evaluation"] == "CrossSubject" else ""


def _trials_place(record: Record) -> Hashable:
    return _task(record), str(record["identity"]["subjects"])


def _score_key(record: Record, *, by_subject: bool = True) -> Hashable:
    identity = record["identity"]
    tested = identity.get("tested") if by_subject else None
    return _trials_place(record), identity["data"], _definition(record), tested


def _ages(
    records: list[Record], place: Callable[[Record], Hashable], variant: Callable[[Record], str]
) -> Callable[[Record], int]:
    """Number the variants in each place, from 0 for the newest."""
    variants: dict[Hashable, dict[str, int]] = defaultdict(dict)
    for record in records:
        own = variants[place(record)]
        own.setdefault(variant(record), len(own))
    return lambda record: variants[place(record)][variant(record)]


def _marked(template: str, age: int) -> str:
    return template.format(age) if age else ""
