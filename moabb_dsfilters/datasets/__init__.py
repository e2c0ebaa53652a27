"""MOABB data sets: a simulated one, the papers' competition data, and your own recordings."""

from ._arrays import ArrayDataset
from ._competition import CompIII_IIIa, CompIII_IVa, CompIII_IVb, CompIV_1
from ._folder import RecordingsFolder
from ._simulated import SimulatedImagery

__all__ = [
    "ArrayDataset",
    "CompIII_IIIa",
    "CompIII_IVa",
    "CompIII_IVb",
    "CompIV_1",
    "RecordingsFolder",
    "SimulatedImagery",
]
