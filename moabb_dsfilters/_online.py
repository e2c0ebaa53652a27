"""Decoding a live stream, chunk by chunk, with a fitted pipeline."""

import warnings
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import mne
import numpy as np
from sklearn.utils.validation import check_is_fitted

from ._checks import check_band, check_choice, check_number
from ._core.arrays import Floats
from ._core.offset import OffsetTracker
from ._estimators.ds_atlas import DSAtlas
from ._estimators.ds_fusion_transfer import DSFusionTransfer
from ._estimators.nesting import leading_steps
from ._input.channels import signal_channels
from ._input.reading import UnitError
from ._live.amplitude import Gauge
from ._live.band_pass import BandPass, joins_of
from ._live.expected import (
    band_for,
    channels_for,
    channels_read,
    gauge_for,
    recordings_in,
    warn_of_the_stream,
)
from ._live.faults import RINGING, Cleaner, Fault
from ._live.warm_up import Learner, start_learning
from .exceptions import DataWarning

_BAND = (8.0, 32.0)
_UNSET_BAND = (_BAND[0], _BAND[1])  # equal, but known from a band that the user gives
_MAX_WINDOW, _JUDGED = 600, 0.2  # seconds; the second is the least to judge an amplitude on


_BandPass = BandPass  # decoders that were pickled name it so


def causal_filter(raw: mne.io.BaseRaw, band: tuple[float, float] = _BAND) -> mne.io.BaseRaw:
    """Return a copy of ``raw`` whose EEG is filtered exactly as `OnlineDecoder` filters it.

    Cut training trials from it, so that the pipeline learns from what it will meet online. Runs
    that were joined are filtered one by one. A sample that is NaN stays NaN, and spoils no other.
    """
    if not isinstance(raw, mne.io.BaseRaw):
        raise ValueError(f"causal_filter takes a continuous mne.io.Raw, not {type(raw).__name__}.")
    band_pass = BandPass(band, raw.info["sfreq"])
    filtered = raw.copy().load_data(verbose="error")
    recording = partial(band_pass.of_recording, joins=joins_of(raw))
    filtered.apply_function(recording, signal_channels(raw.info), channel_wise=False)
    with filtered.info._unlock():  # as MNE's own filters do, so that a model knows its band
        filtered.info["highpass"], filtered.info["lowpass"] = band_pass.band
    return filtered


class Skipped(NamedTuple):
    time: float  # when the window ended, in seconds since the stream began
    reason: str


@dataclass
class _Stream:
    """All that the decoder remembers of the samples. A failed push leaves the old one in place."""

    waiting: Floats  # the samples since the last step, as they came
    filtered: Floats  # the last window
    state: Floats | None = None  # of the band-pass
    cleaner: Cleaner | None = None
    n_seen: int = 0
    n_steps: int = 0
    spoilt_until: int = -1  # the sample
    fault: str = ""
    learner: Learner | None = None
    gauge: Gauge | None = None


