"""The scores of variants and controls. Each row of the results carries those that vary it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from math import nan
from typing import Any

from .schema import Control, Record, VariantLabel, VariantScore

_ORDER_PROBE = "nearest trials"
_LACKING = "The session has too few trials with the samples that it needs."

Place = tuple[str, float | None]  # a session, and a learning curve's draw


def with_variants(records: list[Record]) -> list[Record]:
    """Return the plain records, with ``variants`` in each row. The first of a kind counts."""
    by_site: dict[str, dict[VariantLabel, Record]] = defaultdict(dict)
    for record in records:
        if variant := record.variant:
            by_site[record.site].setdefault(variant, record)
    plain = []
    for record in (record for record in records if record.variant is None):
        variants = {
            variant: varied
            for variant, varied in by_site[record.site].items()
            if variant.varies in ("", record.pipeline_id)
        }
        rows = [row | {"variants": tuple(_scores(record, variants, row))} for row in record.rows]
        plain.append(replace(record, rows=rows))
    return plain


def _scores(
    plain: Record, variants: dict[VariantLabel, Record], row: dict[str, Any]
) -> Iterator[VariantScore]:
    place = _place(row)
    rivals = {v.name: _row_at(record.rows, place) for v, record in variants.items() if v.is_rival}
    for variant, record in variants.items():
        if variant.is_rival:
            continue
        found = _row_at(record.rows, place)
        rival = rivals.get(variant.name) if variant.is_control else None
        remarks = record.remarks
        if record.peeks and not plain.peeks:
            remarks = [*remarks, "It adapts to other test trials."]
        yield VariantScore(
            variant.name,
            variant.is_control,
            probe="" if variant.varies else record.pipeline,
            changes=variant.changes,
            score=found["score"] if found else nan,
            rival=rival["score"] if rival and found else nan,
            n_trials=sum(found["class_counts"].values()) if found else 0,
            remark=" ".join(remarks) if found or not record.rows else _LACKING,
        )
    if found := _row_at(plain.order, place):
        score, n_trials = found["score"], sum(row["class_counts"].values())
        yield VariantScore(
            Control.ORDER,
            is_control=True,
            probe=_ORDER_PROBE,
            score=nan if score is None else score,
            n_trials=0 if score is None else n_trials,
            remark=found["remark"],
        )


def _place(row: dict[str, Any]) -> Place:
    return row["session"], row.get("permutation")


def _row_at(rows: list[dict[str, Any]], place: Place) -> dict[str, Any] | None:
    return next((row for row in rows if _place(row) == place), None)
