"""What a leaderboard opens with: who leads, by how much, and how sure that is."""

from dataclasses import dataclass
from math import isnan

from . import words
from .cells import p_in_words
from .matrix import Matrix
from .panels import Panel, Row, footnote_of, legend_of
from .standings import SIMULATED, Basis, Board, Table, curves_of
from .statistics import Estimate, is_significant

ONE_SUBJECT = "one subject cannot show whether that lead is real"


@dataclass
class Answer:
    """One board's sentence and plots. ``parts`` has a panel for each task, if there are several."""

    board: Board
    table: Table  # that the sentence speaks of
    heading: str
    sentence: str
    remarks: list[str]
    overall: Panel | None
    parts: list[Panel]

    @property
    def panels(self) -> list[Panel]:
        return list(filter(None, [self.overall, *self.parts]))

    @property
    def legend(self) -> str:
        return legend_of(self.panels, "the reference")

    @property
    def footnote(self) -> str:
        return footnote_of(self.panels)


def answers_of(boards: list[Board], matrices: list[Matrix]) -> list[Answer]:
    """In the order of the matrices. A learning curve answers with one of its sizes."""
    ordered = [matrix.board for matrix in matrices if not matrix.sizes]
    answers = {id(board): _answer(board) for board in {id(b): b for b in ordered}.values()}
    for curve in curves_of(boards):
        sizes = [board for board, _ in curve]
        board = max(sizes, key=lambda b: (sum(len(t.sessions) for t in b.single_tasks), b.size))
        if id(board) not in answers:
            answers[id(board)] = _answer(board)
            if board is not sizes[-1]:
                answers[id(board)].remarks.append(
                    "Larger training sizes lack subjects or sessions."
                )
    return list(answers.values())


def _answer(board: Board) -> Answer:
    whole, tasks = board.tables[0], board.single_tasks
    # Where the data sets have no pipelines in common, the largest table speaks for itself.
    table = whole if whole.ranked else max(tasks, key=lambda t: (len(t.ranked), len(t.subjects)))
    order = [entry.pipeline for entry in table.ranked]
    parts = [_panel(task, order, board) for task in tasks if len(tasks) > 1]
    remarks = [SIMULATED] if any(task.is_simulated for task in tasks) else []
    if unranked := [entry.pipeline for entry in table.entries if entry.rank is None]:
        remarks.append(f"For lack of scores, this leaves out {words.listed(unranked)}.")
    if table is whole and len(tasks) > 1 and (len(table.ranked[0].scores) < _n_subjects(tasks)):
        remarks.append("No pipeline has every score, so this covers only what all of them share.")
    return Answer(
        board,
        table,
        words.heading(board, words.task(table)),
        " ".join([_sentence(board, table), *_about_the_named(table), *_about_chance(table)]),
        remarks,
        _panel(table, order, board),
        list(filter(None, parts)),
    )


def _about_the_named(table: Table) -> list[str]:
    """Whoever names a reference wants to know how it fares against the rest."""
    if table.basis is not Basis.NAMED or table.reference is None or len(table.ranked) < 3:
        return []
    text = f"{table.reference.pipeline} has rank {table.reference.rank} of {len(table.ranked)}."
    if len(table.reference.scores) < 2:
        return [text]
    gaps = {e.pipeline: e.difference.mean for e in table.ranked if e.difference and e.differs}
    if behind := [name for name, gap in gaps.items() if gap < 0]:
        text += f" It is significantly better than {words.listed(behind)}."
    if ahead := [name for name, gap in gaps.items() if gap > 0]:
        text += f" It is significantly worse than {words.listed(ahead)}."
    return [text if gaps else f"{text} No other pipeline differs significantly from it."]


def _about_chance(table: Table) -> list[str]:
    """Whoever asks for permutations wants to know who is above chance."""
    if not table.ranked or (leader := table.ranked[0]).permutation_p.isna().any():
        return []
    start = f"By the permutation test, {leader.pipeline} is"
    if len(leader.scores) > 1:
        return [
            f"{start} above chance for {leader.n_above_chance} of {len(leader.scores)} subjects."
        ]
    verdict = "above chance" if leader.n_above_chance else "not clearly above chance"
    return [f"{start} {verdict} (p {p_in_words(leader.permutation_p.iloc[0])})."]


def _n_subjects(tables: list[Table]) -> int:
    return len({key for table in tables for e in table.entries for key in e.scores.index})


def _panel(table: Table, order: list[str], board: Board) -> Panel | None:
    """It shows the table's own differences, so that each dot agrees with a p there."""
    if len(table.ranked) < 2 or (reference := table.reference) is None:
        return None
    places = {name: place for place, name in enumerate(order)}
    entries = sorted(table.ranked, key=lambda entry: places.get(entry.pipeline, len(order)))
    rows = [
        Row(e.pipeline, e.difference and e.difference.in_points(), e.differs, e.caveat)
        for e in entries
    ]
    title = table.tasks[0][0]
    if len(table.tasks) > 1:
        title = "Over all"
    elif len({classes for _, classes in board.tables[0].tasks}) > 1:
        classes = table.tasks[0][1]
        title += (
            f": {words.classes(classes)}" if classes.count < 3 else f": {classes.count} classes"
        )
    title += f" ({words.counted(len(reference.scores), 'subject')})"
    return Panel(title, f"Points above {reference.pipeline}", rows)


def _sentence(board: Board, table: Table) -> str:
    if not table.ranked:
        return "The pipelines have no subject in common, so they cannot be compared."
    leader, reference = table.ranked[0], table.reference
    score = f"{100 * leader.score.mean:z.1f}"
    if reference is None or len(table.ranked) < 2:
        return f"{leader.label} scores {score}, and there is no other pipeline to compare it with."
    if leader is reference:
        rival = compared = table.ranked[1]
        role = Basis.RUNNER_UP
    else:
        rival, compared, role = reference, leader, table.basis
    lead = table.lead(leader, rival)
    if rival.rank == 1:
        return f"{leader.label} and {rival.label} tie for the lead, with a score of {score}."
    start = (
        f"{leader.label} leads with a score of {score}, which is {lead.mean:.1f} points ahead of "
        f"{role.value}, {rival.label}"
    )
    if isnan(compared.p_value):
        return f"{start}, but {ONE_SUBJECT}."
    verdict = "and that lead is" if compared.differs else "but that lead is not"
    test = interval_and_p(lead, compared.p_value, table.n_comparisons)
    return f"{start}, {verdict} significant over {len(leader.scores)} subjects ({test})."


def interval_and_p(lead: Estimate, p_value: float, n_comparisons: int) -> str:
    p = p_in_words(p_value)
    if n_comparisons > 1:
        p += f" after correcting for {n_comparisons} comparisons"
    # Only p allows for the other comparisons, and for how few ways there are to flip few signs.
    seems_clear = lead.mean > lead.margin and not is_significant(p_value)
    kind = "uncorrected 95%" if seems_clear else "95%"
    return (
        f"{kind} interval {lead.mean - lead.margin:z.1f} to {lead.mean + lead.margin:z.1f}, p {p}"
    )
