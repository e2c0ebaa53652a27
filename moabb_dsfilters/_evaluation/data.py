"""A subject's trials, exactly as MOABB's paradigm gives them, with the recording's Info."""

import hashlib
import logging
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd
from moabb.datasets.base import apply_step
from scipy.cluster.hierarchy import DisjointSet

from .._checks import abridged
from .._core.arrays import Floats
from .._fingerprint.values import digest
from .._input.channels import channels_called, named_channels, recorded_positions
from .._options.values import N_FOLDS
from .._store import versions
from ..datasets._downloads import download_turn
from ..datasets._inventory.copies import Pairs
from ..datasets._inventory.overlaps import (
    channels_to_trace,
    overlapping_in_time,
    repeating_samples,
    traces_of,
)
from ..datasets._inventory.review import LEAST_OF_A_CLASS
from ..datasets._own import OwnDataset
from .source import Source
from .trials import Indices, Layout, TrialList, channel_order

Origin = tuple[Any, str, str]  # subject, session, run
Sessions = dict[str, dict[str, mne.io.BaseRaw]]

_KEPT_TOGETHER = (
    "Some trials overlap, and each group of them stays in one fold. Scores within a session "
    "therefore differ from MOABB's, whose folds test on samples that they have trained on."
)
_NOT_KEPT_TOGETHER = (
    "Some sessions' trials overlap, and form too few separate groups of each class to fill the "
    "folds. They are split as in MOABB, so folds that divide a run test on samples that they have "
    "trained on, and their scores may be wrong. Shorten --interval, or use --folds runs."
)


class _Footprint(NamedTuple):
    """What tells which samples a run's trials were cut from."""

    overlaps_in_time: Pairs
    traces: Floats


def load(source: Source, subject: Any) -> tuple[Floats, TrialList]:
    """Return the trials in microvolts, and the list of them."""
    remarks: list[str] = []
    footprints: dict[Origin, _Footprint] = {}
    with _quietly():
        sessions = _recordings(source, subject)
        raws = (raw for session in sessions.values() for raw in session.values())
        n_bytes = sum(8 * int(raw.n_times) * len(raw.ch_names) for raw in raws)
        runs = dict(_runs(source, subject, sessions, remarks, footprints))
        del sessions  # those that were not chosen
    groups, names = None, {origin: "session {1}, run {2}".format(*origin) for origin in runs}
    if isinstance(source.dataset, OwnDataset):
        names = {(subject, *run): f.path for run, f in source.dataset._runs_of(subject).items()}
        runs, groups = _reviewed(source, subject, runs, remarks)
    if not runs:
        raise ValueError(
            f"There are no trials of {abridged(source.classes)} that last from "
            "{:g} to {:g} s.".format(*source.interval)
        )
    labelling = source.moabb_paradigm().make_labels_pipeline(source.dataset, return_epochs=True)
    y = np.concatenate([labelling.transform(epochs) for epochs in runs.values()])
    origins = [origin for origin, epochs in runs.items() for _ in range(len(epochs))]
    metadata = pd.DataFrame(origins, columns=["subject", "session", "run"])
    info = _described(next(iter(runs.values())).info, source, remarks)
    X = _stacked(runs, info, names)
    if footprints:
        groups = _overlap_groups(footprints, y, remarks)
    X *= source.dataset.unit_factor
    described = f"{(X.shape, y.tolist(), info['sfreq'], info.ch_names)}"
    described += metadata.to_csv(lineterminator=";")
    exact = hashlib.sha256(X.data)
    exact.update(recorded_positions(info).round(6).tobytes())
    exact.update(described.encode())
    exact.update(b"" if groups is None else groups.tobytes())
    layout = Layout([list(range(X.shape[1]))], X.shape[2])
    said, likeness = tuple(dict.fromkeys(remarks)), digest(described, _rough_powers(X))
    return X, TrialList(
        y, metadata, info, layout, exact.hexdigest(), versions(), said, groups, likeness, n_bytes
    )


def _rough_powers(X: Floats) -> Indices:
    """Each signal's log power, so coarsely that no machine's rounding errors show in it."""
    powers = np.vecdot(X, X)
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = np.nan_to_num(powers / np.nanmean(powers))
    # What a band-pass leaves of a flat channel is nothing but rounding errors.
    return np.round(100 * np.log(shares + 1e-6)).astype(np.int64)


