"""Trials that are in memory already, as a MOABB data set."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import mne
import numpy as np

from .._checks import check_choice, check_interval, check_number
from .._config.options import FolderOptions, Preprocessing, parse_options, plain_values
from ._inventory.model import File
from ._inventory.opener import Choices, copied_events
from ._inventory.recording import Recording, from_epochs, from_trials
from ._inventory.words import plain
from ._montage import read_montage
from ._own import OwnDataset

_VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6}


class ArrayDataset(OwnDataset):
    """Arrays or Epochs that are in memory, as a MOABB data set.

    They are given for each subject and session, and are checked like a `RecordingsFolder`.

    Parameters
    ----------
    data : dict
        ``{subject: trials}`` or ``{subject: {session: trials}}``. Trials are Epochs, or a pair
        ``(X, y)`` of an array (n_trials, n_channels, n_times) and a label for each trial. A list of
        them is a session's runs. They need not be band-passed: the paradigm does that.
    sfreq : float or None
        The arrays' sampling rate.
    ch_names : list of str or None
        The arrays' channels. Names of the 10-05 system give them positions.
    tmin : float
        The time of the arrays' first sample, in seconds after the cue.
    unit : {"uV", "mV", "V"}
        Of the arrays. No score depends on it.
    events : list of str, dict or None
        The labels that are classes, or each class's label or labels, as in
        ``{"left_hand": 1, "right_hand": 2}``. None looks for the usual names.
    interval : (float, float) or None
        The part of each trial to use, in seconds after the cue. None takes the trials' extent
        from 0.
    montage : str, path or None
        One of MNE's montages, or a file of positions. None keeps the data's own.
    channels : list or None
        The channels to use, whatever they seem to be. None takes those that seem to be EEG.
    name : str
        The data set's code.
    allow_leaks : bool
        Whether to use copies and overlapping trials as if they were separate.

    See Also
    --------
    RecordingsFolder : The same for recordings in files.
    benchmark : Scores pipelines on a data set.

    Examples
    --------
    >>> X, y = np.random.default_rng(0).normal(size=(20, 3, 300)), [1, 2, 2, 1] * 5
    >>> ArrayDataset({"ann": (X, y)}, 100, events={"left_hand": 1, "right_hand": 2}).subject_list
    ['ann']
    """

    def __init__(
        self,
        data: Mapping[Any, Any],
        sfreq: float | None = None,
        ch_names: Sequence[str] | None = None,
        *,
        tmin: float = 0.0,
        unit: str = "uV",
        events: Any = None,
        interval: tuple[float, float] | None = None,
        montage: Any = None,
        channels: Any = None,
        name: str = "ArrayDataset",
        allow_leaks: bool = False,
    ) -> None:
        check_choice("unit", unit, _VOLTS)
        check_number("tmin", tmin, -600, 600)
        if not isinstance(data, Mapping) or not data:
            raise ValueError("data must be {subject: trials} or {subject: {session: trials}}.")
        names = None if ch_names is None else [str(each).strip() for each in np.ravel(ch_names)]
        files, contents = [], {}
        for file, trials in _runs(data):
            if file.path in contents:
                raise ValueError(f"data has {file.path} twice.")
            is_epochs = isinstance(trials, mne.BaseEpochs)
            contents[file.path] = (
                _loaded(trials) if is_epochs else _checked(file.path, trials, sfreq, names)
            )
            files.append(file)
        given = {"montage": montage or None, "channels": channels or None}
        leaks = parse_options(FolderOptions, {"allow_leaks": allow_leaks})
        settings = plain_values(parse_options(Preprocessing, given), leaks)
        choices = Choices(
            copied_events(events),
            interval and check_interval(interval),
            montage and read_montage(montage),
            channels=settings.get("channels"),
            settings=settings,
        )
        super().__init__(str(name), files, _Opener(contents, tmin, _VOLTS[unit]), choices)

    def data_path(self, subject: Any, *args: Any, **kwargs: Any) -> list[str]:
        """Return no files: the data is in memory."""
        return []


def _runs(data: Mapping[Any, Any]) -> Iterator[tuple[File, Any]]:
    for subject, sessions in data.items():
        for session, own in (sessions if isinstance(sessions, Mapping) else {0: sessions}).items():
            are_runs = isinstance(own, list) and all(
                isinstance(each, tuple | mne.BaseEpochs) for each in own
            )
            labels = plain(str(subject)), plain(str(session))
            for number, trials in enumerate(own if are_runs else [own], 1):
                path = "subject {}, session {}".format(*labels) + f", run {number}" * are_runs
                yield File(path, *labels), trials


def _loaded(epochs: mne.BaseEpochs) -> mne.BaseEpochs:
    return epochs if epochs.preload else epochs.copy().load_data()  # loading drops bad ones


def _checked(
    place: str, trials: Any, sfreq: float | None, names: list[str] | None
) -> tuple[Any, ...]:
    if not (isinstance(trials, tuple | list) and len(trials) == 2):
        raise ValueError(f"The trials of {place} must be Epochs, or a pair (X, y).")
    check_number("sfreq", sfreq, 0, above=True)
    X, y = np.asarray(trials[0]), np.squeeze(trials[1])
    fits = X.ndim == 3 and X.dtype.kind in "fiu" and y.shape == X.shape[:1]
    if not fits or X.shape[1] != len(names or X[0]) or (not names and X.shape[1] > X.shape[2]):
        raise ValueError(
            f"X of {place} must be numbers of shape (trials, channels, times), with a label for "
            f"each trial{f' and {len(names)} channels' if names else ''}. X has the shape "
            f"{X.shape} "
            f"and y {y.shape}; np.transpose reorders axes."
        )
    labels = [f"{each:g}" if isinstance(each, float) else str(each).strip() for each in y.tolist()]
    if missing := [index for index, each in enumerate(labels) if each in ("nan", "None", "")]:
        raise ValueError(f"y of {place} has no label for trial {missing[0]}. Drop or label it.")
    names = names or [f"Channel {number}" for number in range(1, X.shape[1] + 1)]
    return X, labels, mne.create_info(names, sfreq, "eeg")


class _Opener:
    def __init__(self, contents: dict[str, Any], tmin: float, volts: float) -> None:
        self._contents, self._tmin, self._volts = contents, tmin, volts

    def __call__(self, file: File) -> Recording:
        if isinstance(content := self._contents[file.path], mne.BaseEpochs):
            return from_epochs(content)
        X, labels, info = content

        def trials(picks: list[str]) -> Any:
            return self._volts * X[:, [info.ch_names.index(name) for name in picks]].astype(float)

        return from_trials(info, trials, [(each, "") for each in labels], self._tmin, X.shape[2])

    def only(self, paths: Collection[str]) -> "_Opener":
        return _Opener({path: self._contents[path] for path in paths}, self._tmin, self._volts)
