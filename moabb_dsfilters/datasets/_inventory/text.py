"""The inventory in words: a short form for a run, a long one for ``inspect``, and as JSON."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ..._checks import abridged
from ..._columns import aligned
from .model import EEG, File, Inventory
from .walk import natural

# What the user or the file has said outright needs no warning.
_EXPECTED = (
    "of type",
    "the trigger",
    "marked bad",
    "it is not among --",
    "it is among --",
    "among --",
    "not among --",
)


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
        if unused := [
            marker for role, own in markers.items() if role.startswith("unused") for marker in own
        ]:
            lines.append(f"Unused markers: {abridged(unused)}.")
    return lines + list(_left_out(files, lambda cause: cause.startswith(_EXPECTED)))


def notices(inventory: Inventory) -> list[str]:
    """What was left out or decided without being asked, one line for each cause."""
    files = _read(inventory)
    lines = list(_left_out(files, lambda cause: not cause.startswith(_EXPECTED)))
    notes = _grouped((note, file.path) for file in files if file.is_used for note in file.notes)
    return lines + [f"{abridged(paths, 3)}: {note}." for note, paths in notes.items()]


def in_full(inventory: Inventory) -> list[str]:
    """Tables of the files, and of the channels and the markers by role."""
    files = [file for file in _read(inventory) if file.subject]
    columns = [
        "File",
        "Subject",
        "Session",
        "Run",
        "Task",
        "Hz",
        "Channels",
        "Trials",
        "Dropped",
        "",
    ]
    rows = [columns, *(_row(file) for file in files)]
    shown = [index for index in range(len(columns)) if any(row[index] for row in rows[1:])]
    left = [place for place, index in enumerate(shown) if not 5 <= index <= 8]
    tables = [aligned([[row[index] for index in shown] for row in rows], left)] * bool(files)
    roles = _grouped((role, name) for file in files for name, role in file.channels.items())
    if roles:
        rows = [[role, str(len(names)), abridged(names, 300)] for role, names in roles.items()]
        rows.sort(key=lambda row: row[0] != EEG)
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
        "problem": inventory.problem,
        "files": [
            {
                name: getattr(file, name)
                for name in ("path", "subject", "session", "run", "task", "sfreq")
            }
            | {
                "channels": _grouped((role, name) for name, role in file.channels.items()),
                "markers": {
                    name: {"count": n, "role": role} for name, (n, role) in file.markers.items()
                },
                "trials": dict(Counter(trial.label for trial in file.trials)),
                "dropped": dict(file.dropped),
                "left_out": file.left_out,
                "problem": file.problem,
                "notes": file.notes,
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


def _left_out(files: list[File], is_wanted: Callable[[str], bool]) -> Iterator[str]:
    for cause, paths in _grouped((f.left_out, f.path) for f in files if f.left_out).items():
        if is_wanted(cause):
            yield f"{_counted(len(paths), 'file')} left out ({abridged(paths, 4)}): {cause}."
    roles = _grouped((role, name) for f in files if f.is_used for name, role in f.channels.items())
    for role, names in roles.items():
        if role != EEG and is_wanted(role):
            yield f"{_counted(len(names), 'channel')} left out ({abridged(names, 12)}): {role}."
    dropped = sum((file.dropped for file in files), Counter[str]())
    paths_of = _grouped((cause, file.path) for file in files for cause in file.dropped)
    for cause, number in dropped.items():
        if is_wanted(cause):
            where = abridged(paths_of[cause], 3)
            yield f"{_counted(number, 'trial')} dropped (in {where}): {cause}."


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    groups: dict[str, dict[str, None]] = defaultdict(dict)
    for key, value in pairs:
        groups[key][value] = None
    return defaultdict(list, {key: list(values) for key, values in groups.items()})


def _counted(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"
