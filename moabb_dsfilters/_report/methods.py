"""A paper's methods paragraph, and its references, for exactly what the results hold."""

from collections.abc import Callable, Iterator
from math import isnan

import pandas as pd

from .. import __version__
from .._config.parsers import Evaluation
from .._pipelines.registry import bundled
from .._results.columns import TASK
from .._results.schema import Control
from . import protocol, words
from .chance import inflation_of
from .contents import Contents
from .evidence import Verdict
from .markup import latex
from .motor import MOTOR_VIEW
from .protocol import Provenance
from .references import Reference, for_citation, for_dataset, for_name
from .standings import Basis, Board, Table
from .statistics import FEWEST_SUBJECTS

Piece = str | list[Reference]

_CONTROLS = {
    Control.ORDER: "the trials' order",
    Control.BEFORE: "the EEG before the cue",
    Control.CUE: "the first 0.5 s",
    Control.ELSEWHERE: "the channels away from the sensorimotor cortex",
    Control.EYES: "the slow signals around the eyes",
    Control.MUSCLE: "the signal above 35 Hz",
}
_TESTING_ALL = (Evaluation.WITHIN_SESSION, Evaluation.WITHIN_SUBJECT, Evaluation.CROSS_SESSION)
_PACKAGES = {"moabb": "MOABB", "mne": "MNE-Python", "pyriemann": "pyRiemann", "scipy": "SciPy"}
_PACKAGES |= {"numpy": "NumPy"}


