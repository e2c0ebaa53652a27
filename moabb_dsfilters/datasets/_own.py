"""A MOABB data set that loads exactly what its inventory describes."""

import copy
import warnings
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, Self

import mne
import numpy as np
from moabb.datasets.base import BaseDataset

from .._atlas.regions import eye_signals, is_eog
from .._checks import abridged
from .._core.arrays import Floats
from .._input.channels import recorded_positions
from ..exceptions import DataError, DataWarning
from ._inventory.build import take_inventory
from ._inventory.channels import channel_keys
from ._inventory.cues import spoilt_spans
from ._inventory.layout import moabb_sessions
from ._inventory.model import File, Inventory
from ._inventory.opener import Choices, Opener
from ._inventory.recording import Recording, header_checksum, signal_checksums
from ._inventory.review import review
from ._inventory.text import notices
from ._inventory.walk import natural
from ._raw import bridge_gaps, labelled_raw
from ._subjects import chosen_subjects

Run = tuple[str, str]  # MOABB's names for a session and a run


class OwnDataset(BaseDataset):
    """The base of the user's own data. ``files`` are described, but not yet read."""

    _folder_id = ""
    _keeps_eye_channels = False  # after the EEG, as channels that no paradigm picks
    _state: str | None = None  # a digest of its files' states and its options, where that is safe

    def __init__(
        self,
        name: str,
        files: list[File],
        opener: Opener,
        choices: Choices,
        inventory: Inventory | None = None,
    ) -> None:
        self._unread_files, self._opener, self._choices = files, opener, choices
        if choices.subjects is not None:
            chosen_subjects(name, _subjects_of(files), choices.subjects)
        inventory = inventory or take_inventory(copy.deepcopy(files), opener, choices)
        self._inventory = inventory
        if inventory.problem:
            raise DataError(inventory.problem.text)
        for notice in notices(inventory):
            warnings.warn(f"{name}: {notice}", DataWarning, stacklevel=3)
        if inventory.overlaps:
            warnings.warn(
                f"{name}: Trials overlap in "
                f"{abridged(sorted({a[0] for a, _ in inventory.overlaps}), 3)}. "
                "This package's runner keeps those in one fold; MOABB's own evaluations do not.",
                DataWarning,
                stacklevel=3,
            )
        used = [file for file in inventory.files if file.is_used]
        unread = set(inventory.unread)
        present = [f for f in inventory.files if f.is_used or f.problem or f.subject in unread]
        everyone = _subjects_of(present)
        sessions = [
            {f.session for f in own if not f.left_out} for own in inventory.by_subject().values()
        ]
        super().__init__(
            subjects=everyone,
            sessions_per_subject=max(map(len, sessions)),
            events={label: code for code, label in enumerate(inventory.classes, 1)},
            code=type(self).__name__,
            interval=inventory.interval,
            paradigm="imagery",
            selected_subjects=choices.subjects
            and chosen_subjects(name, everyone, choices.subjects),
        )
        self.code = name  # MOABB's constructor would refuse most folders' names
        self.epochs_span = inventory.epochs_span
        if used:
            n_trials = sum(len(file.trials) for file in used) / len({file.subject for file in used})
            n_runs = round(len(used) / len({(file.subject, file.session) for file in used}))
            per_class = n_trials / len(self.event_id)
            self._size = (len(used[0].eeg_channels), used[0].sfreq, per_class, n_runs)

    @property
    def _settings(self) -> dict[str, Any]:
        """The choices that make another result of the same files, by option."""
        settings = {n: value for n, value in self._choices.settings.items() if n != "interval"}
        is_usual = self.interval == self._inventory.usual_interval
        return settings if is_usual else settings | {"interval": list(self.interval)}

    def _files_of(self, subject: Any) -> list[File]:
        if str(subject) in self._inventory.unread:  # chosen after the inventory was taken
            everyone = replace(self._choices, subjects=None)
            opener = self._opener.only([file.path for file in self._unread_files])
            later = take_inventory(copy.deepcopy(self._unread_files), opener, everyone)
            if (later.classes, later.interval) != (
                self._inventory.classes,
                self._inventory.interval,
            ):
                raise _changed(f"The classes or the trials' length in {self.code}")
            self._inventory = later
        return [file for file in self._inventory.files if file.subject == str(subject)]

    def _runs_of(self, subject: Any) -> dict[Run, File]:
        files = self._files_of(subject)
        if problem := next((file.problem for file in files if file.problem), None):
            raise ValueError(problem.text)
        sessions = moabb_sessions(file.session or "0" for file in files)
        return {
            (name, str(index)): file
            for label, name in sessions.items()
            for index, file in enumerate(f for f in files if (f.session or "0") == label)
            if file.is_used
        }

    def _only(self, subject: Any) -> Self:
        """A copy that is light enough to send to a worker for each subject."""
        light, files = copy.copy(self), self._files_of(subject)
        paths = {file.path for file in files}
        overlaps = [pair for pair in self._inventory.overlaps if pair[0][0] in paths]
        light._inventory = Inventory(files, overlaps=overlaps)
        light._unread_files, light._opener = [], self._opener.only(paths)
        return light

    def _review(
        self, subject: Any, classes: Collection[str], sessions: Collection[str]
    ) -> tuple[dict[tuple[str, str, int], int], list[str]]:
        """Return the group of each trial that can be scored, by run and sample, and remarks."""
        runs = {
            file.path: run for run, file in self._runs_of(subject).items() if run[0] in sessions
        }
        files = [file for file in self._files_of(subject) if file.path in runs]
        verdict = review(files, self._inventory.overlaps, classes)
        if verdict.problem:
            raise ValueError(verdict.problem)
        groups = {(*runs[path], sample): group for (path, sample), group in verdict.groups.items()}
        return groups, verdict.remarks

    def _get_single_subject_data(self, subject: Any) -> dict[str, dict[str, mne.io.BaseRaw]]:
        sessions: dict[str, dict[str, mne.io.BaseRaw]] = {}
        spellings: dict[str, str] = {}
        runs = self._runs_of(subject)
        opener = self._opener.only([file.path for file in runs.values()])
        for (session, run), file in runs.items():
            keys = channel_keys(file.eeg_channels)
            names = [spellings.setdefault(key, name) for name, key in keys.items()]
            sessions.setdefault(session, {})[run] = self._raw(file, opener, names)
        return sessions

    def _raw(self, file: File, opener: Opener, names: list[str]) -> mne.io.BaseRaw:
        recording, volts, eyes = _read_again(file, opener, self._eye_channels)
        info, picks = recording.info, [*file.eeg_channels, *eyes]
        bridge_gaps(volts)
        # The trials are clear of these; a paradigm's longer window may not be.
        used = [name for name, use in file.markers.items() if use.kind == "class"]
        spans = [
            (a, b) for a, b, _ in spoilt_spans(recording, used) if b > a and a < volts.shape[1]
        ]
        raw = labelled_raw(
            volts,
            info["sfreq"],
            [*names, *eyes],
            self._positions(info, picks),
            file.trials,
            spans + recording.padding,
        )
        return raw.set_channel_types(eyes, on_unit_change="ignore") if eyes else raw

    def _positions(self, info: mne.Info, names: list[str]) -> Floats:
        if (montage := self._choices.montage) is not None:
            return np.array(montage.positions(names))
        return recorded_positions(info)[[info.ch_names.index(name) for name in names]]

    def _eye_channels(self, file: File, info: mne.Info) -> dict[str, str]:
        """Return the type to give each channel that shows the eyes and is not among the EEG."""
        if not self._keeps_eye_channels:
            return {}
        kinds = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
        good = [name for name in info.ch_names if name not in info["bads"]]
        signals = eye_signals(good, [kinds[name] for name in good], self._positions(info, good))
        return {
            name: "eog" if is_eog(name, kinds[name]) else "misc"
            for weights in signals.values()
            for name in weights
            if name not in file.eeg_channels
        }


