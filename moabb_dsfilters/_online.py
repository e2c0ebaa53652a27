"""Decoding a live stream, chunk by chunk, with a fitted pipeline."""

from copy import copy
from typing import Any

import mne
import numpy as np
from scipy.signal import butter, sosfilt, sosfilt_zi
from sklearn.utils.validation import check_is_fitted

from ._checks import check_band, check_choice, check_number
from ._core.arrays import Floats
from ._core.offset import OffsetTracker
from ._estimators.ds_fusion_transfer import DSFusionTransfer
from ._estimators.nesting import leading_steps
from ._input.channels import signal_channels

_BAND = (8.0, 32.0)
_MAX_WINDOW = 600  # seconds


class _BandPass:
    """MOABB's 4th-order Butterworth band-pass, run forwards only."""

    def __init__(self, band: Any, sfreq: float) -> None:
        low, high = check_band("band", band, sfreq)
        if low == 0 or high == sfreq / 2:
            raise ValueError(f"band must lie strictly between 0 and {sfreq / 2:g} Hz: {band!r}.")
        self._sections = butter(4, (low, high), "bandpass", fs=sfreq, output="sos")

    def __call__(self, signal: Floats, state: Floats | None) -> tuple[Floats, Floats]:
        if state is None:  # as if the first sample had always been there, so offsets do not ring
            state = sosfilt_zi(self._sections)[:, None] * signal[None, :, :1]
        return sosfilt(self._sections, signal, zi=state)


def causal_filter(raw: mne.io.BaseRaw, band: tuple[float, float] = _BAND) -> mne.io.BaseRaw:
    """Return a copy of ``raw`` whose EEG is filtered exactly as `OnlineDecoder` filters it.

    Cut training trials from it, so that the pipeline learns from what it will meet online.
    """
    if not isinstance(raw, mne.io.BaseRaw):
        raise ValueError(f"causal_filter takes a continuous mne.io.Raw, not {type(raw).__name__}.")
    band_pass = _BandPass(band, raw.info["sfreq"])
    return (
        raw.copy()
        .load_data(verbose="error")
        .apply_function(
            lambda signal: band_pass(signal, None)[0], signal_channels(raw.info), channel_wise=False
        )
    )


