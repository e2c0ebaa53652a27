"""Time stamps: the rate that they show, where samples are lost, and which sample a cue falls on.

Many stamps are the computer's, taken when a packet of samples arrives. They come late, in bunches,
and say nothing of the samples that never arrived.
"""

from collections.abc import Sequence
from math import isclose
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, minimum_filter1d

from ...._core.arrays import Floats
from ..model import OptionError
from ..recording import Marker

USUAL_RATES = (
    100, 125, 128, 160, 200, 220, 240, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 1200, 2000,
    2048, 2400, 2500, 4000, 4096, 4800, 5000,
)  # fmt: skip
_DRIFT = 0.005  # by which an amplifier's clock may differ from the computer's
_SHORTEST_GAP = 0.05  # seconds
_MOST_STAMPS = 10**6  # that it takes to tell a rate
_PAUSE = 1.5  # seconds; no packet is that late
_UNIX_TIMES = (5e8, 5e9)  # 1985 to 2128


class Rate(NamedTuple):
    hertz: float
    notes: list[str]


def unit_of(stamps: Floats) -> float | None:
    """Tell the seconds that a stamp's unit lasts by its size. A count of rows has no unit."""
    units, steps = (1, 1e-3, 1e-6, 1e-9), np.diff(stamps)
    if unix := [unit for unit in units if is_unix(float(np.median(stamps)) * unit)]:
        return unix[0]
    if not np.any(steps > 0) or np.median(steps) == 1:
        return None
    step = np.median(steps) if np.mean(steps > 0) > 0.9 else steps[steps >= 0].mean()
    return next((unit for unit in units if 20 < 1 / (step * unit) <= 5000), None)


def is_unix(seconds: float) -> bool:
    return _UNIX_TIMES[0] < seconds < _UNIX_TIMES[1]


def settle_rate(given: float | None, stated: float | None, clocks: Sequence[Floats] = ()) -> Rate:
    """Choose among ``--sfreq``, the file's own word, and its stamps in seconds."""
    measured, inferred = _rate_of([stamps[:_MOST_STAMPS] for stamps in clocks])
    if stated is not None and not 1 <= stated <= 1e6:
        raise ValueError(f"it states a sampling rate of {stated:g} Hz")
    if given and stated and not (isclose(given, stated) or given == inferred):
        raise rate_conflict(stated, given)
    if stated and inferred and not given and abs(inferred / stated - 1) > 0.1:
        raise OptionError(
            f"it states {stated:g} Hz, but its time stamps show {inferred:g} Hz. Say which is "
            "right with --sfreq.",
            "--sfreq",
        )
    if hertz := given or stated:
        is_off = measured and abs(measured / hertz - 1) > 0.02
        return Rate(hertz, [_surplus(measured / hertz, hertz)] if measured and is_off else [])
    if inferred:
        return Rate(inferred, [f"its rate of {inferred:g} Hz is inferred from its time stamps"])
    doubt = f", and its time stamps (about {measured:.0f} Hz) do not settle it" if measured else ""
    raise OptionError(f"it does not state its sampling rate{doubt}. Give --sfreq.", "--sfreq")


def rate_conflict(stated: float, given: float) -> OptionError:
    return OptionError(
        f"it states a sampling rate of {stated:g} Hz, and --sfreq says {given:g}. Leave --sfreq "
        "out; --resample changes the rate."
    )


