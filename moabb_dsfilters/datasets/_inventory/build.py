"""Taking the inventory: each file is read once, and then the files are compared."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..._checks import abridged, check_interval, unknown_name
from ..._config.parsers import escaped
from ..._core.arrays import Floats
from ..._input.channels import channels_called
from . import physionet
from .channels import channel_roles, fault_of, share_channels
from .comparing import Content, compare
from .copies import signatures_of
from .cues import Cue, describe_markers, find_cues, select_trials
from .finding import NOTHING_READ, nothing_to_read
from .markers import evident_classes, given_classes
from .model import EEG, File, Inventory, NoRecordingError, OptionError, Problem, Role, flag_of
from .opener import Choices, Opener
from .overlaps import sketch_of
from .recording import Recording, header_checksum, signal_checksums
from .walk import is_ignored, natural
from .words import plain

NO_CUES = "it has no marker of a class"
_DEFAULT_SECONDS = 3.0
_MOST_VALUES_KEPT = 2**25


def take_inventory(files: list[File], open_file: Opener, choices: Choices) -> Inventory:
    """Doubts are recorded and not raised, so that the inventory can be shown whatever they are."""
    inventory = Inventory(files)
    _choose_files(files, choices)
    subjects = {
        subject: chosen
        for subject, own in sorted(
            inventory.by_subject().items(), key=lambda each: natural(each[0])
        )
        if (chosen := [file for file in own if not file.left_out])
    }
    examples, still_open = _examples(subjects.values(), open_file)
    _set_defaults(inventory, examples, choices)
    inventory.unread = [each for each in subjects if each not in (choices.subjects or subjects)]
    contents = {}
    for subject, own in subjects.items():
        for file in () if subject in inventory.unread else own:
            if file.left_out or file.problem:
                continue
            recording = still_open.pop(file.path, None) or _opened(file, open_file)
            if recording and (content := _read(file, recording, inventory, choices)):
                contents[file.path] = content
        _settle_sessions(own)
    _check_whole(inventory, choices)

    def trials_of(file: File) -> Floats:
        recording = open_file(file)
        return _cut(file, recording, recording.samples(file.eeg_channels), inventory.interval or [])

    compare(inventory, contents, trials_of, allow_leaks="allow_leaks" in choices.settings)
    for subject, own in subjects.items():
        share_channels([file for file in own if file.is_used])
        if subject not in inventory.unread and inventory.classes:
            _check_subject(own, inventory)
    return inventory


def _choose_files(files: list[File], choices: Choices) -> None:
    for file in files:
        # Runs that are named may be pooled on purpose.
        file.task = file.task or (None if choices.runs else physionet.task_of(file))
    for option, wanted, attribute in (
        ("--task", choices.task, "task"),
        ("--runs", choices.runs, "run"),
    ):
        present = {file.path: plain(getattr(file, attribute) or "").lower() for file in files}
        keys = [plain(each).lower() for each in wanted or ()]
        if absent := [each for each in keys if each not in present.values()]:
            known = abridged(sorted(set(filter(None, present.values())), key=natural), 20)
            raise ValueError(
                f"No file is of the {attribute} {abridged(absent)} ({option}). There are: "
                f"{known or 'none'}."
            )
        for file in files:
            if wanted and present[file.path] not in keys and not file.left_out:
                file.left_out, file.is_left_out_as_asked = f"it is not among {option}", True
    for pattern in choices.ignore:
        # Single trials that are ignored have not become parts of a recording.
        fitting = [file for file in files if not file.parts and is_ignored(file.path, pattern)]
        if not fitting:
            raise ValueError(f"No file fits --ignore {pattern}.")
        for file in fitting:
            file.left_out, file.problem = "it is among --ignore", None
            file.is_left_out_as_asked = True


def _opened(file: File, open_file: Opener) -> Recording | None:
    try:
        return open_file(file)
    except NoRecordingError as error:
        file.left_out = str(error)
    except ValueError as error:
        _refuse(file, f"cannot be read: {error}", flag_of(error))
    return None


def _refuse(file: File, cause: str, flag: str | None = None) -> None:
    advice = "" if flag else ". You can leave it out with --ignore"
    file.problem = Problem(f"{file.path} {' '.join(cause.split()).rstrip('.')}{advice}.", flag)


def _examples(
    subjects: Iterable[list[File]], open_file: Opener
) -> tuple[list[Recording], dict[str, Recording]]:
    """Open the first subject that has markers. Keep what fits, since a table is slow to parse."""
    examples, still_open, n_values = [], {}, 0
    for files in subjects:
        for file in files:
            if (recording := _opened(file, open_file)) is None:
                continue
            if recording.markers or recording.table:
                examples.append(replace(recording, samples=_no_samples))
            if n_values < _MOST_VALUES_KEPT:
                still_open[file.path] = recording
            n_values += recording.n_samples * recording.info["nchan"]
        if examples:
            break
    return examples, still_open


def _no_samples(picks: list[str]) -> Floats:
    return np.empty((len(picks), 0))


def _set_defaults(inventory: Inventory, examples: list[Recording], choices: Choices) -> None:
    """Take the classes and the window from the first subject's recordings."""
    tasks = {
        physionet.task_of(file) for file in inventory.files if file.subject and not file.left_out
    }
    events = choices.events or physionet.events_of(tasks)
    if spans := [each.span for each in examples if each.span]:
        inventory.epochs_span = (max(span[0] for span in spans), min(span[1] for span in spans))
    inventory.classes = {} if events is None else given_classes(events)
    try:
        inventory.classes = inventory.classes or _evident(examples)
        inventory.usual_interval = _usual_interval(inventory, examples)
    except ValueError as error:
        if not (inventory.classes and choices.interval):
            inventory.problem = Problem(str(error), flag_of(error))
    if tasks and None not in tasks:
        inventory.usual_interval = list(physionet.INTERVAL)
        if events is None:
            inventory.problem = _about_tasks(map(str, tasks - {"baseline"}))
    inventory.interval = choices.interval or inventory.usual_interval


