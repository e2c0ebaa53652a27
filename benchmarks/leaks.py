"""How often the folder reader mistakes likeness for shared samples, and how often it misses them.

python benchmarks/leaks.py [N_PAIRS]
"""

import sys
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple

import mne
import numpy as np
from scipy.signal import butter, lfilter, sosfilt, sosfiltfilt
from tables import print_table

from moabb_dsfilters.datasets import ArrayDataset

ELECTRODES = [f"{row}{number}" for row in ("C", "FC", "CP", "P") for number in (3, 4, 1, 2)]
OUTCOMES = ("Refused, dropped or grouped", "Warned of", "Unremarked")
Trials = tuple[np.ndarray, list[str]]  # and the channels' names


class Lab(NamedTuple):
    """What two recordings have in common. Amplitudes are in those of the EEG."""

    sfreq: int
    n_channels: int
    n_trials: int
    seconds: float
    hum: float
    reference: float
    pops: float  # in a second
    band: tuple[int, int] | None

    @classmethod
    def drawn(cls, generator: np.random.Generator, shortest: float = 0.5) -> "Lab":
        choices = (
            (125, 128, 250),
            (2, 3, 8, 16),
            (12, 32, 80),
            [seconds for seconds in (0.5, 1, 2, 4) if seconds >= shortest],
            (0, 3, 30),
            (0, 3, 10),
            (0, 0.1, 1),
            (None, None, (8, 30), (8, 13), (10, 12)),
        )
        return cls(*(options[generator.integers(len(options))] for options in choices))

    def record(self, generator: np.random.Generator) -> np.ndarray:
        """Return a stretch of twice a trial's length for each trial."""
        n_times = round(2 * self.seconds * self.sfreq)
        shape = self.n_channels, (self.n_trials + 2) * n_times
        signal = lfilter([0.5], [1, -0.85], generator.normal(size=shape))
        gains = generator.uniform(0.8, 1.2, (self.n_channels, 1))
        signal += self.reference * gains * generator.normal(size=shape[1])
        pops = 100.0 * (generator.random(shape) < self.pops / self.sfreq / self.n_channels)
        signal += lfilter([1], [1, -0.97], pops)
        if self.band:
            signal = sosfiltfilt(butter(4, self.band, "band", fs=self.sfreq, output="sos"), signal)
        phases = 2 * np.pi * 50 * np.arange(shape[1]) / self.sfreq + 6 * gains
        signal += self.hum * gains * np.sin(phases) * (self.band is None)
        return np.array(np.split(signal, self.n_trials + 2, axis=1))[1:-1]


def filtered(X: np.ndarray, sfreq: int, generator: np.random.Generator) -> np.ndarray:
    band = [(1, 40), (8, 30), (8, 14)][generator.integers(3)]
    apply = [sosfilt, sosfiltfilt][generator.integers(2)]
    return apply(butter(4, band, "band", fs=sfreq, output="sos"), X - X[..., :1])


CHANGES: dict[str, Callable[[np.ndarray, list[str], int, np.random.Generator], Trials]] = {
    "rescaled": lambda X, names, _, g: (X * g.uniform(0.1, 10, (len(names), 1)), names),
    "renamed": lambda X, names, *_: (X, [f"E{number + 1}" for number in range(len(names))]),
    "reordered": lambda X, names, *_: (X[:, ::-1], names[::-1]),
    "re-referenced": lambda X, names, *_: (X - X.mean(axis=1, keepdims=True), names),
    "filtered": lambda X, names, sfreq, g: (filtered(X, sfreq, g), names),
}


def outcome(lab: Lab, first: Trials, second: Trials, orders: list[np.ndarray]) -> str:
    """Read two runs of one session."""
    runs = []
    for (X, names), order in zip((first, second), orders, strict=True):
        events = np.column_stack([np.arange(len(X)), 0 * order, 1 + order % 2])
        info, codes = mne.create_info(names, lab.sfreq, "eeg"), {"left_hand": 1, "right_hand": 2}
        runs.append(mne.EpochsArray(1e-5 * X[order], info, events, event_id=codes))
    inventory = ArrayDataset({1: {1: runs}})._inventory
    files = inventory.files
    if inventory.overlaps or any(file.problem or file.left_out or file.dropped for file in files):
        return OUTCOMES[0]
    return OUTCOMES[1] if any(file.doubts for file in files) else OUTCOMES[2]


def pair(kind: str, seed: int) -> tuple[str, Lab, str]:
    generator = np.random.default_rng([seed, len(kind)])
    lab = Lab.drawn(generator, shortest=2 if kind == "overlap" else 0.5)
    stretches, names = lab.record(generator), ELECTRODES[: lab.n_channels]
    length, order = stretches.shape[-1] // 2, generator.permutation(lab.n_trials)
    orders = [order, order if generator.random() < 0.5 else generator.permutation(order)]
    first = stretches[..., length // 2 :][..., :length]
    if kind == "independent":
        second = lab.record(generator)[..., length // 2 :][..., :length]
        return kind, lab, outcome(lab, (first, names), (second, names), orders)
    change = list(CHANGES)[seed % len(CHANGES)]
    X, new_names = CHANGES[change](stretches, names, lab.sfreq, generator)
    start = length // 2 + (kind == "overlap") * generator.integers(length // 5, length // 2)
    second = X[..., start:][..., :length]
    return f"{kind}, {change}", lab, outcome(lab, (first, names), (second, new_names), orders)


def main(n_pairs: int) -> None:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for kind, share in (("independent", 1), ("copy", 0.5), ("overlap", 0.5)):
        for seed in range(round(share * n_pairs)):
            name, _, found = pair(kind, seed)
            counts[name][found] += 1
    rows = {name: [str(count[found]) for found in OUTCOMES] for name, count in counts.items()}
    print_table("Pairs of recordings", list(OUTCOMES), rows)


if __name__ == "__main__":
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    main(int(sys.argv[1]) if sys.argv[1:] else 500)
