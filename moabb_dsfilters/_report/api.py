"""``report``: from result files to a leaderboard in four formats."""

import os
import re
import warnings
from collections.abc import Iterable
from pathlib import Path

from .._checks import as_list
from .._store import Store
from .._text.files import write_atomically
from .columns import Run
from .curves import curve_png
from .matrix import Matrix, matrices_of
from .merging import merge
from .namesakes import settings_with_pools
from .page import as_html
from .results_file import read_results, read_runs, write_results
from .standings import boards_of
from .stored import everything_in
from .text import as_latex, as_markdown, as_moabb_csv, as_plain_text, matrix_as_moabb_csv

FORMATS: tuple[str, ...] = ("html", "md", "tex", "csv")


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
) -> Path:
    """Write ``leaderboard.html``, ``.md``, ``.tex`` and ``.csv``; return the page's path.

    This is ``moabb-dsfilters report``.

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
    ranking = write_leaderboard(runs, folder)
    if verbose:
        print(f"{ranking}\nWrote {folder / 'leaderboard.html'}, and .md, .tex and .csv beside it.")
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


def write_leaderboard(runs: list[Run], folder: Path) -> str:
    """Write it in every format, and return its ranking as text."""
    boards = boards_of(merge(runs))
    matrices = matrices_of(boards)
    pictures = {matrix.title: curve_png(matrix) for matrix in matrices if matrix.sizes}
    pages = (
        as_html(boards, matrices, pictures, [run.provenance for run in runs]),
        as_markdown(boards, matrices),
        as_latex(boards, matrices),
        as_moabb_csv(boards),
    )
    folder.mkdir(parents=True, exist_ok=True)
    for extension, text in zip(FORMATS, pages, strict=True):
        write_atomically(folder / f"leaderboard.{extension}", text)
    _write_parts(matrices, pictures, folder / "leaderboard-parts")
    return as_plain_text(boards, matrices)


def _write_parts(matrices: list[Matrix], pictures: dict[str, bytes], folder: Path) -> None:
    """Write each of several matrices as one of MOABB's tables, and each curve as a picture."""
    files: dict[str, str | bytes] = {}
    for number, matrix in enumerate(matrices, 1):
        stem = f"{number:02}-" + re.sub(r"[^a-z0-9]+", "-", matrix.title.lower())[:90].strip("-")
        if len(matrices) > 1:
            files[f"{stem}.csv"] = matrix_as_moabb_csv(matrix)
        if matrix.title in pictures:
            files[f"{stem}.png"] = pictures[matrix.title]
    for path in folder.glob("*"):  # an earlier leaderboard's would pass for this one's
        if re.fullmatch(r"\d{2,}-[a-z0-9-]*\.(csv|png)", path.name) and path.name not in files:
            path.unlink()
    for name, content in files.items():
        folder.mkdir(exist_ok=True)
        write_atomically(folder / name, content)
