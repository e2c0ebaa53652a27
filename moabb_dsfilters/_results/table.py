"""The store's records as a table of results: one run's, or everything in a folder."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable
from dataclasses import replace
from typing import Any

import pandas as pd

from .._fingerprint.values import digest
from .columns import COLUMNS, IDS, OPTIONAL, Results
from .ids import join_digests, resolver
from .schema import ADAPTS_IN_TEST, BASELINE, Record, Settings
from .variants import with_variants

PAPER = "protocol"  # the evaluation of what `reproduce` stores, which belongs to no leaderboard


def to_table(records: list[Record]) -> pd.DataFrame:
    rows: list[dict[str, Any]] = []
    for record in records:
        cells = vars(record.conditions) | record.ids | record.permutation_test
        cells |= {"pipeline": record.pipeline, "note": record.note, "caveat": record.caveat}
        cells["role"] = BASELINE if record.is_baseline else ""
        cells["remarks"] = tuple(dict.fromkeys(record.remarks))
        if record.format == 1:  # its ids mean something only beside the store
            cells |= dict.fromkeys(IDS[1:], "")
        rows += [{"variants": (), "confusion": []} | row | cells for row in record.rows]
    return pd.DataFrame(rows).reindex(columns=[*COLUMNS, *OPTIONAL, "variants"])


def with_equal_access(records: list[Record]) -> list[Record]:
    """Rank a pipeline apart for all subjects if it has used other test trials for one."""
    caught = {(_task(record), record.pipeline_id) for record in records if record.peeks}
    return [
        _with_label(record, ADAPTS_IN_TEST)
        if (_task(record), record.pipeline_id) in caught
        else record
        for record in records
    ]


def with_inputs_in_ids(records: list[Record]) -> list[Record]:
    """Give a pipeline another id for each version of the files that its steps read."""
    versions: dict[str, list[dict[str, str]]] = defaultdict(list)
    chosen = []
    for record in records:
        read = {path: record.inputs[path] for path in record.unnamed_inputs}
        known = versions[record.pipeline_id]
        # Steps may read other files for other subjects, so only a contradiction counts.
        version = next((v for v in known if all(v.get(p, read[p]) == read[p] for p in read)), None)
        if version is None:
            known.append(version := {})
        version.update(read)
        chosen.append(version)
    return [
        replace(record, pipeline_id=_id_with(record.pipeline_id, version), unnamed_inputs=[])
        for record, version in zip(records, chosen, strict=True)
    ]


def _id_with(pipeline_id: str, files: dict[str, str]) -> str:
    return (
        join_digests(digest(pipeline_id, sorted(set(files.values()))), "") if files else pipeline_id
    )


def citations_of(records: list[Record]) -> dict[str, list[str]]:
    """Return each pipeline's citations. Records of the first releases have none."""
    return {r.pipeline: r.citations for r in reversed(records) if r.citations is not None}


def count_hidden(stored: list[Record], shown: list[Record]) -> int:
    """Count the stored scores besides those shown, of which older versions do not count."""
    stored = with_equal_access(_of_leaderboards(stored))
    definition = _definitions([*shown, *stored])

    def scores(records: list[Record]) -> set[Hashable]:
        return {(_score_key(r), definition(r), r.rows[0]["subject"]) for r in records}

    return len(scores(stored) - scores(shown))


def count_hidden_variants(stored: list[Record], run: list[Record]) -> int:
    """Count the stored scores of variants and controls that a run's own scores could have had."""
    sites = {record.site for record in run}

    def scores(records: list[Record]) -> set[Hashable]:
        labelled = ((record.site, record.variant) for record in records if record.rows)
        return {(site, v) for site, v in labelled if v and not v.is_rival and site in sites}

    return len(scores(stored) - scores(run))


