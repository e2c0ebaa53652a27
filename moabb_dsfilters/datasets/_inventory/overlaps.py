"""Trials that share samples, found by their times or by their content."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._core.arrays import Floats
from .copies import Pairs

_SKETCH_CHANNELS = 4
_PROBE = 48  # numbers
_MOST_NEIGHBOURS = 12
_EXACT, _CLOSE = 0.99995, 0.97  # correlations: over any stretch, and over a second or more
_STRETCH = 16  # samples of a trace that must agree
_STRETCHES = 9  # of each trace, from its start to its end, that are looked for in the others
_ROUNDING = 2e-5  # by which the traces of the same samples may differ


def overlapping_in_time(cues: Sequence[tuple[int, Hashable]], n_times: int) -> Pairs:
    """Link each of a run's (sample, class), in order, to the next of every class in reach."""
    reach, pairs = _reach(n_times), []
    following: dict[Hashable, int] = {}
    for index, (sample, label) in reversed(list(enumerate(cues))):
        pairs += [(index, later) for later in following.values() if cues[later][0] - sample < reach]
        following[label] = index
    return pairs


def _reach(n_times: int) -> float:
    """Trials that start this many samples apart share no more than their ends."""
    return n_times - max(2, n_times / 100)


def channels_to_trace(names: Sequence[str]) -> list[str]:
    """Choose the same few channels in every run, whatever their order."""
    return sorted(names)[:: max(1, -(-len(names) // _SKETCH_CHANNELS))]


def traces_of(signals: Floats, starts: Sequence[int], n_times: int, sfreq: float) -> Floats:
    """Reduce each trial of a run to one series, which no channel's baseline or gain changes."""
    lag = max(1, round(sfreq / 128))
    traces = np.zeros((len(starts), max(0, n_times - 2 * lag)), np.float32)
    for number, signal in enumerate(signals):
        trials = sliding_window_view(signal, n_times)[starts]
        # Each channel has a weight of its own, so that opposite ones do not cancel.
        with np.errstate(invalid="ignore", over="ignore"):
            steps = (trials[:, lag:] - trials[:, :-lag]).astype(np.float32)
            sizes = np.abs(steps)
            shares = steps[:, lag:] / (sizes[:, lag:] + sizes[:, :-lag] + 1e-30)
        traces += shares / (1 + number) ** 0.5
    return traces


def repeating_samples(traces: Floats) -> Pairs:
    """Link trials that were cut from the same samples, and have not been filtered since.

    `overlapping_in_content` allows for filters, but its time grows with the square of the trials,
    and it could take mains hum for an overlap. This is quick and strict enough for every load.
    """
    n_times = traces.shape[1]
    if n_times < _STRETCH:
        return []
    stretches = sliding_window_view(traces, _STRETCH, axis=1)
    places = np.linspace(0, n_times - _STRETCH, _STRETCHES).astype(int)
    probes = stretches[:, places].reshape(-1, _STRETCH)
    # Padding, clipping and bridged gaps look alike wherever they are.
    n_changes = np.sum(np.diff(np.sort(probes)) > 10 * _ROUNDING, axis=1)
    telling = np.flatnonzero(n_changes >= 0.75 * _STRETCH)
    if not telling.size:
        return []
    telling = telling[np.argsort(probes[telling, 0])]
    heads, values = probes[telling, 0], stretches[..., 0].ravel()
    above = np.searchsorted(heads, values)
    pairs: set[tuple[int, int]] = set()
    # Only the two probes that start most like a stretch are compared with it.
    for nearest in (np.maximum(above - 1, 0), np.minimum(above, len(heads) - 1)):
        alike = np.flatnonzero(np.abs(values - heads[nearest]) < _ROUNDING)
        hosts, offsets = np.divmod(alike, stretches.shape[1])
        probe = telling[nearest[alike]]
        guests, place = np.divmod(probe, _STRETCHES)
        is_same = np.abs(stretches[hosts, offsets] - probes[probe]).max(axis=1) < 10 * _ROUNDING
        is_same &= (hosts != guests) & (np.abs(offsets - places[place]) < _reach(n_times))
        pairs.update(zip(hosts[is_same].tolist(), guests[is_same].tolist(), strict=True))
    return sorted(pairs)


def sketch_of(trials: Floats) -> Floats:
    """A few channels' steps, which a baseline or a trend does not change."""
    step = -(-trials.shape[1] // _SKETCH_CHANNELS)
    steps = np.diff(trials[:, ::step])
    return (steps / (np.abs(steps).mean(axis=(0, 2), keepdims=True) + 1e-300)).astype(np.float32)


def overlapping_in_content(sketches: Floats, sfreq: float) -> Pairs:
    """Look for the start of each epoch inside all others: their saved times may be made up."""
    n_epochs, n_channels, n_times = sketches.shape
    width, stride = _PROBE // n_channels, max(1, round(sfreq / 128))
    reach = (width - 1) * stride + 1
    if n_epochs < 2 or n_times < 2 * reach:
        return []
    windows = sliding_window_view(sketches, reach, axis=2)[..., ::stride].swapaxes(1, 2)
    probes = _unit(windows[:, 0].reshape(n_epochs, -1))
    peaks, shifts = np.empty((2, n_epochs, n_epochs), np.float32)
    for host in range(n_epochs):
        similarity = probes @ _unit(windows[host].reshape(windows.shape[1], -1)).T
        shifts[:, host], peaks[:, host] = similarity.argmax(axis=1), similarity.max(axis=1)
    np.fill_diagonal(peaks, 0)
    exact, close = [], []
    for guest, own in enumerate(peaks):
        for host in np.argsort(-own)[: min(_MOST_NEIGHBOURS, np.sum(own > 0.8))].tolist():
            shift = int(shifts[guest, host])
            parts = (sketches[host, :, shift:], sketches[guest, :, : n_times - shift])
            likeness = float(np.vdot(*(_unit(each.reshape(1, -1).astype(float)) for each in parts)))
            if likeness > _EXACT:
                exact.append((host, guest))
            elif likeness > _CLOSE and n_times - shift >= sfreq:
                close.append((host, guest))
    # Epochs that were processed one by one match less well, but then many of them do.
    return exact + (close if len(close) >= max(3, n_epochs / 10) else [])


def _unit(rows: Floats) -> Floats:
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-20)
