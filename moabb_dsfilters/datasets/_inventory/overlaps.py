"""Epochs that share samples, found by their content."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._core.arrays import Floats
from .copies import Pairs

_SKETCH_CHANNELS = 4
_PROBE = 48  # numbers
_MOST_NEIGHBOURS = 12
_EXACT, _CLOSE = 0.99995, 0.97  # correlations: over any stretch, and over a second or more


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