def _processing(source: Source, channels: list[str] | None) -> Any:
    paradigm = source.moabb_paradigm(channels)
    return paradigm.make_process_pipelines(source.dataset, return_epochs=True)[0]


def _recordings(source: Source, subject: Any) -> Sessions:
    with download_turn(source.dataset, subject):
        annotating = _processing(source, None)[:1]
        return source.dataset.get_data([subject], process_pipeline=annotating)[subject]


def _runs(
    source: Source,
    subject: Any,
    sessions: Sessions,
    remarks: list[str],
    footprints: dict[Origin, _Footprint],
) -> Iterator[tuple[Origin, Any]]:
    """Run the paradigm's own processing, stopping at Epochs to keep the rate and the montage.

    ``footprints`` is filled in, except for the user's own data, whose overlaps are known already.
    """
    is_own = isinstance(source.dataset, OwnDataset)
    for session in _chosen_sessions(list(sessions), source.sessions, subject, remarks):
        for run in list(sessions[session]):
            raw = sessions[session].pop(run)  # so that each is freed once it is cut
            if source.band[1] >= raw.info["sfreq"] / 2:
                raise ValueError(
                    f"The band ends at {source.band[1]:g} Hz, and the recording's Nyquist "
                    f"frequency is {raw.info['sfreq'] / 2:g} Hz. Lower --band."
                )
            channels = source.channels and named_channels(source.channels, raw.ch_names)
            # The band-pass works in place, and would make the same samples differ between trials.
            unfiltered = None if is_own else _few_signals(raw, channels)
            epochs = apply_step(_processing(source, channels or None)[1:], raw)
            if epochs is not None and len(epochs):
                unwanted = _excluded(source, raw.ch_names, remarks)
                if set(epochs.ch_names) <= set(unwanted):
                    raise ValueError("Every channel is excluded. Leave at least one.")
                if unfiltered is not None:
                    footprints[subject, session, run] = _footprint(source, raw, unfiltered, epochs)
                yield (subject, session, run), epochs.drop_channels(unwanted, on_missing="ignore")


def _few_signals(raw: mne.io.BaseRaw, chosen: Sequence[str] | None) -> Floats:
    eeg = [raw.ch_names[index] for index in mne.pick_types(raw.info, eeg=True)]
    names = channels_to_trace(chosen or eeg or raw.ch_names)
    return raw.get_data([raw.ch_names.index(name) for name in names])


def _footprint(source: Source, raw: mne.io.BaseRaw, unfiltered: Floats, epochs: Any) -> _Footprint:
    sfreq = raw.info["sfreq"]  # resampling the epochs leaves their events at this rate
    first, last = (round(edge * sfreq) for edge in source.interval)
    starts, n_times = (epochs.events[:, 0] - raw.first_samp + first).tolist(), last - first + 1
    cues = list(zip(starts, epochs.events[:, 2].tolist(), strict=True))
    return _Footprint(
        overlapping_in_time(cues, n_times), traces_of(unfiltered, starts, n_times, sfreq)
    )


def _overlap_groups(
    footprints: dict[Origin, _Footprint], y: Any, remarks: list[str]
) -> Indices | None:
    """Number the trials if some overlap, in each session whose folds can keep those together."""
    sessions: dict[str, list[_Footprint]] = {}
    for (_, session, _), footprint in footprints.items():
        sessions.setdefault(session, []).append(footprint)
    groups, start = np.arange(len(y)), 0
    for runs in sessions.values():
        firsts = _first_of_each_group(runs)
        members = slice(start, start + len(firsts))
        if len(set(firsts)) < len(firsts):
            if _can_fill_folds(firsts, y[members]):
                groups[members] = start + firsts
                remarks.append(_KEPT_TOGETHER)
            else:
                remarks.append(_NOT_KEPT_TOGETHER)
        start = members.stop
    return groups if len(set(groups)) < len(groups) else None


