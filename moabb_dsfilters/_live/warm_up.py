"""Fitting the atlas on the stream itself."""

from dataclasses import dataclass, replace
from math import ceil

import mne
import numpy as np
from sklearn.base import clone

from .._checks import check_number
from .._core.arrays import Floats
from .._estimators.ds_atlas import LEAST_TRIALS, DSAtlas

_WARM_UP, _MEMORY = 20, 120  # seconds
_NO_CUE = 0.5  # the tmin from which the atlas weights a trial evenly


@dataclass(frozen=True)
class Learner:
    """Learns from windows that do not overlap. It has no ``model`` until it has enough of them."""

    unfitted: DSAtlas
    n_first: int
    n_most: int | None  # None if it stops learning after the first ones
    windows: tuple[Floats, ...] = ()
    learned_until: int = 0  # the sample
    model: DSAtlas | None = None

    def after(self, window: Floats, end: int) -> "Learner":
        is_done = self.model is not None and self.n_most is None
        if is_done or end - window.shape[1] < self.learned_until:
            return self
        windows = (*self.windows, window)[-(self.n_most or self.n_first) :]
        is_ready = len(windows) >= self.n_first
        model = clone(self.unfitted).fit(np.array(windows)) if is_ready else None
        return replace(self, windows=windows, learned_until=end, model=model)


def start_learning(
    atlas: DSAtlas, info: mne.Info, length: int, step: float, warm_up: float | None, adapt: bool
) -> tuple[Learner, DSAtlas]:
    """Also return a stand-in that is fitted on noise, which shows now whether the cap will do.

    ``length`` and ``step`` are in samples.
    """
    spacing = ceil(round(length / step, 6)) * step / info["sfreq"]
    seconds = max(_WARM_UP, LEAST_TRIALS * spacing) if warm_up is None else warm_up
    check_number("warm_up", seconds, LEAST_TRIALS * spacing)
    noise = np.random.default_rng(0).normal(size=(LEAST_TRIALS, info["nchan"], length))
    stand_in = clone(atlas).fit(mne.EpochsArray(noise, info, verbose="error"))
    # The windows are arrays of the stand-in's channels, and no cue precedes them.
    unfitted = clone(atlas).set_params(
        sfreq=info["sfreq"],
        ch_names=stand_in.ch_names_,
        exclude=None,
        positions=stand_in._positions,
        tmin=_NO_CUE if atlas.tmin is None else atlas.tmin,
    )
    n_first, n_most = round(seconds / spacing), round(max(seconds, _MEMORY) / spacing)
    return Learner(unfitted, n_first, n_most if adapt else None), stand_in