def _read_again(
    file: File, opener: Opener, further: Callable[[File, mne.Info], dict[str, str]]
) -> tuple[Recording, Floats, dict[str, str]]:
    """Return a recording, the samples of its EEG and of the ``further`` channels, and those.

    It raises an error if the inventory's trials are no longer the recording's own.
    """
    try:
        recording = opener(file)
        is_same = header_checksum(recording) == file.header_checksum
        added = further(file, recording.info)
        volts = recording.samples([*file.eeg_channels, *added]) if is_same else None
    except (ValueError, OSError, RuntimeError) as error:
        raise ValueError(f"{file.path} can no longer be read: {error}") from None
    if volts is None:
        raise _changed(f"The markers, the channels or the length of {file.path}")
    eeg = volts[: len(file.eeg_channels)]
    if signal_checksums(file.eeg_channels, eeg).items() - file.signal_checksums.items():
        raise _changed(f"The samples of {file.path}")
    return recording, volts, added


def _changed(what: str) -> ValueError:
    return ValueError(f"{what} have changed since the data set was made. Make the data set again.")


def _subjects_of(files: list[File]) -> list[Any]:
    labels = sorted({file.subject for file in files} - {""}, key=natural)
    return list(map(int, labels)) if all(map(str.isdecimal, labels)) else list(labels)
