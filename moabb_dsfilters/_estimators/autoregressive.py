"""Autoregressive coefficients of each channel."""

from typing import Any

from .._checks import check_count, check_number
from .._core.arrays import Floats
from .._core.temporal import yule_walker
from .._input.training import Training
from .._input.trials import Trials
from .._text.docstrings import fill_doc
from .base import TrialTransformer


@fill_doc
class AR(TrialTransformer):
    """Autoregressive (AR) coefficients of each channel, as features for a classifier.

    An AR model predicts each sample from the ones before it, so its coefficients describe the
    channel's spectrum. They solve the Yule-Walker equations. Nothing is learned from the labels.

    Parameters
    ----------
    order : int
        Coefficients for each channel.
    lag_spacing : float or None
        Seconds between lags, rounded to whole samples; None means one sample. The default suits
        signals below 40 Hz, whose neighbouring samples are nearly redundant at higher rates.
    %(sfreq)s
    %(passband)s
    %(ch_names)s
    %(exclude)s
    %(expected_trials)s

    See Also
    --------
    META : Combines these features with others.
    DSFeatures : Features of pairs of channels.

    References
    ----------
    The class has no paper of its own. These papers use AR coefficients as features of EEG:

    %(dornhege2004)s
    %(song2007)s
    """

    def __init__(
        self,
        order: int = 3,
        *,
        lag_spacing: float | None = 0.0125,
        sfreq: float | None = None,
        passband: tuple[float, float] | None = None,
        ch_names: Any = None,
        exclude: Any = None,
        expected_trials: Any = None,
    ) -> None:
        self.order = order
        self.lag_spacing = lag_spacing
        self.sfreq = sfreq
        self.passband = passband
        self.ch_names = ch_names
        self.exclude = exclude
        self.expected_trials = expected_trials

    def _needs_rate(self) -> bool:
        return self.lag_spacing is not None

    def _check_parameters(self) -> None:
        check_count("order", self.order, 1, 100)
        if self.lag_spacing is not None:
            check_number("lag_spacing", self.lag_spacing, 0, above=True)

    def _fit(self, training: Training) -> Floats:
        return self._transform(training.trials)

    def _transform(self, trials: Trials) -> Floats:
        step = 1 if self.lag_spacing is None else max(1, round(self.lag_spacing * trials.rate))
        if trials.data.shape[-1] <= 2 * self.order * step:
            raise ValueError(
                f"The trials are too short: {trials.data.shape[-1]} samples for an order of "
                f"{self.order}. Use longer trials, or a lower order."
            )
        return yule_walker(trials.data, self.order, step).reshape(len(trials.data), -1)

    def _feature_names(self) -> list[list[str]]:
        lags = range(1, self.order + 1)
        return [[f"{channel}_ar{lag}" for channel in self._channel_labels() for lag in lags]]
