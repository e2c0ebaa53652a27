"""Trials that share samples, found by their times or by their content."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.signal.windows import tukey

from ..._core.arrays import Floats
from .copies import BAND, Pairs
from .shared_samples import DOUBT, PROOF, chance_of_agreement, without_common

_SKETCH_CHANNELS = 4
_RIVAL, _LEAD = 7, 1.15  # a suspect must lead the epoch of that rank by this factor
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
    """Link trials that were cut from the same samples, and have not been filtered since."""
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


def sketch_of(trials: Floats, names: list[str]) -> Floats:
    """A few channels' steps, which a baseline does not change."""
    steps = np.diff(trials[:, [names.index(name) for name in channels_to_trace(names)]])
    return (steps / (np.abs(steps).mean() + 1e-300)).astype(np.float32)


def overlapping_in_content(sketches: Floats, sfreq: float) -> dict[tuple[int, int], float]:
    """Return the chance of each suspected pair of epochs, whose saved times may be made up."""
    n_epochs, _, n_times = sketches.shape
    joined = np.hstack(list(sketches)).cumsum(axis=1, dtype=float)
    traces = traces_of(joined, range(0, n_epochs * n_times, n_times), n_times, sfreq)
    chances = dict.fromkeys(repeating_samples(traces), 0.0)

    def chance(hosts: Any, guests: Any, shift: int) -> float:
        parts = sketches[hosts, :, shift:], sketches[guests, :, : n_times - shift]
        return chance_of_agreement(*parts, (sfreq, sfreq))

    suspects = np.array(list(_suspects(sketches, sfreq)), int).reshape(-1, 3)
    for host, guest, shift in suspects.tolist():
        if not {(host, guest), (guest, host)} & chances.keys():
            chances[host, guest] = chance([host], [guest], shift)
    if len(suspects) and min(chances.values()) > DOUBT:
        # Faint pairs at one shift may pass together, though that does not prove which they are.
        are_alike = np.abs(suspects[:, 2] - suspects[:, 2:]) <= n_times / 200
        hosts, guests, shifts = suspects[are_alike[are_alike.sum(axis=1).argmax()]].T
        if chance(hosts, guests, int(np.median(shifts))) < PROOF:
            chances[hosts[0], guests[0]] = DOUBT / 2
    return chances


def _suspects(sketches: Floats, sfreq: float) -> Iterator[tuple[int, int, int]]:
    """Yield each epoch's two likeliest overlaps, as host, guest and shift, if they stand out."""
    n_times, n_fft = sketches.shape[-1], fft.next_fast_len(2 * sketches.shape[-1], real=True)
    first, last = (round(edge * n_fft / sfreq) for edge in BAND)
    signals = np.tanh(np.hstack([*without_common(sketches)]) / 2)  # so that no pop decides
    spectra = fft.rfft(signals * tukey(n_times, 0.2), n_fft)[..., first:last]
    levels = uniform_filter1d(np.abs(spectra).mean(axis=1, keepdims=True), 9)
    levels += levels.max(axis=2, keepdims=True, initial=1e-30) / 5  # a stop band stays faint
    whitened = (spectra / levels).astype(np.complex64).T.copy()
    for new in range(1, len(sketches) if spectra.size else 0):
        crossed = (whitened[..., [new]].conj().mT @ whitened[..., :new])[:, 0].T
        likeness = np.abs(fft.ifft(crossed, fft.next_fast_len(2 * len(whitened)))) + 1e-15
        peaks = likeness.max(axis=1) / np.linalg.norm(likeness, axis=1)
        order = np.argsort(-peaks).tolist()
        for old in order[:2]:
            lag = int(fft.irfft(np.pad(crossed[old], (first, 0)), n_fft).argmax())
            stands_out = new <= _RIVAL or peaks[old] > _LEAD * peaks[order[_RIVAL]]
            # Without a shift, it is a copy or what the cue evokes.
            if stands_out and n_times / 50 < min(lag, n_fft - lag) < _reach(n_times):
                yield (old, new, lag) if 2 * lag < n_fft else (new, old, n_fft - lag)