def _evident(examples: list[Recording]) -> dict[str, list[str]]:
    markers = [
        marker
        for each in examples
        for marker in (each.markers if each.table is None else each.table)
    ]
    are_epochs = all(each.span for each in examples)
    names = {marker.name for marker in markers}
    if are_epochs and len(names) < 2:  # all cut around the same event, with the class after it
        names = {marker.alias for marker in markers}
    return evident_classes(names, all_are_trials=are_epochs)


def _usual_interval(inventory: Inventory, examples: list[Recording]) -> list[float]:
    if span := inventory.epochs_span:
        if span[1] <= 0:
            raise OptionError(
                f"The epochs cover {span[0]:g} to {span[1]:g} s. Give --interval.", "--interval"
            )
        return check_interval((max(0, span[0]), span[1]))
    cues = []
    for recording in examples:
        try:
            cues += [(recording, cue.marker) for cue in find_cues(recording, inventory.classes)]
        except ValueError:  # that file is refused when it is read
            continue
    seconds = min((marker.seconds for _, marker in cues), default=0)
    if seconds < 2:
        return [0.0, _DEFAULT_SECONDS]
    # A window includes its end, so a last trial that ends with its file would be a sample short.
    for recording, marker in cues:
        if marker.sample + round(seconds * recording.info["sfreq"]) == recording.n_samples:
            return [0.0, seconds - 1 / recording.info["sfreq"]]
    return [0.0, seconds]


def _read(
    file: File, recording: Recording, inventory: Inventory, choices: Choices
) -> Content | None:
    date = recording.info["meas_date"]
    file.sfreq, file.span = float(recording.info["sfreq"]), recording.span
    file.date = date and date.date().isoformat()
    file.notes += recording.notes
    file.header_checksum = header_checksum(recording)
    cues: list[Cue] = []
    try:
        try:
            cues = find_cues(recording, inventory.classes)
        finally:
            describe_markers(file, recording, cues)
        if inventory.classes and not cues:
            file.left_out = NO_CUES
            return None
        file.channels, known = channel_roles(
            recording, choices.montage, choices.channels, choices.exclude
        )
        if not cues or inventory.interval is None:
            return None
        _check_span(recording, inventory.interval)
        is_mapped = isinstance(choices.events, dict) and any(
            len(m) > 1 for m in inventory.classes.values()
        )
        which_cue = choices.settings.get("cue")
        select_trials(file, recording, cues, inventory.interval, is_mapped, which_cue)
        content = _examine(file, recording, known, inventory.interval) if file.trials else None
    except ValueError as error:
        _refuse(file, f"cannot be used: {error}", flag_of(error))
        return None
    except Exception as error:  # samples are read only now
        _refuse(file, f"cannot be read: {str(error) or type(error).__name__}")
        return None
    if not file.trials:
        file.left_out = "none of its trials is left"
    return content


def _check_span(recording: Recording, interval: list[float]) -> None:
    span, sample = recording.span, 1 / recording.info["sfreq"]
    if span and not span[0] - 0.5 * sample < interval[0] < interval[1] < span[1] + 1.5 * sample:
        raise OptionError(
            f"its epochs cover {span[0]:g} to {span[1]:g} s, not the interval "
            f"{interval[0]:g} to {interval[1]:g} s. Set --interval inside them.",
            "--interval",
        )


