"""Bhalla's Table 1 and Figure 2: FCSP against KFCSP, for 1 to 10 filters."""

import pandas as pd

from .experiments import Experiment, PaperSplitter, variant
from .protocol import Protocol, Section, by_subjects, complete_means, number, subject_table

_METHODS, _COUNTS = ("FCSP", "KFCSP"), range(1, 11)
# Accuracy in percent with six filters.
_TABLE: dict[str, dict[str, tuple[int, ...]]] = {
    "CompIII-IVa": {"FCSP": (100, 100, 100, 82, 100), "KFCSP": (100, 100, 100, 82, 100)},
    "CompIII-IVb": {"FCSP": (100,), "KFCSP": (100,)},
    "CompIV-1": {
        "FCSP": (85, 90, 100, 90, 90, 80, 95),
        "KFCSP": (90, 95, 100, 100, 100, 85, 100),
    },
}
_CAVEAT = (
    "The bracketed figures are as reported. They are far above the competition's results and "
    "Song and Epps's on the same data, and are no target."
)


def _experiments(classes: list[str], repeats: int) -> list[Experiment]:
    tenfold = PaperSplitter(folds=(1, 10))
    return [
        Experiment(f"{method} r={count}", variant(f"{method}-paper", n_filters=count), tenfold)
        for method in _METHODS
        for count in _COUNTS
    ]


def _sections(results: pd.DataFrame, quote: bool) -> list[Section]:
    published = {
        f"{method} r=6": {
            subject: value
            for code, columns in _TABLE.items()
            for subject, value in by_subjects(code, columns)[method].items()
        }
        for method in _METHODS
    }
    accuracy = 100 - complete_means(results)
    by_count = [
        [m, *(number(accuracy.get(f"{m} r={count}")) for count in _COUNTS)] for m in _METHODS
    ]
    return [
        Section(
            "Table 1: 10-fold accuracy (%) with six filters",
            subject_table(results, list(published), published if quote else {}, accuracy=True),
            _CAVEAT if quote else "",
        ),
        Section(
            "Figure 2: mean accuracy (%) by number of filters",
            [["Filters", *map(str, _COUNTS)], *by_count],
        ),
    ]


PROTOCOL: Protocol = Protocol(
    ("CompIII_IVa", "CompIII_IVb", "CompIV_1"),
    (7, 30),
    (0, None),
    _experiments,
    _sections,
    resample=100,
)
