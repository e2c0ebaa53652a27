"""The user's own recordings as a MOABB data set."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import mne
import numpy as np
from moabb.datasets.base import BaseDataset

from .._checks import abridged, check_interval
from .._core.arrays import Floats
from .._input.channels import electrode_name, recorded_positions
from ._layout import find_recordings
from ._markers import class_of, evident_classes, given_classes
from ._montage import read_montage
from ._raw import labelled_raw
from ._recording import Recording, open_recording

_DEFAULT_SECONDS = 3.0


class RecordingsFolder(BaseDataset):
    """A BIDS data set, or a folder of files named ``sub-XX[_ses-YY][_run-ZZ]``.

    The files may be FIF (raw or epochs), EDF, BDF, GDF, BrainVision or EEGLAB.

    Parameters
    ----------
    path : path
        The folder. Its name becomes the data set's code.
    events : list of str, dict or None
        The markers that are classes, or each class's marker or markers, as in
        ``{"left_hand": "T1", "right_hand": "T2"}``. None looks for the usual names.
    interval : (float, float) or None
        The trial, in seconds after its marker. None takes the epochs' extent from 0, or the
        markers' duration, or else the first 3 s.
    montage : str, path or None
        One of MNE's montages, or a file of positions. None keeps the files' own.
    subjects : iterable or None
        None means all.
    """

    def __init__(
        self,
        path: str | Path,
        *,
        events: Mapping[str, Any] | Iterable[str] | None = None,
        interval: tuple[float, float] | None = None,
        montage: str | Path | None = None,
        subjects: Iterable[int | str] | None = None,
    ) -> None:
        self.path = Path(path).expanduser().resolve()
        self._layout = find_recordings(self.path)
        self._bids_root = self.path if (self.path / "dataset_description.json").exists() else None
        self._montage = None if montage is None else read_montage(montage)
        spans = [each.span for each in self._examples if each.span]
        self.epochs_span = (max(s[0] for s in spans), min(s[1] for s in spans)) if spans else None
        if events is None:
            names = [name for each in self._examples for _, name, _ in each.markers]
            cut = all(each.span for each in self._examples)
            self._classes = evident_classes(names, all_are_trials=cut)
        else:
            self._classes = given_classes(events)
        super().__init__(
            subjects=list(self._layout),
            sessions_per_subject=max(map(len, self._layout.values())),
            events={name: code for code, name in enumerate(self._classes, 1)},
            code=type(self).__name__,
            interval=self._default_interval() if interval is None else check_interval(interval),
            paradigm="imagery",
            selected_subjects=subjects,
        )
        self.code = self.path.name  # MOABB's constructor would refuse most folders' names
        self._departures = list(self._describe_departures())
        n_trials = sum(len(self._cues(each)) for each in self._examples)
        info = self._examples[0].info
        self._size = (info["nchan"], info["sfreq"], n_trials / len(self._classes))
        del self._examples  # open files cannot be sent to workers

    def data_path(self, subject: int | str, *args: Any, **kwargs: Any) -> list[Path]:
        """Return the subject's files."""
        return [path for paths in self._layout[subject].values() for path in paths]

    def _get_single_subject_data(self, subject: int | str) -> dict[str, dict[str, mne.io.BaseRaw]]:
        opened = {path: open_recording(path, self._bids_root) for path in self.data_path(subject)}
        runs = {path: each for path, each in opened.items() if self._cues(each)}
        found = {name for each in runs.values() for _, name, _ in self._cues(each)}
        if len(found) < 2:
            markers = sorted({name for each in opened.values() for _, name, _ in each.markers})
            raise ValueError(
                f"No marker stands for {abridged(set(self._classes) - found)}. The markers are: "
                f"{abridged(markers, 20) or 'none'}. Name the classes with --events NAME=MARKER."
            )
        # A channel that is bad in one run is left out of all, so that trials stay comparable.
        bad = {electrode_name(name) for each in runs.values() for name in each.info["bads"]}
        sessions = {
            session: {
                str(index): self._raw(path, runs[path], bad)
                for index, path in enumerate(paths)
                if path in runs
            }
            for session, paths in self._layout[subject].items()
        }
        return {session: raws for session, raws in sessions.items() if raws}

    @cached_property
    def _examples(self) -> list[Recording]:
        """The files of the first subject who has readable ones, to take defaults from."""
        errors = []
        for subject in self._layout:
            try:
                return [open_recording(path, self._bids_root) for path in self.data_path(subject)]
            except ValueError as error:
                errors.append(error)
        raise errors[0]

    def _cues(self, recording: Recording) -> list[tuple[int, str, float]]:
        # An annotation and a trigger may mark the same trial.
        cues = {
            sample: (sample, name, seconds)
            for sample, marker, seconds in recording.markers
            if (name := class_of(marker, self._classes))
        }
        return list(cues.values())

    def _default_interval(self) -> list[float]:
        if self.epochs_span:
            return check_interval((max(0, self.epochs_span[0]), self.epochs_span[1]))
        durations = [seconds for each in self._examples for *_, seconds in self._cues(each)]
        return [0.0, min(durations) if min(durations, default=0) >= 2 else _DEFAULT_SECONDS]

    def _describe_departures(self) -> Iterator[str]:
        try:
            usual = self._default_interval()
        except ValueError:  # epochs that end before their marker
            usual = None
        if self.interval != usual:
            yield "{:g} to {:g} s".format(*self.interval)
        if self._montage:
            yield f"montage {self._montage.name}"

    def _raw(self, path: Path, recording: Recording, bad: set[str]) -> mne.io.BaseRaw:
        sfreq, span = recording.info["sfreq"], recording.span
        if (
            span
            and not span[0] - 0.5 / sfreq
            < self.interval[0]
            < self.interval[1]
            < span[1] + 1.5 / sfreq
        ):
            raise ValueError(
                f"The epochs in {path} cover {span[0]:g} to {span[1]:g} s, not the interval "
                f"{self.interval[0]:g} to {self.interval[1]:g} s. Set --interval inside them."
            )
        names = [name for name in recording.eeg_channels if electrode_name(name) not in bad]
        volts = recording.samples(names)
        if broken := np.array(names)[~np.isfinite(volts).all(axis=1)].tolist():
            raise ValueError(
                f"{path} has NaN or infinite samples in {abridged(broken)}. Interpolate them, or "
                "mark those channels as bad."
            )
        cues = [(sample, name) for sample, name, _ in self._cues(recording)]
        positions = self._positions(recording.info, names)
        return labelled_raw(volts, sfreq, names, positions, cues, recording.bad_spans)

    def _positions(self, info: mne.Info, names: list[str]) -> Floats:
        if self._montage is None:
            return recorded_positions(info)[[info.ch_names.index(name) for name in names]]
        return self._montage.positions(names)