def _rate_of(clocks: Sequence[Floats]) -> tuple[float | None, float | None]:
    """Return the rows a second, and the amplifier's rate if they leave no doubt about it."""
    stretches = [
        stretch
        for stamps in clocks
        # A board's first packet may be stamped early.
        for stretch in np.split(stamps[1:], 1 + np.flatnonzero(abs(np.diff(stamps[1:])) > _PAUSE))
        if len(stretch) >= 20 and stretch[-1] > stretch[0]
    ]
    if not stretches:
        return None, None
    steps = np.concatenate([np.diff(stretch) for stretch in stretches])
    usual_step = np.median(steps)
    is_usual = np.abs(steps - usual_step) <= 0.51 * usual_step
    if usual_step > 0 and is_usual.mean() > 0.995:  # the amplifier's own clock
        measured = float(1 / steps[is_usual].mean())
        is_exact = steps[is_usual].std() < 0.02 * usual_step
        if is_exact and isclose(measured, round(measured), rel_tol=1e-5):
            return measured, float(round(measured))
        estimates = [measured]
    else:
        halves = zip(*(np.array_split(stretch, 2) for stretch in stretches), strict=True)
        estimates = [_slope(each, steps.mean()) for each in (stretches, *halves)]
    nearest = min(USUAL_RATES, key=lambda rate: abs(rate - estimates[0]))
    errors = np.abs(np.array(estimates) / nearest - 1)
    is_settled = errors[0] < _DRIFT and errors.max() < 2 * _DRIFT
    return estimates[0] or None, float(nearest) if is_settled else None


def _slope(stretches: Sequence[Floats], mean_step: float) -> float:
    """Fit one rate to all stretches. Of a packet, only the last sample's stamp is on time."""
    rows_by_rows = rows_by_seconds = 0.0
    for stamps in stretches:
        rows = np.flatnonzero(np.diff(stamps) > 2 * mean_step)
        rows = rows if len(rows) >= 3 else np.arange(len(stamps))
        centred = rows - rows.mean()
        rows_by_rows += centred @ centred
        rows_by_seconds += centred @ (stamps[rows] - stamps[0])
    return float(rows_by_rows / rows_by_seconds) if rows_by_seconds > 0 else 0.0


def surplus_note(stamps: Floats, sfreq: float) -> list[str]:
    share = (len(stamps) - 1) / sfreq / (stamps[-1] - stamps[0])
    return [_surplus(share, sfreq)] if abs(share - 1) > 0.01 else []


def _surplus(share: float, sfreq: float) -> str:
    return (
        f"by its time stamps it has {abs(share - 1):.0%} {'fewer' if share < 1 else 'more'} "
        f"samples than {sfreq:g} Hz would give"
    )


def cuts_in(stamps: Floats, sfreq: float) -> list[Marker]:
    """Find where samples are lost: a step in time that jitter does not explain, and that lasts."""
    delays = stamps - np.arange(len(stamps)) / sfreq
    if np.ptp(delays) < _SHORTEST_GAP:
        return []
    jitter = np.percentile(np.abs(np.diff(delays)), 99)
    steady = median_filter(delays, 2 * round(sfreq) + 1, mode="nearest")
    places = np.flatnonzero(np.diff(steady) > max(_SHORTEST_GAP, 20 * jitter))
    return [Marker(place + 1, "boundary") for place in places.tolist()]


def restarts_in(stamps: Floats) -> list[Marker]:
    """Find where the clock starts again, because two recordings were joined."""
    places = np.flatnonzero(np.diff(stamps) < -0.5)
    return [Marker(place + 1, "boundary") for place in places.tolist()]


def sampling_times(arrivals: Floats, sfreq: float) -> Floats:
    """No sample arrives before it is taken, so the promptest of the next second dates them all."""
    steady, second = np.arange(len(arrivals)) / sfreq, 2 * round(sfreq / 2) + 1
    return steady + minimum_filter1d(
        arrivals - steady, second, mode="nearest", origin=-(second // 2)
    )


def samples_at(times: Sequence[float] | Floats, stamps: Floats, sfreq: float) -> list[int]:
    """Place cues by the samples' own stamps, so that lost samples shift no later cue."""
    clock = np.maximum.accumulate(stamps)
    outside = np.asarray(times) - np.clip(times, clock[0], clock[-1])
    places = np.interp(times, clock, np.arange(len(clock))) + outside * sfreq
    return np.clip(places, -(2**40), 2**40).round().astype(int).tolist()
