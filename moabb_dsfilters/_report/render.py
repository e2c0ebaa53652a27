"""Writing a leaderboard in every format."""

import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from .._checks import unknown_name
from .._results.columns import Results
from .._results.merge import merge
from .._results.schema import Control
from .._text.files import write_atomically
from .._text.names import likeness
from ..exceptions import DataWarning
from . import controls
from .confusions import confusion_figure
from .contents import Contents
from .curves import curve_figure
from .figures import own_style, panels_figure, saved
from .latex import as_document, as_latex, slug
from .matrix import Matrix
from .methods import Methods
from .page import as_html
from .text import as_markdown, as_moabb_csv, as_plain_text, matrix_as_moabb_csv

FILES: tuple[str, ...] = (
    *(f"leaderboard.{form}" for form in ("html", "md", "tex", "csv")),
    *("leaderboard-methods.tex", "leaderboard.bib", "leaderboard-paper.tex"),
)
_PAIRED = "paired differences"


class _Picture(NamedTuple):
    name: str  # for its files, which stays the same in every release
    caption: str
    figure: Figure


def reference_among(name: str | None, pipelines: Iterable[str]) -> str | None:
    """Return the reference as the results spell it, or refuse it."""
    names = list(dict.fromkeys(pipelines))
    if name is None or name in names:
        return name
    if len(alike := [known for known in names if likeness(known) == likeness(name)]) == 1:
        return alike[0]
    raise unknown_name("--reference", name, names)


def write_leaderboard(
    runs: list[Results], folder: Path, reference: str | None, *, check_reference: bool = False
) -> str:
    """Write it in every format, and return its ranking as text."""
    results, provenance = merge(runs), [run.provenance for run in runs]
    if check_reference:
        reference = reference_among(reference, results["pipeline"])
    contents = Contents.of(results, reference)
    _warn_of_the_order(contents)
    matrices, methods = contents.matrices, Methods(contents, provenance)
    with own_style():
        curves = {matrix.title: curve_figure(matrix) for matrix in matrices if matrix.sizes}
        pictures = {title: saved(figure, "png") for title, figure in curves.items()}
        figures, captions = dict[str, bytes](), {}
        for number, (name, caption, figure) in enumerate(_figures(contents, curves), 1):
            captions[stem := _stem(number, name)] = caption
            figures |= {f"{stem}.{form}": saved(figure, form) for form in ("pdf", "svg")}
    pages = (
        as_html(contents, methods, pictures, provenance),
        as_markdown(contents),
        as_latex(contents),
        as_moabb_csv(contents.boards),
        methods.latex,
        methods.bibtex,
        as_document(contents, captions),
    )
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in zip(FILES, pages, strict=True):
        write_atomically(folder / name, text)
    _replace_numbered(folder / "leaderboard-parts", dict(_parts(matrices, pictures)))
    _replace_numbered(folder / "leaderboard-figures", figures)
    return as_plain_text(contents)


def _warn_of_the_order(contents: Contents) -> None:
    """Every run has this control, also one whose page nobody reads."""
    for task in (task for check in contents.checks for task in check.tasks):
        for finding, text in zip(task.suspects, task.suspicions, strict=True):
            if finding.control == Control.ORDER:
                warnings.warn(f"{task.table.title}: {text}", DataWarning, stacklevel=2)


def _parts(matrices: list[Matrix], pictures: dict[str, bytes]) -> Iterator[tuple[str, str | bytes]]:
    """Each of several matrices as one of MOABB's tables, and each curve as a picture."""
    for number, matrix in enumerate(matrices, 1):
        if len(matrices) > 1:
            yield f"{_stem(number, matrix.title)}.csv", matrix_as_moabb_csv(matrix)
        if matrix.title in pictures:
            yield f"{_stem(number, matrix.title)}.png", pictures[matrix.title]


def _figures(contents: Contents, curves: dict[str, Figure]) -> Iterator[_Picture]:
    for answer in contents.answers:
        title = f"{answer.heading}: {_PAIRED}"
        if answer.overall:
            figure = panels_figure(title, [answer.overall], answer.legend)
            yield _Picture(answer.heading, title, figure)
        if answer.parts:
            figure = panels_figure(title, answer.parts, answer.legend)
            yield _Picture(f"each of {answer.heading}", f"{title}, for each task", figure)
    for matrix in contents.matrices:
        if matrix.title in curves:
            yield _Picture(matrix.title, matrix.heading, curves[matrix.title])
    for check in contents.checks:
        if check.has_controls:
            title = f"Controls: {check.answer.heading}"
            yield _Picture(title, title, panels_figure(title, check.panels, controls.LEGEND))
    for comparison in contents.comparisons:
        title, panels = f"{comparison.heading}: {_PAIRED}", [comparison.panel]
        yield _Picture(comparison.heading, title, panels_figure(title, panels, comparison.legend))
    for task in contents.confusions:
        title = f"Confusion matrices: {task.heading}"
        yield _Picture(title, title, confusion_figure(title, task))


def _stem(number: int, title: str) -> str:
    return f"{number:02}-{slug(title)}"


def _replace_numbered(folder: Path, files: Mapping[str, str | bytes]) -> None:
    for path in folder.glob("*"):  # an earlier leaderboard's would pass for this one's
        is_ours = re.fullmatch(r"\d{2,}-[a-z0-9-]*\.(csv|png|pdf|svg)", path.name)
        if is_ours and path.name not in files:
            path.unlink()
    for name, content in files.items():
        folder.mkdir(exist_ok=True)
        write_atomically(folder / name, content)
