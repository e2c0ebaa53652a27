"""A data set that unmodified ``moabb.benchmark`` takes offline, and a call of it."""

from pathlib import Path

import layouts
import mne
import moabb
import numpy as np
import yaml
from moabb.datasets.fake import FakeDataset

HANDS = ["left_hand", "right_hand"]


class Lab(FakeDataset):
    """Noise in which a hand weakly damps one channel. ``moabb.benchmark`` takes no other class."""

    def __init__(self, code="Lab", rate=128, names=layouts.MOTOR, n_sessions=1):
        super().__init__(HANDS, n_sessions=n_sessions, n_runs=1, n_subjects=1)
        self.code, self.rate, self.names, self.interval = code, rate, names, [0, 2]

    def _get_single_subject_data(self, subject):
        return {str(day): {"0": self._run(day)} for day in range(self.n_sessions)}

    def _run(self, seed):
        generator, onsets = np.random.default_rng(seed), 1 + 3 * np.arange(30)
        y = generator.permutation(np.arange(30) % 2)
        volts = 1e-5 * generator.normal(size=(len(self.names), 93 * self.rate))
        for onset, hand in zip(onsets * self.rate, y, strict=True):
            volts[self.names.index(["C4", "C3"][hand]), onset : onset + 2 * self.rate] *= 0.9
        raw = mne.io.RawArray(volts, mne.create_info(self.names, self.rate, "eeg"))
        return raw.set_annotations(mne.Annotations(onsets, 0, np.array(HANDS)[y]))


def under_moabb(pipelines, datasets, evaluations=("WithinSession",), context=None):
    if context is not None:
        Path("context.yml").write_text(yaml.safe_dump({"LeftRightImagery": context}))
    return moabb.benchmark(
        pipelines,
        list(evaluations),
        ["LeftRightImagery"],
        include_datasets=datasets,
        contexts=None if context is None else "context.yml",
        n_jobs=1,
    )
