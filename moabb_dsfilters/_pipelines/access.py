"""What a pipeline declares that it takes of the person tested."""

from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.utils.metadata_routing import get_routing_for_object

from .._input.target import TARGET_REQUEST
from .copies import contents

_SWITCHES = ("online", "tsupdate")  # this package's, and pyRiemann's


def has_adaptation_on(pipeline: Any, grid: Any) -> bool:
    """Whether any step, or any point of any grid, is set to adapt to the test trials."""
    return any(
        str(key).rpartition("__")[2] in _SWITCHES and np.any(value)
        for settings in contents([pipeline, grid])
        if isinstance(settings, dict)
        for key, value in settings.items()
    )


def requested(pipeline: Any) -> set[str]:
    """What the pipeline asks for by metadata routing."""
    with config_context(enable_metadata_routing=True):
        return set(get_routing_for_object(pipeline).consumes("fit", set(TARGET_REQUEST)))
