"""Cutting the views from a run while it is in memory, and joining the runs' cuts."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import mne
import numpy as np

from .. import _moabb_compat as compat
from .._atlas.regions import is_eog
from .._core.arrays import Floats, Indices
from .._input.channels import recorded_positions
from ..datasets._adapters import Run
from ..datasets._overlap_groups import Footprint, few_signals, footprint_of, overlapping_pairs
from ..exceptions import DataError
from .source import Source
from .trials import Trials, channel_order
from .views import Channels, Signals, View

_TRIALS_TO_JUDGE = 16


class Cut(NamedTuple):
    """One view of one run. ``markers`` are the samples of the trials that it could cut."""

    markers: Indices
    X: Floats
    info: mne.Info


def channels_of(info: mne.Info, names: Sequence[str], source: Source) -> Channels:
    places = [info.ch_names.index(name) for name in names]
    kinds = np.array(info.get_channel_types())[places].tolist()
    if source.montage:
        return Channels(list(names), kinds, source.montage.positions(names))
    return Channels(list(names), kinds, recorded_positions(info)[places])


class Cutter:
    """Cuts one run. MOABB's band-pass works in place, so some views must come before it."""

    def __init__(
        self, raw: mne.io.BaseRaw, source: Source, views: Sequence[View], channels: list[str]
    ) -> None:
        self._raw, self._source, self._views = raw, source, views
        events = compat.events_of(source.moabb_paradigm(), source.dataset.wrapped, raw)
        self._markers = np.unique(events[:, 0])
        good = _good_channels(raw)
        self._channels = (
            channels_of(raw.info, channels, source),
            channels_of(raw.info, good, source),
        )
        self._traced = few_signals(raw, channels) if any(map(self._is_longer, views)) else None
        self._cuts: dict[View, Cut | str] = {}

    def before_filter(self) -> None:
        usual = self._source.preprocessing.band
        self._cut_all([view for view in self._views if view.is_unfiltered], self._raw)
        others = [view for view in self._views if view.band not in (None, usual)]
        for band, views in groupby(others, lambda view: view.band):
            source, nyquist = (
                self._source.with_preprocessing(band=band),
                self._raw.info["sfreq"] / 2,
            )
            if source.preprocessing.band[1] >= nyquist:
                reason = (
                    f"Its band must end below the recording's Nyquist frequency, {nyquist:g} Hz."
                )
                self._cuts |= dict.fromkeys(views, reason)
                continue
            filtered = compat.band_pass(source.moabb_paradigm(), source.dataset.wrapped, self._raw)
            self._cut_all(list(views), filtered)

    def after_filter(self, events: Any) -> tuple[dict[View, Cut | str], dict[View, Footprint]]:
        """Return each view's cut, or the reason why the run cannot support it.

        For the views that are longer than the task's trials, which have these ``events``, it also
        returns what shows their overlaps.
        """
        self._cut_all([view for view in self._views if view not in self._cuts], self._raw)
        found = {}
        for view, cut in self._cuts.items():
            if self._traced is not None and self._is_longer(view) and isinstance(cut, Cut):
                interval = [edge + self._source.cue for edge in self._source.window_of(view)]
                kept = events[np.isin(events[:, 0], cut.markers)]
                found[view] = footprint_of(self._raw, self._traced, kept, interval)
        return self._cuts, found

    def _is_longer(self, view: View) -> bool:
        start, stop = self._source.interval
        return view.interval is not None and np.ptp(view.interval) > stop - start

    def _cut_all(self, views: list[View], raw: mne.io.BaseRaw) -> None:
        for view in views:
            try:
                self._cuts[view] = self._cut(view, raw)
            except ValueError as error:
                self._cuts[view] = str(error)

    def _cut(self, view: View, raw: mne.io.BaseRaw) -> Cut:
        source, sfreq = self._source, raw.info["sfreq"]
        signals, window = view.signals(*self._channels), source.window_of(view)
        picks, weights = _mixing(signals, raw.ch_names)
        first, last = (round((edge + source.cue) * sfreq) for edge in window)
        starts, n_times = self._markers - raw.first_samp + first, last - first + 1
        band = view.band or source.preprocessing.band
        markers, kept, samples = [], [], list[Floats]()
        is_whole = _is_whole(raw, starts, n_times)
        for marker, start in zip(self._markers[is_whole], starts[is_whole], strict=True):
            trial = raw.get_data(picks, start, start + n_times)
            if not np.ptp(trial, axis=1).any():  # some loaders put zeros between the trials
                continue
            if weights is not None:
                trial = weights @ trial
            if len(samples) < _TRIALS_TO_JUDGE:
                samples.append(trial)
            markers.append(marker)
            trial = trial * source.dataset.wrapped.unit_factor if view.is_summary else trial
            kept.append(view.transform(trial, window[0], sfreq, band))
        if samples:
            view.check(np.array(samples), sfreq)
        X = np.array(kept)
        rate = view.resample or source.preprocessing.resample
        if view.is_summary:
            return Cut(np.array(markers), X, mne.create_info(list(signals), 1.0, "eeg"))
        info = mne.pick_info(raw.info, picks)
        if rate and kept:
            epochs = mne.EpochsArray(X, info, proj=False).resample(rate)
            X, info = epochs.get_data(copy=False), epochs.info
        X *= source.dataset.wrapped.unit_factor
        return Cut(np.array(markers), X, info)


