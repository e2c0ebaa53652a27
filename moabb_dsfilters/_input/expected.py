"""Holding bare arrays to what a pipeline for ``moabb.benchmark`` was told about them."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._checks import check_band
from .._core.band_edges import Edges, edges_of_band, spectral_edges
from ..exceptions import DataWarning
from .trials import Trials

_KEYS = {"band", "n_times", "edges"}
_BETWEEN_PEOPLE, _NO_DOUBT = 1.15, 1.5  # ratios of an edge to the one that is expected
_BLUR, _LOWEST = 1.5, 4.5  # bins; the taper spreads the mean over those below the second
_ADVICE = (
    "Give pipelines_dir or pipeline_configs the same data sets and contexts as moabb.benchmark, or "
    "use `moabb-dsfilters run`."
)


def describe_trials(X: Any, sfreq: float, band: tuple[float, float]) -> dict[str, Any]:
    """Return the ``expected_trials`` of a data set, from one subject's arrays."""
    expected = {"band": list(band), "n_times": X.shape[-1]}
    if edges := spectral_edges(X):
        expected["edges"] = [round(edge * sfreq, 1) for edge in edges]
    return expected


def check_trials(trials: Trials, expected: Any, name: str) -> None:
    """Warn of any sign of another rate, band or window, and refuse where it is beyond doubt."""
    if expected is None or trials.sfreq is None:
        return
    if not (isinstance(expected, Mapping) and {"band"} <= expected.keys() <= _KEYS):
        raise ValueError(
            f"expected_trials must have a band, and may have n_times and edges: {expected!r}."
        )
    rate, n_times, band = trials.rate, trials.data.shape[-1], check_band("band", expected["band"])
    told = (
        f"{name} was made for trials sampled at {rate:g} Hz in the band {band[0]:g}-{band[1]:g} Hz"
    )
    if (found := spectral_edges(trials.data)) is not None:
        is_measured = "edges" in expected
        edges = np.divide(expected["edges"], rate) if is_measured else edges_of_band(band, rate)
        # Short trials blur the edges more than those that the expectation comes from.
        slack = _BLUR if expected.get("n_times") == n_times else 2 * _BLUR
        low, high = _shifts(found, edges, slack / n_times, _LOWEST / n_times)
        # A recording that was filtered beforehand has a narrower band, which only a sample shows.
        largest = max(low, 1 / low, high, 1 / high) if is_measured else max(1 / low, high)
        if largest > _BETWEEN_PEOPLE:
            spans = ("{:.0f} to {:.0f} Hz".format(*np.multiply(e, rate)) for e in (edges, found))
            message = (
                "{}, whose spectrum reaches from {}. At that rate these trials reach from {}, so "
                "their sampling rate or their band is another. {}"
            ).format(told, *spans, _ADVICE)
            if is_measured and max(high, 1 / high) > _NO_DOUBT:
                raise ValueError(message)
            warnings.warn(message, DataWarning, stacklevel=4)
            return
    if expected.get("n_times", n_times) != n_times:
        warnings.warn(
            f"{told}, with {expected['n_times']} samples. These have {n_times}, so their window, "
            f"their sampling rate or their data set is another. {_ADVICE}",
            DataWarning,
            stacklevel=4,
        )


def _shifts(found: Edges, expected: Any, slack: float, lowest: float) -> tuple[float, float]:
    """Return each edge's ratio to the expected one, after granting it the ``slack``."""
    seen, wanted = np.maximum(found, lowest), np.maximum(expected, lowest)
    low, high = (seen + np.clip(wanted - seen, -slack, slack)) / wanted
    return float(low), float(high)
