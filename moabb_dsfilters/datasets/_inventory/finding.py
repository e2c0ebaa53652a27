"""Which of a folder's files are read as recordings, and whose they are."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import PurePosixPath

from ..._checks import abridged
from ..._config.parsers import BUILT_IN
from .layout import files_by_names, files_by_pattern, pattern_fits
from .markers import USUAL_CLASSES, given_classes
from .model import File
from .opener import Choices, FolderOpener
from .readers.built_in import PARTNER, has_own_cues, why_no_recording
from .readers.own import EXAMPLE
from .trial_paths import TrialPath, in_order, stand_ins, trial_path
from .walk import AMBIGUOUS, SIDECAR, Listing, format_of, is_ignored, natural

NOTHING_READ = "No recording can be read."
_BESIDE_OTHERS = (
    f"the folder has recordings in an amplifier's or MNE's format (--reader {BUILT_IN} reads both)"
)


def find_files(listing: Listing, opener: FolderOpener, choices: Choices) -> list[File]:
    """Describe every file without reading more than its start."""
    pattern, reader = choices.settings.get("pattern"), choices.settings.get("reader")
    causes = listing.others | {
        path: f"{PurePosixPath(path).suffix.lower()} is an unsupported format (see --reader)"
        for path in listing.unsupported
    }
    paths = listing.recordings
    trials: list[TrialPath] = []
    labs = [path for path in listing.lab_files if not SIDECAR.search(path.lower())]

    def is_wanted(path: str) -> bool:
        is_left_out = any(is_ignored(path, each) for each in choices.ignore)
        return not is_left_out and (pattern is None or bool(pattern_fits(pattern, path)))

    if reader not in (None, BUILT_IN):
        named = filter(is_wanted, listing.companions if pattern or listing.is_single else ())
        paths, causes = [*paths, *labs, *listing.unsupported, *named], listing.others
    elif reader is None and _has_any_recording(filter(is_wanted, paths), opener):
        causes |= dict.fromkeys(labs, _BESIDE_OTHERS)  # most are copies, results or logs
    else:
        whole, trials = _sort_lab_files(listing, is_wanted, choices, causes)
        paths = [*paths, *whole]
    if not (paths or trials):
        causes |= {path: PARTNER for path in labs if path not in causes}
        raise ValueError(
            nothing_to_read(causes, f"{listing.path} has no recordings that can be read.")
        )
    files = _described(sorted(paths, key=natural), trials, pattern)
    listing.check_count(len(files))
    return files + [File(path, left_out=cause) for path, cause in causes.items()]


def nothing_to_read(causes: dict[str, str], opening: str = NOTHING_READ) -> str:
    """``causes`` says why each file is left out."""
    kinds = Counter(PurePosixPath(path).suffix.lower() for path in causes if path[-1] != "/")
    counted = abridged(f"{count} {kind}" for kind, count in kinds.most_common())
    examples = {cause: path for path, cause in reversed(causes.items())}
    lines = [opening]
    lines += [f"Its files are: {counted}."] * bool(counted)
    lines += [f"{path} is left out: {cause}." for cause, path in list(examples.items())[::-1][:3]]
    return " ".join(lines) + f"\n\n{EXAMPLE}" * bool(counted)


def _has_any_recording(paths: Iterable[str], opener: FolderOpener) -> bool:
    for path in sorted(paths, key=lambda path: format_of(path) in AMBIGUOUS):
        try:
            return format_of(path) not in AMBIGUOUS or bool(opener(File(path)))
        except ValueError:
            continue
    return False


def _sort_lab_files(
    listing: Listing, is_wanted: Callable[[str], bool], choices: Choices, causes: dict[str, str]
) -> tuple[list[str], list[TrialPath]]:
    """Return the whole recordings and the single trials. The other files get their ``causes``."""
    classes = USUAL_CLASSES if choices.events is None else given_classes(choices.events)
    whole, trials = [], []
    for path in listing.lab_files:
        trial = trial_path(path, classes)
        if not is_wanted(path):
            cause: str | None = "it does not fit --pattern"  # or --ignore, which is told later
        else:
            cause = why_no_recording(listing.root / path, may_be_a_trial=trial is not None)
        if cause is None and trial is not None:
            trials.append(trial)
        elif cause is None:
            whole.append(path)
        elif cause != PARTNER and not SIDECAR.search(path.lower()):
            causes[path] = cause
    recordings = stand_ins(trials)
    examples = {recordings[each.path]: each.path for each in trials}
    are_whole = {name: has_own_cues(listing.root / path) for name, path in examples.items()}
    whole += [each.path for each in trials if are_whole[recordings[each.path]]]
    return whole, [each for each in trials if not are_whole[recordings[each.path]]]


def _described(paths: list[str], trials: list[TrialPath], pattern: str | None) -> list[File]:
    """The trials of one person, session and run become one file that has them as its parts."""
    if pattern is None:
        names = stand_ins(trials)
        files = files_by_names([*paths, *dict.fromkeys(names.values())])
    else:
        names = {each.path: each.path for each in trials}
        files = files_by_pattern([*paths, *names], pattern)
    described = {file.path: file for file in files[len(paths) :]}
    groups = defaultdict(list)
    for trial in in_order(trials):
        file = described[names[trial.path]]
        place = trial.classless.suffix if pattern else file.path
        groups[file.subject, file.session, file.run, file.task, place].append(trial)
    return files[: len(paths)] + [
        _joined(described[names[group[0].path]], group) for group in groups.values()
    ]


def _joined(file: File, trials: list[TrialPath]) -> File:
    notes = ["each file is taken as one trial, with the class that its path names"]
    if len({each.classless for each in trials}) < len(trials):
        notes.append("its trials are numbered within each class, so their order may be unknown")
    return replace(
        file,
        path=trials[0].path + f" and {len(trials) - 1} more" * (len(trials) > 1),
        parts={each.path: each.marker for each in trials},
        notes=file.notes + notes,
    )