class Methods:
    def __init__(self, contents: Contents, provenance: Provenance) -> None:
        boards = contents.boards
        tables = [table for board in boards for table in board.tables]
        self._pieces = [
            *_data(boards),
            *protocol.trials(boards, provenance),
            *_pipelines(tables, provenance),
            *protocol.evaluations(boards, provenance),
            *_averages(tables),
            *_comparisons(tables),
            *_tests(contents, tables),
            *_chance(tables),
            *_variants(contents),
            *_quoted(contents),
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
        # The software comes last, so an entry that has its version wins.
        references = (ref for piece in self._pieces if isinstance(piece, list) for ref in piece)
        return "\n\n".join({ref.key: ref.bibtex for ref in references}.values()) + "\n"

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
        tasks = "; ".join([tasks, _sizes(pd.concat(table.rows for _, table in used))])
        is_public = not all(board.settings.own_files for board, _ in used)
        items.append([name, for_dataset(name) if is_public else [], f", with {subjects} ({tasks})"])
    yield "We used the data set " if len(items) == 1 else f"We used {len(items)} data sets: "
    yield from _series(items, "; ")
    yield ". "


def _sizes(rows: pd.DataFrame) -> str:
    """Give a data set's numbers of channels, sessions and trials, as far as the rows do."""
    is_whole = (rows["train_size"] == 0) & rows["evaluation"].isin(_TESTING_ALL)
    counts = {
        "channel": rows["channels"].dropna(),
        "session": rows.groupby("subject")["session"].nunique(),
        "trial": [sum(cell.values()) for cell in rows.loc[is_whole, "class_counts"] if cell],
    }
    ranges = []
    for noun, values in counts.items():
        if len(values):
            low, high = int(min(values)), int(max(values))
            text = words.counted(high, noun) if low == high else f"{low} to {high} {noun}s"
            ranges.append(f"{text} a session" if noun == "trial" else text)
    return ", ".join(ranges)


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
        items.append([name if entry.note else entry.label, list(dict.fromkeys(found))])
    yield "We scored the pipeline " if len(items) == 1 else f"We compared {len(items)} pipelines: "
    yield from _series(items)
    yield ". "
    for note in dict.fromkeys(entry.note for entry in entries.values() if entry.note):
        names = [name for name, entry in entries.items() if entry.note == note]
        subject = names[0] if len(names) == 1 else f"For each of {words.listed(names)}"
        yield f"{subject}: {note} "


def _averages(tables: list[Table]) -> Iterator[Piece]:
    """Name only the levels that have more than one member."""
    rows = [table.rows for table in tables]
    has_several = {
        "a subject's sessions": any(
            r.groupby([*TASK, "subject"])["session"].nunique().max() > 1 for r in rows
        ),
        "a subject's tasks": any(
            r.groupby(["dataset", "subject"])["classes"].nunique().max() > 1 for r in rows
        ),
        "subjects": any(r.groupby("dataset")["subject"].nunique().max() > 1 for r in rows),
        "data sets": any(r["dataset"].nunique() > 1 for r in rows),
    }
    if levels := [level for level, is_averaged in has_several.items() if is_averaged]:
        yield f"Scores were averaged over {', then over '.join(levels)}. "
    sizes = (r.groupby("dataset")["subject"].nunique() for r in rows)
    if any(len(counts) > 1 and counts.min() < FEWEST_SUBJECTS for counts in sizes):
        yield (
            f"A data set with fewer than {FEWEST_SUBJECTS} subjects counted only by its share of "
            "all subjects. "
        )


def _comparisons(tables: list[Table]) -> Iterator[Piece]:
    names_by_basis: dict[Basis, set[str]] = {}
    for table in tables:
        if table.reference is not None and table.n_comparisons:
            names_by_basis.setdefault(table.basis, set()).add(table.reference.pipeline)
    references = []
    for basis, (name, *others) in names_by_basis.items():
        if basis is Basis.NAMED:
            references.append(name)
        else:
            references.append(basis.value if others else f"{basis.value} ({name})")
    if references:
        yield f"In each table, all pipelines were compared with {' or else '.join(references)}. "


def _tests(contents: Contents, tables: list[Table]) -> Iterator[Piece]:
    of_several = [table for table in tables if len(table.entries[0].scores) > 1]
    if not of_several:
        return
    yield "Intervals are 95% Student intervals over subjects. "
    evaluations = {table.evaluation for table in of_several}
    if Evaluation.CROSS_SUBJECT in evaluations:
        yield "Where subjects trained for each other, the variance was corrected for that overlap"
        yield from (for_name("nadeau2003"), ". ")
    across = [table for table in of_several if table.evaluation == Evaluation.CROSS_DATASET]
    if any(table.rows["dataset"].nunique() > 1 for table in across):
        yield "For the mean of data sets that trained for each other, the variance was doubled. "
    tested = [table for table in of_several if table.n_comparisons]
    if tested or _has_tested_variants(contents):
        yield (
            "Differences were paired by subject, and tested by a two-sided sign-flip permutation "
            "test of their t statistic, or by the t-test where that gave the larger p. "
        )
    if corrected := [table for table in tested if table.n_comparisons > 1]:
        is_chosen = any(table.n_comparisons >= len(table.ranked) for table in corrected)
        yield "The step-down max-t method"
        yield from (for_name("westfall1993"), " corrected p for all comparisons in a table")
        yield ", with every pipeline that could have become its reference. " if is_chosen else ". "


def _has_tested_variants(contents: Contents) -> bool:
    return not all(isnan(p) for comparison in contents.comparisons for p in comparison.p_values)


def _chance(tables: list[Table]) -> Iterator[Piece]:
    counts = sorted({n for table in tables for n in table.rows["n_permutations"].dropna()})
    if counts:
        times = " or ".join(f"{count:.0f}" for count in counts)
        has_repeats = any(table.rows["settings"].iloc[0].repeats > 1 for table in tables)
        yield f"Each subject's score{' under the first seed' if has_repeats else ''} was tested "
        yield f"against chance by shuffling their labels {times} times, within runs and folds"
        yield from (for_name("ojala2010"), ". ")
    by_threshold = [
        table
        for table in tables
        if any(e.permutation_p.isna().any() and e.n_above_chance is not None for e in table.entries)
    ]
    if by_threshold:
        yield "Elsewhere, a" if counts else "A"
        yield " subject counted as above chance by a one-sided test at 5% against guessing"
        if any(inflation_of(table.rows) > 1 for table in by_threshold):
            yield ", which counted half of the trials where they served both to train and to test"
        yield ". "


def _quoted(contents: Contents) -> Iterator[Piece]:
    if any(matrix.quoted for matrix in contents.matrices):
        yield "Rows marked as quoted are MOABB's published figures"
        yield from (for_name("chevallier2024"), ", which come from other folds. ")


def _variants(contents: Contents) -> Iterator[Piece]:
    pairs = [pair for comparison in contents.comparisons for pair in comparison.pairs]
    named = (
        f"“{p.variant}”" + ("" if p.changes in p.variant else f" ({p.changes})") for p in pairs
    )
    if names := dict.fromkeys(named):
        yield "On the same folds, we compared each unchanged pipeline with its variant"
        yield f"{'s' if len(names) > 1 else ''} {words.listed(names)}"
        if _has_tested_variants(contents) and any(c.pairs[1:] for c in contents.comparisons):
            yield from (", with Holm's correction", for_name("holm1979"))
        yield ". "
    if any(check.motor for check in contents.checks):
        yield f"In the same folds, the pipelines were also scored on a motor view. {MOTOR_VIEW} "
        if any(
            check.motor.n_comparisons and not check.motor.named
            for check in contents.checks
            if check.motor
        ):
            yield "The reference was chosen anew there. "
    findings = [f for check in contents.checks for task in check.tasks for f in task.findings]
    checked = dict.fromkeys(f.control for f in findings if f.verdict is not Verdict.NOT_CHECKED)
    if contents.has_controls and checked:
        given = words.listed(_CONTROLS[Control(control)] for control in checked)
        is_everywhere = all(
            f.verdict is not Verdict.NOT_CHECKED for f in findings if f.control in checked
        )
        where = "" if is_everywhere else ", where a data set allowed it"
        yield f"As controls, a fixed classifier was given each of these alone{where}: {given}. "


def _software(provenance: Provenance) -> Iterator[Piece]:
    versions: dict[str, dict[str, None]] = {}
    for run in provenance:
        for name, version in (pair for used in run.get("versions", []) for pair in used.items()):
            versions.setdefault(name, {})[version] = None
    if not versions:
        yield from ("The results were in the format of MOABB", for_name("moabb"))
        yield f", and the tables were made with moabb-dsfilters {__version__}"
        yield from (for_name("moabb-dsfilters"), ".")
        return
    items: list[list[Piece]] = []
    for name, numbers in versions.items():
        version = " or ".join(numbers)
        cited = [reference.in_version(version) for reference in for_name(name)]
        items.append([f"{_PACKAGES.get(name, name)} {version}", cited])
    yield "The software was "
    yield from _series(items)
    yield "."
