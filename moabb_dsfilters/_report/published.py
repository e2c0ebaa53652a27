"""MOABB's published within-session means, in percent, to quote beside measured ones.

They are from ``results/within_session_mi_*.csv`` in MOABB's repository at 1.4.2.
"""

from collections.abc import Iterable

from moabb.datasets import PhysionetMI

from .._results.schema import Classes
from ..datasets._lookup import known_by_name, spelling

PIPELINES = ("CSP+LDA", "FgMDM", "TS+LR", "TS+SVM", "TS+EL", "ACM+TS+SVM", "ShallowConvNet")
# By classes and data set. No classes stands for all that the data set has, scored by accuracy.
PUBLISHED: dict[tuple[str, ...], dict[str, tuple[float, ...]]] = {
    ("left_hand", "right_hand"): {
        "BNCI2014-001": (82.34, 86.53, 87.41, 86.48, 86.44, 91.71, 86.17),
        "BNCI2014-004": (80.10, 79.28, 80.09, 79.41, 79.75, 82.67, 72.36),
        "Cho2017": (71.38, 72.90, 75.01, 74.62, 76.23, 73.56, 73.84),
        "GrosseWentrup2009": (76.44, 87.02, 87.60, 88.08, 89.25, 86.60, 86.53),
        "Lee2019-MI": (76.88, 81.34, 83.09, 83.57, 84.74, 83.05, 75.83),
        "PhysionetMotorImagery": (65.75, 68.46, 67.28, 68.18, 67.91, 63.55, 65.19),
        "Schirrmeister2017": (77.23, 86.71, 87.22, 87.64, 88.65, 85.82, 84.82),
        "Shin2017A": (72.30, 70.86, 69.31, 68.45, 68.68, 68.97, 60.80),
        "Weibo2014": (80.72, 78.41, 83.62, 83.72, 85.29, 84.78, 79.10),
        "Zhou2016": (93.15, 92.54, 94.16, 93.37, 94.35, 95.03, 95.65),
    },
    ("feet", "right_hand"): {
        "AlexandreMotorImagery": (77.19, 79.84, 83.75, 82.66, 81.41, 86.56, 64.22),
        "BNCI2014-001": (91.52, 93.52, 94.45, 94.01, 94.45, 97.32, 93.00),
        "BNCI2014-002": (80.98, 84.77, 85.86, 86.19, 85.98, 88.60, 87.60),
        "BNCI2015-001": (88.52, 90.18, 91.09, 90.81, 91.19, 93.01, 91.41),
        "BNCI2015-004": (54.02, 58.31, 61.01, 62.55, 58.70, 62.60, 57.23),
        "PhysionetMotorImagery": (86.41, 89.67, 93.15, 94.27, 94.09, 93.33, 74.75),
        "Schirrmeister2017": (97.02, 98.48, 98.60, 98.72, 98.56, 98.67, 98.06),
        "Weibo2014": (88.59, 88.56, 91.53, 91.84, 92.32, 93.25, 88.70),
        "Zhou2016": (95.20, 96.04, 96.76, 96.11, 96.59, 97.18, 97.06),
    },
    (): {
        "AlexandreMotorImagery": (61.04, 65.63, 69.17, 67.92, 69.79, 69.37, 50.00),
        "BNCI2014-001": (65.99, 70.14, 71.97, 70.76, 72.38, 77.82, 72.47),
        "PhysionetMotorImagery": (47.73, 55.04, 58.55, 58.46, 59.93, 55.44, 41.87),
        "Schirrmeister2017": (72.97, 82.97, 84.60, 84.41, 85.53, 82.50, 85.13),
        "Weibo2014": (39.45, 56.94, 62.76, 61.47, 63.84, 63.89, 48.94),
        "Zhou2016": (82.96, 83.07, 84.88, 83.66, 84.54, 85.25, 85.02),
    },
}


_OF_OTHER_RUNS = {"left_hand", "right_hand"}, {"hands", "feet"}  # on PhysioNet


def known_confounds(tasks: Iterable[tuple[str, Classes]]) -> list[str]:
    """Warn of what MOABB's own files, and its published figures, cannot show by themselves."""
    for code, classes in tasks:
        if isinstance(known_by_name().get(spelling(code)), PhysionetMI) and all(
            group.intersection(classes.names) for group in _OF_OTHER_RUNS
        ):
            return [
                "PhysioNet recorded left and right hand in other runs than both hands and feet. "
                "Its scores for classes of both kinds, such as right hand against feet, are "
                "confounded with the runs, and so are MOABB's published ones."
            ]
    return []


def published(code: str, classes: Classes, metric: str, subjects: set[str]) -> dict[str, float]:
    """Return the figures for exactly this task, metric and subjects, if there are any."""
    dataset = known_by_name().get(spelling(code))
    if dataset is None or subjects != set(map(str, dataset.all_subjects)):
        return {}
    figures = None
    if metric == "roc_auc" and classes.names:
        figures = PUBLISHED.get(classes.names, {}).get(dataset.code)
    elif metric == "accuracy" and classes == Classes.named(dataset.event_id):
        figures = PUBLISHED[()].get(dataset.code)
    return dict(zip(PIPELINES, figures, strict=True)) if figures else {}
