"""The inventory in words: a short form for a run, a long one for ``inspect``, and as JSON."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from ..._checks import abridged
from ..._text.terminal import aligned
from .cues import OUTSIDE
from .model import EEG, File, Inventory
from .walk import natural


def summary(inventory: Inventory, name: str) -> list[str]:
    """Say what is used, and count the rest."""
    files, used = _read(inventory), [file for file in _read(inventory) if file.is_used]
    trials = Counter(trial.label for file in used for trial in file.trials)
    counted = used or [file for file in files if not file.left_out]  # if the classes are unknown
    counts = {
        "subject": len({file.subject for file in counted}),
        "session": len({(file.subject, file.session) for file in counted}),
        "file": len(counted),
    } | ({"trial": trials.total()} if used else {})
    lines = [f"{name}: {', '.join(_counted(number, what) for what, number in counts.items())}."]
    if used and inventory.interval:
        markers = _grouped((use.role, marker) for f in used for marker, use in f.markers.items())
        classes = [
            f"{trials[each]} {each}"
            + f" ({abridged(markers[each], 3)})" * (markers[each] != [each])
            for each in inventory.classes
        ]
        window = "{:g} to {:g} s".format(*inventory.interval)
        lines.append(f"Classes: {', '.join(classes)}; {window} after the marker.")
        sizes = sorted({len(file.eeg_channels) for file in used})
        names = dict.fromkeys(channel for file in used for channel in file.eeg_channels)
        lines.append(f"Channels: {' or '.join(map(str, sizes))} ({abridged(names)}).")
        uses = [each for file in used for each in file.markers.items()]
        by_role = _grouped((use.role, marker) for marker, use in uses if use.kind == "unused")
        if unused := [marker for own in by_role.values() for marker in own]:
            lines.append(f"Unused markers: {abridged(unused)}.")
    return lines + list(_left_out(files, expected=True))


def notices(inventory: Inventory) -> list[str]:
    """What was left out or decided without being asked, one line for each cause."""
    files = _read(inventory)
    lines = [*_left_out(files, expected=False), *_dropped(files)]
    notes = _grouped((note, f.path) for f in files if f.is_used for note in f.notes + f.doubts)
    return lines + [f"{abridged(paths, 3)}: {note}." for note, paths in notes.items()]


def in_full(inventory: Inventory) -> list[str]:
    """Tables of the files, and of the channels and the markers by role."""
    files = [file for file in _read(inventory) if file.subject]
    columns = ["File", "Subject", "Session", "Run", "Task", "Hz", "Channels", "Trials", "Dropped"]
    rows = [[*columns, ""], *(_row(file) for file in files)]
    shown = [index for index in range(len(rows[0])) if any(row[index] for row in rows[1:])]
    left = [place for place, index in enumerate(shown) if not 5 <= index <= 8]
    tables = [aligned([[row[index] for index in shown] for row in rows], left)] * bool(files)
    roles = _grouped((role.text, name) for file in files for name, role in file.channels.items())
    if roles:
        rows = [[role, str(len(names)), abridged(names, 300)] for role, names in roles.items()]
        rows.sort(key=lambda row: row[0] != EEG.text)
        tables.append(aligned([["Role", "Channels", ""], *rows], [0, 2]))
    markers: Counter[tuple[str, str]] = Counter()
    for file in files:
        markers.update({(name, use.role): use.number for name, use in file.markers.items()})
    if markers:
        ordered = sorted(markers, key=lambda key: (key[1] not in inventory.classes, natural(key)))
        rows = [[name, str(markers[name, role]), role] for name, role in ordered[:100]]
        rows += [[f"and {len(ordered) - 100} more", "", ""]] * (len(ordered) > 100)
        tables.append(aligned([["Marker", "Count", "Role"], *rows], [0, 2]))
    return tables


def as_plain_data(inventory: Inventory) -> dict[str, Any]:
    return {
        "classes": inventory.classes,
        "interval": inventory.interval,
        "problem": inventory.problem and inventory.problem.text,
        "files": [
            {
                name: getattr(file, name)
                for name in ("path", "subject", "session", "run", "task", "sfreq")
            }
            | {
                "channels": _grouped((role.text, name) for name, role in file.channels.items()),
                "markers": {
                    name: {"count": n, "role": role} for name, (n, role, _) in file.markers.items()
                },
                "trials": dict(Counter(trial.label for trial in file.trials)),
                "dropped": dict(file.dropped),
                "left_out": file.left_out,
                "problem": file.problem and file.problem.text,
                "notes": file.notes + file.doubts,
            }
            for file in _read(inventory)
        ],
    }


def _read(inventory: Inventory) -> list[File]:
    unread = set(inventory.unread)
    return [file for file in inventory.files if file.subject not in unread]


def _row(file: File) -> list[str]:
    numbers = [file.sfreq, len(file.eeg_channels), len(file.trials), file.dropped.total()]
    texts = [file.path, file.subject, file.session or "", file.run or "", file.task or ""]
    state = "refused" if file.problem else "left out" if file.left_out else ""
    return [*texts, *(f"{number:g}" if number else "" for number in numbers), state]


def _left_out(files: list[File], *, expected: bool) -> Iterator[str]:
    """What the user or the file has said outright is ``expected``, and needs no warning."""
    causes = _grouped(
        (f.left_out, f.path) for f in files if f.left_out and f.is_left_out_as_asked == expected
    )
    for cause, paths in causes.items():
        yield f"{_counted(len(paths), 'file')} left out ({abridged(paths, 4)}): {cause}."
    roles = _grouped(
        (role.text, name)
        for file in files
        for name, role in file.channels.items()
        if file.is_used and role != EEG and role.is_expected == expected
    )
    for role, names in roles.items():
        yield f"{_counted(len(names), 'channel')} left out ({abridged(names, 12)}): {role}."


def _dropped(files: list[File]) -> Iterator[str]:
    dropped = sum((file.dropped for file in files), Counter[str]())
    paths_of = _grouped((cause, file.path) for file in files for cause in file.dropped)
    for cause, number in dropped.items():
        line = f"{_counted(number, 'trial')} dropped (in {abridged(paths_of[cause], 3)}): {cause}."
        yield f"{line} A shorter --interval may keep such trials." if cause == OUTSIDE else line


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    groups: dict[str, dict[str, None]] = defaultdict(dict)
    for key, value in pairs:
        groups[key][value] = None
    return defaultdict(list, {key: list(values) for key, values in groups.items()})


def _counted(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"
