"""``report``: from result files to a leaderboard in four formats."""

import os
from collections.abc import Iterable
from pathlib import Path

from filelock import FileLock

from .._files import write_atomically
from .page import as_html
from .results_file import Run, merge, read_runs, write_run
from .standings import boards_of
from .text import as_latex, as_markdown, as_moabb_csv, as_plain_text


def report(
    results: str | Path | Iterable[str | Path],
    output: str | Path,
    *,
    paradigm: str | None = None,
    evaluation: str | None = None,
    metric: str | None = None,
    verbose: bool = True,
) -> Path:
    """Write ``leaderboard.html``, ``.md``, ``.tex`` and ``.csv``; return the page's path.

    This is ``moabb-dsfilters report``.

    Parameters
    ----------
    results : path or list of paths
        Result folders, or MOABB's CSV files.
    output : path
        The folder to write to.
    paradigm, evaluation, metric : str or None
        For files that do not state them.
    verbose : bool
        Whether to print the ranking.
    """
    sources = [results] if isinstance(results, str | os.PathLike) else list(results)
    if not sources:
        raise ValueError("Name at least one results folder or CSV file.")
    stated = {"paradigm": paradigm, "evaluation": evaluation, "metric": metric}
    paths, folder = [Path(source).expanduser() for source in sources], Path(output).expanduser()
    if (folder / "leaderboard.csv").resolve() in [path.resolve() for path in paths]:
        raise ValueError(f"The report would overwrite {folder / 'leaderboard.csv'}. Rename it.")
    ranking = _write_leaderboard([run for path in paths for run in read_runs(path, stated)], folder)
    if verbose:
        print(f"{ranking}\nWrote {folder / 'leaderboard.html'}, and .md, .tex and .csv beside it.")
    return folder / "leaderboard.html"


def publish_run(run: Run, folder: Path) -> str:
    """Write a run's results and leaderboard, and return its ranking as text."""
    with FileLock(folder / "store" / "publish.lock"):  # the files must all be of one run
        write_run(run, folder)
        return _write_leaderboard(read_runs(folder, {}), folder)


def _write_leaderboard(runs: list[Run], folder: Path) -> str:
    boards = boards_of(merge(runs))
    pages = {
        "html": as_html(boards, [run.provenance for run in runs]),
        "md": as_markdown(boards),
        "tex": as_latex(boards),
        "csv": as_moabb_csv(boards),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for extension, text in pages.items():
        write_atomically(folder / f"leaderboard.{extension}", text)
    return as_plain_text(boards)
