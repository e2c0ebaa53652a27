"""The papers' pictures, for your own data.

Each function takes a fitted estimator, or a pipeline that holds one, and returns a Figure. Those
for the ERD take Epochs instead. Given ``ax``, a function draws inside that Axes.
"""

from ._atlas import plot_atlas
from ._csp import plot_lds_band_power, plot_patterns, plot_spec_csp
from ._ds import plot_ds_filters, plot_ds_pairs
from ._erd import plot_erd, plot_erd_maps
from ._fusion import plot_fusion
from ._separation import plot_class_separation

__all__ = [
    "plot_atlas",
    "plot_class_separation",
    "plot_ds_filters",
    "plot_ds_pairs",
    "plot_erd",
    "plot_erd_maps",
    "plot_fusion",
    "plot_lds_band_power",
    "plot_patterns",
    "plot_spec_csp",
]
