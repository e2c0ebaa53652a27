"""A text or ``.npy`` file for each trial."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import mne
import numpy as np

from ..recording import remarks_of
from .clock import is_unix, settle_rate
from .columns import Columns, read_columns
from .signals import as_epochs
from .sizes import check_size
from .table import check_repeats

_SHORTEST = 0.8  # of the usual length; a trial that is shorter still was cut short


def read_trial_files(
    root: Path, markers: Mapping[str, str], sfreq: float | None = None
) -> mne.BaseEpochs:
    """``markers`` has each file's class. All trials are cut to the length of the shortest."""
    trials = {path: _read(root, path) for path in markers}
    _check_alike(trials)
    clocks = [stamps for each in trials.values() for stamps in each.clocks]
    if len(clocks) == len(trials) and all(is_unix(stamps[0]) for stamps in clocks):
        trials = dict(sorted(trials.items(), key=lambda item: item[1].clocks[0][0]))
    first = next(iter(trials.values()))
    rate = settle_rate(sfreq, first.roles.sfreq, clocks)
    check_repeats(first, rate.hertz)
    n_times = min(each.signals.shape[1] for each in trials.values())
    epochs = as_epochs(
        np.stack([each.signals[:, :n_times] for each in trials.values()]),
        first.names,
        rate.hertz,
        [markers[path] for path in trials],
        first.roles.doubtful.values(),
    )
    remarks = remarks_of(epochs)
    remarks.notes += [f"{path}: {note}" for path, each in trials.items() for note in each.notes]
    remarks.notes += rate.notes
    remarks.other_columns = first.roles.others
    return epochs


def _read(root: Path, path: str) -> Columns:
    try:
        check_size(root / path)
        return read_columns(root / path)
    except Exception as error:  # NumPy has several kinds for a damaged header
        cause = str(error) if isinstance(error, ValueError | OSError) else "it is damaged"
        raise ValueError(f"the trial in {path} is faulty: {cause}") from None


def _check_alike(trials: dict[str, Columns]) -> None:
    forms = {path: (tuple(each.names), each.roles.sfreq) for path, each in trials.items()}
    usual_form = Counter(forms.values()).most_common(1)[0][0]
    usual_length = np.median([each.signals.shape[1] for each in trials.values()])
    for path, columns in trials.items():
        if forms[path] != usual_form:
            raise ValueError(f"the trial in {path} differs from the others in its channels or rate")
        if (length := columns.signals.shape[1]) < _SHORTEST * usual_length:
            raise ValueError(
                f"the trial in {path} has {length} samples, but most have {usual_length:.0f}"
            )
