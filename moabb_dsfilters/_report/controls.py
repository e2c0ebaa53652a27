"""What stands under an answer: is the score imagery, or does something else tell the classes?"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import isnan, nan

import pandas as pd

from .._checks import abridged, as_ranges
from .._results.schema import Control
from . import words
from .answers import Answer
from .evidence import Finding, Verdict, judge, mean_of
from .motor import motor_rows, motor_sentence, motor_table
from .panels import Panel, Row
from .standings import Entry, Table
from .statistics import ALPHA, Estimate
from .variants import variant_rows

NO_PROOF = (
    "A control is evidence, and no proof. It shows what a pipeline could use, not what it does "
    "use, and one that finds nothing may have had too few trials."
)
LEGEND = (
    "A dot is the mean over subjects, its line the 95% confidence interval, and the upright line "
    "is chance. A filled dot marks a control that suggests a cause other than imagery."
)
HOW_TO = (
    "A score alone does not show that it comes from imagery. To check, score these data with "
    "moabb-dsfilters run --controls."
)
_LABELS = {
    Control.ORDER: "Order of the trials",
    Control.BEFORE: "Before the cue",
    Control.CUE: "Just after the cue",
    Control.ELSEWHERE: "Elsewhere on the head",
    Control.EYES: "Around the eyes",
    Control.MUSCLE: "Above 35 Hz",
}
# What scores {score}, and what that suggests.
_SUSPICIONS = {
    Control.ORDER: (
        "With no EEG at all, the order of the trials scores {score}.",
        "The classes are confounded with time, so any slow drift can pass for imagery.",
    ),
    Control.BEFORE: (
        "The EEG before the cue scores {score}.",
        "The classes differ before anyone is told what to imagine.",
    ),
    Control.CUE: (
        "The first half second after the cue scores {score}, and a later half second only {rival}.",
        "That suggests a response to the cue itself.",
    ),
    Control.ELSEWHERE: (
        "The channels away from the sensorimotor cortex score {score}, and those over it only "
        "{rival}.",
        "That suggests a source elsewhere.",
    ),
    Control.EYES: (
        "Slow signals around the eyes score {score}.",
        "That suggests that the eyes move differently for each class.",
    ),
    Control.MUSCLE: (
        "The signal above 35 Hz scores {score}.",
        "That suggests muscle activity, which some pipelines recover through the band-pass.",
    ),
}
_SAME_DRIFT = "The order alone may explain that."
_AS_IMAGERY_WOULD = {
    Control.CUE: "The first half second scores {score}, and a later half second {rival}",
    Control.ELSEWHERE: "The other channels score {score}, and the sensorimotor ones {rival}",
}
_MOST_REMARKS = 3


@dataclass
class TaskCheck:
    """The controls of one task. ``title`` is empty if the answer has no other task."""

    title: str
    table: Table
    motor: Table | None
    findings: list[Finding]

    @cached_property
    def has_controls(self) -> bool:
        """Whether it has more than the order, which every run has."""
        return len(self.findings) > 1 or not motor_rows(self.table).empty

    @property
    def suspects(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.verdict is Verdict.SUSPECT]

    @cached_property
    def suspicions(self) -> list[str]:
        orders = [found.suspects for found in self.suspects if found.control == Control.ORDER]
        drifting = {subject for rows in orders for subject in rows["subject"]}
        return [_suspicion(finding, drifting) for finding in self.suspects]

    @cached_property
    def notes(self) -> list[str]:
        """What was found that imagery may explain, and what could not be checked."""
        notes = []
        for finding in self.findings:
            if finding.verdict is Verdict.MAY_BE_IMAGERY:
                notes.append(_as_imagery_would(finding))
            if finding.control == Control.ORDER and finding.is_below_chance:
                notes.append(
                    "The classes alternate more often than by chance, so one trial's after-effect "
                    "can foretell the next."
                )
        if weak := [f.control for f in self.findings if f.verdict is Verdict.TOO_FEW_TRIALS]:
            notes.append(f"Not checked: {words.listed(weak)}. There are too few trials to tell.")
        notes += _not_checked(Control.MOTOR, motor_rows(self.table))
        for finding in self.findings:
            notes += _not_checked(finding.control, finding.rows)
        return notes

    @cached_property
    def scores(self) -> str:
        """What the plot shows of the probes, as a sentence."""
        means = {finding.control: finding.score.mean for finding in self.findings}
        scores = [f"{name} {100 * mean:z.1f}" for name, mean in means.items() if not isnan(mean)]
        where = f" for {words.task(self.table)}" if self.title else ""
        return f"The controls' scores{where} are: {', '.join(scores)}." if scores else ""

    def panel(self, leader: str, metric: str) -> Panel:
        rows = []
        for view, table in (("Usual trials", self.table), ("Motor view", self.motor)):
            entries = table.entries if table else []
            entry: Entry | None = next((e for e in entries if e.pipeline == leader), None)
            score = entry.score if entry else Estimate(nan, nan)
            rows.append(
                Row(f"{view}: {leader}", score.in_points(), caveat=entry.caveat if entry else "")
            )
        for finding in self.findings:
            is_suspect = finding.verdict is Verdict.SUSPECT
            rows.append(
                Row(_LABELS[Control(finding.control)], finding.score.in_points(), is_suspect)
            )
        title = self.title or "What tells the classes apart"
        return Panel(title, metric, rows, 100 * self.table.entries[0].chance)


@dataclass
class Check:
    """The controls under one answer. ``motor`` is its second ranking."""

    answer: Answer
    motor: Table | None
    tasks: list[TaskCheck]

    @property
    def has_controls(self) -> bool:
        return any(task.has_controls for task in self.tasks)

    @property
    def is_shown(self) -> bool:
        return self.has_controls or any(task.suspects for task in self.tasks)

    @cached_property
    def sentences(self) -> list[str]:
        """Whether the lead holds, and whether anything else was found."""
        suspected = [task for task in self.tasks if task.suspects]
        found = "None of the controls that could be checked suggests a cause other than imagery."
        verdicts = {finding.verdict for task in self.tasks for finding in task.findings}
        if verdicts <= {Verdict.NOT_CHECKED, Verdict.TOO_FEW_TRIALS}:
            found = "These data cannot show whether anything else tells the classes apart."
        elif suspected:
            found = "Something other than imagery seems to tell the classes apart"
            found += (
                f" in {len(suspected)} of the {len(self.tasks)} tasks." if self.tasks[1:] else "."
            )
        return (
            [motor_sentence(self.answer.table, self.motor), found] if self.has_controls else [found]
        )

    @cached_property
    def notes(self) -> list[str]:
        """The tasks' notes. One that several tasks share is said once."""
        tasks_by_note: dict[str, list[str]] = {}
        for task in self.tasks if self.has_controls else ():
            for note in task.notes:
                tasks_by_note.setdefault(note, []).append(words.task(task.table))
        return [
            note if len(tasks) == len(self.tasks) else f"For {'; '.join(tasks)}: {note}"
            for note, tasks in tasks_by_note.items()
        ]

    @property
    def lines(self) -> list[str]:
        """All its text, for the forms that have no layout."""
        suspicions = [
            f"{task.title}: {text}" if task.title else text
            for task in self.tasks
            for text in task.suspicions
        ]
        scores = [task.scores for task in self.tasks if task.has_controls and task.scores]
        lines = [" ".join(self.sentences), *suspicions, *self.notes, *scores]
        return lines if self.is_shown else []

    @cached_property
    def panels(self) -> list[Panel]:
        entries, metric = self.answer.table.entries, self.answer.board.metric_name
        return [task.panel(entries[0].pipeline, metric) for task in self.tasks if task.has_controls]

    @property
    def rankings(self) -> list[Table]:
        """The tables of the motor view: the answer's, and then each task's."""
        tables = [self.motor, *(t.motor for t in self.tasks if t.table is not self.answer.table)]
        return list({tuple(table.tasks): table for table in tables if table}.values())


