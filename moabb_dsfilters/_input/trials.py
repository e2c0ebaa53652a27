"""Validated trials, and the statistics of them that the methods share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._checks import abridged
from .._core.arrays import Floats, Mask
from .._core.covariance import covariances, covariances_within, variances
from .._core.spectra import band_limited
from .memo import Memo

_MAX_ARTIFACT_SHARE = 0.2


@dataclass
class Trials:
    """Finite float64 signals (n_trials, n_channels, n_times), with what is known about them."""

    data: Floats
    sfreq: float | None = None
    ch_names: list[str] | None = None
    positions: Floats | str | None = None
    memo: Memo | None = field(default=None, repr=False)
    _covariances: dict[str, Floats] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if not np.isfinite(self.variances).all():
            trial, channel = np.argwhere(~np.isfinite(self.variances))[0]
            signal = self.data[trial, channel]
            fault = "NaN" if np.isnan(signal).any() else "infinite or overflowing"
            raise ValueError(
                f"X has {fault} samples in trial {trial}, channel {self.channel_label(channel)}. "
                "Drop or interpolate them."
            )

    @property
    def rate(self) -> float:
        """The sampling rate, for the methods that have made sure of one."""
        assert self.sfreq is not None
        return self.sfreq

    def require_duration(self, seconds: float, purpose: str) -> None:
        n_times = self.data.shape[-1]
        if n_times < round(seconds * self.rate):
            raise ValueError(
                f"The trials are too short: {n_times / self.rate:.3g} s, and {purpose} takes "
                f"{seconds:.3g} s. Use longer trials, or change that parameter."
            )

    def per_trial(self, function: Callable[..., Floats], *arguments: object) -> Floats:
        """Apply a function whose result for a trial depends on that trial alone."""
        return self.memo(function, *arguments) if self.memo else function(self.data, *arguments)

    def in_band(self, band: tuple[float, float]) -> "Trials":
        return Trials(band_limited(self.data, self.rate, band), self.sfreq, self.ch_names)

    def channel_label(self, index: int | np.intp) -> str:
        return self.ch_names[index] if self.ch_names else str(index)

    @cached_property
    def variances(self) -> Floats:
        """Each trial's variance on each channel; exactly zero where the signal is constant."""
        with np.errstate(invalid="ignore", over="ignore"):
            return self.per_trial(variances)

    @cached_property
    def flat(self) -> Mask:
        """The trials that are constant on every channel."""
        return np.asarray(~self.variances.any(axis=1))

    @cached_property
    def typical_variance(self) -> float:
        """The median variance of the signals that are not flat, or 0 if all are."""
        live = self.variances[self.variances > 0]
        return float(np.median(live)) if live.size else 0.0

    def flat_channels(self) -> str:
        """Name the channels that are constant in every trial, for a message."""
        return abridged(map(self.channel_label, np.flatnonzero(~self.variances.any(axis=0))))

    def artifacts(self, codes: NDArray[np.intp], threshold: float | None) -> Mask:
        """Mark trials where a channel's amplitude passes ``threshold`` times its class median."""
        marked = np.zeros(len(codes), dtype=bool)
        if threshold is None:
            return marked
        for code in np.unique(codes[~self.flat]):
            members = np.flatnonzero((codes == code) & ~self.flat)
            usual = np.median(self.variances[members], axis=0)
            excess = (self.variances[members] / np.where(usual > 0, usual, np.inf)).max(axis=1)
            worst = np.argsort(-excess)[: int(_MAX_ARTIFACT_SHARE * len(members))]
            marked[members[worst[excess[worst] > threshold**2]]] = True
        return marked

    def covariances(self, estimator: str = "scm", basis: Floats | None = None) -> Floats:
        """Each trial's covariance; pyRiemann's estimators work inside the span of ``basis``."""
        if estimator not in self._covariances:
            self._covariances[estimator] = (
                self.per_trial(covariances)
                if estimator == "scm" or basis is None
                else covariances_within(self.data, basis, estimator)
            )
        return self._covariances[estimator]