def _first_of_each_group(runs: list[_Footprint]) -> Indices:
    """For each of a session's trials, return the first that a chain of overlaps links it to."""
    n_times = min(run.traces.shape[1] for run in runs)  # their rates may differ
    pairs = repeating_samples(np.concatenate([run.traces[:, :n_times] for run in runs]))
    n_trials = 0
    for run in runs:
        pairs += [(n_trials + a, n_trials + b) for a, b in run.overlaps_in_time]
        n_trials += len(run.traces)
    linked = DisjointSet(range(n_trials))
    for pair in pairs:
        linked.merge(*pair)
    firsts: dict[int, int] = {}
    return np.array([firsts.setdefault(linked[trial], trial) for trial in range(n_trials)])


def _can_fill_folds(firsts: Indices, y: Any) -> bool:
    """The folds count each group under the class of its first trial."""
    leaders, sizes = np.unique(firsts, return_counts=True)
    counts = [np.sum(y[leaders] == name) for name in np.unique(y)]
    return min(counts) >= LEAST_OF_A_CLASS and max(counts) >= N_FOLDS and sizes.max() <= len(y) / 2


def _reviewed(
    source: Source, subject: Any, runs: dict[Origin, Any], remarks: list[str]
) -> tuple[dict[Origin, Any], Indices | None]:
    """Leave out own sessions that cannot be scored, and number the trials if some overlap."""
    sessions = {session for _, session, _ in runs} or {
        s for s, _ in source.dataset._runs_of(subject)
    }
    groups, said = source.dataset._review(subject, source.classes, sessions)
    remarks += said
    kept = {session for session, *_ in groups}
    runs = {origin: epochs for origin, epochs in runs.items() if origin[1] in kept}
    numbers = [groups[s, run, at] for (_, s, run), own in runs.items() for at in own.events[:, 0]]
    return runs, np.array(numbers) if len(set(numbers)) < len(numbers) else None


def _chosen_sessions(
    present: list[str], wanted: Sequence[str] | None, subject: Any, remarks: list[str]
) -> list[str]:
    """As in MOABB, ``0train`` is also ``0``; here it is ``train`` too."""
    if wanted is None:
        return present
    names = {
        session: {session.lower(), *re.split(r"(?<=\d)(?=\D)", session.lower(), maxsplit=1)}
        for session in present
    }
    missing = [each for each in wanted if not any(each.lower() in own for own in names.values())]
    absence = f"no session {abridged(missing)}, only {abridged(present, 20)}."
    if len(missing) == len(wanted):
        raise ValueError(f"There is {absence}")
    if missing:
        remarks.append(f"Subject {subject} has {absence}")
    return [session for session in present if names[session] & {each.lower() for each in wanted}]


def _excluded(source: Source, present: Sequence[str], remarks: list[str]) -> list[str]:
    if source.must_have_excluded:
        return named_channels(source.exclude, present)
    if absent := [name for name in source.exclude if not channels_called(name, present)]:
        remarks.append(f"There is no channel {abridged(absent)} to exclude.")
    return [match for name in source.exclude for match in channels_called(name, present)]


def _described(recorded: mne.Info, source: Source, remarks: list[str]) -> mne.Info:
    """Whatever the paradigm has kept, MOABB's own evaluation would use."""
    info = recorded.copy()
    info["bads"] = []
    if source.channels:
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


def _stacked(runs: dict[Origin, Any], info: mne.Info, names: dict[Origin, str]) -> Floats:
    """Move the runs' samples into one array, in the first run's channel order."""
    n_times = min(len(epochs.times) for epochs in runs.values())
    X, start = np.empty((sum(map(len, runs.values())), info["nchan"], n_times)), 0
    first = names[next(iter(runs))]
    for origin in list(runs):
        epochs = runs.pop(origin)
        order = channel_order(epochs.info, info, names[origin], first)
        X[start : start + len(epochs), np.argsort(order)] = epochs.get_data(copy=False)[
            ..., :n_times
        ]
        start += len(epochs)
    return X


class _AsWarnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warnings.warn(record.getMessage(), stacklevel=2)


@contextmanager
def _quietly() -> Iterator[None]:
    """Turn what MOABB would log for every subject into warnings, which are shown once."""
    logger, handler = logging.getLogger("moabb"), _AsWarnings(logging.WARNING)
    logger.addHandler(handler)
    try:
        with mne.use_log_level("error"), warnings.catch_warnings():
            # MOABB's loaders use names that MNE is retiring; a user can do nothing about that.
            warnings.simplefilter("ignore", FutureWarning)
            yield
    finally:
        logger.removeHandler(handler)
