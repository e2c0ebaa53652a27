"""A seeded, simulated motor-imagery data set that needs no download."""

from collections.abc import Iterable
from typing import Any

import mne
import numpy as np
from moabb.datasets.base import BaseDataset
from scipy import fft
from scipy.spatial.transform import Rotation

from .._checks import check_count
from .._core.arrays import Floats
from .._core.cortex import patch_signals
from .._core.spatial_bases import on_unit_sphere
from .._input.channels import positions_by_name
from .._text.docstrings import fill_doc
from ._raw import labelled_raw

# The montage of BNCI2014-001.
_CHANNELS = "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz"
_ACTIVE_UNDER = {"left_hand": "C4", "right_hand": "C3", "feet": "Cz"}
_SFREQ, _TRIAL, _CUE, _IMAGERY = 128, 5, 1, 3  # Hz, then seconds
_N_BACKGROUND = 60


@fill_doc
class SimulatedImagery(BaseDataset):
    """Simulated left-hand, right-hand and feet imagery on 22 channels at 128 Hz.

    Patches of coupled oscillators (Song and Epps, Eq. 2) produce mu and beta rhythms, and the
    patch of the imagined limb desynchronises. They are mixed with occipital alpha and 1/f
    background. Between sessions the cap shifts, and gains and frequencies drift.

    Parameters
    ----------
    subjects : iterable of int or None
        Any of 1 to 1000; None means 1 to 4.
    n_sessions : int
        Sessions for each subject.
    n_trials : int
        Trials of each class in a session.
    seed : int
        With the subject and the session, it fixes the signals.

    See Also
    --------
    RecordingsFolder : Your own recordings as a data set.
    benchmark : Scores pipelines on a data set.

    References
    ----------
    The data set has no paper of its own. Its oscillators are those of this paper:

    %(song2007)s
    """

    def __init__(
        self,
        subjects: Iterable[int] | None = None,
        *,
        n_sessions: int = 3,
        n_trials: int = 24,
        seed: int = 42,
    ) -> None:
        check_count("n_sessions", n_sessions, 1, 100)
        check_count("n_trials", n_trials)
        check_count("seed", seed, 0, 2**32 - 1)
        super().__init__(
            subjects=range(1, 1001),
            sessions_per_subject=n_sessions,
            events={name: code for code, name in enumerate(_ACTIVE_UNDER, 1)},
            code="SimulatedImagery",
            interval=[0, _IMAGERY],
            paradigm="imagery",
            selected_subjects=range(1, 5) if subjects is None else subjects,
        )
        self.n_trials, self.seed = n_trials, seed

    @property
    def _size(self) -> tuple[int, float, int]:
        return len(_CHANNELS.split()), _SFREQ, self.n_trials * self.n_sessions

    def data_path(self, subject: int, *args: Any, **kwargs: Any) -> list[str]:
        """Return no files: the data is computed."""
        return []

    def _get_single_subject_data(self, subject: int) -> dict[str, dict[str, mne.io.BaseRaw]]:
        return {str(each): {"0": self._session(subject, each)} for each in range(self.n_sessions)}

    def _session(self, subject: int, session: int) -> mne.io.BaseRaw:
        person = np.random.default_rng([self.seed, subject])
        today = np.random.default_rng([self.seed, subject, 1 + session])
        names = _CHANNELS.split()
        positions = positions_by_name(names)
        electrodes = on_unit_sphere(positions)
        # Mu under each limb's electrode, beta under the same three, and alpha at the back.
        sites = [names.index(name) for name in [*_ACTIVE_UNDER.values()] * 2 + ["POz"]]
        patches = 0.6 * electrodes[sites] + person.normal(0, 0.04, (len(sites), 3))
        background = person.normal(size=(_N_BACKGROUND, 3))
        background[:, 2] = np.abs(background[:, 2])
        background *= 0.6 / np.linalg.norm(background, axis=1, keepdims=True)
        cap = Rotation.from_rotvec(today.normal(0, 0.03, 3)).apply(electrodes)

        labels = today.permutation(np.repeat(np.arange(len(_ACTIVE_UNDER)), self.n_trials))
        rhythms = _rhythms(labels, person, today)
        eeg = _lead_field(cap, patches) @ rhythms
        eeg += _lead_field(cap, background) @ _pink_noise(_N_BACKGROUND, eeg.shape[1], today)
        eeg += today.normal(0, 0.15, eeg.shape)
        eeg *= 5e-6 * today.lognormal(0, 0.05, (len(names), 1))
        onsets = (np.arange(len(labels)) * _TRIAL + _CUE) * _SFREQ
        cues = zip(onsets.tolist(), np.array(list(_ACTIVE_UNDER))[labels].tolist(), strict=True)
        return labelled_raw(eeg, _SFREQ, names, positions, cues)


def _rhythms(labels: Any, person: np.random.Generator, today: np.random.Generator) -> Floats:
    """Return the seven patches' signals (7, n_samples), trial after trial."""
    mu, beta, alpha = person.uniform([10, 18, 8.5], [13, 24, 10]) * today.normal(1, 0.02)
    skill = person.uniform(0.15, 0.4)
    imagined = np.column_stack([labels == limb for limb in [0, 1, 2, 0, 1, 2, -1]])
    effort = np.maximum(today.normal(0.3 + skill * imagined, 0.25), 0)
    times = np.arange(_TRIAL * _SFREQ) / _SFREQ - _CUE
    drive = effort[..., None] * ((times > 0.2) & (times < _IMAGERY))
    # Song and Epps's Eq. 2 is dθi/dt = ωi + Σj εij Gij (sj - si) + hi(t), with s = sin θ. Its
    # coupling vanishes between nodes that are in step, and does not by itself hold them there.
    # That is why each patch also has a pacemaker. The drive sets h, which detunes the nodes.
    signals = patch_signals(np.repeat([mu, beta, alpha], [3, 3, 1]), drive, _SFREQ, today)
    amplitudes = np.repeat([1.6, 0.8, 2.5], [3, 3, 1]) * today.lognormal(0, 0.15, effort.shape)
    return np.hstack(list(amplitudes[..., None] * signals))


def _lead_field(electrodes: Floats, dipoles: Floats) -> Floats:
    """Potentials (n_electrodes, n_dipoles) of radial dipoles in a uniform conductor."""
    offsets = electrodes[:, None] - dipoles
    radial = dipoles / np.linalg.norm(dipoles, axis=1, keepdims=True)
    return 0.16 * np.vecdot(offsets, radial) / np.linalg.norm(offsets, axis=-1) ** 3


def _pink_noise(n_signals: int, n_samples: int, generator: np.random.Generator) -> Floats:
    gain = np.maximum(fft.rfftfreq(n_samples, 1 / _SFREQ), 0.5) ** -0.5
    noise = fft.irfft(fft.rfft(generator.normal(size=(n_signals, n_samples))) * gain, n_samples)
    return noise / noise.std()
