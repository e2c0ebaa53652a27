"""``build_atlas``: from a data set to a file of each person's class means."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._atlas.choosing import atlas_name
from .._atlas.file import Atlas, Entry, in_words
from .._atlas.reader import class_means
from .._checks import as_list
from .._evaluation.failures import cause_of
from .._evaluation.loading import load
from .._evaluation.source import Source
from .._evaluation.trials import Trials
from .._input.channels import recorded_positions
from .._input.trials import Trials as CheckedTrials
from .._study.sources import open_to_load, tell_folders_apart
from ..exceptions import ConfigError, DataError, DataWarning

_LEAST_OF_A_CLASS = 5


def build_atlas(
    dataset: Any,
    file: str | Path = "atlas.npz",
    *,
    subjects: Any = None,
    events: Any = None,
    interval: tuple[float, float] | None = None,
    montage: str | Path | None = None,
    channels: Any = None,
    exclude: Any = None,
    pattern: str | None = None,
    task: Any = None,
    runs: Any = None,
    ignore: Any = None,
    channel_names: Any = None,
    stream: str | None = None,
    data_dir: str | Path | None = None,
    accept_terms: bool = False,
    credit: str = "",
    verbose: bool = True,
    reader: Any = None,
    sfreq: float | None = None,
    cue: str | None = None,
    allow_leaks: bool | None = None,
) -> Path:
    """Write an atlas of your own recordings, for `DSAtlas` and `DSFusionAtlas`; return its path.

    This is ``moabb-dsfilters atlas``. The arguments not listed here are those of `benchmark`.

    Parameters
    ----------
    dataset : str, path, MOABB data set, or a list of them
        The recordings. By default, all their classes are used.
    file : path
        The file to write, which ends in ``.npz``.
    credit : str
        Whose recordings they are, and their licence. It is kept in the file.
    """
    path = Path(file).expanduser()
    if path.suffix != ".npz":
        raise ConfigError(f"An atlas is a NumPy archive, so {path} must end in .npz.")
    if isinstance(dataset, mne.BaseEpochs | np.ndarray):
        raise ConfigError("An atlas is built from a data set. Put your trials in an ArrayDataset.")
    sources = [
        open_to_load(
            dataset=name,
            paradigm="MotorImagery",
            subjects=subjects,
            events=events,
            interval=interval,
            montage=montage,
            channels=channels,
            exclude=exclude,
            pattern=pattern,
            task=task,
            runs=runs,
            ignore=ignore,
            channel_names=channel_names,
            stream=stream,
            data_dir=data_dir,
            accept_terms=accept_terms,
            reader=reader,
            sfreq=sfreq,
            cue=cue,
            allow_leaks=allow_leaks,
        )
        for name in as_list(dataset)
    ]
    tell_folders_apart(sources)
    atlas = Atlas(tuple(entry for source in sources for entry in _entries(source)), str(credit))
    if not atlas.entries:
        raise DataError(f"No session has {_LEAST_OF_A_CLASS} trials of each of two classes.")
    path.parent.mkdir(parents=True, exist_ok=True)
    atlas.save(path)
    if verbose:
        classes = sorted({name for entry in atlas.entries for name in entry.classes})
        print(f"Wrote {path}, with {', '.join(classes)} of {in_words(atlas.people)}.")
    return path


def _entries(source: Source) -> Iterator[Entry]:
    for subject in source.subjects:
        try:
            yield from _of_subject(load(source, subject), subject)
        except (Exception, SystemExit) as error:
            cause = cause_of(error)
            raise DataError(f"{source.dataset.code}, subject {subject}: {cause}") from error


def _of_subject(trials: Trials, subject: Any) -> Iterator[Entry]:
    info, person = trials.info, trials.people[subject]
    for session, members in trials.metadata.groupby("session", sort=False).indices.items():
        X, y = trials.X[members], trials.y[members]
        checked = CheckedTrials(X, info["sfreq"], info.ch_names, recorded_positions(info))
        masks = {atlas_name(name): (y == name) & ~checked.flat for name in np.unique(y).tolist()}
        masks = {name: mask for name, mask in masks.items() if mask.sum() >= _LEAST_OF_A_CLASS}
        if len(masks) < 2:
            warnings.warn(
                f"Session {session} of {person.name} is left out: it has fewer than two classes "
                f"with {_LEAST_OF_A_CLASS} trials.",
                DataWarning,
                stacklevel=2,
            )
            continue
        names, cap, means = class_means(checked, list(masks.values()), trials.start)
        yield Entry(person.name, tuple(masks), names, cap, means, person.checksums, person.origin)
