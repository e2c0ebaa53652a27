"""``build_atlas``: from a data set to a file of each person's class means."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ._atlas.choosing import Person, atlas_name
from ._atlas.file import Atlas, Entry, in_words
from ._atlas.reader import class_means
from ._checks import as_list
from ._core.arrays import Floats
from ._evaluation.data import load
from ._evaluation.failures import cause_of
from ._evaluation.source import Source
from ._evaluation.trials import TrialList
from ._input.channels import recorded_positions
from ._input.trials import Trials
from ._study.plan import terms_refusal
from ._study.sources import open_source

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
    choices = dict(locals()) | {"paradigm": "MotorImagery"}
    path = Path(file).expanduser()
    if path.suffix != ".npz":
        raise ValueError(f"An atlas is a NumPy archive, so {path} must end in .npz.")
    if isinstance(dataset, mne.BaseEpochs | np.ndarray):
        raise ValueError("An atlas is built from a data set. Put your trials in an ArrayDataset.")
    sources = [open_source(choices | {"dataset": each}) for each in as_list(dataset)]
    for refusal in filter(None, map(terms_refusal, sources)):
        raise ValueError(refusal)
    atlas = Atlas(tuple(entry for source in sources for entry in _entries(source)), str(credit))
    if not atlas.entries:
        raise ValueError(f"No session has {_LEAST_OF_A_CLASS} trials of each of two classes.")
    path.parent.mkdir(parents=True, exist_ok=True)
    atlas.save(path)
    if verbose:
        classes = sorted({name for entry in atlas.entries for name in entry.classes})
        print(f"Wrote {path}, with {', '.join(classes)} of {in_words(atlas.people)}.")
    return path


def _entries(source: Source) -> Iterator[Entry]:
    for subject in source.dataset.subject_list:
        try:
            X, listed = load(source, subject)
            yield from _of_subject(X, listed, source.person(subject), source.start)
        except Exception as error:
            cause = cause_of(error)
            raise ValueError(f"{source.dataset.code}, subject {subject}: {cause}") from error


def _of_subject(X: Floats, listed: TrialList, person: Person, tmin: float) -> Iterator[Entry]:
    info = listed.info
    for session, members in listed.metadata.groupby("session", sort=False).indices.items():
        trials = Trials(X[members], info["sfreq"], info.ch_names, recorded_positions(info))
        masks = {
            atlas_name(name): (listed.y[members] == name) & ~trials.flat
            for name in np.unique(listed.y).tolist()
        }
        masks = {name: own for name, own in masks.items() if own.sum() >= _LEAST_OF_A_CLASS}
        if len(masks) < 2:
            warnings.warn(
                f"Session {session} of {person.name} is left out: it has fewer than two classes "
                f"with {_LEAST_OF_A_CLASS} trials.",
                stacklevel=2,
            )
            continue
        names, cap, means = class_means(trials, list(masks.values()), tmin)
        yield Entry(person.name, tuple(masks), names, cap, means, person.checksums)
