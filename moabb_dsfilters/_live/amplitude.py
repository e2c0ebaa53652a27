"""Noticing an amplitude that is far too large or small for longer than a jump lasts.

The cleaner judges each step by the last window, so it gets used to a fault that fills one.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._core.arrays import Floats, Mask
from .._input.reading import UNIT_MISMATCH

_TOO_LARGE = 100  # times the usual variance
_FADED = 1e-3  # of the usual variance, on all channels
_MEMORY, _SPACING = 40, 0.5  # levels of the past, and the seconds between them
_PATIENCE = 4  # times the seconds that those levels cover


@dataclass(frozen=True)
class Gauge:
    """Compares the band-passed channels with the training trials, or else with their own past.

    Attributes
    ----------
    trained : array (n_channels,) or None
        The training trials' variances.
    volt : float or None
        For a model that takes either unit: a volt in the unit of ``trained``.
    """

    trained: Floats | None
    volt: float | None = None
    is_by_channel: bool = False  # or else only the typical variance is known
    first_ratio: float = 0.0  # to the training, when the stream was first in its unit
    levels: tuple[Floats, ...] = ()
    noted_at: float = 0.0
    is_doubting: bool = False

    @property
    def were_live(self) -> Mask | bool:
        """The channels that are known to have had a signal in training."""
        return (
            self.trained is not None
            and self.is_by_channel
            and self.trained > _FADED**2 * np.median(self.trained)
        )

    def judge(self, variances: Floats, time: float, is_clean: bool) -> tuple[Mask, "Gauge"]:
        """Return which channels have an implausible amplitude, and the next gauge.

        ``is_clean`` says that the cleaner has taken nothing out of these samples.
        """
        if self.trained is None:
            return self._by_the_past(variances, time, is_clean)
        ratios = variances / np.maximum(self.trained, np.median(self.trained))
        after, typical = self, float(np.median(ratios))
        if not self.first_ratio:
            if self.volt and 1 / UNIT_MISMATCH < typical * self.volt**2 < _TOO_LARGE:
                in_volts = replace(self, trained=self.trained / self.volt**2, volt=None)
                return in_volts.judge(variances, time, is_clean)
            if not 1 / UNIT_MISMATCH < typical < UNIT_MISMATCH:  # the model's error names the unit
                return np.zeros(len(ratios), dtype=bool), self
            after = replace(self, first_ratio=typical if typical < _TOO_LARGE else 0.0)
        has_faded = ratios.max() < _FADED * min(1, self.first_ratio)
        return ~(ratios < _TOO_LARGE) | has_faded, after

    def _by_the_past(self, variances: Floats, time: float, is_clean: bool) -> tuple[Mask, "Gauge"]:
        """The start may itself be a fault, so an amplitude that long outlasts it is believed."""
        is_outlasted = time - self.noted_at > _PATIENCE * _SPACING * len(self.levels)
        levels = () if is_outlasted and is_clean and self.is_doubting else self.levels
        usual = np.median(levels or [variances], axis=0)
        typical = np.median(usual[usual > 0]) if usual.any() else np.inf
        ratios = variances / usual.clip(typical, _TOO_LARGE * typical)
        is_off = ~(ratios < _TOO_LARGE) | (bool(levels) and ratios.max() < _FADED)
        after = replace(self, is_doubting=bool(is_off.any()))
        is_due = not levels or time - self.noted_at >= _SPACING
        if is_clean and is_due and variances.any() and not (levels and is_off.any()):
            after = replace(after, levels=(*levels[1 - _MEMORY :], variances), noted_at=time)
        return is_off, after
