"""Wu, Shi and Lu's Table 1: every pair of classes, with and without the LDS."""

from itertools import combinations

import pandas as pd

from .experiments import Experiment, PaperSplitter, variant
from .protocol import Protocol, Section, by_subjects, subject_table

_PLAIN, _SMOOTHED = "without LDS", "with LDS"
# The paper's mean accuracy over the six pairs, for k3b, k6b and l1b.
_PUBLISHED = by_subjects(
    "CompIII-IIIa", {_PLAIN: (81.1, 75.8, 69.4), _SMOOTHED: (83.3, 77.8, 72.0)}
)


def _experiments(classes: list[str], repeats: int) -> list[Experiment]:
    methods = {
        _PLAIN: variant("LDS-CSP-paper", grid=None, inference=None),
        _SMOOTHED: variant("LDS-CSP-paper"),
    }
    return [
        Experiment(f"{name}: {' / '.join(pair)}", pipeline, PaperSplitter(classes=pair))
        for pair in combinations(classes, 2)
        for name, pipeline in methods.items()
    ]


def _sections(results: pd.DataFrame, quote: bool) -> list[Section]:
    parts = results["pipeline"].str.partition(": ")
    results = results.assign(method=parts[0], pair=parts[2])
    pairs = list(results["pair"].unique())
    sections = [
        Section(
            f"Table 1, {method}: test accuracy (%) for each pair of classes",
            subject_table(rows.assign(pipeline=rows["pair"]), pairs, {}, accuracy=True),
        )
        for method, rows in results.groupby("method", sort=False)
    ]
    grouped = results.groupby(["method", "dataset", "subject", "label"], sort=False)["error"]
    means = grouped.mean().where(grouped.size() == len(pairs)).reset_index()
    means = means.assign(pipeline=means["method"], sd=None)
    published = _PUBLISHED if quote else {}
    summary = Section(
        f"Table 1: test accuracy (%) averaged over the {len(pairs)} pair(s) above",
        subject_table(means, [_PLAIN, _SMOOTHED], published, accuracy=True),
        "Gamma is chosen by 5-fold validation on the training half alone, with C = 1.",
    )
    return [*sections, summary]


PROTOCOL: Protocol = Protocol(
    ("CompIII_IIIa",), (8, 20), (-3, 4), _experiments, _sections, all_pairs=True
)
