"""Time --permutations against scikit-learn's test, for TS+LR on one PhysioNet subject.

python benchmarks/permutations.py
"""

import tempfile
import time

import mne
from moabb.datasets import PhysionetMI
from moabb.paradigms import LeftRightImagery
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold, permutation_test_score
from sklearn.pipeline import make_pipeline
from tables import print_table
from threadpoolctl import threadpool_limits

import moabb_dsfilters

SUBJECT, N_PERMUTATIONS, N_TIMED = 1, 1000, 19


def here() -> float:
    """Return the seconds of the whole run, with its loading and its page."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        moabb_dsfilters.benchmark(
            "PhysionetMI", SUBJECT, "TS+LR", folder, permutations=N_PERMUTATIONS, verbose=False
        )
        return time.perf_counter() - start


def in_scikit_learn() -> float:
    """Return the seconds of a few permutations of loaded trials, scaled up."""
    X, y, _ = LeftRightImagery().get_data(PhysionetMI(), [SUBJECT])
    pipeline = make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression())
    folds, start = StratifiedKFold(5, shuffle=True, random_state=42), time.perf_counter()
    permutation_test_score(pipeline, X, y, cv=folds, n_permutations=N_TIMED, scoring="roc_auc")
    return (time.perf_counter() - start) * (N_PERMUTATIONS + 1) / (N_TIMED + 1)


if __name__ == "__main__":
    mne.set_log_level("error")
    with threadpool_limits(1):
        theirs, ours = in_scikit_learn(), here()
    rows = {f"{N_PERMUTATIONS:,}": [f"{theirs:.0f}", f"{ours:.0f}", f"{theirs / ours:.1f}"]}
    print_table("Permutations", ["scikit-learn (s)", "Here (s)", "Ratio"], rows)
