"""Ready-made studies."""

from typing import Any

from .._checks import spelled
from .._report.published import PUBLISHED
from ..datasets._lookup import COMPETITIONS

_MOABB: list[dict[str, Any]] = [
    {"dataset": code} | ({"events": list(classes)} if classes else {"paradigm": "MotorImagery"})
    for classes, table in PUBLISHED.items()
    for code in table
]
_SUITES = {
    "moabb": _MOABB,
    "bnci": [entry for entry in _MOABB if entry["dataset"].startswith("BNCI")],
    "competition": [
        {"dataset": kind.__name__, "paradigm": "MotorImagery"} for kind in COMPETITIONS
    ],
}


def suite_entries(name: str) -> list[dict[str, Any]]:
    return spelled("suite", name, _SUITES)
