"""Loading a subject's trials, exactly as MOABB's paradigm gives them."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from .. import _moabb_compat as compat
from .._atlas.regions import chosen_channels
from .._checks import abridged
from .._core.arrays import Floats, Indices
from .._fingerprint.values import digest
from .._input.channels import channels_called, named_channels, recorded_positions
from .._results.store import versions
from ..datasets._adapters import Run
from ..datasets._downloads import download_lock
from ..datasets._overlap_groups import footprint_of
from ..exceptions import DataError
from .cutting import Cutter, channels_of, join_cuts
from .source import Source
from .trials import Trials, channel_order, find_sessions
from .views import Eyes, View


def load(source: Source, subject: Any, views: Sequence[View] = ()) -> Trials:
    """Read a subject's recordings once, for the trials and for all the other ``views`` of them."""
    dataset, remarks = source.dataset.only(subject), list[str]()
    source = replace(source, dataset=dataset)
    with compat.log_as_warnings():
        runs, recording_bytes = _read_runs(source, subject, views, remarks)
    runs, numbers = dataset.group_overlaps(subject, runs, source.classes, remarks)
    if not runs:
        classes, (start, stop) = abridged(source.classes), source.interval
        absence = f"There are no trials of {classes} that last from {start:g} to {stop:g} s."
        raise DataError(" ".join([absence, *dict.fromkeys(remarks)]))
    groups = numbers if len(set(numbers)) < len(numbers) else None
    y = np.array([label for run in runs for label in run.labels])
    origins = [(subject, run.session, run.name) for run in runs for _ in run.labels]
    metadata = pd.DataFrame(origins, columns=["subject", "session", "run"])
    info = _trials_info(runs[0].epochs.info, source, remarks)
    joined = {view: join_cuts(view, runs, source) for view in views}
    X = _stack(runs, info, [dataset.describe_run(subject, run) for run in runs])
    X *= dataset.wrapped.unit_factor
    powers = np.vecdot(X, X)
    exact, likeness = _digests(X, powers, y, metadata, info, groups)
    trials = Trials(
        X=X,
        y=y,
        metadata=metadata,
        info=info,
        groups=groups,
        n_times=X.shape[2],
        digest=exact,
        likeness=likeness,
        tmin=source.interval[0],
        start=dataset.start + source.window[0],
        unit_factor=dataset.wrapped.unit_factor,
        event_id=dict(dataset.wrapped.event_id),
        has_pairs_of_classes=dataset.has_pairs_of_classes,
        versions=dict(versions()),
        people={subject: dataset.person(subject)},
        amplitude=float(np.sqrt(np.median(powers) / X.shape[2])),
        remarks=tuple(dict.fromkeys([*dataset.remarks, *remarks])),
        recording_bytes=recording_bytes,
        has_order=dataset.has_order,
    )
    for view, cuts in joined.items():
        if isinstance(cuts, str):
            trials.views[view] = cuts
        else:
            info = cuts.info if view.is_summary else _trials_info(cuts.info, source, [])
            trials.views[view] = cuts.as_trials(trials, info, source.window_of(view)[0])
    return trials


def preprocess(
    raw: mne.io.BaseRaw, source: Source, channels: list[str] | None, remarks: list[str]
) -> mne.Epochs | None:
    """Filter a run, and cut it into Epochs. Return None if it has no trials.

    The options of `Preprocessing` take effect here, and may drop trials. The samples become
    microvolts when multiplied by ``source.dataset.wrapped.unit_factor``. A sentence in ``remarks``
    is shown once, as a warning and on the leaderboard, also if too few trials are left.
    """
    options, nyquist = source.preprocessing, raw.info["sfreq"] / 2
    if options.band[1] >= nyquist:
        raise DataError(
            f"The band ends at {options.band[1]:g} Hz, and the recording's Nyquist "
            f"frequency is {nyquist:g} Hz. Lower --band."
        )
    epochs = compat.cut_epochs(source.moabb_paradigm(channels), source.dataset.wrapped, raw)
    if epochs is None or not len(epochs):
        return None
    excluded = _excluded_channels(source, raw.ch_names, remarks)
    if set(epochs.ch_names) <= set(excluded):
        raise DataError("Every channel is excluded. Leave at least one.")
    epochs.drop_channels(excluded, on_missing="ignore")
    return epochs


