"""Each option's value, from a flag's text, a study file or Python."""

import re
import unicodedata
from collections.abc import Iterable
from enum import StrEnum
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._checks import (
    as_list,
    as_names,
    check_band,
    check_count,
    check_interval,
    check_number,
    spelled,
)

if TYPE_CHECKING:
    from moabb.evaluations.protocols import CrossSubjectMode

Band = tuple[float, float]

MOABB_BAND, MOABB_SEED, N_FOLDS, MOST_JOBS = (8.0, 32.0), 42, 5, 1024
BUILT_IN = "built-in"  # as a reader
_PARADIGMS = {
    "LeftRightImagery": "LeftRightImagery",
    "left-right": "LeftRightImagery",
    "MotorImagery": "MotorImagery",
}
_MOST_FOLDS, _MOST_SUBJECTS = 1000, 10_000


class Evaluation(StrEnum):
    """The evaluations, as ``results.csv`` names them."""

    WITHIN_SESSION = "WithinSession"
    WITHIN_SUBJECT = "WithinSubject"
    CROSS_SESSION = "CrossSession"
    CROSS_SUBJECT = "CrossSubject"
    CROSS_DATASET = "CrossDataset"


def parse_subjects(subjects: str | int | Iterable[int | str]) -> list[str]:
    """Expand ``"1-7,15"`` and the like into distinct labels."""
    words = (
        re.sub(r"\s*[-–]\s*", "-", subjects).replace(",", " ").split()
        if isinstance(subjects, str)
        else subjects
    )
    labels: list[str] = []
    for word in map(str, words if isinstance(words, Iterable) else [words]):
        word = unicodedata.normalize("NFC", word).removeprefix("sub-")
        span = re.fullmatch(r"([0-9]{1,18})(?:-([0-9]{1,18}))?", word)
        first, last = (int(span[1]), int(span[2] or span[1])) if span else (0, 0)
        if not (span or re.fullmatch(r"[^\W_][\w.-]*", word)) or last < first:
            raise ValueError(
                f"{word!r} is neither a subject nor a rising range of subjects. Write the "
                "subjects like 1-7,15,42."
            )
        if len(labels) + last - first >= _MOST_SUBJECTS:
            raise ValueError(f"That is too many subjects: the limit is {_MOST_SUBJECTS}.")
        labels += map(str, range(first, last + 1)) if span else [word]
    if not labels:
        raise ValueError("No subject is named. Write them like 1-7,15,42.")
    return list(dict.fromkeys(labels))


def parse_events(events: Any) -> list[str] | dict[str, Any] | None:
    """Read class names, or ``NAME=MARKER`` pairs in which a name may come more than once."""
    if events is None or isinstance(events, dict):
        return events
    if isinstance(events, str):
        events = [word.strip().replace("\\,", ",") for word in re.split(r"(?<!\\),", events)]
    words = [str(word) for word in as_list(events) if word != ""]
    if not any("=" in word for word in words):
        return list(dict.fromkeys(words))
    markers: dict[str, list[str]] = {}
    for name, _, marker in (word.partition("=") for word in words):
        markers.setdefault(name.strip(), []).append(marker.strip() or name.strip())
    return markers


def escaped(marker: str) -> str:
    """Write a marker as ``--events`` takes it."""
    return marker.replace(",", "\\,")


def parse_reader(reader: Any) -> Any:
    if not (callable(reader) or isinstance(reader, str | Path)):
        raise ValueError(f"reader must be a function or the name of one, not {reader!r}.")
    return reader


def name_of(file_or_function: Any) -> str:
    if callable(file_or_function):
        return str(getattr(file_or_function, "__name__", type(file_or_function).__name__))
    return Path(file_or_function).name


def parse_cue(cue: Any) -> str:
    return spelled("cue", cue, {name: name for name in ("first", "second", "both")})


def parse_evaluations(evaluations: Any) -> tuple[Evaluation, ...]:
    known = {member.name.lower().replace("_", "-"): member for member in Evaluation}
    names = as_names("evaluation", evaluations)
    return tuple(dict.fromkeys(spelled("evaluation", name, known) for name in names))


