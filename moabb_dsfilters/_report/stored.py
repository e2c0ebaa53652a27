"""The store's records as rows of results: one run's, or everything in a folder."""

import json
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import Any

from .._checks import as_ranges
from .._fingerprint.values import digest
from .._pipelines.registry import bundled
from .._store import Record, Store, yaml_digest
from .columns import BASELINE, BETWEEN_REMARKS, SEES_TEST_TRIALS, Run, as_results
from .ids import joined, resolver


def labels_of(identity: dict[str, Any], settings: Iterable[str]) -> dict[str, Any]:
    """Return the columns that say what was scored."""
    return {
        "dataset": identity["dataset"],
        "classes": " / ".join(identity["classes"]),
        "paradigm": identity["paradigm"],
        "evaluation": identity["evaluation"],
        "metric": identity["metric"],
        "settings": "; ".join(settings),
        "train_size": identity.get("train_size"),
    }


def labels_of_record(record: Record) -> dict[str, Any]:
    identity = record["identity"]
    if record["format"] == 1:
        return labels_of(identity, [*identity.get("settings", []), *identity.get("folds", [])])
    return labels_of(identity, [*record["settings"], *[SEES_TEST_TRIALS] * record["peeks"]])


def with_equal_access(records: list[Record]) -> list[Record]:
    """A pipeline that has used other test trials for one subject is ranked apart for all."""
    caught = {_table_row(record) for record in records if record.get("peeks")}
    return [each | {"peeks": True} if _table_row(each) in caught else each for each in records]


def rows_of(record: Record) -> list[dict[str, Any]]:
    own = bundled().get(record["name"])  # the first release's records have no note
    described = labels_of_record(record) | {
        "pipeline": record["name"],
        "note": record.get("note", own.note if own else ""),
        "remarks": BETWEEN_REMARKS.join(dict.fromkeys(record.get("remarks", []))),
    }
    if record["format"] > 1:
        role = BASELINE if record["is_baseline"] else ""
        described |= ids_of(record) | {"role": role, "caveat": record["caveat"]}
    return [row | described for row in record["rows"]]


def ids_of(record: Record) -> dict[str, str]:
    """Return the columns that tell what only shares a name from what is the same."""
    identity = record["identity"]
    if record["format"] == 1:
        pipeline, yaml = "", yaml_digest(identity["pipeline"], identity["grid"])
    else:
        # A grid that was searched by another metric makes another pipeline.
        searched_by = (
            identity["searched_by"] if identity["searched_by"] != identity["metric"] else None
        )
        pipeline = digest(identity["pipeline"], searched_by)
        yaml = "" if searched_by else record["yaml"]
    return {
        "among": f"subjects {pool}" if (pool := _pool(record)) else "",
        "pipeline_id": joined(pipeline, yaml),
        "trials_id": joined(record.get("likeness", ""), identity["data"]),
        "folder_id": record.get("folder", ""),
    }


def citations_of(records: list[Record]) -> dict[str, list[str]]:
    """By pipeline. Records of earlier releases have none."""
    return {each["name"]: each["citations"] for each in records[::-1] if "citations" in each}


def scored(store: Store) -> list[Record]:
    """Leave out what ``reproduce`` has stored, which is no leaderboard's. The newest come first."""
    records = [each for each in store.records() if each["identity"]["evaluation"] != "protocol"]
    return sorted(records, key=lambda record: record["date"], reverse=True)


def count_hidden(store: Store, shown: list[Record]) -> int:
    """Count the stored scores besides those shown, of which older versions do not count."""
    everything = scored(store)
    definition = _definitions([*shown, *everything])

    def keys(records: list[Record]) -> set[Hashable]:
        return {(_score_key(r), definition(r), r["identity"].get("tested")) for r in records}

    return len(keys(everything) - keys(shown))


def everything_in(store: Store, folder_name: str) -> Run:
    """Return all stored scores. What an equal label would hide is set apart, newest first."""
    everything = with_equal_access(scored(store))
    definition = _definitions(everything)
    covered: set[Hashable] = set()
    records: list[Record] = []
    for record in everything:  # a score that newer software has computed again counts once
        key = _score_key(record), definition(record)
        fresh = [row for row in record["rows"] if (key, row["subject"]) not in covered]
        covered |= {(key, row["subject"]) for row in fresh}
        records += [record | {"rows": fresh}] * bool(fresh)
    definition_age = _ages(records, _definition_place, definition)
    trials_age = _ages(records, _trials_place, lambda record: record["identity"]["data"])
    rows = []
    for record in records:
        name = record["name"] + _marked(" (earlier definition {})", definition_age(record))
        earlier = _marked("earlier trials {}", trials_age(record))
        for row in rows_of(record):
            settings = "; ".join(filter(None, [row["settings"], earlier]))
            among = ids_of(record)["among"]
            rows.append(row | {"pipeline": name, "settings": settings, "among": among})
    versions = {str(each["identity"]["versions"]): each["identity"]["versions"] for each in records}
    provenance = {
        "store": folder_name,
        "dates": sorted({record["date"][:10] for record in records}),
        "seeds": sorted({record["identity"]["seed"] for record in records}),
        "versions": list(versions.values()),
        "citations": citations_of(records),
    }
    return Run(as_results(rows), provenance)


def _task(record: Record) -> str:
    """The settings' order has changed between releases."""
    labels = labels_of_record(record | {"peeks": False})
    return json.dumps(labels | {"settings": sorted(labels["settings"].split("; "))})


def _table_row(record: Record) -> Hashable:
    return _task(record), str(record["identity"]["pipeline"])


def _definitions(records: list[Record]) -> Callable[[Record], str]:
    """Return what a record's pipeline is known by, in whichever format it was stored."""
    ids = defaultdict(list)
    for record in records:
        ids[_definition_place(record)].append(ids_of(record)["pipeline_id"])
    resolvers = {place: resolver(own) for place, own in ids.items()}
    return lambda record: resolvers[_definition_place(record)](ids_of(record)["pipeline_id"])


def _definition_place(record: Record) -> Hashable:
    """One definition has another fingerprint in each band, and for each metric that it serves."""
    return record["name"], str(record["identity"]["band"]), record["identity"]["metric"]


def _pool(record: Record) -> str:
    """The subjects who trained for each other, or whose folds were drawn together."""
    identity = record["identity"]
    if record.get("trainers"):
        return record["trainers"]
    is_pooled = identity["evaluation"] == "CrossSubject"
    return as_ranges(identity["subjects"] if is_pooled else identity.get("among", []))


def _trials_place(record: Record) -> Hashable:
    return _task(record), str(record["identity"]["subjects"]), _pool(record)


def _score_key(record: Record) -> Hashable:
    return _trials_place(record), record["identity"]["data"], record["name"]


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