class OnlineDecoder:
    """Applies a fitted pipeline to the last ``window`` seconds of a stream, every ``step`` seconds.

    Parameters
    ----------
    fitted_pipeline : classifier
        Best fitted on trials cut from `causal_filter`'s output, in the stream's unit. It may also
        be an unfitted `DSAtlas`, which then learns from the start of the stream.
    info : mne.Info
        The stream's sampling rate and channels.
    window, step : float
        In seconds. The first decision comes when the first window is full.
    band : (float, float)
        Of the causal band-pass, in Hz. By default it is that of the Epochs that the pipeline was
        fitted on, or else 8 to 32.
    adapt : bool or None
        Whether to keep learning from past windows, without labels. A `DSFusionTransfer` follows
        the offset of its decision values, and None follows that model's ``online``. An unfitted
        `DSAtlas` is fitted again on the last two minutes, unless this is False.
    warm_up : float or None
        For an unfitted `DSAtlas`: the seconds of sound signal to learn from before the first
        decision. None means 20.

    Attributes
    ----------
    times_ : array (n_rows,)
        When the windows of the last ``push`` ended, in seconds since the stream began.
    skipped_ : list of named tuples
        The ``time`` and the ``reason`` of each window of the last ``push`` that has no row because
        its signal was spoilt.

    See Also
    --------
    causal_filter : Filters a training recording as the decoder filters the stream.
    load_model : Loads a pipeline that a benchmark has saved.
    DSAtlas : A classifier that needs no training recording.
    """

    # These stand in for a pickle that lacks them.
    _first_tracker: OffsetTracker | None = None
    _tracker: OffsetTracker | None = None
    _first_learner: Learner | None = None
    _first_gauge: Gauge | None = None
    _has_just_failed = False

    def __init__(
        self,
        fitted_pipeline: Any,
        info: mne.Info,
        window: float = 2.0,
        step: float = 0.2,
        *,
        band: tuple[float, float] = _UNSET_BAND,
        adapt: bool | None = None,
        warm_up: float | None = None,
    ) -> None:
        if not isinstance(info, mne.Info):
            raise ValueError(f"info must be an mne.Info, such as raw.info, not {type(info)}.")
        self._sfreq, self._ch_names = info["sfreq"], list(info.ch_names)
        check_number("window", window, 4 / self._sfreq, _MAX_WINDOW)
        check_number("step", step, 1 / self._sfreq)
        check_choice("adapt", adapt, [True, False, None])
        self._length, self._step = round(window * self._sfreq), step * self._sfreq
        *front, last = leading_steps(fitted_pipeline)
        if isinstance(last, DSAtlas) and not front and not hasattr(last, "classes_"):
            self._first_learner, model = start_learning(
                last, info, self._length, self._step, warm_up, adapt is not False
            )
        else:
            model = self._start_from_fitted(fitted_pipeline, adapt, warm_up)
        given = None if band is _UNSET_BAND else check_band("band", band, self._sfreq)
        self._picks = channels_for(model, info)
        self._is_watched = channels_read(model, len(self._picks))
        own_band = band_for(None if self._first_learner else model, self._sfreq, given, _BAND)
        self._band_pass = BandPass(own_band, self._sfreq)
        warn_of_the_stream(None if self._first_learner else model, info, self._band_pass.band)
        self._first_gauge = gauge_for(None if self._first_learner else model, len(self._picks))
        self._n_outputs = len(self._rehearsal(model))
        self.reset()

    def reset(self) -> None:
        """Forget the stream so far."""
        nothing = np.zeros((len(self._picks), self._length))
        self._stream = _Stream(
            nothing[:, :0], nothing, learner=self._first_learner, gauge=self._first_gauge
        )
        self._tracker, self._learned_until = copy(self._first_tracker), 0
        self.times_ = np.empty(0)
        self.skipped_: list[Skipped] = []

    def push(self, chunk: Any) -> Floats:
        """Take (n_channels, n_samples) of unfiltered signal; return a row for each step completed.

        A row holds the pipeline's decision values (one for two classes, positive for the second),
        or its probabilities if it has none. Push NaN for samples that were lost. A window with
        such samples or another fault has no row, and is listed in ``skipped_``.
        """
        stream = copy(self._stream)
        stream.waiting = np.hstack([stream.waiting, self._checked(chunk)])
        rows, ends, skipped = [], [], []
        try:
            while end := self._advance(stream):
                if stream.spoilt_until >= end - self._length:
                    skipped.append(Skipped(end / self._sfreq, stream.fault))
                elif (decide := self._decider(stream)) is not None:
                    rows.append(np.ravel(decide(stream.filtered[None].copy())))
                    ends.append(end)
        except ValueError:
            # One bad chunk is dropped. If the next fails too, the cause is among the earlier
            # samples, and the stream must move on past them.
            if self._has_just_failed:
                while self._advance(stream):
                    pass
                self._stream = stream
            self._has_just_failed = True
            raise
        self._has_just_failed &= stream.n_steps == self._stream.n_steps
        stream.waiting = stream.waiting.copy()  # or it would hold on to the whole chunk
        self._stream, self.times_, self.skipped_ = stream, np.array(ends) / self._sfreq, skipped
        for reason in dict.fromkeys(each.reason for each in skipped):
            warnings.warn(
                f"Windows with {reason} are skipped; see skipped_. If one channel keeps failing, "
                "mark it as bad and fit again.",
                DataWarning,
                stacklevel=2,
            )
        return np.reshape(list(map(self._adapted, rows, ends)), (len(rows), self._n_outputs))

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_stream" not in state:  # from a version that filtered each chunk as it came
            recent, counts = state.pop("_recent"), (state.pop("_n_seen"), state.pop("_n_steps"))
            stream = _Stream(recent[:, :0], recent, state.pop("_state"), None, *counts)
            state |= {"_stream": stream, "skipped_": [], "_is_watched": np.ones(len(recent), bool)}
        vars(self).update(state)

    def _start_from_fitted(self, model: Any, adapt: bool | None, warm_up: float | None) -> Any:
        check_is_fitted(model)
        if warm_up is not None:
            raise ValueError("warm_up is for an unfitted DSAtlas, and this pipeline is fitted.")
        self._decide = _response(model)
        last = leading_steps(model)[-1]
        if isinstance(last, DSFusionTransfer) and (last.online if adapt is None else adapt):
            self._first_tracker = last._tracker()
        elif adapt:
            raise ValueError(
                "adapt=True takes a DSFusionTransfer, such as DS-Fusion-transfer, or an unfitted "
                "DSAtlas."
            )
        return model

    def _rehearsal(self, model: Any) -> Floats:
        """Show now, and not mid-stream, whether the model can use such a window."""
        noise = np.random.default_rng(0).normal(size=(1, len(self._picks), self._length))
        known = [each.typical_variance**0.5 for each in recordings_in(model)]
        *others, last = known[:1] or (10, 1e-5, 1)  # a step of ours may follow a user's
        for amplitude in others:
            with suppress(UnitError):
                return np.ravel(_response(model)(amplitude * noise))
        return np.ravel(_response(model)(last * noise))

    def _advance(self, stream: _Stream) -> int | None:
        """Clean and filter the next step's samples if they have come, and return where they end.

        Whole steps are taken, so that nothing depends on how the stream was cut into chunks.
        """
        # Steps are counted from the start, so one of 25.6 samples does not drift.
        end = self._length + round(stream.n_steps * self._step)
        if stream.n_seen + stream.waiting.shape[1] < end:
            return None
        piece, stream.waiting = np.split(stream.waiting, [end - stream.n_seen], axis=1)
        stream.gauge = stream.gauge or Gauge(None)
        # In a decoder that was pickled without a cleaner, the filter has seen the offsets.
        level = np.zeros(len(piece)) if stream.state is None else np.nan_to_num(piece[:, 0])
        cleaner = stream.cleaner or Cleaner.at_start(
            level, self._is_watched, stream.gauge.were_live
        )
        piece, fault, stream.cleaner = cleaner.clean(piece, self._sfreq, self._length)
        filtered, stream.state = self._band_pass(piece, stream.state)
        stream.filtered = np.hstack([stream.filtered, filtered])[:, -self._length :].copy()
        for found in filter(None, [self._implausible(stream, filtered, fault is None), fault]):
            stream.spoilt_until = max(stream.spoilt_until, stream.n_seen + found.sample)
            stream.fault = found.kind
            if found.channel is not None:
                stream.fault += f" on {self._ch_names[self._picks[found.channel]]}"
        stream.n_seen, stream.n_steps = end, stream.n_steps + 1
        return end

    def _implausible(self, stream: _Stream, filtered: Floats, is_clean: bool) -> Fault | None:
        """Judge the step's amplitude. A channel that fails starts afresh, to forget the fault."""
        n_new, n_judged = filtered.shape[1], round(_JUDGED * self._sfreq)
        latest = filtered if n_new >= n_judged else stream.filtered[:, -n_judged:]
        time = (stream.n_seen + n_new) / self._sfreq
        assert stream.gauge and stream.cleaner and stream.state is not None
        is_off, stream.gauge = stream.gauge.judge(np.mean(latest**2, axis=1), time, is_clean)
        if not is_off.any():
            return None
        stream.cleaner = replace(stream.cleaner, level=np.where(is_off, 0, stream.cleaner.level))
        stream.state = np.where(is_off[:, None], 0, stream.state)
        if not len(channels := np.flatnonzero(is_off & self._is_watched)):
            return None
        channel = None if len(channels) == self._is_watched.sum() else int(channels[0])
        return Fault(n_new + round(RINGING * self._sfreq), "an implausible amplitude", channel)

    def _decider(self, stream: _Stream) -> Any:
        """Return None while the atlas warms up. It learns from a window only after judging it."""
        if stream.learner is None:
            return self._decide
        model = stream.learner.model
        stream.learner = stream.learner.after(stream.filtered, stream.n_seen)
        return None if model is None else model.decision_function

    def _adapted(self, row: Floats, end: int) -> Floats:
        if self._tracker is None:
            return row
        corrected = row - self._tracker.offset
        # Windows that overlap would count the same signal many times.
        if end - self._length >= self._learned_until:
            self._tracker.update(row)
            self._learned_until = end
        return corrected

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
        return samples[self._picks].astype(float, copy=False)


def _response(model: Any) -> Any:
    for name in ("decision_function", "predict_proba"):
        if hasattr(model, name):
            return getattr(model, name)
    raise ValueError("fitted_pipeline must end in a classifier with decision values.")