def parse_calibrations(modes: Any) -> "tuple[CrossSubjectMode, ...]":
    from moabb.evaluations.protocols import CrossSubjectMode

    known = {
        mode.value.removeprefix("train_and_target_").removeprefix("train_"): mode
        for mode in CrossSubjectMode
    }
    names = as_names("calibration", [getattr(mode, "value", mode) for mode in as_list(modes)])
    short = [re.sub("^train[-_](and[-_]target[-_])?", "", name.lower()) for name in names]
    return tuple(
        spelled("calibration", name.replace("belled", "beled"), known)
        for name in dict.fromkeys(short)
    )


def parse_paradigm(paradigm: Any) -> str:
    return spelled("paradigm", paradigm, _PARADIGMS)


def parse_metrics(metrics: Any) -> tuple[str, ...]:
    from .._scoring import METRICS

    known = {name: name for name in METRICS} | {"auc": "roc_auc"}
    return tuple(
        dict.fromkeys(spelled("metric", name, known) for name in as_names("metric", metrics))
    )


def parse_path(path: Any) -> Path:
    return Path(path).expanduser()


def parse_predictions(wish: Any) -> bool | Path:
    is_file = isinstance(wish, Path) or Path(str(wish)).suffix
    return parse_path(wish) if is_file else parse_switch("predictions", wish)


def parse_jobs(jobs: Any) -> int:
    jobs = _whole(jobs)
    check_count("jobs", 1 if jobs == -1 else jobs, 1, MOST_JOBS)
    return int(jobs)


def parse_band(band: Any) -> Band:
    edges = _words(re.sub(r"(?<=\d)\s*[-–]", ",", band) if isinstance(band, str) else band)
    return check_band("band", edges)


def parse_interval(interval: Any) -> list[float]:
    return check_interval(_words(interval))


def parse_positive(option: str, value: Any, most: float = inf) -> float:
    check_number(option, _number(value), 0, most, above=True)
    return float(value)


def parse_folds(folds: Any) -> Any:
    if isinstance(folds, type):
        raise ValueError(f"folds is the class {folds.__name__}. Pass an instance of it.")
    if hasattr(folds, "split") and not isinstance(folds, str | bytes):
        return folds
    folds = _whole(folds)
    if isinstance(folds, str):
        choices = {name: name for name in ("runs", "chronological")}
        return spelled("folds", folds, choices, "Give a number, runs or chronological.")
    check_count("folds", folds, 2, _MOST_FOLDS)
    return int(folds)


def parse_count(option: str, value: Any, low: int, high: int) -> int:
    check_count(option, _whole(value), low, high)
    return int(value)


def parse_train_sizes(sizes: Any) -> tuple[float, ...]:
    numbers = [parse_positive("each of train-sizes", size) for size in _words(sizes)]
    if numbers and max(numbers) <= 1:
        return tuple(sorted(set(numbers)))
    if numbers and all(size.is_integer() and size >= 2 for size in numbers):
        return tuple(sorted(set(map(int, numbers))))
    raise ValueError(
        "train-sizes must be either trials of each class (at least 2), as in 5,10,20, or "
        f"shares of the training trials, as in 0.25,0.5,1. You gave {sizes!r}."
    )


def parse_switch(option: str, value: Any) -> bool:
    answers = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(
        ("false", "no", "off"), False
    )
    return spelled(f"value of {option}", value, answers) if isinstance(value, str) else bool(value)


def _whole(value: Any) -> Any:
    """Leave anything but a whole number as it is, for the check that will name it."""
    return int(value) if isinstance(value, str) and re.fullmatch(r"-?\d+", value) else value


def _words(value: Any) -> list[Any]:
    return value.replace(",", " ").split() if isinstance(value, str) else as_list(value)


def _number(value: Any) -> Any:
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value


def parse_reference(value: Any) -> str:
    if not (isinstance(value, str) and value.strip()):
        raise ValueError(f"--reference takes one pipeline's name, not {value!r}.")
    return value.strip()
