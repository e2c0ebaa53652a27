"""Suspecting copies of trials by their likeness, which `shared_samples` must then prove.

A trial's signature is the fine structure of its spectrum under an average reference. That is noise
of its own, which no other trial shares, and which filters, references and resampling hardly touch.
"""

import zlib
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d

from ..._core.arrays import Floats
from ..._input.channels import electrode_name

Signatures = NDArray[np.float32]
Pairs = list[tuple[int, int]]

BAND = (7.0, 31.0)
_LENGTH = 512
_SHIFTS = (2, 3, 4, 5, 7, 9, 11)  # between frequencies whose details are multiplied
_LONGEST = 8.0  # seconds of a trial that count
_SIMILARITIES = 2e8  # that the search for candidates may compute
_FEWEST_PROBES = 3
_CANDIDATE, _IDENTICAL = 0.3, 0.98
_SURE = 6.0  # standard deviations above what unrelated trials give


def signatures_of(
    trials: Floats, sfreq: float, names: Sequence[str]
) -> tuple[Signatures, Signatures]:
    """Return two unit vectors for each of a file's trials (n_trials, n_channels, n_times).

    The first knows a channel by its name and its place. The second is fainter, but is the same
    whatever the channels are called and however they are ordered.
    """
    trials = trials[..., : round(_LONGEST * sfreq)]
    n_trials, n_channels, n_times = trials.shape
    # The same frequencies whatever the rate, since the trial lasts as long.
    seconds = max(0.25, round(4 * n_times / sfreq) / 4)
    bins = slice(round(BAND[0] * seconds), round(BAND[1] * seconds) + 1)
    taper = np.hanning(n_times)

    def spectrum(signal: Floats) -> np.ndarray:
        centred = signal - signal.mean(axis=1, keepdims=True)
        return fft.rfft(centred * taper, round(seconds * sfreq))[:, bins]

    named, nameless = np.zeros((2, n_trials, _LENGTH), np.float32)
    common = spectrum(trials.mean(axis=1)) * (n_channels > 1)
    products = np.zeros((2, len(_SHIFTS), *common.shape))
    for index, name in enumerate(names if common.size else ()):
        own = spectrum(trials[:, index])
        detail = _detail(own - common)
        # Under its name and under its place, since a copy may have been renamed or reordered.
        for key in (electrode_name(name), f"#{index}"):
            _add(named, key, detail)
        # A copy that has lost or rescaled a channel has another average, so both forms count.
        for total, each in zip(products, (detail, _detail(own)), strict=True):
            total += [each * np.roll(each, shift, axis=1) for shift in _SHIFTS]
    products -= products.mean(axis=2 if n_trials >= 5 else 3, keepdims=True)
    for number, product in enumerate(products.reshape(2 * len(_SHIFTS), *common.shape)):
        _add(nameless, f"product {number}", product)
    return _unit(named), _unit(nameless)


def _detail(spectra: np.ndarray) -> Floats:
    power = np.abs(spectra) ** 2
    logs = np.log(power + 1e-9 * power.mean(axis=1, keepdims=True) + 1e-300)
    logs -= logs.mean(axis=0) if len(logs) >= 5 else 0
    return np.tanh((logs - uniform_filter1d(logs, 9)) / 2) * (power.max(axis=1, keepdims=True) > 0)


def _add(signatures: Signatures, key: str, detail: Floats) -> None:
    places, signs = _scatter(key)
    signatures[:, places[: detail.shape[1]]] += signs[: detail.shape[1]] * detail


def _unit(signatures: Signatures) -> Signatures:
    return signatures / np.maximum(np.linalg.norm(signatures, axis=1, keepdims=True), 1e-20)


@lru_cache(maxsize=4096)
def _scatter(key: str) -> tuple[NDArray[np.intp], Floats]:
    generator = np.random.default_rng(zlib.crc32(key.encode()))
    return generator.permutation(_LENGTH), generator.choice([-1.0, 1.0], _LENGTH)


def candidate_pairs(files: Sequence[Signatures]) -> Iterator[tuple[int, int]]:
    """Yield the files that may share trials. In a large folder, a few trials stand for a file."""
    if not files:
        return
    everything = np.concatenate(files)
    owners = np.repeat(np.arange(len(files)), [len(each) for each in files])
    n_probes = max(_FEWEST_PROBES, int(_SIMILARITIES / len(files) / len(everything)))
    probes = np.concatenate(
        [
            start + np.unique(np.linspace(0, len(own) - 1, min(n_probes, len(own))).astype(int))
            for start, own in zip(np.searchsorted(owners, range(len(files))), files, strict=True)
        ]
    )
    found = set()
    for block in np.array_split(probes, 1 + len(probes) * len(everything) // 2**24):
        similarity = everything[block] @ everything.T
        spread = 1.48 * np.median(np.abs(similarity[:, :: 1 + len(everything) // 500]), axis=1)
        rows, columns = np.nonzero(similarity > np.clip(5 * spread, _CANDIDATE, 0.6)[:, None])
        found |= set(zip(owners[block[rows]].tolist(), owners[columns].tolist(), strict=True))
    yield from sorted({(min(pair), max(pair)) for pair in found if pair[0] != pair[1]})


def alike_trials(first: Signatures, second: Signatures) -> Pairs:
    """Return the trials that are each other's closest, and stand out from the rest."""
    similarity = np.arctanh(np.clip(first @ second.T, -0.999, 0.999))
    best = similarity.argmax(axis=1)
    rows = np.flatnonzero(similarity.argmax(axis=0)[best] == np.arange(len(first)))
    centre = np.median(similarity) * (similarity.size > 8)
    spread = np.clip(1.48 * np.median(np.abs(similarity - centre)), _LENGTH**-0.5, 0.15)
    deviations = (similarity[rows, best[rows]] - centre) / spread
    are_related = np.sum(deviations > _SURE) > 1  # then a fainter likeness counts too
    rows = rows[deviations > (_SURE / 2 if are_related else _SURE)]
    return list(zip(rows.tolist(), best[rows].tolist(), strict=True))


def repeated_trials(signatures: Signatures) -> Pairs:
    """Return the trials that one file seems to hold twice, as (earlier, later)."""
    pairs = []
    for start in range(0, len(signatures), 1024):
        similarity = np.tril(signatures[start : start + 1024] @ signatures.T, start - 1)
        later = np.flatnonzero(similarity.max(axis=1) > _IDENTICAL)
        pairs += list(
            zip(similarity[later].argmax(axis=1).tolist(), (start + later).tolist(), strict=True)
        )
    return pairs


def are_in_step(first: Signatures, second: Signatures, labels: Sequence[str]) -> bool:
    """Whether files with the same cues resemble each other trial by trial, however faintly."""
    similarity, is_alike = first @ second.T, np.equal.outer(labels, labels)
    others = similarity[is_alike & ~np.eye(len(labels), dtype=bool)]
    if len(others) < 20:
        return False
    excess = np.median(np.diag(similarity)) - np.median(others)
    return bool(excess > max(0.05, 1.5 * _SURE * others.std() / np.sqrt(len(labels))))
