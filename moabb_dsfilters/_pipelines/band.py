"""Moving this package's steps along when the trials are filtered to another band."""

import inspect
from importlib import import_module
from typing import Any

from .._config.parsers import MOABB_BAND, Band
from .._fingerprint.origins import PACKAGE

_LOWEST = 1.0  # Hz; trials are too short to resolve bands below it


def follow_band(config: Any, band: Band, nyquist: float, *, even_if_set: bool) -> Any:
    """Return a pipeline's YAML steps, or any part of them, with each ``band`` moved.

    A step that reaches beyond MOABB's band, into the band-pass's skirts, does so in proportion.
    """
    if isinstance(config, list):
        return [follow_band(part, band, nyquist, even_if_set=even_if_set) for part in config]
    if not isinstance(config, dict):
        return config
    config = {
        key: follow_band(value, band, nyquist, even_if_set=even_if_set)
        for key, value in config.items()
    }
    parameters = config.get("parameters") or {}
    default = _default_band(config)
    if default is None or ("band" in parameters and not even_if_set):
        return config
    low, high = parameters.get("band", default)
    if band != MOABB_BAND:
        low = max(band[0] * min(1, low / MOABB_BAND[0]), min(_LOWEST, band[1] / 2))
        high = band[1] * max(1, high / MOABB_BAND[1])
    return config | {"parameters": parameters | {"band": [low, min(high, nyquist)]}}


def _default_band(step: dict[str, Any]) -> Band | None:
    if step.get("from") != PACKAGE:
        return None
    parameters = inspect.signature(getattr(import_module(PACKAGE), step["name"])).parameters
    return parameters["band"].default if "band" in parameters else None
