"""PhysioNet's motor-imagery files, whose markers T1 and T2 mean other things in other runs."""

import re
from pathlib import PurePosixPath

from .model import File

CODE = "PhysionetMotorImagery"
INTERVAL = [0.0, 3.0]  # as in MOABB
_TASKS = (
    "executed-left-right",
    "imagined-left-right",
    "executed-hands-feet",
    "imagined-hands-feet",
)


def task_of(file: File) -> str | None:
    """Return None for any other file."""
    named = re.fullmatch(r"S\d{3}R(0[1-9]|1[0-4])\.edf", PurePosixPath(file.path).name)
    if named is None:
        return None
    return "baseline" if int(named[1]) < 3 else _TASKS[(int(named[1]) - 3) % 4]


def subject_of(file: File) -> int | None:
    """PhysioNet's number for the person, even if the file has been converted."""
    named = re.match(
        r"S(\d{3})R(0[1-9]|1[0-4])(?!\d)", PurePosixPath(file.path).name, re.IGNORECASE
    )
    return int(named[1]) if named else None


def events_of(tasks: set[str | None]) -> dict[str, str] | None:
    """The classes, if the tasks agree on them."""
    kinds = {task and task.partition("-")[2] for task in tasks - {"baseline"}}
    if kinds == {"left-right"}:
        return {"left_hand": "T1", "right_hand": "T2"}
    return {"hands": "T1", "feet": "T2"} if kinds == {"hands-feet"} else None