def everything_in(stored: list[Record], folder_name: str, latest: Collection[str] = ()) -> Results:
    """Return all stored scores. What an equal label would hide is set apart, newest first.

    ``latest`` has the ids of the latest run. Its scores come first, even if it reused them.
    """
    stored = with_equal_access(_of_leaderboards(stored))
    stored.sort(key=lambda r: r.pipeline_id not in latest or r.trials_id not in latest)
    definition = _definitions(stored)
    covered: set[Hashable] = set()
    records: list[Record] = []
    for record in stored:  # a score that was computed again counts once
        key = _score_key(record), definition(record)
        if rows := [row for row in record.rows if (key, row["subject"]) not in covered]:
            covered |= {(key, row["subject"]) for row in rows}
            records.append(replace(record, rows=rows))
    definition_ages = _ages(records, _definition_place, definition)
    trials_ages = _ages(records, _trials_place, lambda record: record.data)
    marked = []
    for record, definition_age, trials_age in zip(
        records, definition_ages, trials_ages, strict=True
    ):
        if definition_age:
            name = f"{record.pipeline} (earlier definition {definition_age})"
            record = replace(record, pipeline=name)
        marked.append(_with_label(record, f"earlier trials {trials_age}") if trials_age else record)
    provenance = {
        "store": folder_name,
        "dates": sorted({record.date[:10] for record in records}),
        "seeds": sorted({seed for record in records for seed in record.seeds}),
        "versions": versions_of(records),
        "citations": citations_of(records),
        "windows": windows_of(records),
    }
    return Results(to_table(marked), provenance)


def windows_of(records: list[Record]) -> list[dict[str, Any]]:
    """List the bands and the intervals that were scored, as far as the records have them."""
    windows = dict.fromkeys(
        (r.conditions.dataset, r.conditions.evaluation, tuple(r.band), tuple(r.interval))
        for r in records
    )
    return [
        {"dataset": dataset, "evaluation": evaluation, "band": [*band], "interval": [*interval]}
        for dataset, evaluation, band, interval in windows
    ]


def versions_of(records: list[Record]) -> list[dict[str, str]]:
    return list({str(record.versions): record.versions for record in records}.values())


def _of_leaderboards(records: list[Record]) -> list[Record]:
    """Keep the newest record of each key and definition, which may have been renamed."""
    newest: dict[Hashable, Record] = {}
    for record in with_inputs_in_ids(with_variants(records)):
        newest.setdefault((record.key, record.pipeline_id), record)
    return [record for record in newest.values() if record.conditions.evaluation != PAPER]


def _with_label(record: Record, label: str) -> Record:
    settings = record.conditions.settings.with_label(label)
    return replace(record, conditions=replace(record.conditions, settings=settings))


def _task(record: Record) -> Hashable:
    """The settings' order has changed between releases."""
    labels = tuple(sorted(record.conditions.settings.labels))
    return replace(record.conditions, settings=Settings(labels))


def _definitions(records: list[Record]) -> Callable[[Record], str]:
    """Return what a record's pipeline is known by, in whichever format it was stored."""
    ids = defaultdict(list)
    for record in records:
        ids[_definition_place(record)].append(record.pipeline_id)
    resolvers = {place: resolver(ids[place]) for place in ids}
    return lambda record: resolvers[_definition_place(record)](record.pipeline_id)


def _definition_place(record: Record) -> Hashable:
    """One definition has another fingerprint in each band, and for each metric that it serves."""
    return record.pipeline, tuple(record.band), record.conditions.metric


def _trials_place(record: Record) -> Hashable:
    return _task(record), tuple(record.subjects), record.among


def _score_key(record: Record) -> Hashable:
    return _trials_place(record), record.data, record.pipeline


def _ages(
    records: list[Record], place: Callable[[Record], Hashable], variant: Callable[[Record], str]
) -> list[int]:
    """Number the variants in each place, from 0 for the newest."""
    numbers: dict[Any, dict[str, int]] = defaultdict(dict)
    ages = []
    for record in records:
        in_place = numbers[place(record)]
        ages.append(in_place.setdefault(variant(record), len(in_place)))
    return ages
