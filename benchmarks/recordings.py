"""The real recordings that the documented scores come from, as named tasks."""

import os
from pathlib import Path
from typing import Any

PHYSIONET = {"dataset": "PhysionetMI", "subjects": "1-7,15,42"}
BINARY_PHYSIONET = ("left-right", "hands-feet", "right-feet")


def tasks() -> dict[str, dict[str, Any]]:
    """Return each task's arguments for ``moabb_dsfilters.benchmark``."""
    if "DSFILTERS_TEST_DATA" not in os.environ:
        raise SystemExit("Set DSFILTERS_TEST_DATA to the recordings; see CONTRIBUTING.md.")
    graz = {"dataset": Path(os.environ["DSFILTERS_TEST_DATA"]) / "graz2b"}
    return {
        "left-right": PHYSIONET,
        "hands-feet": PHYSIONET | {"events": "hands,feet"},
        "right-feet": PHYSIONET | {"events": "right_hand,feet"},
        "four-classes": PHYSIONET | {"events": "left_hand,right_hand,hands,feet"},
        "2b-within": graz,
        "2b-cross": graz | {"evaluation": "cross-session"},
    }