def _read_runs(
    source: Source, subject: Any, views: Sequence[View], remarks: list[str]
) -> tuple[list[Run], int]:
    """Return the runs that have trials, and the size of all continuous recordings."""
    dataset, options, paradigm = source.dataset, source.preprocessing, source.moabb_paradigm()
    reader = dataset.with_eye_channels() if Eyes() in views else dataset
    with download_lock(dataset, subject):
        sessions = compat.read_sessions(paradigm, reader.wrapped, subject)
    n_bytes = sum(
        8 * int(raw.n_times) * len(raw.ch_names)
        for session in sessions.values()
        for raw in session.values()
    )
    runs = []
    for session in find_sessions(list(sessions), options.sessions, subject, remarks):
        for name in list(sessions[session]):
            raw = sessions[session].pop(name)  # so that each is freed once it is cut
            channels = _chosen_channels(raw, source) if options.channels else None
            # The band-pass works in place, and would make the same samples differ between trials.
            unfiltered = dataset.signals_to_trace(raw, channels)
            cutter = Cutter(raw, source, views, _used_channels(raw, source)) if views else None
            if cutter:
                cutter.before_filter()
            epochs = preprocess(raw, source, channels, remarks)
            if epochs is None or not len(epochs):
                continue
            cuts, footprints = cutter.after_filter(epochs.events) if cutter else ({}, {})
            footprint = None
            if unfiltered is not None:
                footprint = footprint_of(raw, unfiltered, epochs.events, source.interval)
            labels = compat.labels_of(paradigm, dataset.wrapped, epochs)
            runs.append(Run(session, name, epochs, labels, footprint, cuts, footprints))
    return runs, n_bytes


def _chosen_channels(raw: mne.io.BaseRaw, source: Source) -> list[str]:
    """Return the channels that MOABB's paradigm is to keep."""
    eeg = compat.usual_channels(source.dataset.wrapped, raw)
    if not (wanted := source.preprocessing.channels):
        return eeg
    return chosen_channels(wanted, raw.ch_names, eeg, channels_of(raw.info, eeg, source).positions)


def _used_channels(raw: mne.io.BaseRaw, source: Source) -> list[str]:
    excluded = _excluded_channels(source, raw.ch_names, [])
    return [name for name in _chosen_channels(raw, source) if name not in excluded]


def _excluded_channels(source: Source, present: Sequence[str], remarks: list[str]) -> list[str]:
    exclude = source.preprocessing.exclude
    if source.must_have_excluded:
        return named_channels(exclude, present)
    if absent := [name for name in exclude if not channels_called(name, present)]:
        remarks.append(f"There is no channel {abridged(absent)} to exclude.")
    return [match for name in exclude for match in channels_called(name, present)]


def _trials_info(recorded: mne.Info, source: Source, remarks: list[str]) -> mne.Info:
    """Mark as good EEG all that the paradigm has kept, since MOABB would use all of it."""
    info = recorded.copy()
    info["bads"] = []
    if source.preprocessing.channels:
        info.set_channel_types(dict.fromkeys(info.ch_names, "eeg"), on_unit_change="ignore")
    if source.montage:
        positions = source.montage.positions(info.ch_names)
        for channel, position in zip(info["chs"], positions, strict=True):
            channel["loc"][:3] = position
        if lacking := np.array(info.ch_names)[np.isnan(positions).any(axis=1)].tolist():
            remarks.append(
                f"The montage {source.montage.name} lacks {abridged(lacking)}, so it is not used: "
                "positions are those of the channels' names in the 10-05 system, if all have one."
            )
    return info


def _stack(runs: list[Run], info: mne.Info, names: list[str]) -> Floats:
    """Move the runs' samples into one array, in the first run's channel order. It empties them."""
    n_times = min(len(run.epochs.times) for run in runs)
    X, start = np.empty((sum(len(run.labels) for run in runs), info["nchan"], n_times)), 0
    for name in names:
        epochs = runs.pop(0).epochs
        order = np.argsort(channel_order(epochs.info, info, name, names[0]))
        X[start : start + len(epochs), order] = epochs.get_data(copy=False)[..., :n_times]
        start += len(epochs)
    return X


def _digests(
    X: Floats,
    powers: Floats,
    y: Any,
    metadata: pd.DataFrame,
    info: mne.Info,
    groups: Indices | None,
) -> tuple[str, str]:
    """Return the exact digest and the likeness. Stored ids rest on both: do not change them."""
    described = f"{(X.shape, y.tolist(), info['sfreq'], info.ch_names)}"
    described += metadata.to_csv(lineterminator=";")
    exact = hashlib.sha256(X.data)
    exact.update(recorded_positions(info).round(6).tobytes())
    exact.update(described.encode())
    exact.update(b"" if groups is None else groups.tobytes())
    return exact.hexdigest(), digest(described, _coarse(powers))


def _coarse(powers: Floats) -> Indices:
    """Each signal's log power, so coarsely that no machine's rounding errors show in it."""
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = np.nan_to_num(powers / np.nanmean(powers))
    # What a band-pass leaves of a flat channel is nothing but rounding errors.
    return np.round(100 * np.log(shares + 1e-6)).astype(np.int64)
