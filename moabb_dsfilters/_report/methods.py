"""A paper's methods paragraph, and its references, for exactly what the results hold."""

from collections.abc import Callable, Iterator
from typing import Any

from .. import __version__
from .._config.parsers import Evaluation
from .._pipelines.registry import bundled
from .._results.schema import Control
from . import words
from .contents import Contents
from .evidence import Verdict
from .markup import latex
from .motor import MOTOR_VIEW
from .references import Reference, for_citation, for_dataset, for_package
from .standings import Basis, Board, Table

Provenance = list[dict[str, Any]]
Piece = str | list[Reference]

_EVALUATIONS: dict[str, str] = {
    Evaluation.WITHIN_SESSION: "by cross-validation within each session",
    Evaluation.WITHIN_SUBJECT: "by cross-validation over each subject's pooled sessions",
    Evaluation.CROSS_SESSION: "on each session, after training on that subject's other sessions",
    Evaluation.CROSS_SUBJECT: "on each subject, after training on the other subjects",
    Evaluation.CROSS_DATASET: "on each subject, after training on the other data sets",
}
_CONTROLS = {
    Control.ORDER: "the trials' order",
    Control.BEFORE: "the EEG before the cue",
    Control.CUE: "the first 0.5 s",
    Control.ELSEWHERE: "the channels away from the sensorimotor cortex",
    Control.EYES: "the slow signals around the eyes",
    Control.MUSCLE: "the signal above 35 Hz",
}
_PACKAGES = {"moabb": "MOABB", "mne": "MNE-Python", "pyriemann": "pyRiemann", "scipy": "SciPy"}
_PACKAGES |= {"numpy": "NumPy"}
_STATISTICS = (
    "Differences are paired by subject, and have 95% Student intervals. They were tested by a "
    "two-sided sign-flip permutation test, with Holm's correction in each table. "
)
_UNSTATED = "[Add the filter band, the trials' interval and the folds, which the results lack.] "


class Methods:
    def __init__(self, contents: Contents, provenance: Provenance) -> None:
        boards = contents.boards
        tables = [table for board in boards for table in board.tables]
        self._pieces = [
            *_data(boards),
            *_trials(provenance),
            *_pipelines(tables, provenance),
            *_evaluations(boards, provenance),
            *_averages(tables),
            *_comparisons(tables),
            *_variants(contents),
            *_software(provenance),
        ]

    @property
    def text(self) -> str:
        def cited(references: list[Reference]) -> str:
            shorts = "; ".join(filter(None, (reference.short for reference in references)))
            return f" ({shorts})" if shorts else ""

        return self._joined(str, cited)

    @property
    def latex(self) -> str:
        paragraph = self._joined(latex, lambda refs: f"~\\cite{{{','.join(r.key for r in refs)}}}")
        return f"% The references are in leaderboard.bib.\n{paragraph}\n"

    @property
    def bibtex(self) -> str:
        references = (ref for piece in self._pieces if isinstance(piece, list) for ref in piece)
        return "\n\n".join(dict.fromkeys(ref.bibtex for ref in references)) + "\n"

    def _joined(self, plain: Callable[[str], str], cited: Callable[[list[Reference]], str]) -> str:
        pieces = filter(None, self._pieces)
        return "".join(plain(piece) if isinstance(piece, str) else cited(piece) for piece in pieces)


def _series(items: list[list[Piece]], separator: str = ", ") -> Iterator[Piece]:
    for index, item in enumerate(items):
        if index:
            is_last = index == len(items) - 1
            yield separator if not is_last else " and " if separator == ", " else f"{separator}and "
        yield from item


def _data(boards: list[Board]) -> Iterator[Piece]:
    uses: dict[str, list[tuple[Board, Table]]] = {}
    for board in boards:
        for table in board.single_tasks:
            uses.setdefault(table.tasks[0][0], []).append((board, table))
    items: list[list[Piece]] = []
    for name, used in sorted(uses.items()):
        subjects = words.counted(len({s for _, table in used for s in table.subjects}), "subject")
        tasks = ", and ".join(dict.fromkeys(words.classes(table.tasks[0][1]) for _, table in used))
        is_public = not all(board.settings.own_files for board, _ in used)
        items.append([name, for_dataset(name) if is_public else [], f", with {subjects} ({tasks})"])
    yield "We used the data set " if len(items) == 1 else f"We used {len(items)} data sets: "
    yield from _series(items, "; ")
    yield ". "


def _trials(provenance: Provenance) -> Iterator[Piece]:
    windows: dict[tuple[float, ...], dict[str, None]] = {}
    for run in provenance:
        for task in run.get("tasks") or []:
            windows.setdefault((*task["band"], *task["interval"]), {})[task["dataset"]] = None
    bands = {window[:2] for window in windows}
    if len(bands) == 1:
        yield "The EEG was band-pass filtered from {:g} to {:g} Hz. ".format(*min(bands))
    spans = [
        "from {:g} to {:g} s".format(*window[2:])
        + (" at {:g}-{:g} Hz".format(*window) if len(bands) > 1 else "")
        + (f" ({', '.join(datasets)})" if len(windows) > 1 else "")
        for window, datasets in windows.items()
    ]
    if spans:
        yield f"Relative to its marker, each trial ran {words.listed(spans)}. "
    if not all(run.get("tasks") for run in provenance):
        yield _UNSTATED