def checks_of(answers: list[Answer]) -> list[Check]:
    """With imagery alone, a whole page suspects another cause at the rate ``ALPHA`` at most."""
    n_tasks = sum(len(answer.board.single_tasks) for answer in answers)
    alpha, checks = ALPHA / (len(_LABELS) * n_tasks), []
    for answer in answers:
        tables, motor = answer.board.single_tasks, motor_table(answer.table)
        tasks = [
            TaskCheck(
                words.capitalised(words.task(table)) if len(tables) > 1 else "",
                table,
                motor if table is answer.table else motor_table(table),
                list(_findings(table, alpha)),
            )
            for table in tables
        ]
        checks.append(Check(answer, motor, tasks))
    return checks


def _findings(table: Table, alpha: float) -> Iterator[Finding]:
    rows = variant_rows(table)
    rows = rows[rows["is_control"]].drop_duplicates(["name", "subject", "session", "permutation"])
    for control in _LABELS:
        if len(of_control := rows[rows["name"] == control]):
            yield judge(control.value, of_control, alpha)


def _filled_in(text: str, rows: pd.DataFrame, whose: str = "") -> str:
    score, rival = (100 * mean_of(rows, name).mean for name in ("value", "rival"))
    return text.format(score=f"{score:z.1f}{whose}", rival=f"{rival:z.1f}")


