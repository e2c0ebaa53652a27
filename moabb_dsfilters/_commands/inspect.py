"""``inspect``: what a folder of recordings holds, before anything is fitted."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._config.parsers import parse_events
from .._evaluation.splitters.base import UnscorableError
from .._evaluation.splitters.within import WithinSession
from .._study.command import command_line
from .._study.sources import LEFT_RIGHT
from .._text.terminal import one_line
from ..datasets._folder import describe_folder
from ..datasets._inventory import text
from ..datasets._inventory.build import take_inventory
from ..datasets._inventory.finding import NOTHING_READ
from ..datasets._inventory.model import Inventory
from ..datasets._inventory.review import review

_PLACEHOLDERS = {
    "task": "TASK",
    "events": "NAME=MARKER,NAME=MARKER",
    "stream": "NAME",
    "sfreq": "HZ",
    "cue": "FIRST-OR-SECOND",
}


def inspect(
    folder: str | Path,
    *,
    subjects: Any = None,
    events: Any = None,
    interval: tuple[float, float] | None = None,
    montage: str | Path | None = None,
    channels: Any = None,
    exclude: Any = None,
    pattern: str | None = None,
    task: Any = None,
    runs: Any = None,
    ignore: Any = None,
    channel_names: Any = None,
    stream: str | None = None,
    verbose: bool = True,
    reader: Any = None,
    sfreq: float | None = None,
    cue: str | None = None,
    allow_leaks: bool = False,
) -> dict[str, Any]:
    """Print a folder's inventory and the command that runs it, and return it as plain data.

    This is ``moabb-dsfilters inspect``. The arguments are those of `datasets.RecordingsFolder`.

    Returns
    -------
    dict
        The ``classes``, the ``interval``, any ``problem`` that stops a run, the ``command``, and
        the ``files``: each with its subject, session, run and task, its channels and markers by
        role, and its trials kept and dropped. The command is None if no marker could be read.
    """
    options = {
        "subjects": subjects,
        "events": parse_events(events),
        "interval": interval,
        "montage": montage,
        "channels": channels,
        "exclude": exclude,
        "pattern": pattern,
        "task": task,
        "runs": runs,
        "ignore": ignore,
        "channel_names": channel_names,
        "stream": stream,
        "reader": reader,
        "sfreq": sfreq,
        "cue": cue,
        "allow_leaks": allow_leaks,
    }
    given = {name: value for name, value in options.items() if value is not None}
    path = Path(folder).expanduser()
    inventory = take_inventory(*describe_folder(path.resolve(), given))
    # A bare name could be taken for one of MOABB's data sets.
    name = str(path) if len(path.parts) > 1 or path.is_absolute() else f"./{path}"
    command = command_line({"dataset": [name]} | given | _still_needed(inventory))
    has_markers = any(file.markers for file in inventory.files)
    if verbose:
        scorable, remarks = _as_run_would(inventory)
        doubts = list(dict.fromkeys([*text.notices(inventory), *remarks]))
        paragraphs = [text.summary(scorable, path.resolve().name), doubts]
        causes = (p.text.removeprefix(NOTHING_READ).strip() for p in inventory.problems)
        refusals = [f"Refused: {cause}" for cause in dict.fromkeys(causes)]
        paragraphs.append("\n".join(refusals).splitlines())
        if has_markers:
            paragraphs.append(["Run it with:", command])
        said = ["\n".join(map(one_line, lines)) for lines in paragraphs if lines]
        print(*text.in_full(inventory), *said, sep="\n\n")
    return text.as_plain_data(inventory) | {"command": command if has_markers else None}


def _as_run_would(inventory: Inventory) -> tuple[Inventory, list[str]]:
    """Return the sessions that ``run`` would score with its defaults, and remarks on them all."""
    classes = LEFT_RIGHT if set(LEFT_RIGHT) <= set(inventory.classes) else tuple(inventory.classes)
    scorable, remarks = set(), []
    for subject, files in inventory.by_subject().items():
        if any(file.problem for file in files) or not any(file.is_used for file in files):
            continue
        verdict = review(files, inventory.overlaps, classes)
        remarks += [f"Subject {subject}: {verdict.problem}"] if verdict.problem else verdict.remarks
        sessions = defaultdict(list)
        for file in files:
            for sample, label in file.trials:
                if (group := verdict.groups.get((file.path, sample))) is not None:
                    sessions[file.session].append((group, label))
        for session, trials in sessions.items():
            first_labels = dict(reversed(trials))  # a group counts under its first trial's class
            try:
                WithinSession().check_counts(list(first_labels.values()), len(trials))
                scorable.add((subject, session))
            except UnscorableError as error:
                remarks.append(f"Subject {subject}, session {session} {error}")
    files = [
        file if (file.subject, file.session) in scorable else replace(file, trials=[])
        for file in inventory.files
    ]
    return replace(inventory, files=files), remarks


def _still_needed(inventory: Inventory) -> dict[str, str]:
    """Stand in for the choices that only the user can make."""
    needed = {problem.needs for problem in inventory.problems}
    return {name: value for name, value in _PLACEHOLDERS.items() if f"--{name}" in needed}
