"""Phase synchrony between pairs of channels."""

from typing import Any

import numpy as np

from .._checks import check_band, check_choice, check_count, check_number
from .._core.arrays import Floats, by_blocks
from .._core.fisher import fisher_ratio
from .._core.spatial_bases import whitening_operators
from .._core.temporal import phase_locking, phasors
from .._input.training import Training
from .._input.trials import Trials
from .._text.docstrings import fill_doc
from .base import TrialTransformer

_SHRINKAGE = 0.05
_MEASURES = {"plv": ["plv"], "rate": ["rate"], "both": ["plv", "rate"]}


@fill_doc
class PLV(TrialTransformer):
    """Phase-locking values (PLV) measure how steady the phase difference of two channels is.

    A PLV is 1 if the difference is constant, and near 0 if it is random. The synchrony rate is the
    share of short windows in which the PLV passes a threshold. Both can be features. The paper's
    constants could not be confirmed, so the defaults are this package's.

    Parameters
    ----------
    n_pairs : int or None
        Keep the pairs whose phase-locking value has the highest Fisher ratio, or all pairs.
        More than two classes get this many each.
    measure : {"both", "plv", "rate"}
        The trial's phase-locking value, or the share of windows where it passes the threshold.
    band : (float, float)
        In which the phase is taken, in Hz.
    window : float
        Seconds in each of the half-overlapping windows.
    threshold : float
        The phase-locking value above which a window counts as synchronous.
    whiten : bool
        Whether to whiten the channels first. Volume conduction locks neighbours otherwise.
    %(artifact_threshold)s
    %(sfreq)s
    %(passband)s
    %(ch_names)s
    %(exclude)s
    %(expected_trials)s

    Attributes
    ----------
    pairs_ : array (n_problems * n_pairs, 2)
        Channel indices, best pair first.
    filters_ : array (n_channels, n_channels)
        Each channel's spatial filter; the identity without ``whiten``.

    See Also
    --------
    DSFeatures : Measures synchrony by covariance, which takes amplitude into account.

    References
    ----------
    * Song, Gordon and Gysels (2006). Phase synchrony rate for the recognition of motor imagery in
      brain-computer interface. Advances in Neural Information Processing Systems 18, 1265-1272.
    """

    def __init__(
        self,
        n_pairs: int | None = 60,
        *,
        measure: str = "both",
        band: tuple[float, float] = (8.0, 15.0),
        window: float = 0.5,
        threshold: float = 0.7,
        whiten: bool = False,
        artifact_threshold: float | None = 4.0,
        sfreq: float | None = None,
        passband: tuple[float, float] | None = None,
        ch_names: Any = None,
        exclude: Any = None,
        expected_trials: Any = None,
    ) -> None:
        self.n_pairs = n_pairs
        self.measure = measure
        self.band = band
        self.window = window
        self.threshold = threshold
        self.whiten = whiten
        self.artifact_threshold = artifact_threshold
        self.sfreq = sfreq
        self.passband = passband
        self.ch_names = ch_names
        self.exclude = exclude
        self.expected_trials = expected_trials

    def _check_parameters(self) -> None:
        if self.n_pairs is not None:
            check_count("n_pairs", self.n_pairs, 1, 10**6)
        check_choice("whiten", self.whiten, [True, False])
        check_choice("measure", self.measure, _MEASURES)
        check_number("window", self.window, 0, above=True)
        check_number("threshold", self.threshold, 0, 1)

    def _fit(self, training: Training) -> Floats:
        trials = training.trials
        self._band = check_band("band", self.band, trials.rate)
        self._require_duration(trials)
        first, second = np.triu_indices(trials.data.shape[1], 1)
        if not len(first):
            raise ValueError("Phase locking takes two channels or more, and X has one.")
        self.filters_ = np.eye(trials.data.shape[1])
        if self.whiten:
            self.filters_ = whitening_operators(training.mean_covariance, 0, _SHRINKAGE)[0]
            self.filters_[~trials.variances.any(axis=0)] = 0  # or rounding errors would get a phase
        values = by_blocks(
            lambda block: phase_locking(self._phasors(block, trials))[:, first, second], trials.data
        )
        ratios = np.array([fisher_ratio(values, contrast) for contrast in training.contrasts])
        best = np.argsort(-ratios, axis=1, kind="stable")[:, : self.n_pairs].ravel()
        self.pairs_ = np.column_stack([first[best], second[best]])
        return self._transform(trials)

    def _transform(self, trials: Trials) -> Floats:
        self._require_duration(trials)
        length = max(2, round(self.window * trials.rate))

        def measures(block: Floats) -> Floats:
            unit = self._phasors(block, trials)
            locked = unit[:, self.pairs_[:, 0]] * unit[:, self.pairs_[:, 1]].conj()
            windows = np.lib.stride_tricks.sliding_window_view(locked, length, axis=-1)
            by_window = np.abs(windows[:, :, :: length // 2].mean(axis=-1))
            found = {
                "plv": np.abs(locked.mean(axis=-1)),
                "rate": (by_window > self.threshold).mean(-1),
            }
            return np.stack([found[name] for name in _MEASURES[self.measure]], axis=-1)

        return by_blocks(measures, trials.data).reshape(len(trials.data), -1)

    def _phasors(self, block: Floats, trials: Trials) -> Floats:
        return phasors(self.filters_ @ block, trials.rate, self._band)

    def _require_duration(self, trials: Trials) -> None:
        trials.require_duration(self.window, "one window")
        trials.require_duration(2 / (self._band[1] - self._band[0]), "resolving band")

    def _feature_names(self) -> list[list[str]]:
        return [
            [f"{pair}_{name}" for pair in group for name in _MEASURES[self.measure]]
            for group in self._pair_labels(self.pairs_)
        ]
