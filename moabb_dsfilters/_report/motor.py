"""The second ranking, on the motor view, and whether the lead holds there."""

from math import isnan, nan

import pandas as pd

from .._results.schema import Control
from . import words
from .answers import ONE_SUBJECT, interval_and_p
from .evidence import is_above_chance
from .standings import Basis, Entry, Table, table_of
from .statistics import ALPHA
from .variants import variant_rows

MOTOR_VIEW = (
    "The motor view keeps only the sensorimotor channels, from 0.5 s after the cue, and nothing "
    "outside the band."
)


def motor_rows(table: Table) -> pd.DataFrame:
    rows = variant_rows(table)
    return rows[rows["is_control"] & (rows["name"] == Control.MOTOR)]


def motor_table(table: Table) -> Table | None:
    """Rank the pipelines on the motor view, with a reference that is chosen anew."""
    rows = motor_rows(table).dropna(subset="value")
    if rows.empty:
        return None
    rows = rows.assign(score=rows["value"], time=nan, bits=nan, permutation_p=nan)[
        table.rows.columns
    ]
    rows["remarks"] = [()] * len(rows)
    motor = table_of(rows, table.named)
    others = _others(motor, _leader_in(motor, table))
    if motor.basis is Basis.RUNNER_UP and others:  # the leader may now be anywhere in the ranking
        motor = table_of(rows, others[0].pipeline, by_its_score=True)
    present = {entry.pipeline for entry in motor.entries}
    if absent := [entry.pipeline for entry in table.entries if entry.pipeline not in present]:
        motor.remarks.append(f"There is no score on the motor view for {words.listed(absent)}.")
    return motor


def _others(motor: Table, leader: Entry | None) -> list[Entry]:
    return [entry for entry in motor.ranked if entry is not leader]


def _rival(motor: Table, leader: Entry) -> Entry | None:
    """Return the reference or, if that is the leader itself, the best of the rest."""
    others = _others(motor, leader)
    return motor.reference if motor.reference is not leader else next(iter(others), None)


def _leader_in(motor: Table | None, table: Table) -> Entry | None:
    """Return the table's leader on the motor view, if it is ranked there."""
    names = [entry.pipeline for entry in table.ranked[:1]]
    return next((e for e in motor.ranked if e.pipeline in names), None) if motor else None


def motor_sentence(table: Table, motor: Table | None) -> str:
    leader = _leader_in(motor, table)
    if motor is None or leader is None:
        return "The leader could not be checked on the motor view."
    first, text = motor.ranked[0], _about_the_leader(table, motor, leader)
    is_named = leader.rank == 1 or first is _rival(motor, leader)
    return text if is_named else f"{text} {first.label} ranks first there."


def _about_the_leader(table: Table, motor: Table, leader: Entry) -> str:
    rows = motor_rows(table)
    of_leader = rows[rows["pipeline"] == leader.pipeline]
    score = f"{leader.label} scores {100 * leader.score.mean:z.1f}"
    if (n_checked := of_leader["value"].count()) < (
        table.rows["pipeline"] == leader.pipeline
    ).sum():
        score += f" in the {words.counted(n_checked, 'session')} that could be checked"
    if not is_above_chance(of_leader, ALPHA):
        return f"On the motor view {score}, which is not clearly above chance."
    if (rival := _rival(motor, leader)) is None:
        return f"On the motor view {score}."
    lead = motor.lead(leader, rival)
    basis, compared = (
        (motor.basis, leader) if rival is motor.reference else (Basis.BEST_OTHER, rival)
    )
    role = f"{basis.value} there, {rival.label}"
    if lead.mean < 0.05:
        gap = f"{-lead.mean:.1f} points behind" if lead.mean <= -0.05 else "level with"
        had_lead = all(entry.rank != 1 for entry in table.ranked[1:])
        start = "The lead is gone on the motor view:" if had_lead else "On the motor view"
        return f"{start} {score}, {gap} {role}."
    ahead = f"{score}, {lead.mean:.1f} points ahead of {role}"
    if isnan(compared.p_value):
        return f"On the motor view {ahead}, but {ONE_SUBJECT}."
    verdict = "holds" if compared.differs else "is not significant"
    test = interval_and_p(lead, compared.p_value, motor.n_comparisons)
    return f"The lead {verdict} on the motor view: {ahead} ({test})."