def _suspicion(finding: Finding, drifting: set[str]) -> str:
    """``drifting`` are the subjects whose classes are confounded with time."""
    rows = finding.suspects
    whose = "" if finding.is_of_everyone else f" for {_whose(rows, finding.rows)}"
    found, meaning = _SUSPICIONS[Control(finding.control)]
    # A drift is the same in any half second, so it cannot make the first stand out.
    if finding.control not in (Control.ORDER, Control.CUE) and drifting >= set(rows["subject"]):
        meaning = _SAME_DRIFT
    text = f"{_filled_in(found, rows, whose)} {meaning}"
    if finding.control != Control.ORDER:
        return text
    layouts = list(rows[rows["remark"] != ""].groupby("remark", sort=False))[:_MOST_REMARKS]
    told = [
        str(remark) if len(alike) == len(rows) else f"For {_whose(alike, finding.rows)}: {remark}"
        for remark, alike in layouts
    ]
    return " ".join([text, *told])


def _as_imagery_would(finding: Finding) -> str:
    text = _AS_IMAGERY_WOULD[Control(finding.control)]
    if isnan(mean_of(finding.rows, "rival").mean):
        text = text.partition(",")[0] + ", and these data cannot show whether that is imagery."
    else:
        text += ", so imagery itself may explain that."
    return _filled_in(text, finding.rows)


def _sessions(rows: pd.DataFrame) -> list[tuple[str, str]]:
    return list(dict.fromkeys(zip(rows["subject"], rows["session"], strict=True)))


def _whose(rows: pd.DataFrame, everyone: pd.DataFrame) -> str:
    subjects = rows["subject"].unique()
    sessions = _sessions(rows)
    theirs = everyone[everyone["subject"].isin(subjects)]
    if len(sessions) == len(_sessions(theirs)):
        return f"subject {as_ranges(subjects)}"
    return abridged((f"subject {subject}'s session {session}" for subject, session in sessions), 4)


def _not_checked(control: str, rows: pd.DataFrame) -> Iterator[str]:
    lacking = rows[rows["value"].isna()]
    for reason, alike in list(lacking.groupby("remark", sort=False))[:_MOST_REMARKS]:
        scope = ""
        if set(alike["pipeline"]) < set(rows["pipeline"]) and control == Control.MOTOR:
            scope += f" with {abridged(alike['pipeline'].unique())}"
        if len(_sessions(alike)) < len(_sessions(rows)):
            scope += f" for {_whose(alike, rows)}"
        yield f"Not checked: {control}{scope}. {reason}".strip()