class OnlineDecoder:
    """Applies a fitted pipeline to the last ``window`` seconds of a stream, every ``step`` seconds.

    Parameters
    ----------
    fitted_pipeline : classifier
        Best fitted on trials cut from `causal_filter`'s output, in the stream's unit.
    info : mne.Info
        The stream's sampling rate and channels.
    window, step : float
        In seconds. The first decision comes when the first window is full.
    band : (float, float)
        Of the causal band-pass, in Hz.
    adapt : bool or None
        Whether to follow the offset of the decision values, from past windows and without labels.
        It takes a `DSFusionTransfer`. None follows that model's ``online``.

    Attributes
    ----------
    times_ : array (n_rows,)
        When the windows of the last ``push`` ended, in seconds since the stream began.
    """

    # These stand in for a pickle that lacks them.
    _first_tracker: OffsetTracker | None = None
    _tracker: OffsetTracker | None = None

    def __init__(
        self,
        fitted_pipeline: Any,
        info: mne.Info,
        window: float = 2.0,
        step: float = 0.2,
        *,
        band: tuple[float, float] = _BAND,
        adapt: bool | None = None,
    ) -> None:
        check_is_fitted(fitted_pipeline)
        if not isinstance(info, mne.Info):
            raise ValueError(f"info must be an mne.Info, such as raw.info, not {type(info)}.")
        self._sfreq, self._ch_names = info["sfreq"], list(info.ch_names)
        check_number("window", window, 4 / self._sfreq, _MAX_WINDOW)
        check_number("step", step, 1 / self._sfreq)
        methods = [
            name
            for name in ("decision_function", "predict_proba")
            if hasattr(fitted_pipeline, name)
        ]
        if not methods:
            raise ValueError("fitted_pipeline must end in a classifier with decision values.")
        self._decide = getattr(fitted_pipeline, methods[0])
        self._band_pass = _BandPass(band, self._sfreq)
        self._length, self._step = round(window * self._sfreq), step * self._sfreq
        check_choice("adapt", adapt, [True, False, None])
        last = leading_steps(fitted_pipeline)[-1]
        if adapt and not isinstance(last, DSFusionTransfer):
            raise ValueError("adapt=True takes a DSFusionTransfer, such as DS-Fusion-transfer.")
        adapts = isinstance(last, DSFusionTransfer) and (last.online if adapt is None else adapt)
        self._first_tracker = last._tracker() if adapts else None
        recording = getattr(leading_steps(fitted_pipeline)[0], "_recording", None)
        if recording is None:
            self._picks = [self._ch_names.index(name) for name in signal_channels(info)]
        else:
            self._picks = recording.picks_among(info["nchan"], info)
        # A rehearsal shows now, not mid-stream, whether the pipeline can use such a window.
        noise = np.random.default_rng(0).normal(size=(len(self._picks), self._length))
        self._n_outputs = len(self._row(noise * getattr(recording, "typical_variance", 1) ** 0.5))
        self.reset()

    def reset(self) -> None:
        """Forget the stream so far."""
        self._state: Floats | None = None
        self._recent = np.zeros((len(self._picks), self._length))
        self._n_seen = self._n_steps = 0
        self._tracker, self._learned_until = copy(self._first_tracker), 0
        self.times_ = np.empty(0)

    def push(self, chunk: Any) -> Floats:
        """Take (n_channels, n_samples) of unfiltered signal; return a row for each step completed.

        A row holds the pipeline's decision values (one for two classes, positive for the second),
        or its probabilities if it has none. A chunk that raises an error changes nothing.
        """
        samples = self._checked(chunk)
        state, recent, n_seen = self._state, self._recent, self._n_seen
        rows: list[Floats] = []
        ends = []
        while samples.shape[1]:
            # Steps are counted from the start, so one of 25.6 samples does not drift.
            due = self._length + round((self._n_steps + len(rows)) * self._step)
            piece, samples = np.split(samples, [due - n_seen], axis=1)
            filtered, state = self._band_pass(piece, state)
            recent = np.concatenate([recent, filtered], axis=1)[:, -self._length :]
            n_seen += piece.shape[1]
            if n_seen == due:
                rows.append(self._row(recent))
                ends.append(due)
        self._state, self._recent, self._n_seen = state, recent.copy(), n_seen
        self._n_steps += len(rows)
        self.times_ = np.array(ends) / self._sfreq
        return np.reshape(list(map(self._adapted, rows, ends)), (len(rows), self._n_outputs))

    def _adapted(self, row: Floats, end: int) -> Floats:
        if self._tracker is None:
            return row
        corrected = row - self._tracker.offset
        # Windows that overlap would count the same signal many times.
        if end - self._length >= self._learned_until:
            self._tracker.update(row)
            self._learned_until = end
        return corrected

    def _row(self, window: Floats) -> Floats:
        return np.ravel(self._decide(window[None].copy()))

    def _checked(self, chunk: Any) -> Floats:
        samples = np.asarray(chunk)
        if (
            samples.ndim != 2
            or len(samples) != len(self._ch_names)
            or samples.dtype.kind not in "fiu"
        ):
            raise ValueError(
                f"A chunk must hold real numbers in the shape ({len(self._ch_names)} channels, "
                f"samples), not {samples.dtype} in {samples.shape}."
            )
        samples = samples[self._picks].astype(float, copy=False)
        if not np.isfinite(samples).all():
            channel, sample = np.argwhere(~np.isfinite(samples))[0]
            raise ValueError(
                f"The chunk has a NaN or infinite value at sample {sample} of channel "
                f"{self._ch_names[self._picks[channel]]}. It was ignored: push the next one."
            )
        return samples
