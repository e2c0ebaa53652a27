"""``report``: from result files to a leaderboard in every format."""

import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from matplotlib.figure import Figure

from .._checks import as_list, unknown_name
from .._options.table import chosen
from .._store import Store
from .._text.files import write_atomically
from .._text.names import likeness
from .answers import Answer, answers_of
from .columns import Run
from .curves import curve_figure
from .figures import differences_figure, own_style, saved
from .matrix import Matrix, matrices_of
from .merging import merge
from .methods import Methods
from .namesakes import settings_with_pools
from .page import as_html
from .results_file import read_results, read_runs, write_results
from .standings import boards_of
from .stored import everything_in
from .text import as_latex, as_markdown, as_moabb_csv, as_plain_text, matrix_as_moabb_csv

FILES: tuple[str, ...] = (
    *(f"leaderboard.{form}" for form in ("html", "md", "tex", "csv")),
    *("leaderboard-methods.tex", "leaderboard.bib"),
)


def report(
    results: str | Path | Iterable[str | Path],
    output: str | Path | None = None,
    *,
    paradigm: str | None = None,
    evaluation: str | None = None,
    metric: str | None = None,
    verbose: bool = True,
    events: Iterable[str] | None = None,
    all_runs: bool = False,
    reference: str | None = None,
) -> Path:
    """Write ``leaderboard.html``, ``.md``, ``.tex`` and ``.csv``; return the page's path.

    This is ``moabb-dsfilters report``. For a paper it also writes the figures as PDF and SVG, a
    methods paragraph, and its references as BibTeX.

    Parameters
    ----------
    results : path or list of paths
        Result folders, or MOABB's CSV files.
    output : path or None
        The folder to write to. None means the one results folder, or ``all`` inside it.
    paradigm, evaluation, metric : str or None
        For files that do not state them.
    verbose : bool
        Whether to print the ranking.
    events : list, str or None
        The classes, for files that only count them.
    all_runs : bool
        Whether to publish every score that the folders have stored, not only their latest runs.
    reference : str or None
        The name of the pipeline to compare all others with. None means the one that the runs
        named, or else the best Riemannian baseline in each table, or else the runner-up.
    """
    sources = [results] if isinstance(results, str | os.PathLike) else list(results)
    if not sources:
        raise ValueError("Name at least one results folder or CSV file.")
    paths = [Path(source).expanduser() for source in sources]
    if output is None and (len(paths) > 1 or not (paths[0] / "store").is_dir()):
        raise ValueError("Say where to write the leaderboard, with --output.")
    folder = paths[0] / ("all" if all_runs else "") if output is None else Path(output).expanduser()
    if (folder / "leaderboard.csv").resolve() in [path.resolve() for path in paths]:
        raise ValueError(f"The report would overwrite {folder / 'leaderboard.csv'}. Rename it.")
    stated = {"paradigm": paradigm, "evaluation": evaluation, "metric": metric}
    stated["events"] = " / ".join(sorted(map(str, as_list(events or []))))
    stores = [path for path in paths if all_runs and (path / "store").is_dir()]
    if all_runs and not stores:
        raise ValueError("--all publishes the store of a results folder, and none is named.")
    for path in paths:
        has_results = path not in stores and (path / "results.csv").is_file()
        if has_results and Store(path).has_unfinished_run:
            warnings.warn(
                f"The latest run in {path} has not finished, so its results.csv is of an earlier "
                "one. Finish that run, or add --all to publish every stored score.",
                stacklevel=2,
            )
    runs = [run for path in paths if path not in stores for run in read_runs(path, stated)]
    for number, path in enumerate(stores, 1):
        runs.append(
            _everything(path, folder / f"all-results{f'-{number}' * (len(stores) > 1)}.csv")
        )
    if reference is not None:
        reference = chosen({"reference": reference}, "reference")
        ranking = write_leaderboard(runs, folder, reference, check_reference=True)
    else:
        named = {run.provenance.get("reference") for run in runs} - {None}
        ranking = write_leaderboard(runs, folder, named.pop() if len(named) == 1 else None)
    if verbose:
        print(f"{ranking}\nWrote {folder / 'leaderboard.html'}, and more formats beside it.")
    return folder / "leaderboard.html"


