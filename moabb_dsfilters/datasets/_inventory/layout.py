"""Whose each recording is, and of which session, run and task, by its path."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import pairwise, permutations
from pathlib import PurePosixPath
from typing import NamedTuple

from ..._checks import abridged, spelled
from .model import File, Problem
from .walk import natural, stem_of
from .words import SESSION_WORDS, Words, plain, read_name

_PATTERN_HINT = "--pattern, as in '{subject}/{session}/*.edf'"
_PATTERN_FIELDS = ("subject", "session", "run", "task")
_CHANGING_A_CAP = 20  # minutes, with the recording before it


class _Path(NamedTuple):
    file: File
    names: tuple[str, ...]  # the folders', and then the file's without its ending
    words: list[Words]

    def field(self, name: str) -> str | None:
        """The file's own name counts most."""
        return next((each.fields[name] for each in self.words[::-1] if name in each.fields), None)


def files_by_names(paths: list[str]) -> list[File]:
    """Understand the usual layouts. What was a matter of judgement is put in the files' notes."""
    parsed = []
    for path in paths:
        names = (*PurePosixPath(path).parent.parts, stem_of(path))
        parsed.append(_Path(File(path), names, [read_name(name) for name in names]))
    if any(words.subject for each in parsed for words in each.words):
        levels = [_labelled(each) for each in parsed]
    else:
        levels = _unlabelled(parsed)
    _drop_leading_zeros([each.file for each in parsed])
    subjects = defaultdict(list)
    for each, level in zip(parsed, levels, strict=True):
        each.file.run, each.file.task = each.field("run"), each.field("task")
        if each.file.subject:
            subjects[each.file.subject].append((each, level))
    for own in subjects.values():
        _assign_sessions(own)
    return [each.file for each in parsed]


def _labelled(path: _Path) -> int:
    """Take the subject from ``sub-``, and return the level of the path that names it."""
    labels = {level: each.subject for level, each in enumerate(path.words) if each.subject}
    if not labels:
        path.file.left_out = "it has no sub- in its path, as the others do (see --pattern)"
        return 0
    level, inner = min(labels), labels[max(labels)]
    label, name = labels[level], unicodedata.normalize("NFC", path.names[level])
    if (
        level < len(path.names) - 1
        and name.lower().startswith("sub-")
        and not path.words[level].fields
    ):
        label = name[4:].replace(" ", "_")  # a subject's folder is all label
    if plain(inner) != plain(label) and not any(
        a.startswith(f"{b}_") for a, b in permutations((inner, label))
    ):
        path.file.problem = Problem(
            f"{path.file.path} names two subjects. Say which is right with {_PATTERN_HINT}."
        )
    path.file.subject = label
    return level


def _unlabelled(paths: list[_Path]) -> list[int]:
    """The subject is a name like ``S042``, else the first folder with a name, else the file's."""
    top = 0  # a folder that holds everything and named folders is the study's
    while len({path.names[: top + 1] for path in paths}) == 1 and all(
        len(path.names) > top + 2 and _is_a_name(path.words[top + 1], numbers=False)
        for path in paths
    ):
        top += 1
    levels, numbered = [], []
    for path in paths:
        last = len(path.names) - 1
        named = next((n for n in range(top, last) if _is_a_name(path.words[n])), last)
        counted = [(n, each.numbered) for n, each in enumerate(path.words) if each.numbered]
        # Under a person's folder, S1 is more likely a session.
        counted = [(n, own) for n, own in counted if n <= named or own[0] != "s" or len(own[1]) > 1]
        levels.append(counted[0][0] if counted else named)
        if counted:
            numbered.append((path.file, counted[0][1]))
        else:
            path.file.subject = path.words[named].leading if len(paths) > 1 else ""
            if path.file.subject:
                place = "file" if named == last else "folder"
                path.file.is_subject_guessed = True
                path.file.notes.append(
                    f"the subject is taken from the {place}'s name (see --pattern)"
                )
            path.file.subject = path.file.subject or "1"
    is_one_series = len({prefix for _, (prefix, _) in numbered}) == 1 and len(numbered) == len(
        paths
    )
    for file, (prefix, number) in numbered:
        file.subject = number if is_one_series else prefix.upper() + number
    _join_numbered_takes([path for path in paths if path.file.is_subject_guessed])
    return levels


def _join_numbered_takes(paths: list[_Path]) -> None:
    """``3_ann`` and ``4_ann`` are one person if no cap could have been changed between them."""
    takes = defaultdict(list)
    for path in paths:
        take, time = re.fullmatch(r"\d+[-_](.*[^\W\d_].*)", path.file.subject), path.field("time")
        if take and time:
            minute = 60 * int(time[:2]) + int(time[2:4])
            takes[take[1], path.field("date")].append((minute, path.file))
    for (name, _), own in takes.items():
        minutes = sorted(minute for minute, _ in own)
        if len(own) > 1 and all(b - a < _CHANGING_A_CAP for a, b in pairwise(minutes)):
            for _, file in own:
                file.subject = name


