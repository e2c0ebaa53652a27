"""Song and Epps's Tables 2-5: errors in 10 x 10-fold cross-validation."""

import pandas as pd

from ..._pipelines.registry import bundled_spec
from .experiments import Experiment, PaperSplitter, variant
from .protocol import Protocol, Section, by_subjects, subject_table

# Errors in percent for aa, al, av, aw and ay. The paper gives DS+S+T two values for aw.
_TABLES = {
    "Table 2, feature families": {
        "CSP": (8.5, 0.8, 29.1, 3.1, 5.3),
        "AR": (10.5, 1.6, 23.3, 7.7, 9.5),
        "DS+S+T": (9.5, 2.7, 21.5, 6.5, 8.5),
    },
    "Table 3, META combinations": {
        "CSP+AR": (7.6, 1.6, 22.3, 3.5, 8.9),
        "CSP+DS": (7.3, 0.9, 22.5, 2.8, 5.5),
        "AR+DS": (7.7, 1.6, 21.4, 5.2, 9.1),
        "CSP+AR+DS": (7.3, 1.5, 21.6, 3.4, 8.7),
    },
    "Table 4, learned filters": {
        "DS": (16.7, 3.7, 27.3, 13.1, 11.0),
        "DS+S": (14.6, 3.2, 25.1, 12.1, 9.6),
        "DS+T": (9.7, 3.6, 21.4, 7.5, 9.7),
        "DS+S+T": (9.5, 2.7, 21.5, 6.2, 8.5),
    },
    "Table 5, other ways to learn filters": {
        "CSSP": (14.6, 2.3, 32.6, 3.5, 6.0),
        "CSSSP": (11.6, 2.1, 31.8, 6.5, 10.5),
        "DS+S+T": (9.5, 2.7, 21.5, 6.5, 8.5),
    },
}


def _experiments(classes: list[str], repeats: int) -> list[Experiment]:
    svm = bundled_spec("DS-paper").steps[1:]
    rivals = {
        "CSP": variant("CSSP-paper", classifier=svm, delays=[0]),
        "AR": variant("AR", classifier=svm),
        # The paper names no inner validation for these two.
        "CSSP": variant("CSSP-paper", classifier=svm, cv=3),
        "CSSSP": variant("CSSSP-paper", classifier=svm, cv=3, n_repeats=1),
    }
    names = dict.fromkeys(name for table in _TABLES.values() for name in table)
    cv = PaperSplitter(folds=(min(10, repeats), 10))
    return [Experiment(n, rivals.get(n) or bundled_spec(f"{n}-paper"), cv) for n in names]


def _sections(results: pd.DataFrame, quote: bool) -> list[Section]:
    sections = [
        Section(
            f"{title}: error (%) ± its deviation over folds",
            subject_table(results, list(table), by_subjects("CompIII-IVa", table) if quote else {}),
        )
        for title, table in _TABLES.items()
    ]
    remark = "The paper tuned CSP and AR by hand for each subject; here they are not tuned."
    return [sections[0]._replace(remark=remark), *sections[1:]]


PROTOCOL: Protocol = Protocol(("CompIII_IVa",), (8, 40), (0.5, 2.5), _experiments, _sections)