def _good_channels(raw: mne.io.BaseRaw) -> list[str]:
    """An amplifier's EOG inputs are often saved without having been connected."""
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    eog = [index for index, channel in enumerate(kinds) if is_eog(*channel)]
    flat = [raw.ch_names[index] for index in eog if not np.ptp(raw.get_data([index]))]
    return [name for name in raw.ch_names if name not in (*raw.info["bads"], *flat)]


def _mixing(signals: Signals, present: list[str]) -> tuple[list[int], Floats | None]:
    """Return the channels to read, and the matrix that mixes them, unless they stay as they are."""
    names = list(dict.fromkeys(name for weights in signals.values() for name in weights))
    picks = [present.index(name) for name in names]
    if names == list(signals):
        return picks, None
    return picks, np.array([[row.get(name, 0) for name in names] for row in signals.values()])


def _is_whole(raw: mne.io.BaseRaw, starts: Indices, n_times: int) -> Any:
    """Whether each window lies inside the run and clear of its bad spans, as `mne.Epochs` asks."""
    sfreq, notes = raw.info["sfreq"], raw.annotations
    is_whole = (starts >= 0) & (starts + n_times <= raw.n_times)
    for onset, duration, name in zip(notes.onset, notes.duration, notes.description, strict=True):
        if name.lower().startswith("bad"):
            begin = onset - raw.first_time
            is_whole &= (begin >= (starts + n_times) / sfreq) | (begin + duration <= starts / sfreq)
    return is_whole


class JoinedCuts(NamedTuple):
    """One view of all a subject's runs. The last two fields are those of `Trials`."""

    X: Floats
    info: mne.Info
    present: Any
    overlaps: list[tuple[int, int]]

    def as_trials(self, usual: Trials, info: mne.Info, start: float) -> Trials:
        """Describe them like the ``usual`` trials. ``start`` is in seconds after the cue."""
        present, exact = self.present, hashlib.sha256(self.X.data)
        exact.update(f"{(usual.digest, info.ch_names, info['sfreq'], self.overlaps)}".encode())
        exact.update(present.tobytes())
        remarks = []
        if not present.all():
            remarks.append("Trials that lack the samples of its window are left out.")
        if self.overlaps:
            remarks.append("Its longer trials overlap, so no fold trains on its tests' neighbours.")
        return replace(
            usual,
            X=self.X,
            y=usual.y[present],
            metadata=usual.metadata[present].reset_index(drop=True),
            info=info,
            groups=None,
            n_times=self.X.shape[2],
            digest=exact.hexdigest(),
            tmin=usual.tmin + start - usual.start,
            start=start,
            remarks=tuple(remarks),
            present=present,
            overlaps=self.overlaps,
            views={},
        )


def join_cuts(view: View, runs: list[Run], source: Source) -> JoinedCuts | str:
    """Return a view of the runs' trials, or the reason why there is none. It empties the cuts."""
    cuts = [run.cuts.pop(view) for run in runs]
    if reasons := [cut for cut in cuts if isinstance(cut, str)]:
        return reasons[0]
    markers = [run.epochs.events[:, 0] for run in runs]
    has = [np.isin(usual, cut.markers) for usual, cut in zip(markers, cuts, strict=True)]
    present = np.concatenate(has)
    if present.mean() < 0.5:
        first, last = source.window_of(view)
        return f"Most trials have no samples from {first:g} to {last:g} s after the cue."
    parts = [(run, cut) for run, cut, flags in zip(runs, cuts, has, strict=True) if flags.any()]
    info, n_times = parts[0][1].info, min(cut.X.shape[2] for _, cut in parts)
    X, start = np.empty((present.sum(), info["nchan"], n_times)), 0
    for run, cut in parts:
        try:
            order = channel_order(cut.info, info, f"run {run.name}", f"run {parts[0][0].name}")
        except DataError as error:
            return str(error)
        for row in np.flatnonzero(np.isin(cut.markers, run.epochs.events[:, 0])):
            X[start] = cut.X[row, order, :n_times]
            start += 1
    footprints = [run.footprints[view] for run, _ in parts if view in run.footprints]
    return JoinedCuts(X, info, present, overlapping_pairs(footprints) if footprints else [])
