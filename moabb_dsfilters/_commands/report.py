"""``report``: from result files to a leaderboard in every format."""

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from .._checks import as_list, raised_as
from .._config.parsers import parse_reference
from .._report.render import write_leaderboard
from .._results.columns import Results
from .._results.conflicts import label_pools
from .._results.csv_files import as_if_read, read_frame, read_provenance, read_results, write_table
from .._results.legacy import with_roles
from .._results.moabb_folder import read_cache, with_overwritten
from .._results.schema import Classes
from .._results.store import Store
from .._results.table import everything_in
from .._results.variant_files import variant_files, with_variant_files
from .._text.files import write_atomically
from ..exceptions import ResultsError, ResultsWarning


@raised_as(ResultsError)
def report(
    results: str | Path | pd.DataFrame | Iterable[str | Path | pd.DataFrame],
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
    results : path, pandas.DataFrame, or a list of them
        Results folders, the tables that ``moabb.benchmark`` returns, its ``output`` or ``results``
        folder, or its CSV files.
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
    sources = [results] if isinstance(results, str | os.PathLike | pd.DataFrame) else list(results)
    if not sources:
        raise ValueError("Name at least one results folder or CSV file.")
    frames = [source for source in sources if isinstance(source, pd.DataFrame)]
    paths = [Path(s).expanduser() for s in sources if not isinstance(s, pd.DataFrame)]
    if output is None and (frames or len(paths) > 1 or not (paths[0] / "store").is_dir()):
        raise ValueError("Say where to write the leaderboard, with --output.")
    folder = paths[0] / ("all" if all_runs else "") if output is None else Path(output).expanduser()
    if (folder / "leaderboard.csv").resolve() in [path.resolve() for path in paths]:
        raise ValueError(f"The report would overwrite {folder / 'leaderboard.csv'}. Rename it.")
    stated: dict[str, Any] = {"paradigm": paradigm, "evaluation": evaluation, "metric": metric}
    stated["classes"] = Classes.named(map(str, as_list(events or [])))
    stores = [path for path in paths if all_runs and (path / "store").is_dir()]
    if all_runs and not stores:
        raise ValueError("--all publishes the store of a results folder, and none is named.")
    runs = [run for path in paths if path not in stores for run in _latest_results(path, stated)]
    names = [f"table {number + 1}" if frames[1:] else "table" for number in range(len(frames))]
    runs += [read_frame(f, Path(name), stated) for f, name in zip(frames, names, strict=True)]
    runs += _whole_stores(stores, folder)
    if reference is not None:
        ranking = write_leaderboard(runs, folder, parse_reference(reference), check_reference=True)
    else:
        named = {run.provenance.get("reference") for run in runs} - {None}
        ranking = write_leaderboard(runs, folder, named.pop() if len(named) == 1 else None)
    if verbose:
        print(f"{ranking}\nWrote {folder / 'leaderboard.html'}, and more formats beside it.")
    return folder / "leaderboard.html"


def _latest_results(path: Path, stated: dict[str, Any]) -> list[Results]:
    if (path / "results.csv").is_file() and Store(path).has_unfinished_run:
        warnings.warn(
            f"The latest run in {path} has not finished, so its results.csv is of an earlier "
            "one. Finish that run, or add --all to publish every stored score.",
            ResultsWarning,
            stacklevel=3,
        )
    runs = []
    for run in read_results(path, stated):
        file = Path(run.table["file"].iloc[0])
        runs += with_overwritten(
            run._replace(table=with_variant_files(run.table, stated)), file, stated
        )
    if not (runs := runs or read_cache(path, stated)):
        raise ValueError(f"{path} has no results.csv. Has a run finished there?")
    return runs


def _whole_stores(sources: list[Path], folder: Path) -> Iterator[Results]:
    """Yield all that each results folder has stored, and write it into ``folder`` as a table."""
    for number, source in enumerate(sources, 1):
        name = source.resolve().name
        latest = {}
        with suppress(ValueError):  # the store needs none of the files beside it
            latest = read_provenance(source / "results.csv")
        table, provenance = everything_in(Store(source).records(), name, {*latest.get("ids", [])})
        provenance["reference"] = latest.get("reference")
        if table.empty:
            raise ValueError(f"{source} has no stored scores. Has a run finished there?")
        path = folder / (f"all-results-{number}.csv" if len(sources) > 1 else "all-results.csv")
        folder.mkdir(parents=True, exist_ok=True)
        table = label_pools(table)
        write_table(table, path)
        for file, text in variant_files(table).items():
            write_atomically(path.with_stem(path.stem.replace("results", Path(file).stem)), text)
        yield Results(as_if_read(with_roles(table), path, name), provenance)
