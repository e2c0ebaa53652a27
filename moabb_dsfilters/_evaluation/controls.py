"""The built-in variants that ``--controls`` adds. `order.py` has the one that needs no EEG."""

from functools import cache
from typing import Any

from .._pipelines.registry import bundled_spec
from .._pipelines.spec import PipelineSpec
from .._results.schema import Control
from . import views
from .variants import Variant

_LDA: list[dict[str, Any]] = [
    {"name": "Vectorizer", "from": "mne.decoding"},
    {
        "name": "LinearDiscriminantAnalysis",
        "from": "sklearn.discriminant_analysis",
        "parameters": {"solver": "lsqr", "shrinkage": "auto"},
    },
]


@cache
def _probes() -> tuple[PipelineSpec, PipelineSpec]:
    after_covariances = bundled_spec("TS+LR").steps[1:]  # the views take that first step
    return (
        PipelineSpec("TS+LR", after_covariances, is_bundled=True),
        PipelineSpec("LDA", _LDA, is_bundled=True),
    )


def controls() -> tuple[Variant, ...]:
    """Imagery reaches the first half second and the other channels too, so these have rivals."""
    tangent, linear = _probes()
    return (
        Variant(Control.MOTOR, views.Motor(), is_control=True),
        Variant(Control.BEFORE, views.Before(), probe=tangent, is_control=True),
        Variant(Control.CUE, views.Cue(), probe=tangent, is_control=True),
        Variant(Control.CUE, views.Later(), probe=tangent, is_control=True, is_rival=True),
        Variant(Control.ELSEWHERE, views.Elsewhere(), probe=tangent, is_control=True),
        Variant(
            Control.ELSEWHERE,
            views.MotorCovariances(),
            probe=tangent,
            is_control=True,
            is_rival=True,
        ),
        Variant(Control.EYES, views.Eyes(), probe=linear, is_control=True),
        Variant(Control.MUSCLE, views.Muscle(), probe=linear, is_control=True),
    )