def _is_a_name(words: Words, *, numbers: bool = True) -> bool:
    is_number = words.leading.isdecimal()
    return (
        numbers if is_number else bool(words.leading) and not SESSION_WORDS.fullmatch(words.leading)
    )


def _drop_leading_zeros(files: list[File]) -> None:
    spellings = defaultdict(set)
    for file in files:
        spellings[plain(file.subject)].add(file.subject)
    for file in files:
        file.subject = plain(file.subject)
        if len(alike := spellings[file.subject]) > 1:
            file.notes.append(f"{' and '.join(sorted(alike))} are taken to be one subject")


def _assign_sessions(paths: list[tuple[_Path, int]]) -> None:
    """Give one subject's files their sessions: by a label, a date, or the folders that differ."""
    above = {path.file.path: _words_of(path.words[:level]) for path, level in paths}
    below = {path.file.path: _words_of(path.words[level + 1 : -1]) for path, level in paths}
    places = {frozenset(words) for words in above.values()}
    differing = frozenset.union(*places) - frozenset.intersection(*places)
    runs = [(path.field("session"), path.file.task, path.file.run) for path, _ in paths]
    if all(run for *_, run in runs) and len(set(runs)) == len(runs):
        differing = frozenset(
            filter(SESSION_WORDS.fullmatch, differing)
        )  # the runs tell them apart
    if groups := sorted(word for word in differing if not SESSION_WORDS.fullmatch(word)):
        file = paths[0][0].file
        file.problem = Problem(
            f"The subject of {file.path} appears in several folders ({abridged(groups)}). These "
            f"could be different people or different sessions. Say which with {_PATTERN_HINT}."
        )
    n_folders = len(set(below.values()))
    is_numbered = n_folders == len(paths) > 1 and all(
        "".join(each).isdecimal() for each in below.values()
    )
    for path, _ in paths:
        file, label = path.file, path.field("session")
        folders = [word for word in above[file.path] if word in differing]
        folders += below[file.path] if n_folders > 1 and not is_numbered else ()
        file.session = plain(label or "".join(folders) or path.field("date") or "0")
        if is_numbered and not (label or folders or path.field("date")):
            file.session = None  # as LabRecorder numbers its recordings
    _note_unexplained([path for path, _ in paths])


def _words_of(folders: list[Words]) -> tuple[str, ...]:
    return tuple(each.rest for each in folders if each.rest)


def _note_unexplained(paths: list[_Path]) -> None:
    sessions = defaultdict(list)
    for path in paths:
        sessions[path.file.session].append(path)
    for own in sessions.values():
        if len({path.words[-1].rest for path in own} - {""}) > 1:
            for path in own:
                path.file.notes.append(
                    "taken as runs of one session, though their names differ (see --pattern)"
                )


@cache
def _compiled(pattern: str) -> tuple[re.Pattern[str], list[str]]:
    """``*`` stays within a name, ``**`` crosses folders, and a repeated field is joined."""
    expression, fields = "", []
    text = unicodedata.normalize("NFC", pattern).replace("\\", "/").removeprefix("./")
    for part in re.split(r"(\{[^{}]*\}|\*\*/?|\*+|\?)", text):
        if part.startswith("{") and part.endswith("}"):
            fields.append(
                spelled("field of --pattern", part[1:-1], {n: n for n in _PATTERN_FIELDS})
            )
            expression += "([^/]+?)"
        else:
            wildcards = {"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}
            expression += wildcards.get(part, re.escape(part))
    return re.compile(expression, re.IGNORECASE), fields


def pattern_fits(pattern: str, path: str) -> re.Match[str] | None:
    return _compiled(pattern)[0].fullmatch(unicodedata.normalize("NFC", path))


def files_by_pattern(paths: list[str], pattern: str) -> list[File]:
    fields = _compiled(pattern)[1]
    files = [File(path, left_out="it does not fit --pattern") for path in paths]
    for file in files:
        if match := pattern_fits(pattern, file.path):
            values = {
                name: "-".join(
                    value for own, value in zip(fields, match.groups(), strict=True) if own == name
                )
                for name in _PATTERN_FIELDS
            }
            named = read_name(stem_of(file.path)).fields
            file.left_out = None
            file.subject = values["subject"].removeprefix("sub-").replace(" ", "_") or "1"
            file.session = plain(values["session"].removeprefix("ses-") or "0")
            file.run, file.task = (
                values[n].removeprefix(f"{n}-") or named.get(n) for n in ("run", "task")
            )
    if paths and all(file.left_out for file in files):
        raise ValueError(f"No recording fits --pattern {pattern}. One of them is {paths[0]}.")
    _drop_leading_zeros(files)
    return files


def moabb_sessions(labels: Iterable[str]) -> dict[str, str]:
    """Name sessions as MOABB requires: a distinct number first, and then at most a word."""
    ordered = sorted(set(labels), key=natural)
    if all(label.isdecimal() for label in ordered):
        return {label: label for label in ordered}
    names = {}
    for index, label in enumerate(ordered):
        word = re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", label))
        names[label] = f"{index}{'' if word[:1].isalpha() else 'ses'}{word}"
    return names