def _examine(
    file: File, recording: Recording, known: set[str], interval: list[float]
) -> Content | None:
    """Judge channels and trials by their samples, and keep what comparing files takes."""
    if not (names := file.eeg_channels):
        raise OptionError("it has no EEG channel. Name them with --channels.", "--channels")
    sfreq = recording.info["sfreq"]
    signals = recording.samples(names)
    recording.samples = _no_samples  # frees what the reader holds
    file.signal_checksums = signal_checksums(names, signals)
    trials = _cut(file, recording, signals, interval)
    del signals
    for name, signal in zip(names, trials.swapaxes(0, 1), strict=True):
        fault = fault_of(signal, is_known=name in known)
        file.channels[name] = Role(fault) if fault else EEG
    if not (kept := [index for index, name in enumerate(names) if file.channels[name] == EEG]):
        raise ValueError(f"it has no EEG channel: {names[0]} is {file.channels[names[0]].text}.")
    trials = trials if len(kept) == len(names) else trials[:, kept]
    is_whole = np.asarray(np.isfinite(trials).all(axis=(1, 2)))
    if not is_whole.all():
        file.dropped["it has NaN or infinite samples"] += int(np.sum(~is_whole))
        file.trials = [trial for trial, flag in zip(file.trials, is_whole, strict=True) if flag]
        if not len(trials := trials[is_whole]):
            return None
    sketch = sketch_of(trials, file.eeg_channels) if recording.span else None
    info = recording.info
    is_processed = bool(
        info["custom_ref_applied"] or info["highpass"] or info["lowpass"] < sfreq / 2
    )
    return Content(
        *signatures_of(trials, sfreq, file.eeg_channels), sketch, trials.shape[2], is_processed
    )


def _cut(file: File, recording: Recording, signals: Floats, interval: list[float]) -> Floats:
    first, last = (round(edge * recording.info["sfreq"]) for edge in interval)
    if recording.span:  # its last sample may be padding
        last = min(last, round(recording.span[1] * recording.info["sfreq"]))
    return np.stack([signals[:, at + first : at + last + 1] for at, _ in file.trials])


def _settle_sessions(files: list[File]) -> None:
    """Recordings that are only numbered are one session for each day."""
    undecided = [file for file in files if file.session is None]
    days = {file.date for file in undecided if file.trials}
    for file in undecided:
        file.session = (file.date or "0").replace("-", "") if len(days) > 1 else "0"
        file.notes.append(
            "numbered folders are taken as runs, and days as sessions (see --pattern)"
        )
    for session in {file.session for file in files}:
        own = [file for file in files if file.session == session and file.trials]
        if len({file.date for file in own} - {None}) > 1:
            for file in own:
                file.notes.append(
                    "taken as one session, though recorded on different days (see --pattern)"
                )


def _about_tasks(tasks: Iterable[str]) -> Problem:
    return Problem(
        f"The files are of several tasks ({abridged(sorted(tasks))}). Choose with --task or "
        "--runs; tasks that you name together are pooled.",
        "--task",
    )


def _check_whole(inventory: Inventory, choices: Choices) -> None:
    files = inventory.files
    tasks = {file.task or "none" for file in files if file.trials}
    uses = {(n, use.role) for f in files for n, use in f.markers.items() if use.kind == "class"}
    found = {role for _, role in uses}
    if len({task.lower() for task in tasks}) > 1 and not choices.task:
        inventory.problem = _about_tasks(tasks)
    elif twice := [name for name, n in Counter(name for name, _ in sorted(uses)).items() if n > 1]:
        text = f"The files number {abridged(twice)} differently. Use these names in --events."
        inventory.problem = Problem(text, "--events")
    elif not any(file.sfreq for file in files):
        causes = {
            f.path: f.left_out for f in files if f.left_out and f.subject not in inventory.unread
        }
        if problem := next((file.problem for file in files if file.problem), None):
            inventory.problem = problem._replace(text=f"{NOTHING_READ} {problem.text}")
        elif causes:
            inventory.problem = Problem(nothing_to_read(causes))
    elif absent := [name for name in inventory.classes if name not in found]:
        inventory.problem = next((f.problem for f in files if f.problem), None) or _no_marker(
            absent, files
        )
    elif names := sorted({name for file in files for name in file.channels}):
        for name in choices.exclude:
            if not channels_called(name, names):
                error = unknown_name("channel", name, names, "See --exclude.")
                inventory.problem = Problem(str(error))


def _no_marker(classes: list[str], files: list[File]) -> Problem:
    markers = sorted({name for file in files for name in file.markers})
    return Problem(
        f"No marker stands for {abridged(classes)}. The markers are: "
        f"{abridged(map(escaped, markers), 20) or 'none'}. Name the classes with --events "
        "NAME=MARKER.",
        "--events",
    )


def _check_subject(files: list[File], inventory: Inventory) -> None:
    if any(file.is_used or file.problem for file in files):
        return
    if all(file.is_subject_guessed for file in files):  # a stray file is no person
        for file in files:
            file.subject, file.notes = "", []
    elif dropped := sum((file.dropped for file in files), Counter[str]()):
        cause = dropped.most_common(1)[0][0]
        files[0].problem = Problem(
            f"No trial of {files[0].path} is left. The most common reason for dropping one is that "
            f"{cause}. Check --interval."
        )
    elif any(file.left_out == NO_CUES for file in files):
        problem = _no_marker(list(inventory.classes), files)
        files[0].problem = problem._replace(text=f"{files[0].path}: {problem.text}")
    else:
        files[0].problem = Problem(f"{files[0].path} is left out, since {files[0].left_out}.")