def _everything(source: Path, path: Path) -> Run:
    """Write all that a results folder has stored as one table, and read it like any other."""
    run = everything_in(Store(source), source.resolve().name)
    if run.results.empty:
        raise ValueError(f"{source} has no stored scores. Has a run finished there?")
    path.parent.mkdir(parents=True, exist_ok=True)
    results = run.results
    if "among" in results:
        labelled = results.reindex(columns=results.columns.union(["settings", "train_size"]))
        if (settings := settings_with_pools(labelled)).ne("").any():
            results = results.assign(settings=settings)
    write_results(results, path)
    return Run(read_results(path, {}).assign(source=source.resolve().name), run.provenance)


def reference_among(name: str | None, pipelines: Iterable[str]) -> str | None:
    """Return the reference as the results spell it, or refuse it."""
    names = list(dict.fromkeys(pipelines))
    if name is None or name in names:
        return name
    if len(alike := [each for each in names if likeness(each) == likeness(name)]) == 1:
        return alike[0]
    raise unknown_name("--reference", name, names)


def write_leaderboard(
    runs: list[Run], folder: Path, reference: str | None, *, check_reference: bool = False
) -> str:
    """Write it in every format, and return its ranking as text."""
    results, provenance = merge(runs), [run.provenance for run in runs]
    if check_reference:
        reference = reference_among(reference, results["pipeline"])
    boards = boards_of(results, reference)
    matrices = matrices_of(boards)
    answers, methods = answers_of(boards, matrices), Methods(boards, provenance)
    with own_style():
        curves = {matrix.title: curve_figure(matrix) for matrix in matrices if matrix.sizes}
        pictures = {title: saved(figure, "png") for title, figure in curves.items()}
        figures = dict(_figures(answers, curves))
    pages = (
        as_html(boards, matrices, answers, methods, pictures, provenance),
        as_markdown(boards, matrices, answers),
        as_latex(boards, matrices),
        as_moabb_csv(boards),
        methods.latex,
        methods.bibtex,
    )
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in zip(FILES, pages, strict=True):
        write_atomically(folder / name, text)
    _replace_numbered(folder / "leaderboard-parts", dict(_parts(matrices, pictures)))
    _replace_numbered(folder / "leaderboard-figures", figures)
    return as_plain_text(boards, matrices, answers)


def _parts(matrices: list[Matrix], pictures: dict[str, bytes]) -> Iterator[tuple[str, str | bytes]]:
    """Each of several matrices as one of MOABB's tables, and each curve as a picture."""
    for number, matrix in enumerate(matrices, 1):
        if len(matrices) > 1:
            yield f"{_stem(number, matrix.title)}.csv", matrix_as_moabb_csv(matrix)
        if matrix.title in pictures:
            yield f"{_stem(number, matrix.title)}.png", pictures[matrix.title]


def _figures(answers: list[Answer], curves: dict[str, Figure]) -> Iterator[tuple[str, bytes]]:
    figures = []
    for answer in answers:
        if answer.overall:
            figures.append((answer.heading, differences_figure(answer, [answer.overall])))
        if answer.parts:
            figures.append((f"each of {answer.heading}", differences_figure(answer, answer.parts)))
    for number, (title, figure) in enumerate([*figures, *curves.items()], 1):
        for form in ("pdf", "svg"):
            yield f"{_stem(number, title)}.{form}", saved(figure, form)


def _stem(number: int, title: str) -> str:
    return f"{number:02}-" + re.sub(r"[^a-z0-9]+", "-", title.lower())[:90].strip("-")


def _replace_numbered(folder: Path, files: Mapping[str, str | bytes]) -> None:
    for path in folder.glob("*"):  # an earlier leaderboard's would pass for this one's
        is_ours = re.fullmatch(r"\d{2,}-[a-z0-9-]*\.(csv|png|pdf|svg)", path.name)
        if is_ours and path.name not in files:
            path.unlink()
    for name, content in files.items():
        folder.mkdir(exist_ok=True)
        write_atomically(folder / name, content)
