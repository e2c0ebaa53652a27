"""The sentences of the methods paragraph that say which trials were scored, and how."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from .._config.options import format_options
from .._config.parsers import N_FOLDS, Evaluation
from .._results.schema import Settings
from .._text.names import likeness
from . import words
from .standings import Board

Provenance = list[dict[str, Any]]

_WITHIN: dict[str, str] = {
    Evaluation.WITHIN_SESSION: "within each session",
    Evaluation.WITHIN_SUBJECT: "over each subject's pooled sessions",
}
_ACROSS: dict[str, str] = {
    Evaluation.CROSS_SESSION: "on each session, after training on that subject's other sessions",
    Evaluation.CROSS_SUBJECT: "on each subject, after training on the other subjects",
    Evaluation.CROSS_DATASET: "on each subject, after training on the other data sets",
}
_FOLDS = {
    "": "shuffled, stratified five-fold cross-validation",
    "runs": "leave-one-run-out cross-validation",
    "chronological": "cross-validation in five consecutive blocks of trials",
}
_UNSTATED = "[Add the filter band, the trials' interval and the folds, which the results lack.] "
_NO_INTERVAL = "[Add the trials' interval, which some of the results lack.] "


def trials(boards: list[Board], provenance: Provenance) -> Iterator[str]:
    windows = _windows(boards, provenance)
    bands = {tuple(window["band"]) for window in windows}
    if len(bands) == 1:
        yield "The EEG was band-pass filtered from {:g} to {:g} Hz. ".format(*min(bands))
    users: dict[str, dict[str, None]] = defaultdict(dict)
    for window in windows:
        span = (
            "from {:.4g} to {:.4g} s".format(*window["interval"]) if window["interval"] else "[?]"
        )
        span += " at {:g}-{:g} Hz".format(*window["band"]) if len(bands) > 1 else ""
        users[span][_user_of(window, windows)] = None
    if any(window["interval"] for window in windows) or len(bands) > 1:
        spans = (
            span + (f" ({', '.join(users[span])})" if len(users) > 1 else "") for span in users
        )
        yield f"Relative to its marker, each trial ran {words.listed(spans)}. "
    if any(board.evaluation == Evaluation.CROSS_DATASET for board in boards) and windows:
        yield (
            "Across data sets, all trials had the shared channels, the lowest sampling rate and "
            "the length of the shortest. "
        )
    if not all(run.get("windows") or run.get("tasks") for run in provenance):
        yield _UNSTATED
    elif not all(window["interval"] for window in windows):
        yield _NO_INTERVAL


def _windows(boards: list[Board], provenance: Provenance) -> list[dict[str, Any]]:
    """Return those that have scores. Earlier releases also list the tasks that were refused."""
    scored = {
        (likeness(name), board.evaluation)
        for board in boards
        for dataset, _ in board.tables[0].tasks
        for name in (dataset, dataset.rpartition(" (")[0])  # joined files may have renamed it
    }
    listed = (w for run in provenance for w in run.get("windows") or run.get("tasks") or [])
    return [w for w in listed if (likeness(w["dataset"]), w["evaluation"]) in scored]


def _user_of(window: dict[str, Any], windows: list[dict[str, Any]]) -> str:
    """Name the data set, and the evaluation if only that has changed its trials."""
    is_cut = window["evaluation"] == Evaluation.CROSS_DATASET and any(
        other["dataset"] == window["dataset"] and other["interval"] != window["interval"]
        for other in windows
    )
    return f"{window['dataset']} across data sets" if is_cut else window["dataset"]


def evaluations(boards: list[Board], provenance: Provenance) -> Iterator[str]:
    """Say each way of scoring once, with the settings that no other sentence has."""
    are_ours = all("file" not in run for run in provenance)
    everyone = {dataset for board in boards for dataset, _ in board.tables[0].tasks}
    by_way: dict[str, list[Board]] = defaultdict(list)
    for board in boards:
        by_way[_way(board, boards, is_ours=are_ours)].append(board)
    said = _labels_of_windows(provenance)
    for way, alike in by_way.items():
        text = f"measured {words.listed(dict.fromkeys(b.metric_name for b in alike))} {way}"
        settings = list(dict.fromkeys(_other_labels(board.settings, said) for board in alike))
        if len(settings) > 1:
            choices = (f"({labels or 'the defaults'})" for labels in settings)
            text += f", separately under the settings {words.listed(choices)}"
        elif settings[0]:
            text += f" ({settings[0]})"
        datasets = sorted({dataset for board in alike for dataset, _ in board.tables[0].tasks})
        yield (
            f"We {text}. "
            if everyone == {*datasets}
            else f"On {words.listed(datasets)}, we {text}. "
        )
    if are_ours:
        yield from _seeds(boards)


def _way(board: Board, boards: list[Board], *, is_ours: bool) -> str:
    settings, place = board.settings, _WITHIN.get(board.evaluation)
    way = _ACROSS.get(board.evaluation, f"under {board.evaluation}")
    if settings.has_test_sessions:
        return "on fixed test sessions, after training on each subject's remaining sessions"
    if board.train_size:
        sizes = _sizes(board, boards)
        if place is None:
            return f"{way}, with a calibration on {sizes}" if is_ours else f"{way}, with {sizes}"
        if board.counts_all_classes:
            return f"{place}, after training on {sizes}"
        n_draws = settings.folds or N_FOLDS
        return (
            f"on a random fifth of each session, after training on {sizes} from the rest, with "
            f"{n_draws} draws of each size"
        )
    if place is None:
        return way
    if settings.folds.isdigit():
        return f"by shuffled, stratified cross-validation in {settings.folds} folds {place}"
    is_known = settings.folds in _FOLDS and (is_ours or settings.folds)
    return f"by {_FOLDS[settings.folds] if is_known else 'cross-validation'} {place}"


def _sizes(board: Board, boards: list[Board]) -> str:
    curve = board.evaluation, board.settings, board.size_unit
    sizes = {
        b.size for b in boards if b.train_size and (b.evaluation, b.settings, b.size_unit) == curve
    }
    return words.listed(f"{size:g}" for size in sorted(sizes)) + board.size_unit


def _labels_of_windows(provenance: Provenance) -> set[str]:
    windows = [
        w for run in provenance for w in [*run.get("windows", []), *(run.get("tasks") or [])]
    ]
    stated = [*windows, *(window.get("options") or {} for window in windows)]
    return {
        label
        for values in stated
        for name in ("band", "interval")
        if values.get(name) and None not in values[name]
        for label in format_options({name: values[name]})
    }


def _other_labels(settings: Settings, said: set[str]) -> str:
    said = said | {*format_options({"seed": settings.seed, "repeats": settings.repeats})}
    if settings.folds in _FOLDS or settings.folds.isdigit():
        said |= {*format_options({"folds": settings.folds}), f"{settings.folds} draws"}
    return "; ".join(label for label in settings.labels if label not in said)


def _seeds(boards: list[Board]) -> Iterator[str]:
    used = sorted({(board.settings.repeats, board.settings.seed) for board in boards})
    single = [str(seed) for repeats, seed in used if repeats == 1]
    if single:
        yield f"The random seed was {' or '.join(single)}. "
    for repeats, seed in used[len(single) :]:
        whose = "Each score is" if len(used) == 1 else "Some scores are"
        last = seed + repeats - 1
        yield f"{whose} the mean of {repeats} repeats, with the seeds {seed} to {last}. "