def _pipelines(tables: list[Table], provenance: Provenance) -> Iterator[Piece]:
    ours = {text for spec in bundled().values() for text in spec.citations}
    # Files that do not say what their pipelines are can only be taken at their names.
    citations = {name: list(spec.citations) for name, spec in bundled().items()}
    for run in provenance:
        citations |= run.get("citations") or {}
    entries = {entry.pipeline: entry for table in tables for entry in table.entries}
    items: list[list[Piece]] = []
    for name, entry in entries.items():
        texts = citations.get(name, citations.get(name.rpartition(" (")[0], []))
        found = [ref for text in texts for ref in for_citation(text, is_ours=text in ours)]
        items.append([entry.label, list(dict.fromkeys(found))])
    yield "We scored the pipeline " if len(items) == 1 else f"We compared {len(items)} pipelines: "
    yield from _series(items)
    yield ". "
    for note in dict.fromkeys(entry.note for entry in entries.values() if entry.note):
        names = [name for name, entry in entries.items() if entry.note == note]
        subject = names[0] if len(names) == 1 else f"For each of {words.listed(names)}"
        yield f"{subject}: {note} "


def _evaluations(boards: list[Board], provenance: Provenance) -> Iterator[Piece]:
    metrics: dict[str, dict[str, None]] = {}
    are_ours = all("file" not in run for run in provenance)
    for board in boards:
        how = _EVALUATIONS.get(board.evaluation, f"under {board.evaluation}")
        if board.settings.has_test_sessions:
            how = "on fixed test sessions, after training on each subject's remaining sessions"
        if board.train_size:
            how += ", for several numbers of training trials"
        elif are_ours and not board.settings.folds:
            how = how.replace("by cross", "by shuffled, stratified five-fold cross")
        how += f" ({board.settings})" if board.settings.labels else ""
        metrics.setdefault(how, {})[board.metric_name] = None
    yield from (f"We measured {words.listed(names)} {how}. " for how, names in metrics.items())


def _averages(tables: list[Table]) -> Iterator[Piece]:
    datasets = [[dataset for dataset, _ in table.tasks] for table in tables]
    levels = ["a subject's sessions"]
    if any(len(codes) > len(set(codes)) for codes in datasets):  # one data set has several tasks
        levels.append("their tasks")
    levels.append("subjects")
    if any(len(set(codes)) > 1 for codes in datasets):
        levels.append("data sets")
    yield f"Scores were averaged over {', then over '.join(levels)}. "


def _comparisons(tables: list[Table]) -> Iterator[Piece]:
    names_by_basis: dict[Basis, set[str]] = {}
    for table in tables:
        if table.reference is not None and len(table.ranked) > 1:
            names_by_basis.setdefault(table.basis, set()).add(table.reference.pipeline)
    references = []
    for basis, (name, *others) in names_by_basis.items():
        if basis is Basis.NAMED:
            references.append(name)
        else:
            references.append(basis.value if others else f"{basis.value} ({name})")
    if references:
        yield f"In each table, all pipelines were compared with {' or else '.join(references)}. "
        yield _STATISTICS


def _variants(contents: Contents) -> Iterator[Piece]:
    pairs = [pair for comparison in contents.comparisons for pair in comparison.pairs]
    named = (p.variant if p.changes in p.variant else f"{p.variant} ({p.changes})" for p in pairs)
    if names := dict.fromkeys(named):
        yield f"On the same folds, we compared the plain task with {words.listed(names)}. "
    if any(check.motor for check in contents.checks):
        yield f"The pipelines were also scored on a motor view, in the same folds. {MOTOR_VIEW} "
        yield "Unless it was named, the reference was chosen anew there. "
    findings = [f for check in contents.checks for task in check.tasks for f in task.findings]
    checked = dict.fromkeys(f.control for f in findings if f.verdict is not Verdict.NOT_CHECKED)
    if contents.has_controls and checked:
        given = words.listed(_CONTROLS[Control(control)] for control in checked)
        yield f"As controls, fixed classifiers were given only {given}. "


def _software(provenance: Provenance) -> Iterator[Piece]:
    versions: dict[str, dict[str, None]] = {}
    for run in provenance:
        for name, version in (pair for used in run.get("versions", []) for pair in used.items()):
            versions.setdefault(name, {})[version] = None
    if not versions:
        yield from ("The results were in the format of MOABB", for_package("moabb"))
        yield f", and the tables were made with moabb-dsfilters {__version__}"
        yield from (for_package("moabb-dsfilters"), ".")
        return
    yield "The software was "
    yield from _series(
        [
            [f"{_PACKAGES.get(name, name)} {' or '.join(numbers)}", for_package(name)]
            for name, numbers in versions.items()
        ]
    )
    yield "."
