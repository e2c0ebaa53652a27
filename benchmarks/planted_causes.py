"""Simulated studies of imagery, in which one further cause may tell the classes apart."""

import mne
import numpy as np
from moabb.datasets.base import BaseDataset
from scipy import fft

from moabb_dsfilters._input.channels import positions_by_name

CAUSES = ("order", "before", "cue", "elsewhere", "eyes", "muscle")
CHANNELS = "Fp1 Fp2 F7 F3 Fz F4 F8 FC3 FC4 T7 C3 Cz C4 T8 CP3 CP4 P3 Pz P4 O1 O2"
HANDS = np.array(["left_hand", "right_hand"])
RATE, PERIOD, CUE, IMAGERY = 160, 7, 3, 3  # Hz, and then seconds
# Where each class has a further rhythm, in which band, from when to when, and how strong it is.
RHYTHMS = {
    "before": (("P3", "P4"), (8, 13), (-2.5, 0), 0.45),
    "cue": (("O2", "O1"), (8, 24), (0.08, 0.4), 1.0),
    "elsewhere": (("O2", "O1"), (8, 13), (0.5, 3), 0.6),
    "muscle": (("T7", "T8"), (35, 78), (0, 3), 0.2),
}


class PlantedStudy(BaseDataset):
    """The seed draws the numbers of subjects and trials, and each one's imagery and its onset."""

    def __init__(self, seed: int, cause: str | None = None, *, has_imagery: bool = True) -> None:
        generator = np.random.default_rng(seed)
        subjects = list(range(1, generator.choice([1, 3, 6]) + 1))
        events = {"left_hand": 1, "right_hand": 2}
        super().__init__(subjects, 1, events, "PlantedStudy", [0, IMAGERY], "imagery")
        self.n_trials = int(generator.choice([60, 100]))
        self.seed, self.cause, self.has_imagery = seed, cause, has_imagery

    def data_path(self, *args: object, **kwargs: object) -> list[str]:
        return []

    def _get_single_subject_data(self, subject: int) -> dict:
        generator = np.random.default_rng([self.seed, subject])
        labels = generator.permutation(np.arange(self.n_trials) % 2)
        if self.cause == "order":
            labels = np.arange(self.n_trials) // generator.choice([10, 15, 30]) % 2
        names, n_samples = CHANNELS.split(), self.n_trials * PERIOD * RATE
        times = np.tile(np.arange(PERIOD * RATE) / RATE - CUE, self.n_trials)
        classes, places = np.repeat(labels, PERIOD * RATE), positions_by_name(names)

        def spread(name: str) -> np.ndarray:
            distances = np.linalg.norm(places - places[names.index(name)], axis=1)
            return 1 / (1 + (distances[:, None] / 0.04) ** 2)

        def noise(low: float, high: float, slope: float = 0) -> np.ndarray:
            frequencies = fft.rfftfreq(n_samples, 1 / RATE)
            gains = np.maximum(frequencies, 0.5) ** -slope * (low <= frequencies)
            gains *= frequencies <= high
            signal = fft.irfft(fft.rfft(generator.normal(size=n_samples)) * gains, n_samples)
            return signal / signal.std()

        def during(start: float, stop: float) -> np.ndarray:
            """It rises within 0.1 s, and differs in strength from trial to trial."""
            strengths = np.repeat(generator.lognormal(0, 0.4, self.n_trials), PERIOD * RATE)
            return strengths * np.clip(np.minimum(times - start, stop - times) / 0.1, 0, 1)

        eeg = sum(spread(name) * noise(0, RATE, 0.5) for name in names)
        eeg += 0.2 * generator.normal(size=eeg.shape)
        depth, onset = self.has_imagery * generator.uniform(0.05, 0.5), generator.uniform(0, 0.5)
        for code, name in enumerate(["C4", "C3"]):
            fading = np.exp(-depth * (classes == code) * during(onset, IMAGERY))
            eeg += spread(name) * fading * (noise(9, 13) + 0.6 * noise(17, 26))
        if self.cause in RHYTHMS:
            sites, band, window, strength = RHYTHMS[self.cause]
            for code, name in enumerate(sites):
                eeg += strength * spread(name) * (classes == code) * during(*window) * noise(*band)
        if self.cause == "eyes":
            eeg += (spread("F7") - spread("F8")) * (classes - 0.5) * during(0.25, IMAGERY)
        raw = mne.io.RawArray(1e-5 * eeg, mne.create_info(names, RATE, "eeg"), verbose="error")
        onsets = CUE + PERIOD * np.arange(self.n_trials)
        return {"0": {"0": raw.set_annotations(mne.Annotations(onsets, 0, HANDS[labels]))}}
