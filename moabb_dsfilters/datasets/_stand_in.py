"""Noise in the shape of a data set, on which a dry run times the pipelines."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from moabb.datasets.base import BaseDataset

from .._input.channels import positions_by_name, ten_five_positions
from ._raw import labelled_raw

_PAUSE = 1.0  # seconds between trials


class StandIn(BaseDataset):
    """One session of mixed sources whose power varies, a few of them with the class."""

    def __init__(
        self,
        classes: Sequence[str],
        interval: Sequence[float],
        sfreq: float,
        n_channels: int,
        n_trials: int,
    ) -> None:
        events = {name: code for code, name in enumerate(classes, 1)}
        super().__init__([1], 1, events, "StandIn", list(interval), "imagery")
        self._shape = sfreq, n_channels, n_trials

    def data_path(self, subject: int, *args: Any, **kwargs: Any) -> list[str]:
        return []

    def _get_single_subject_data(self, subject: int) -> dict[str, dict[str, mne.io.BaseRaw]]:
        (sfreq, n_channels, n_trials), classes = self._shape, list(self.event_id)
        generator, names = np.random.default_rng(0), _spread_electrodes(n_channels)
        cue = round((_PAUSE / 2 + max(0, -self.interval[0])) * sfreq)
        length = cue + round((_PAUSE / 2 + max(0, self.interval[1])) * sfreq)
        labels = np.arange(n_trials) % len(classes)
        gains = generator.lognormal(0, 0.25, (len(names), n_trials))
        gains[labels % len(names), np.arange(n_trials)] *= 0.8
        sources = generator.random((len(names), n_trials, length)) - 0.5
        sources *= gains[..., None]
        mixing = np.linalg.qr(generator.normal(size=(len(names), len(names))))[0]
        volts = mixing * np.geomspace(1e-4, 3e-6, len(names)) @ sources.reshape(len(names), -1)
        cues = [(trial * length + cue, classes[label]) for trial, label in enumerate(labels)]
        return {"0": {"0": labelled_raw(volts, sfreq, names, positions_by_name(names), cues)}}


def _spread_electrodes(count: int) -> list[str]:
    """Begin over the motor cortex, and add whichever is farthest from those chosen."""
    known = ten_five_positions()
    names, positions = list(known), np.array(list(known.values()))
    chosen = [names.index(name) for name in ("C3", "C4", "Cz")]
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    while len(chosen) < count and (gaps := distances[chosen].min(axis=0)).any():
        chosen.append(int(gaps.argmax()))
    return [names[index] for index in chosen[:count]]
